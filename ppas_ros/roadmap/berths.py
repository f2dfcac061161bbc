"""How a robot gets onto a place and off it again, where it may not simply turn: in an aisle, or at a dock."""

import math
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

from ppas_ros.model.geometry import Point, Pose, ahead_of, bearing, wrap_angle
from ppas_ros.model.marks import Mark, straight_to
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.straight import Straight, fits, has_room_to_turn, headings_round, straight_from

_CACHED = 8192
_SKEW = 2 / 3  # of the heading margin, by which a drive may differ from the heading at which it begins
_VEERS = (0.2, -0.2, 0.6, -0.6)  # of the heading margin
_GOAL_SKEW = 0.07  # radians by which a berth may differ from its goal, to lie along an aisle
_LAST_STRETCH = 0.3  # metres along a berth's own heading
_SAME_LINE = 1e-7  # metres


def reserved_round_dock(approach: float) -> float:
    """The metres from a dock that other routes keep off, if they can."""
    return min(0.8 * approach, 1.5)


class Berth(NamedTuple):
    """How a robot stands on a goal. With no `ways` it comes from any side, and turns there."""

    mark: Mark
    ways: tuple[Straight, ...] = ()
    objection: str = ""  # follows "the goal is"
    approach: float = 0.0

    @property
    def gateway(self) -> Point:
        """The nearest place on the way there at which the robot can turn."""
        point = self.mark.point
        return min((way.pivot for way in self.ways), key=lambda pivot: math.dist(pivot, point), default=point)


class Berths:
    """For the robots of one roadmap."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap, self._body, self._margin = roadmap, roadmap.body, roadmap.margin
        self.are_plain = not (self._body.outline or roadmap.rules.approaches)
        self.at = lru_cache(_CACHED)(self._at)
        self.ways_out = lru_cache(_CACHED)(self._ways_out)
        self.veering = lru_cache(_CACHED)(self._veering)

    def dock_at(self, place: Point) -> tuple[Pose, float] | None:
        """The station there that has an approach, and its metres."""
        docks = self._roadmap.rules.approaches.items()
        return next((dock for dock in docks if math.dist(dock[0].xy, place) <= self._margin), None)

    def along(self, start: Mark, berth: Berth) -> tuple[Mark, ...]:
        """The marks of a drive to a berth in the same aisle, if it needs no turn."""
        body, end, heading = self._body, berth.mark.point, berth.mark.heading
        if heading is None or start.heading is None or start.turns or start.point == end:
            return ()
        is_behind = straight_to(end, start.point, heading).backwards
        stretch = max(berth.approach, _LAST_STRETCH)
        length = math.dist(start.point, end)
        skew = wrap_angle(bearing(start.point, end) + math.pi * is_behind - heading)
        marks = [start]
        if abs(skew) * length > _SAME_LINE:
            bend = ahead_of(end, heading, stretch if is_behind else -stretch)
            marks.append(straight_to(bend, start.point, bearing(start.point, bend) + math.pi * is_behind))
        marks.append(straight_to(end, marks[-1].point, heading, berth.mark.turns))
        is_against_approach = berth.approach and is_behind != berth.ways[0].is_ahead
        if (is_behind and not body.reverses) or is_against_approach or length < berth.approach:
            return ()
        for before, mark in pairwise(marks):
            assert before.heading is not None
            assert mark.heading is not None
            if abs(wrap_angle(mark.heading - before.heading)) > _SKEW * body.heading_margin or not fits(
                self._roadmap.floor, body, (before.point, mark.point), mark.heading, self._margin / 2
            ):
                return ()
        return tuple(marks)

    def _at(self, pose: Pose) -> Berth:
        roadmap, body, place = self._roadmap, self._body, pose.xy
        metres = roadmap.rules.approach_to(pose, self._margin)
        is_roomy = not body.outline or has_room_to_turn(roadmap, place)
        if not body.outline and roadmap.floor.lane_clearance(place, place, roadmap.spacing) < body.radius:
            return Berth(Mark(place), objection=self._too_tight(place))
        if not roadmap.may_wait(place):
            return Berth(Mark(place), objection="in a zone where no robot may wait")
        if metres:
            return self._dock(pose, metres, not body.outline or (is_roomy and not body.reverses))
        if not body.outline or (is_roomy and roadmap.joins(place, 1)):
            return Berth(Mark(place))
        berth = self._in_aisle(pose)
        return Berth(Mark(place)) if berth.objection and is_roomy else berth

    def _dock(self, pose: Pose, metres: float, turns: bool) -> Berth:
        """It has as much room on its approach as at the dock, up to the margin. It backs in if it must."""
        mark, floor = Mark(pose.xy, heading=pose.yaw, turns=turns), self._roadmap.floor
        asides = [aside for aside in self._asides if fits(floor, self._body, (pose.xy,) * 2, pose.yaw, aside)]
        if not asides:
            return Berth(mark, objection=self._too_tight(pose.xy))
        sides = (False, True) if self._body.reverses else (False,)
        ways = (straight_from(self._roadmap, pose.xy, pose.yaw, side, metres, asides[0]) for side in sides)
        if (way := next(filter(None, ways), None)) is None:
            text = (
                f"a dock with no clear approach of {metres:g} m along its heading for the robot, {self._body}"
            )
            return Berth(mark, objection=f"{text}, from a place where that can turn")
        return self._if_it_can_leave(Berth(mark, (way,), approach=metres))

    def _in_aisle(self, pose: Pose) -> Berth:
        roadmap, body, place, fitted = self._roadmap, self._body, pose.xy, False
        for heading in headings_round(pose.yaw, _GOAL_SKEW):
            if fits(roadmap.floor, body, (place, place), heading, self._margin):
                sides, fitted = (False, True) if body.reverses else (False,), True
                ways = (straight_from(roadmap, place, heading, side, 0.0, self._margin) for side in sides)
                if found := tuple(way for way in ways if way):
                    return self._if_it_can_leave(Berth(Mark(place, heading=heading, turns=False), found))
        text = f"where the robot, {body}, is too large to turn, and no straight way in has the goal's heading"
        return Berth(Mark(place), objection=text if fitted else self._too_tight(place))

    def _if_it_can_leave(self, berth: Berth) -> Berth:
        if self.ways_out(berth.mark):
            return berth
        return berth._replace(objection="where the robot could not leave, as it can neither turn nor reverse")

    def _ways_out(self, stance: Mark, least: float = 0.0) -> tuple[Straight, ...]:
        """The straight ones, from a dock or for an outline with a heading. A dock is left by its approach."""
        body, heading = self._body, stance.heading
        if dock := self.dock_at(stance.point):
            yaw, least = dock[0].yaw, max(least, dock[1])
            if stance.turns:
                lines = [(yaw, False), (yaw, True)] if body.reverses else [(yaw + math.pi, True)]
                for heading, is_ahead in lines:
                    if way := self._way_out(stance.point, [heading], is_ahead, least):
                        return (way,)
            elif heading is not None and body.reverses:
                is_ahead = math.cos(heading - yaw) < 0
                if way := self._way_out(stance.point, self._near(heading), is_ahead, least):
                    return (way,)
        if stance.heading is None or not body.outline:
            return ()
        sides = (True, False) if body.reverses else (True,)
        ways = (self._way_out(stance.point, self._near(stance.heading), side, least) for side in sides)
        return tuple(way for way in ways if way)

    def _veering(self, stance: Mark, least: float) -> tuple[Straight, ...]:
        """Straight ways out that differ a little from an outline's heading, to draw away from a neighbour."""
        if stance.heading is None or not self._body.outline:
            return ()
        headings = (stance.heading + share * self._body.heading_margin for share in _VEERS)
        lines = product(headings, (True, False) if self._body.reverses else (True,))
        ways = (straight_from(self._roadmap, stance.point, *line, least, self._margin) for line in lines)
        return tuple(way for way in ways if way)

    def _way_out(self, place: Point, headings: list[float], is_ahead: bool, least: float) -> Straight | None:
        """With as much room to spare as any has. One that would take it to a wall is none."""
        floor, body, margin = self._roadmap.floor, self._body, self._margin
        asides: list[float | None] = [margin, margin / 2]
        if not fits(floor, body, (place, place), headings[0], margin / 2):
            asides += [margin / 4, *[0.0] * bool(self.dock_at(place)), *[None] * bool(body.outline)]
        lines = ((heading, is_ahead, least, aside) for aside in asides for heading in headings)
        return next(filter(None, (straight_from(self._roadmap, place, *line) for line in lines)), None)

    def _near(self, heading: float) -> list[float]:
        return list(headings_round(heading, _SKEW * self._body.heading_margin))

    @property
    def _asides(self) -> tuple[float, ...]:
        return (self._margin, self._margin / 2, 0.0)

    def _too_tight(self, place: Point) -> str:
        roadmap, body = self._roadmap, self._body
        clearance = roadmap.floor.lane_clearance(place, place, roadmap.spacing)
        if not clearance:
            return f"in an obstacle or a keep-out zone, or off {'the lanes' if roadmap.drawn else 'the map'}"
        if body.outline:
            return f"{clearance:.2f} m from an obstacle, and the robot, {body}, is too large to stand there"
        return f"{clearance:.2f} m from an obstacle, and the robot's radius is {body.radius:g} m"
