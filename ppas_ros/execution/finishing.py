"""The last centimetres to a goal."""

import math

from ppas_ros.execution.grant import Grant, Mark
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.reports import ErrorCode
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.geometry import Pose, wrap_angle

_COAX_SECONDS = 1.5  # without progress, before a robot that stands short is sent a little further
_GIVE_UP = 12  # times `stall_timeout`


class Finisher:
    """Its methods are for a robot with a goal, whose grant is a place."""

    def __init__(self, traffic: Traffic, maps: Maps) -> None:
        self._traffic, self._maps, self._settings = traffic, maps, traffic.settings

    def observe(self, robot: Robot, pose: Pose, time: float) -> None:
        """Once it has been on the spot, a robot need only stay within the margin while it turns."""
        goal, settings = robot.orders.goal, self._settings
        if goal is None or not robot.is_finishing or robot.phase not in (Phase.RESTING, Phase.STALLED):
            return
        distance, turn = math.dist(pose[:2], goal.pose[:2]), abs(wrap_angle(pose.yaw - goal.pose.yaw))
        robot.evidence.note_progress(distance, turn, settings.arrival_tolerance / 2, time)
        goal.touched = distance <= (settings.margin if goal.touched else settings.arrival_tolerance)
        if goal.touched and turn <= settings.heading_tolerance:
            robot.orders.reach(time + settings.goal_dwell)
            self._end(robot, ErrorCode.NONE, "reached", time)

    def watch(self, robot: Robot, time: float) -> None:
        goal, pose, told = robot.orders.goal, robot.pose, robot.told
        if not (goal and pose and told and robot.is_finishing) or robot.phase not in (
            Phase.RESTING,
            Phase.STALLED,
        ):
            return
        idle = time - robot.evidence.progress_at
        if idle > _GIVE_UP * robot.settings.stall_timeout:
            self._end(robot, ErrorCode.GOAL_MISSED, f"the robot {shortfall(robot)}, and gets no nearer", time)
        elif idle > _COAX_SECONDS + robot.evidence.gap and not (
            goal.touched or robot.retained or self._traffic.paused
        ):
            self._coax(robot, pose, goal.pose, time)

    def _coax(self, robot: Robot, pose: Pose, goal: Pose, time: float) -> None:
        """Aim beyond the goal by what the robot falls short, but never by more than the tolerance."""
        traffic, settings, short = self._traffic, self._settings, math.dist(pose.xy, goal.xy)
        share = min(short - settings.arrival_tolerance / 2, 0.9 * settings.arrival_tolerance) / (short or 1.0)
        start, end = (
            robot.grant.start,
            (goal.x + share * (goal.x - pose.x), goal.y + share * (goal.y - pose.y)),
        )
        if (
            start == end
            or traffic.ledger.blockers(robot.name, (start, end), start)
            or not self._maps.fits((start, end))
        ):
            return
        further = Grant((Mark(start), Mark(end)), goal.yaw, 1)
        robot.retain(further.lanes)
        traffic.update_hold(robot)
        traffic.tell(robot, time, further)

    def _end(self, robot: Robot, code: ErrorCode, text: str, time: float) -> None:
        traffic = self._traffic
        traffic.end_goal(robot, code, text, time)
        if robot.phase is Phase.STALLED:
            robot.recover()
            traffic.note_recovery(robot, time)
        if any(other.orders.hindrance for other in traffic.robots.values()):
            traffic.request_plan(f"{robot.name}'s turn is over", robot.orders.rest_until)


def shortfall(robot: Robot) -> str:
    """What keeps a robot that is at its goal's place from having reached it."""
    goal, pose = robot.orders.goal, robot.pose
    if goal is None or pose is None or goal.touched:
        return "is short of its goal's heading"
    distance, tolerance = math.dist(pose.xy, goal.pose.xy), robot.settings.arrival_tolerance
    return f"stands {distance:.2f} m from its goal, where arrival_tolerance is {tolerance:g} m"
