"""One class of robots in the index: its part of the roadmap, and its spurs onto places and off them."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from ppas_ros.model.body import Capsule, footprint_text
from ppas_ros.model.errors import ErrorCode
from ppas_ros.model.geometry import Point, Pose, distance_to_lane
from ppas_ros.model.marks import Mark, lies_behind, straight_to
from ppas_ros.model.rules import lowest_limit
from ppas_ros.model.settings import Settings
from ppas_ros.roadmap.berths import Berth, Berths, reserved_round_dock
from ppas_ros.roadmap.straight import Straight, has_room_to_turn
from ppas_ros.safety.ledger import ROUNDING
from ppas_ros.scheduling.links import Links
from ppas_ros.scheduling.pace import heading, work_of
from ppas_ros.scheduling.schedule import Spur, SpurKind
from ppas_ros.scheduling.spurs import LEGS, SpurFinder, Way

_CACHED = 8192
_FROM_A_PIVOT = 6  # ways


class Layer:
    """A *stance* is a mark that says how a robot stands: with room to turn, or with a heading and none."""

    def __init__(self, links: Links, number: int, fleet: Settings) -> None:
        self.number, self.roadmap = number, links.layers[number]
        self.body = body = self.roadmap.body
        self.settings = replace(
            fleet, robot_radius=body.radius, footprint=footprint_text(body.outline), reverses=body.reverses
        )
        first, end = links.firsts[number : number + 2]
        self.vertex_at = {links.places[vertex]: vertex for vertex in range(first, end)}
        excess = body.radius - fleet.robot_radius  # as `Proximity` takes it
        self.reach = fleet.spacing - ROUNDING / 2 + excess  # within which that finds its rivals
        self._first, drawing = first, self.roadmap.rules.drawing
        self._lanes = self.roadmap.drawn_lanes if body.is_directed and drawing and drawing.manners else None
        self.spurs = SpurFinder(self.roadmap, links.places[first:end], self.settings)
        self.berths = Berths(self.roadmap)
        self.exits = lru_cache(_CACHED)(self._exits)
        self.entries = lru_cache(_CACHED)(self._entries)
        self.objection = lru_cache(4 * _CACHED)(self._objection)
        self.crosses_a_dock = lru_cache(_CACHED)(self._crosses_a_dock)
        self.measures = lru_cache(4 * _CACHED)(self._measures)

    def discard(self) -> None:
        for owner in (self.spurs, self.berths, self):
            vars(owner).clear()

    def vertex_on(self, stance: Mark) -> int | None:
        return self.vertex_at.get(stance.point) if stance.turns else None

    def vertices_after(self, stance: Mark) -> list[int]:
        """The vertex at a place, or else those that its exits lead to, nearest first."""
        if (vertex := self.vertex_on(stance)) is not None:
            return [vertex]
        return [self.vertex_at[spur.vertex] for spur in self.exits(stance)]

    def vertices_before(self, berth: Berth) -> list[int]:
        if not berth.ways:
            return self.vertices_after(berth.mark) if not (berth.objection and self.body.outline) else []
        return [self.vertex_at[spur.vertex] for spur in self.entries(berth)]

    def joined_exits(self, stance: Mark) -> list[Spur]:
        """None from a place where the map allows no robot."""
        return self.exits(stance) if stance.heading is not None or self.spurs.plain(stance.point) else []

    def round_exits(self, place: Point) -> list[Spur]:
        return self._along(self.spurs.plain(place), SpurKind.EXIT)

    def straight_exits(self, stance: Mark) -> list[Spur]:
        return self._by_pivots(stance, self.berths.ways_out(stance), _FROM_A_PIVOT)

    def _by_pivots(self, stance: Mark, ways: Iterable[Straight], most: int) -> list[Spur]:
        marks = (
            (stance, straight_to(way.pivot, stance.point, way.heading, True), *map(Mark, onward[1:]))
            for way in ways
            for onward in self._from_pivot(way)[:most]
        )
        spurs = [Spur.of(each, SpurKind.EXIT, self.number) for each in marks]
        return self._obeying(spurs) or spurs

    def from_among(self, stance: Mark, neighbours: tuple[Capsule, ...], kind: SpurKind) -> list[Spur]:
        """Further spurs for a place where resting robots are in the way of all others."""
        if stance.heading is None and not self.berths.dock_at(stance.point):
            return [] if self.roadmap.drawn else self._along(self.spurs.bent(stance.point, neighbours), kind)
        if kind is SpurKind.ENTRY:
            return []
        ways = [way for leg in LEGS for way in self.berths.ways_out(stance, leg * self.roadmap.spacing)]
        if not self.berths.dock_at(stance.point):
            ways += self.berths.veering(stance, self.roadmap.spacing)
        return self._by_pivots(stance, ways, _FROM_A_PIVOT // 2)

    def backing(self, stance: Mark, yaw: float) -> list[Spur]:
        """The exits that lie behind a robot which could also turn, driven rear first."""
        spurs = self.round_exits(stance.point) if self.vertex_on(stance) is not None else self.exits(stance)
        plain = (spur.points for spur in spurs if len(spur.points) == 2 and spur.marks[1].heading is None)
        return self._obeying(
            [s for _, end in plain if (s := self._backwards(stance, end, yaw, SpurKind.EXIT))]
        )

    def direct(self, stance: Mark, berth: Berth, yaw: float | None = None) -> list[Spur]:
        """To a place nearby, without joining the roadmap. With a `yaw` at rest, also backwards."""
        end, kind = berth.mark.point, SpurKind.ENTRY
        if berth.ways:
            marks = self.berths.along(stance, berth)
            return self._obeying([Spur.of(marks, kind, self.number)] if marks else [])
        if not (self.spurs.direct(stance.point, end) and self._may_turn(stance)) or berth.objection:
            return []
        backwards = yaw is not None and self.body.reverses and self._backwards(stance, end, yaw, kind)
        forwards = self._from(stance, Spur((stance.point, end), kind, self.number))
        return self._obeying([forwards, backwards] if backwards else [forwards])

    def _backwards(self, stance: Mark, end: Point, yaw: float, kind: SpurKind) -> Spur | None:
        marks = (stance, Mark(end, backwards=True))
        return Spur.of(marks, kind, self.number) if lies_behind(end, stance.point, yaw) else None

    def _exits(self, stance: Mark) -> list[Spur]:
        place = stance.point
        if not self._may_turn(stance) and (straight := self.straight_exits(stance)):
            return straight
        ways = self.spurs.plain(place) or self.spurs.escapes(place)
        spurs = [self._from(stance, spur) for spur in self._along(ways, SpurKind.EXIT)]
        return spurs or self.straight_exits(stance)

    def _may_turn(self, stance: Mark) -> bool:
        if self.berths.are_plain:
            return True
        is_roomy = not self.body.outline or has_room_to_turn(self.roadmap, stance.point)
        return is_roomy and not self.berths.dock_at(stance.point)

    def _entries(self, berth: Berth) -> list[Spur]:
        place, turns = berth.mark.point, berth.mark.turns
        if berth.objection and self.body.outline:
            return []
        if not berth.ways:
            return self._along(self.spurs.plain(place), SpurKind.ENTRY)
        marks = (
            (*map(Mark, onward[::-1]), straight_to(place, way.pivot, way.heading, turns))
            for way in berth.ways
            for onward in self._from_pivot(way)
        )
        return self._obeying([Spur.of(each, SpurKind.ENTRY, self.number) for each in marks])

    def _from_pivot(self, way: Straight) -> list[Way]:
        ways = self.spurs.plain(way.pivot)[:_FROM_A_PIVOT]
        return [(way.pivot,), *ways] if way.pivot in self.vertex_at else ways

    def _along(self, ways: list[Way], kind: SpurKind) -> list[Spur]:
        return self._obeying([Spur.along(way, kind, self.number) for way in ways])

    def _obeying(self, spurs: list[Spur]) -> list[Spur]:
        """Facing as the drawn lanes ask, and without those that cannot."""
        if self._lanes is None:
            return spurs
        obeyed = ((spur.kind, self._lanes.obeyed(spur.marks)) for spur in spurs)
        return [Spur.of(marks, kind, self.number) for kind, marks in obeyed if marks]

    @staticmethod
    def _from(stance: Mark, spur: Spur) -> Spur:
        """An outline that is found with a heading takes the room to turn on the first lane."""
        if stance.turns:
            return spur
        return spur._replace(manner=(stance, spur.marks[1]._replace(heading=None), *spur.marks[2:]))

    def _crosses_a_dock(self, spur: Spur) -> bool:
        """Whether it passes close by a dock, other than to dock or to get away."""
        lanes = [(before.point, mark.point) for before, mark in pairwise(spur.marks) if mark.heading is None]
        place = spur.points[0 if spur.kind is SpurKind.EXIT else -1]
        docks = (
            (dock.xy, reserved_round_dock(metres)) for dock, metres in self.roadmap.rules.approaches.items()
        )
        return any(
            distance_to_lane(dock, *lane) < reach and (spur.manner or math.dist(place, dock) >= reach)
            for dock, reach in docks
            for lane in lanes
        )

    def _measures(self, spur: Spur) -> tuple[int, int, int, int]:
        """Its WORK, LEAST, OUT and IN."""
        lanes, marks = list(pairwise(spur.points)), spur.marks
        limit = lowest_limit(*(self.roadmap.speed_limit(*lane, self.settings.max_speed) for lane in lanes))
        work = work_of(marks)
        first, last = marks[1].facing_from(lanes[0][0]), marks[-1].facing_from(lanes[-1][0])
        return work, math.ceil(work / limit) if limit else 0, heading(first), heading(last)

    def _objection(self, stance: Mark, goal: Pose) -> tuple[ErrorCode, str]:
        """Why the map alone rules a trip out. The text is empty if it does not."""
        berth, where = self.berths.at(goal), f"({goal.x:.2f}, {goal.y:.2f})"
        if berth.objection:
            return ErrorCode.GOAL_IN_OBSTACLE, f"the goal {where} is {berth.objection}"
        if stance.point == goal.xy or self.direct(stance, berth):
            return ErrorCode.NONE, ""
        origins, ends = (
            set(self.roadmap.islands[[vertex - self._first for vertex in vertices]].tolist())
            for vertices in (self.vertices_after(stance), self.vertices_before(berth))
        )
        if not origins and self.body.outline:
            ways = (
                "straight ahead or back" if self.body.reverses else "straight ahead, and it does not reverse"
            )
            return (
                ErrorCode.GOAL_UNREACHABLE,
                f"the robot has no room to turn where it stands, nor to drive {ways}",
            )
        if not origins:
            text = "the robot stands in an obstacle, or where no clear lane joins the roadmap"
            return ErrorCode.GOAL_UNREACHABLE, text
        if origins.isdisjoint(ends):
            return ErrorCode.GOAL_UNREACHABLE, f"no route leads to {where}"
        return ErrorCode.NONE, ""
