"""The last centimetres to a goal."""

import math

from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.errors import ErrorCode
from ppas_ros.model.geometry import Pose, wrap_angle

_NUDGE_SECONDS = 1.5  # without progress, before a robot that stands short is sent a little further
_GIVE_UP = 12  # times `stall_timeout`


class Finisher:
    """Its methods are for a robot with a goal, whose grant is a place."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._settings = traffic, traffic.settings

    def observe(self, robot: Robot, pose: Pose, time: float) -> None:
        """Once it has been on the spot, a robot need only stay within the margin while it turns."""
        goal, settings = robot.orders.goal, self._settings
        if goal is None or not robot.is_finishing or robot.phase not in (Phase.RESTING, Phase.STALLED):
            return
        distance, turn = math.dist(pose[:2], goal.pose[:2]), abs(wrap_angle(pose.yaw - goal.pose.yaw))
        robot.evidence.note_progress(distance, turn, settings.arrival_tolerance / 2, time)
        goal.touched = distance <= (settings.margin if goal.touched else settings.arrival_tolerance)
        if not (goal.touched and turn <= settings.heading_tolerance):
            goal.settling_since = None
            return
        goal.settling_since = time if goal.settling_since is None else min(goal.settling_since, time)
        if time - goal.settling_since >= settings.settle_time:
            robot.orders.reach(time + settings.goal_dwell)
            self._end(robot, ErrorCode.NONE, "reached", time)

    def watch(self, robot: Robot, time: float) -> None:
        goal, pose = robot.orders.goal, robot.pose
        if not (goal and pose and robot.is_finishing) or robot.phase not in (Phase.RESTING, Phase.STALLED):
            return
        idle = time - robot.evidence.progress_at
        if idle > _GIVE_UP * robot.settings.stall_timeout:
            self._end(robot, ErrorCode.GOAL_MISSED, f"the robot {shortfall(robot)}, and gets no nearer", time)
        elif idle > _NUDGE_SECONDS + robot.pose_gap and not (
            goal.touched or robot.is_nudged or self._traffic.paused
        ):
            self._nudge(robot, pose, goal.pose, time)

    def _nudge(self, robot: Robot, pose: Pose, goal: Pose, time: float) -> None:
        """Aim beyond the goal by what the robot falls short, but never by more than the tolerance."""
        place, tolerance, short = (
            robot.grant.end,
            self._settings.arrival_tolerance,
            math.dist(pose.xy, goal.xy),
        )
        share = min(short - tolerance / 2, 0.9 * tolerance) / (short or 1.0)
        aim = (goal.x + share * (goal.x - pose.x), goal.y + share * (goal.y - pose.y))
        share = min(0.99 * tolerance / (math.dist(place, aim) or 1.0), 1.0)
        aim = (place[0] + share * (aim[0] - place[0]), place[1] + share * (aim[1] - place[1]))
        if self._traffic.kernel.nudge(robot.name, aim) is None:
            robot.is_nudged, robot.told_at = True, time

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
