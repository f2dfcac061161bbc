"""The ways between places off the roadmap and its vertices, for a robot that has room to turn on them."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.body import Capsule
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, corners, nearest_on_lane
from ppas_ros.model.settings import Settings
from ppas_ros.roadmap import Floor, Roadmap, build_roadmap
from ppas_ros.safety.ledger import ROUNDING, Ledger

Way = tuple[Point, ...]  # from a place outwards

_JOINS = 12
_CACHED = 8192
_ENOUGH = 4  # ways that bend, or lead out of a forbidden place
_TRIED_EXITS = 60
LEGS = (1.0, 1.7, 3.0)  # spacings from a hemmed-in place to the bend


class SpurFinder:
    """The ways that the map allows. It keeps them from one plan to the next."""

    def __init__(self, roadmap: Roadmap, places: Sequence[Point], settings: Settings) -> None:
        """The `places` of its vertices and the `settings` are those of one class."""
        self._roadmap, self._places, self._settings = roadmap, places, settings
        self.plain = lru_cache(_CACHED)(self._plain)
        self.bent = lru_cache(256)(self._bent)
        self.escapes = lru_cache(256)(self._escapes)

    def direct(self, start: Point, end: Point) -> bool:
        """Whether a robot may drive from one place to another nearby, without joining the roadmap."""
        roadmap, half, length = self._roadmap, self._settings.spacing / 2, math.dist(start, end)
        if not 0 < length <= 6 * half:
            return False
        needed = half
        if length <= half:
            needed = min(roadmap.floor.lane_clearance(point, point, half) for point in (start, end))
        elif not roadmap.may_cut([start], [end])[0]:
            return False
        return roadmap.floor.lane_clearance(start, end, half) >= max(needed, roadmap.robot_radius) - 1e-6

    def _plain(self, place: Point) -> list[Way]:
        """From a nook in which no vertex is in sight, a way must bend."""
        ways = self._unbent(place)
        return ways if ways or self._roadmap.drawn else self._bent(place, ())

    def _unbent(self, place: Point) -> list[Way]:
        """Along the drawn lanes, or else straight."""
        roadmap = self._roadmap
        ways = roadmap.ways_along_lanes(place) or [(vertex, ()) for vertex in roadmap.joins(place, _JOINS)]
        ends = ((self._places[vertex], bends) for vertex, bends in ways)
        return [tuple(corners((place, *bends, end))) for end, bends in ends if end != place]

    def _bent(self, place: Point, neighbours: tuple[Capsule, ...]) -> list[Way]:
        """Ways that first lead straight out from among resting robots or walls, and only then to a vertex."""
        settings, floor, ledger = self._settings, self._roadmap.floor, Ledger(self._settings)
        ledger.hold("neighbours", neighbours)
        nearest = sorted(
            (nearest_on_lane(place, *lane) for lane, _ in neighbours), key=lambda p: math.dist(p, place)
        )
        bearings = [math.atan2(y - place[1], x - place[0]) for x, y in nearest[:3]]
        turns = [bearing + turn * math.pi / 2 for turn in (1, -1, 2) for bearing in bearings]
        turns += [self._along_walls + eighth * math.pi / 4 for eighth in range(8)]
        ways, radius = list[Way](), settings.robot_radius
        for leg in LEGS:
            for angle in turns:
                reach = leg * settings.spacing
                bend = (place[0] + reach * math.cos(angle), place[1] + reach * math.sin(angle))
                if (
                    floor.lane_clearance(bend, bend, settings.spacing) >= settings.spacing / 2
                    and floor.can_join(place, bend, settings.robot_radius, settings.margin)
                    and not ledger.blockers("", ((place, bend), radius), (place, place))
                ):
                    onward = [
                        way for way in self._unbent(bend) if not ledger.blockers("", ((bend, way[1]), radius))
                    ]
                    ways += [(place, *way) for way in onward[:2]]
                if len(ways) >= _ENOUGH:
                    return ways
        return ways

    def _escapes(self, place: Point) -> list[Way]:
        """From a place where the map or the mask allows no robot, such as a new keep-out zone."""
        roadmap, radius = self._roadmap, self._settings.robot_radius
        is_allowed = roadmap.floor.lane_clearance(place, place, radius) >= radius
        if is_allowed or roadmap.floor.grid.metres_outside(place) > self._settings.spacing:
            return []
        if roadmap.body.outline and self._unmasked_floor.lane_clearance(place, place, radius) < radius:
            return []
        ways = self._straight_escapes(place)
        return ways if ways or roadmap.floor.keepout is None else self._long_escapes(place)

    def _straight_escapes(self, place: Point) -> list[Way]:
        distances = np.hypot(*(self._roadmap.xy - place).T) + 1e3 * (self._roadmap.islands > 0)
        ways: list[Way] = []
        for vertex in np.argsort(distances)[:_TRIED_EXITS].tolist():
            if len(ways) < _ENOUGH and self._leads_out(place, self._places[vertex]):
                ways.append((place, self._places[vertex]))
        return ways

    def _leads_out(self, place: Point, vertex: Point) -> bool:
        """The lane draws steadily away from what is forbidden, and is in no real wall once it has left."""
        half = self._settings.spacing / 2
        step = min(self._roadmap.floor.grid.resolution, half / 4)
        points = np.linspace(place, vertex, 2 + int(math.dist(place, vertex) / step))
        real = self._unmasked_floor.clearance(points, half)
        walled = np.count_nonzero(real == 0) * step > half
        return not walled and _widens(real) and _widens(self._roadmap.floor.clearance(points, half))

    def _long_escapes(self, place: Point) -> list[Way]:
        """Round corners inside a keep-out zone, on the roadmap that the map would have without the mask."""
        roadmap = self._unmasked_roadmap
        starts = roadmap.joins(place, 1) if roadmap else []
        if roadmap is None or not starts:
            return []
        came_from = {starts[0]: starts[0]}
        for before, vertex in nx.bfs_edges(roadmap.graph(), starts[0]):
            came_from[vertex] = before
            x, y = roadmap.xy[vertex].tolist()
            onward = self.plain((x, y))
            if onward and self._roadmap.islands[self._roadmap.joins((x, y), 1)[0]] == 0:
                path = [vertex]
                while path[-1] != starts[0]:
                    path.append(came_from[path[-1]])
                points = [place, *((x, y) for x, y in roadmap.xy[path[::-1]].tolist())]
                way = (place, *(b for a, b in pairwise(points) if math.dist(a, b) > ROUNDING))
                return [(*way, *rest[1:]) for rest in onward[:_ENOUGH]]
        return []

    @cached_property
    def _along_walls(self) -> float:
        """The direction of most edges, up to a right angle, which is the lattice's."""
        dx, dy = np.diff(self._roadmap.xy[self._roadmap.edges], axis=1)[:, 0].T
        angles, counts = np.unique(np.round(np.arctan2(dy, dx) + 1e-9, 6) % (math.pi / 2), return_counts=True)
        return float(angles[counts.argmax()]) if len(angles) else 0.0

    @cached_property
    def _unmasked_floor(self) -> Floor:
        floor = self._roadmap.floor
        return floor if floor.keepout is None else Floor(floor.grid, None, floor.unknown_is_free)

    @cached_property
    def _unmasked_roadmap(self) -> Roadmap | None:
        floor, settings = self._roadmap.floor, self._settings
        try:
            return build_roadmap(
                floor.grid, settings.robot_radius, settings.margin, unknown_is_free=floor.unknown_is_free
            )
        except InputError:
            return None


def _widens(clearances: NDArray[np.float64]) -> bool:
    return bool((np.maximum.accumulate(clearances) - clearances).max() <= 5 * ROUNDING)
