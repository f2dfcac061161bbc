"""A directed grant as one move at a time, each of which pure pursuit can be trusted with.

Pure pursuit either turns on the spot whenever it sees fit, or never. So where a robot may not turn, or must
go backwards, a controller that never turns drives each straight leg, and each turn is a goal of its own.
"""

import math
from enum import Enum
from typing import NamedTuple

from ppas_ros.drivers.nav2.route import Leg, Nav2Route, same_corners
from ppas_ros.drivers.nav2.settings import Nav2Settings
from ppas_ros.model.geometry import Point, Pose, wrap_angle
from ppas_ros.model.waypoint import DirectedPath, Instruction

# Metres before a leg's end at which it is over. Nav2 would go on if the robot passed beside the end.
_FINISH = 0.03
_SAME_HEADING = 1e-3
_STEERING = 0.7  # of the heading margin, by which a robot that is beside its line is led back to it


class Motion(Enum):
    FOLLOW = "forwards along the grant, turning wherever the controller likes"
    FORWARDS = "straight on"
    BACKWARDS = "straight back"
    TURN = "on the spot"
    STAY = "none"


class Move(NamedTuple):
    motion: Motion
    end: Pose | None = None
    why: str = ""  # it must stay though it has not arrived

    @property
    def is_straight(self) -> bool:
        return self.motion in (Motion.FORWARDS, Motion.BACKWARDS)

    def is_same(self, other: "Move") -> bool:
        """A turn is the same wherever the robot's pose has drifted meanwhile."""
        if self.motion is not other.motion or not (self.end and other.end):
            return self == other
        if self.motion is Motion.TURN:
            return _angle(self.end.yaw, other.end.yaw) < _SAME_HEADING
        return same_corners([self.end], [other.end])

    def runs_on_into(self, other: "Move") -> bool:
        """Whether the robot need not come to rest between them."""
        motions = {self.motion, other.motion}
        return motions <= {Motion.FOLLOW, Motion.FORWARDS} or motions == {Motion.BACKWARDS}

    def poses(self, route: Nav2Route, place: Point, heading_margin: float) -> list[Pose]:
        """The path that makes Nav2's controller do it."""
        if self.end is None or self.motion is Motion.FOLLOW:
            return route.poses_after(route.locate(place)[1])
        if self.motion is Motion.TURN:
            return [self.end]
        leg = next(leg for leg in route.legs if same_corners([Pose(*leg.end)], [Pose(*self.end.xy)]))
        points = leg.points_from(place, _STEERING * heading_margin)
        return [Pose(*point, self.end.yaw) for point in points]


FOLLOW = Move(Motion.FOLLOW)


def next_move(
    grant: Instruction, route: Nav2Route, pose: Pose, settings: Nav2Settings, current: Move | None
) -> Move:
    """For a robot within the margin of its grant. The `current` move goes on for as long as it may."""
    if not isinstance(grant, DirectedPath):
        return FOLLOW
    if not route.legs:
        may_turn = grant.turn_at_start or grant.turn_at_end or not grant.keep_heading
        return FOLLOW if may_turn else Move(Motion.STAY)
    if not (grant.keep_heading or grant.backwards):
        return FOLLOW
    robot = _Situation(grant, route, pose, settings)
    return current if current and robot.may_go_on(current) else robot.begin()


class _Situation:
    """A robot on a grant that it drives leg by leg."""

    def __init__(self, grant: DirectedPath, route: Nav2Route, pose: Pose, settings: Nav2Settings) -> None:
        self._grant, self._route, self._pose, self._settings = grant, route, pose, settings
        self._along = route.locate(pose.xy)[1]
        self._turns_at_end = grant.turn_at_end or not grant.keep_heading
        self._may_finish = self._turns_at_end and self._is_near(route.end.xy)
        self._may_turn = (
            self._may_finish or not grant.keep_heading or (grant.turn_at_start and self._is_near(grant.start))
        )

    def may_go_on(self, move: Move) -> bool:
        margin, end = self._settings.margin, self._route.end
        turn_left = _angle(self._pose.yaw, move.end.yaw) if move.end else math.inf
        if move.motion is Motion.TURN and turn_left <= self._settings.turned_within:
            return False
        if self._may_finish and any(move.is_same(Move(last, end)) for last in (Motion.FOLLOW, Motion.TURN)):
            return True
        slack = self._settings.heading_margin * (1 if self._grant.keep_heading else 2)
        for leg in self._route.legs:
            if leg.begins - margin <= self._along <= leg.ends + margin:
                if move.is_same(self._drive(leg)):
                    return self._off(leg) <= slack and self._left(leg) > _FINISH
                if move.is_same(self._turn(self._facing(leg))):
                    return self._may_face(leg)
        return False

    def begin(self) -> Move:
        settings, end, legs = self._settings, self._route.end, self._route.legs
        passed = self._along + max(settings.margin / 2, _FINISH)
        leg = next((leg for leg in legs if leg.ends > passed), legs[-1])
        distance = math.dist(self._pose.xy, end.xy)
        if leg is legs[-1] and distance <= settings.arrival_tolerance:
            if self._turns_at_end:
                is_there = _angle(self._pose.yaw, end.yaw) <= settings.heading_tolerance
                return Move(Motion.STAY) if is_there else self._turn(end.yaw)
            is_there = self._off(leg) <= min(settings.heading_tolerance, settings.heading_margin)
            return Move(Motion.STAY) if is_there else self._face(leg)
        if self._left(leg) > _FINISH:
            return self._drive(leg) if self._off(leg) <= settings.heading_margin else self._face(leg)
        if self._may_finish:
            return Move(Motion.FOLLOW, end)
        why = f"it is beside or past its grant's end and may not turn there, {distance:.2f} m from it"
        return Move(Motion.STAY, why=why)

    def _drive(self, leg: Leg) -> Move:
        motion = Motion.BACKWARDS if self._grant.backwards else Motion.FORWARDS
        return Move(motion, Pose(*leg.end, self._facing(leg)))

    def _face(self, leg: Leg) -> Move:
        if self._may_face(leg):
            return self._turn(self._facing(leg))
        return Move(
            Motion.STAY, why=f"it is off its heading where it may not turn, by {self._off(leg):.2f} rad"
        )

    def _turn(self, yaw: float) -> Move:
        return Move(Motion.TURN, self._pose._replace(yaw=yaw))

    def _may_face(self, leg: Leg) -> bool:
        return self._may_turn or self._off(leg) <= 2 * self._settings.heading_margin

    def _facing(self, leg: Leg) -> float:
        return wrap_angle(leg.start.yaw + math.pi * self._grant.backwards)

    def _off(self, leg: Leg) -> float:
        return _angle(self._pose.yaw, self._facing(leg))

    def _left(self, leg: Leg) -> float:
        """Metres until the leg's end is abreast of the robot, where pure pursuit would change direction."""
        dx, dy = leg.end[0] - self._pose.x, leg.end[1] - self._pose.y
        headings = [leg.start.yaw]
        if self._off(leg) <= 2 * self._settings.heading_margin and leg is self._route.legs[-1]:
            headings.append(self._pose.yaw + math.pi * self._grant.backwards)
        return min(dx * math.cos(heading) + dy * math.sin(heading) for heading in headings)

    def _is_near(self, point: Point) -> bool:
        return math.dist(self._pose.xy, point) <= self._settings.margin


def _angle(one: float, other: float) -> float:
    return abs(wrap_angle(one - other))
