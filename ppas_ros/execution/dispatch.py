"""Asks the safety kernel for the moves of the plan, and sends robots on.

Both modes follow the plan's order. Synchronized mode adds a barrier, and sends each robot one stretch a step.
"""

import math
from itertools import pairwise

from ppas_ros.execution.capacities import Capacities
from ppas_ros.execution.following import farthest_behind, leaders_of
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.recall import Recaller
from ppas_ros.execution.robot import Phase, Robot, reach_of
from ppas_ros.execution.routes import Route
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.geometry import wrap_angle
from ppas_ros.model.motion import Motion
from ppas_ros.safety import Grant, Mark
from ppas_ros.scheduling.schedule import SpurKind

_RECHECK = 0.3  # seconds after which a plan is asked for, when the kernel refuses what the plan allows
_LONG = 1.25  # steps
_SHORT = 0.6  # of its reach; with more of its grant left, a robot need not yet follow closely


class Dispatcher:
    """Looks only at the robots that have been woken."""

    def __init__(self, traffic: Traffic, maps: Maps, recaller: Recaller, capacities: Capacities) -> None:
        self._capacities = capacities
        self._traffic, self._maps, self._recaller, self._settings = traffic, maps, recaller, traffic.settings
        self._time = 0.0
        self._sent: dict[str, None] = {}
        self._lining_up: dict[str, None] = {}  # robots that go on from a pivot without waiting for a step
        self._refused_since: dict[str, float] = {}

    def dispatch(self, time: float) -> None:
        traffic, synchronized = self._traffic, self._settings.synchronized
        self._time = time
        for name in [name for name in self._lining_up if name in traffic.awake] if traffic.barrier else ():
            if name in traffic.robots and not traffic.robots[name].grant.is_told_whole:
                self._advance(traffic.robots[name])
        if traffic.barrier or not traffic.awake:
            return
        self._sent = {}
        traffic.step += synchronized
        names, traffic.awake = traffic.awake, {}
        for name in names:
            if name in traffic.robots:
                self._advance(traffic.robots[name])
        if synchronized:
            self._close_step()

    def watch(self, time: float) -> None:
        """A robot whose move the kernel has long refused is planned afresh, so that no disagreement lasts.

        Plans know nothing of a sound robot's doubt, so one that rests in the way is made to end it.
        """
        traffic = self._traffic
        for name, since in list(self._refused_since.items()):
            robot, is_overdue = traffic.robots.get(name), time - since > self._settings.stall_timeout
            if robot is None or robot.route is None or name not in traffic.waiting:
                del self._refused_since[name]
                continue
            for other in filter(None, map(traffic.robots.get, traffic.waiting[name])):
                if other.holding.doubt and (is_overdue or not (other.orders.goal or other.route_leads_on)):
                    self._recaller.end_doubt(other, time)
            if is_overdue:
                robot.leave_plan()
                traffic.request_plan(f"{name} is refused its next move")

    def _close_step(self) -> None:
        """Those who wait are sent their own place. A step in which nobody would move is no step."""
        traffic = self._traffic
        if not self._sent:
            traffic.step -= 1
            return
        traffic.barrier = {name: None for name in self._sent if self._is_awaited(traffic.robots[name])}
        for name, robot in traffic.robots.items():
            if (
                robot.phase is Phase.RESTING
                and robot.is_sound
                and not (name in self._sent or robot.is_nudged)
            ):
                traffic.kernel.tell_to_wait(name)
                robot.told_at = self._time

    def _is_awaited(self, robot: Robot) -> bool:
        """Unless all robots are equal discs, a long move runs on through the next steps. So does docking."""
        grant, links, seconds = robot.grant, self._maps.links, self._settings.step_seconds
        if robot.phase is not Phase.DRIVING:
            return False
        if not seconds or not links or (links.is_plain and grant.marks[1].heading is None):
            return True
        return self._seconds_for(robot, Grant(grant.marks[: grant.stop + 1], grant.yaw)) <= _LONG * seconds

    def _advance(self, robot: Robot) -> None:
        grant, orders, goal = robot.grant, robot.orders, robot.orders.goal
        resting = robot.phase is Phase.RESTING
        may_be_told = resting or not self._settings.synchronized
        self._traffic.waiting.pop(robot.name, None)
        self._traffic.gated.pop(robot.name, None)
        if not robot.is_sound or self._time - robot.heard_at > robot.settings.stall_timeout / 4:
            return
        if not grant.is_told_whole:
            if resting:
                self._send(robot, grant.yaw)
        elif self._traffic.paused:
            return
        elif goal is not None and grant.end == goal.place:
            if may_be_told and not robot.is_finishing and not (resting and orders.holders):
                self._send(robot, goal.pose.yaw)
        elif (
            robot.route is not None
            and may_be_told
            and not orders.must_stop
            and self._time >= orders.rest_until
        ):
            self._extend(robot, robot.route)

    def _extend(self, robot: Robot, route: Route) -> None:
        """Grant the next moves, as far as they are free and can be driven without a stop."""
        grant, goal, has_more = robot.grant, robot.orders.goal, False
        most = route.limit
        if not self._settings.synchronized:
            most = min(most, route.passed + self._settings.lookahead)
        if route.granted >= most:
            return
        left, reach = robot.metres_left, reach_of(robot)
        while route.granted < most and (grant.is_place or left < reach):
            visit = route.granted + 1
            marks = self._free_part(robot, route, visit, is_short=left < _SHORT * reach)
            if marks and not (grant.is_place or self._rolls_on(robot, marks)):
                self._traffic.waiting.setdefault(robot.name, ())  # Until it passes a mark, nothing changes.
                break
            if not (marks and self._take(robot, route, marks)):
                break
            left, grant, has_more = left + math.dist(grant.end, marks[-1].point), robot.grant, True
            robot.take_part(visit, len(marks))
            if route.granted < visit:
                break
            if not grant.is_told_whole or (goal is not None and grant.end == goal.place):
                break
        if has_more:
            self._traffic.waiting.pop(robot.name, None)
            self._send(robot, self._heading_at_end(robot, route, grant))

    def _rolls_on(self, robot: Robot, marks: list[Mark]) -> bool:
        """Whether it can drive on to these marks without a stop, and within the step."""
        longer = robot.holding.along((*robot.grant.marks, *marks), 0.0)
        if longer.stop <= robot.grant.stop:
            return False
        return (
            not robot.settings.synchronized or self._seconds_for(robot, longer) <= robot.settings.step_seconds
        )

    def _seconds_for(self, robot: Robot, grant: Grant) -> float:
        settings, pose = robot.settings, robot.pose
        if pose is None:
            return 0.0
        motion = Motion(robot.evidence.top_speed, settings.max_turn_rate, settings.max_acceleration)
        turn = motion.turn_seconds(wrap_angle(grant.marks[1].facing_from(grant.start) - pose.yaw))
        limit = min((mark.speed_limit for mark in grant.marks if mark.speed_limit), default=math.inf)
        return turn + max(motion.drive_seconds(grant.length), grant.length / limit)

    def _free_part(self, robot: Robot, route: Route, visit: int, is_short: bool) -> list[Mark]:
        """The move, or if its grant is short, as much as is clear of the moves that come first."""
        traffic, point = self._traffic, None
        waits = [(other, needed) for other, needed in route.waits(visit) if other.passed < needed]
        if not waits:
            return route.marks(visit, robot.settings.max_speed)
        self._refused_since.pop(robot.name, None)
        follows = robot.settings.follows_closely
        if follows and not is_short:
            return []  # It is looked at again with its next pose.
        if follows and (leaders := leaders_of(waits, traffic.robots)):
            marks, roadmap = route.marks(visit, robot.settings.max_speed), self._maps.roadmap_of(robot.body)
            lane = (robot.grant.end, marks[-1].point)
            for leader in leaders:
                leader.is_followed = True
            if (
                len(marks) == 1
                and marks[0].heading is None
                and not self._maps.touches_closed(lane, robot.body)
            ):
                point = farthest_behind(robot, lane, leaders, waits)
            if point and not (roadmap and roadmap.may_wait(point)):
                point = None
        if point != route.point(visit):
            traffic.wait(robot, (other.name for other, _ in waits))
        return [route.marks(visit, robot.settings.max_speed)[0]._replace(point=point)] if point else []

    def _take(self, robot: Robot, route: Route, marks: list[Mark]) -> bool:
        """Ask for the next move. If it is not granted, the robot waits for those who are in the way."""
        traffic, maps, spur = self._traffic, self._maps, route.spur(route.granted + 1)
        points = (robot.grant.end, *(mark.point for mark in marks))
        is_allowed = maps.current or all(
            maps.allows(lane, robot.settings.spacing / 2) for lane in pairwise(points)
        )
        if not is_allowed or maps.touches_unplanned_zone(points, robot.body):
            traffic.wait(robot, ())
            return False
        if gate := maps.shut_door_on(points, robot.body) or self._capacities.full_on(robot, points):
            traffic.wait(robot, ())
            traffic.gated[robot.name] = gate
            self._refused_since.pop(robot.name, None)
            return False
        veto = traffic.kernel.extend(robot.name, marks, docks=bool(spur and spur.kind is SpurKind.ENTRY))
        if veto is None:
            self._capacities.count(robot)
            return True
        traffic.wait(robot, veto.blockers)
        if veto.blockers:
            traffic.request_plan(f"{veto.blockers[0]} is in {robot.name}'s way", self._time + _RECHECK)
        elif maps.current and robot.name not in self._refused_since:
            traffic.log.error(f"{robot.name}'s way meets a wall or a closed place, a fault in the planner")
        self._refused_since.setdefault(robot.name, self._time)
        return False

    def _heading_at_end(self, robot: Robot, route: Route, grant: Grant) -> float:
        """A robot that must wait at its grant's end may as well turn to where it goes next."""
        goal, home = robot.orders.goal, robot.orders.home
        if goal is not None and grant.end == goal.place:
            return goal.pose.yaw
        if not route.is_finished:
            visit = route.granted + 1
            return route.marks(visit, robot.settings.max_speed)[0].facing_from(route.point(visit - 1))
        return home.yaw if home is not None and grant.end == home.xy else grant.last_heading

    def _send(self, robot: Robot, yaw: float) -> None:
        robot.evidence.expect_progress(self._time if robot.phase is Phase.RESTING else None)
        self._traffic.tell(robot, yaw, self._time)
        robot.drive()
        self._sent[robot.name] = None
        if not robot.grant.is_told_whole and any(mark.heading is not None for mark in robot.grant.marks[1:]):
            self._lining_up[robot.name] = None
        else:
            self._lining_up.pop(robot.name, None)
        self._refused_since.pop(robot.name, None)
