"""Give a lane to every passage and corner of the floor that the draft misses."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.draft import Draft, Kind
from ppas_ros.roadmap.necks import find_neck
from ppas_ros.roadmap.relaxation import commit_if_sound
from ppas_ros.roadmap.routes import has_route
from ppas_ros.roadmap.survey import PIXELS, RADIUS, TOLERANCE
from ppas_ros.roadmap.territories import Territories
from ppas_ros.roadmap.trails import Effort, lay_lane, straighten

_ROUNDS = 50
_FAR = 1.75  # floor farther than this from every vertex gets a lane
_SIGHT = 2.5  # and so does floor that sees no vertex within this
_NOOK = RADIUS + 0.03  # unless it has less clearance than this
_STRETCH, _SLACK = 1.5, 2.5  # a route serves a way if it is at most so many times as long, plus so much
_SHORT_DETOUR = 8  # a passage that saves less than this is a minor one
# The attempts that one spot gets, in turn.
_MINOR = (Effort(30), Effort(50, 1.2))
_VITAL = (Effort(60), Effort(80, 1.2), Effort(100, 1.5), Effort(150, 2.1), Effort(200, 0.1), Effort(200, 1.2))


class Explorer:
    """Works in rounds: look at the floor, then lay the lanes that do not get in each other's way."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._survey = draft.survey
        self._territories = Territories(self._survey, self._survey.passable)
        self._attempts: Counter[tuple[bool, int, int]] = Counter()
        self._seeded: dict[int, Point] = {}
        self._put_off: set[int] = set()
        self._seed_empty_areas()

    def open_passages(self) -> None:
        """May be called again after other changes to the draft, and then looks only at those."""
        for _ in range(_ROUNDS):
            if self._draft.changed or self._put_off:
                self._run_round()

    def _run_round(self) -> None:
        wanted, places = self._update_territories()
        for _, pixel, other in self._territories.borders(wanted):
            self._link(pixel, other)
        served = set()
        for length, pixel in self._territories.strays(wanted, places, _FAR, _NOOK):
            owner = int(self._territories.owner[pixel])
            if owner not in served and self._reach(owner, pixel, length > _FAR):
                served.add(owner)

    def _seed_empty_areas(self) -> None:
        """Put a vertex in each stretch of floor that has none, for lanes to grow from."""
        areas, count = ndimage.label(self._survey.passable, np.ones((3, 3)))
        empty = np.bincount(areas.ravel(), minlength=count + 1) > PIXELS
        empty[
            [0, *(areas.flat[self._survey.pixel(vertex.place)] for vertex in self._draft.vertices.values())]
        ] = False
        pixels = np.flatnonzero(empty[areas] & (self._survey.clearance > RADIUS))
        pixels = pixels[np.argsort(-self._survey.clearance.flat[pixels], kind="stable")]
        for pixel in pixels[np.unique(areas.flat[pixels], return_index=True)[1]].tolist():
            self._draft.add(self._survey.place(pixel))
            commit_if_sound(self._draft)

    def _update_territories(self) -> tuple[NDArray[np.uint8], NDArray[np.float64]]:
        """Returns which territories need a look, and the places of the vertices, by number."""
        vertices = self._draft.vertices
        stale, wanted = np.zeros((2, self._draft.numbers_used), np.uint8)
        seeds = {}
        for vertex in self._draft.changed:
            place = vertices[vertex].place if vertex in vertices else None
            if place != self._seeded.get(vertex):
                stale[vertex] = 1
                self._seeded.pop(vertex, None)
                if place is not None:
                    self._seeded[vertex] = place
                    seeds[self._survey.pixel(place)] = vertex
        self._territories.update(seeds, stale, wanted)
        wanted[list(self._draft.changed | self._put_off)] = 1
        self._draft.changed, self._put_off = set(), set()
        places = np.zeros((len(wanted), 2))
        for vertex in np.flatnonzero(wanted).tolist():
            if vertex in vertices:
                places[vertex] = vertices[vertex].place
            if vertex not in vertices or self._is_enclosed(vertex):
                wanted[vertex] = 0
        return wanted, places

    def _is_enclosed(self, vertex: int) -> bool:
        """Whether the lattice's own edges surround a vertex's territory."""
        place, kind, neighbours = self._draft.vertices[vertex]
        return (
            kind == Kind.LATTICE
            and len(neighbours) == 4
            and self._survey.walls.lane(*place, *place, 1.5) >= 1.5
        )

    def _link(self, pixel: int, other: int) -> None:
        """Lay a lane across the border between two territories, unless a route serves as well."""
        draft, territories = self._draft, self._territories
        a, b = int(territories.owner[pixel]), int(territories.owner[other])
        if a not in draft.vertices or b not in draft.vertices:
            self._put_off.update((a, b))
            return
        if b in draft.neighbours(a) or not set(draft.neighbours(a)).isdisjoint(draft.neighbours(b)):
            return
        pixels = territories.trail(pixel)[::-1] + territories.trail(other)
        trail = [draft.place(a), *map(self._survey.place, pixels[1:-1]), draft.place(b)]
        signature = self._survey.obstacles.signature([*trail[:-1:3], trail[-1]])
        length = float(territories.length[pixel] + territories.length[other])
        if has_route(draft, a, b, signature, _STRETCH * length + _SLACK):
            return
        tightest = self._survey.place(min(pixels, key=self._survey.clearance.flat.__getitem__))
        efforts = _MINOR if has_route(draft, a, b, None, length + _SHORT_DETOUR) else _VITAL
        if effort := self._attempt(trail, tightest, (a, b), efforts):
            lay_lane(draft, a, straighten(self._survey, trail)[1:-1], b, effort)

    def _reach(self, owner: int, pixel: int, far: bool) -> bool:
        """Lay a dead end towards a pixel. Returns False if some vertex serves the pixel already."""
        draft, target = self._draft, self._survey.place(pixel)
        if owner not in draft.vertices:
            return True
        if not far and draft.sees(target, _SIGHT):
            return False
        trail = [draft.place(owner), *map(self._survey.place, self._territories.trail(pixel)[-2::-1])]
        if far:  # the very end is a corner, or a crack
            trail = trail[: -PIXELS // 2]
        efforts = _VITAL if len(trail) > 2 * PIXELS else _MINOR

        def is_served() -> bool:
            return bool(draft.near(trail[-1], 0.9)) if far else draft.sees(target, _SIGHT)

        if effort := self._attempt(trail, target, (owner,), efforts):
            lay_lane(draft, owner, straighten(self._survey, trail)[1:], None, effort, is_served)
        return True

    def _attempt(
        self, trail: list[Point], spot: Point, ends: tuple[int, ...], efforts: tuple[Effort, ...]
    ) -> Effort | None:
        """The effort to spend on a trail now, if any. The next round looks at its ends again."""
        key = (len(ends) > 1, math.floor(spot[0]), math.floor(spot[1]))
        if self._attempts[key] >= len(efforts):
            return None
        neck = find_neck(self._survey, trail)
        if neck and neck.width < 1 - 2 * TOLERANCE:  # by too little for the raster to show
            return None
        self._put_off.update(ends)
        # A trail beside this round's lanes is out of date.
        beside = (v for place in trail[:: PIXELS // 2] for v in self._draft.near(place, 1.2))
        if not self._draft.changed.isdisjoint((*ends, *beside)):
            return None
        self._attempts[key] += 1
        return efforts[self._attempts[key] - 1]
