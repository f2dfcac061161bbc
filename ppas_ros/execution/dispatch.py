"""Grants the moves of the plan: the one place where a robot is sent on.

Both modes follow the plan's order. Synchronized mode adds a barrier, and sends each robot one stretch a step.
"""

import math
from itertools import pairwise

from ppas_ros.execution.grant import Grant
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.plans.schedule import SpurKind
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.routes import Route
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.geometry import Point, bearing, wrap_angle
from ppas_ros.model.motion import Motion

_NOTICE = 0.9  # seconds allowed for a pose to reach us and a longer grant to reach the robot
_RECHECK = 0.3  # seconds after which a plan is asked for, when the ledger refuses what the plan allows
_SLOWEST_POSES = 1.0  # seconds between poses, beyond which a robot is granted no further ahead


def reach_of(robot: Robot) -> float:
    """How far ahead a robot must be granted to keep its speed, or to fill a synchronized step."""
    settings, speed = robot.settings, robot.evidence.top_speed
    if settings.synchronized:
        return speed * settings.step_seconds
    late = _NOTICE + 2 * min(robot.evidence.gap, _SLOWEST_POSES)
    return speed * speed / (2 * settings.max_acceleration) + speed * late


class Dispatcher:
    """Looks only at the robots that have been woken."""

    def __init__(self, traffic: Traffic, maps: Maps) -> None:
        self._traffic, self._maps, self._settings = traffic, maps, traffic.settings
        self._time = 0.0
        self._sent: dict[str, None] = {}
        self._refused_since: dict[str, float] = {}

    def dispatch(self, time: float) -> None:
        traffic, synchronized = self._traffic, self._settings.synchronized
        if traffic.barrier or not traffic.awake:
            return
        self._time, self._sent = time, {}
        traffic.step += synchronized
        names, traffic.awake = traffic.awake, {}
        for name in names:
            if name in traffic.robots:
                self._advance(traffic.robots[name])
        if synchronized:
            self._close_step()

    def watch(self, time: float) -> None:
        """A robot whose move the ledger has long refused is planned afresh, so that no disagreement lasts."""
        for name, since in list(self._refused_since.items()):
            robot = self._traffic.robots.get(name)
            if robot is None or robot.route is None or name not in self._traffic.waiting:
                del self._refused_since[name]
            elif time - since > self._settings.stall_timeout:
                robot.leave_plan()
                self._traffic.request_plan(f"{name} is refused its next move")

    def _close_step(self) -> None:
        """Those who wait are sent their own place. A step in which nobody would move is no step."""
        traffic = self._traffic
        if not self._sent:
            traffic.step -= 1
            return
        traffic.barrier = {name: None for name in self._sent if traffic.robots[name].phase is Phase.DRIVING}
        for name, robot in traffic.robots.items():
            if robot.phase is Phase.RESTING and robot.is_sound and not (name in self._sent or robot.retained):
                traffic.tell(robot, self._time, Grant(robot.grant.marks[:1], robot.grant.yaw))

    def _advance(self, robot: Robot) -> None:
        grant, orders, goal = robot.grant, robot.orders, robot.orders.goal
        resting = robot.phase is Phase.RESTING
        may_be_told = resting or not self._settings.synchronized
        self._traffic.waiting.pop(robot.name, None)
        if not robot.is_sound or self._time - robot.evidence.heard_at > robot.settings.stall_timeout / 4:
            return
        if not grant.is_told_whole:
            if resting:
                self._send(robot, Grant.along(grant.marks, grant.yaw, robot.rounds_corners))
        elif self._traffic.paused:
            return
        elif goal is not None and grant.end == goal.place:
            if may_be_told and not robot.is_finishing and not (resting and orders.holders):
                self._send(robot, Grant(grant.marks, goal.pose.yaw, grant.stop))
        elif (
            robot.route is not None
            and may_be_told
            and not orders.must_stop
            and self._time >= orders.rest_until
        ):
            self._extend(robot, robot.route)

    def _extend(self, robot: Robot, route: Route) -> None:
        """Grant the next moves, as far as they are free and can be driven without a stop."""
        grant, goal, before = robot.grant, robot.orders.goal, route.granted
        assert robot.pose is not None
        left, reach = grant.locate(robot.pose.xy).left, reach_of(robot)
        most = (
            route.limit
            if self._settings.synchronized
            else min(route.limit, route.passed + self._settings.lookahead)
        )
        while route.granted < most and (grant.is_place or left < reach):
            visit = route.granted + 1
            marks = (*grant.marks, *route.marks(visit, robot.settings.max_speed))
            longer = Grant.along(marks, 0.0, robot.rounds_corners)
            if not grant.is_place and (longer.stop <= grant.stop or self._overruns_step(robot, longer)):
                break
            if not self._is_free(robot, route, visit):
                break
            grant, route.granted, left = longer, visit, left + route.length(visit)
            if not grant.is_told_whole or (goal is not None and grant.end == goal.place):
                break
        if route.granted > before:
            self._traffic.waiting.pop(robot.name, None)
            self._send(robot, Grant(grant.marks, self._heading_at_end(robot, route, grant), grant.stop))

    def _overruns_step(self, robot: Robot, grant: Grant) -> bool:
        settings, pose = robot.settings, robot.pose
        if not settings.synchronized or pose is None:
            return False
        motion = Motion(robot.evidence.top_speed, settings.max_turn_rate, settings.max_acceleration)
        turn = motion.turn_seconds(wrap_angle(bearing(*grant.lanes[0]) - pose.yaw))
        limit = min((mark.speed_limit for mark in grant.marks if mark.speed_limit), default=math.inf)
        return turn + max(motion.drive_seconds(grant.length), grant.length / limit) > settings.step_seconds

    def _is_free(self, robot: Robot, route: Route, visit: int) -> bool:
        """If it is not, the robot waits for those who are in the way."""
        traffic, maps, spur, points = self._traffic, self._maps, route.spur(visit), route.course(visit)
        if earlier := [other.name for other, needed in route.waits(visit) if other.passed < needed]:
            self._refused_since.pop(robot.name, None)
            traffic.wait(robot, earlier)
            return False
        lanes = list(pairwise(points))
        if spur and spur.kind is SpurKind.ENTRY and maps.current and not all(map(maps.fits, lanes)):
            traffic.log.error(f"{robot.name}'s way to its goal meets a wall, which is a fault in the planner")
            self._refused_since.setdefault(robot.name, -math.inf)
            traffic.wait(robot, ())
            return False
        tight_ends: list[Point | None] = [None] * len(lanes)
        if spur and spur.kind is SpurKind.EXIT:
            tight_ends[0] = points[0]
        elif spur and self._settings.tight_docking:
            tight_ends[-1] = points[-1]
        blockers = [
            n
            for lane, end in zip(lanes, tight_ends, strict=True)
            for n in traffic.ledger.blockers(robot.name, lane, end)
        ]
        if blockers:
            traffic.wait(robot, dict.fromkeys(blockers))
            self._refused_since.setdefault(robot.name, self._time)
            traffic.request_plan(f"{blockers[0]} is in {robot.name}'s way", self._time + _RECHECK)
            return False
        if all(map(maps.allows, lanes)) and not maps.touches_unplanned_zone(points):
            return True
        traffic.wait(robot, ())
        return False

    def _heading_at_end(self, robot: Robot, route: Route, grant: Grant) -> float:
        """A robot that must wait at its grant's end may as well turn to where it goes next."""
        goal, home = robot.orders.goal, robot.orders.home
        if goal is not None and grant.end == goal.place:
            return goal.pose.yaw
        if not route.is_finished:
            return bearing(*route.course(route.granted + 1)[:2])
        return home.yaw if home is not None and grant.end == home.xy else bearing(*grant.lanes[-1])

    def _send(self, robot: Robot, grant: Grant) -> None:
        traffic = self._traffic
        robot.evidence.expect_progress(self._time if robot.phase is Phase.RESTING else None)
        robot.drive(grant)
        traffic.ledger.hold(robot.name, robot.occupies)
        traffic.tell(robot, self._time)
        traffic.request_save(robot)
        self._sent[robot.name] = None
        self._refused_since.pop(robot.name, None)
