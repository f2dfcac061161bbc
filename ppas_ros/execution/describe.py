"""Puts into words what each robot is doing, and for whom it waits."""

import math
from collections.abc import Iterable

from ppas_ros.execution.board import Board
from ppas_ros.execution.lanes import distance_to
from ppas_ros.execution.reports import RobotState, RobotStatus
from ppas_ros.execution.robot import Robot

FAULTS = (RobotState.STALLED, RobotState.SILENT, RobotState.STRAYED, RobotState.BLOCKED)

_MOST_NAMED = 5


def listed(names: Iterable[str]) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def describe(board: Board, robot: Robot, time: float, holdup: str) -> RobotStatus:
    """`holdup` is what the whole fleet waits for, if anything."""
    state, detail, others = _condition(board, robot, time) or _activity(board, robot, holdup)
    goal = robot.goal.pose if robot.goal else None
    others = tuple(name for name in others if name in board.robots)
    if others:
        detail = f"{detail}: {listed(others)}"
    return RobotStatus(robot.name, state, robot.pose, goal, robot.lane, others, detail)


_Words = tuple[RobotState, str, tuple[str, ...]]


def _condition(board: Board, robot: Robot, time: float) -> _Words | None:
    """What is wrong with the robot itself."""
    pose, lane, evidence = robot.pose, robot.lane, robot.evidence
    if robot.fault is RobotState.SILENT:
        return robot.fault, f"nothing on {robot.name}/pose for {time - evidence.heard_at:.0f} s", ()
    if pose is None or lane is None:
        return RobotState.UNSEEN, f"nothing on {robot.name}/pose yet", ()
    if robot.fault is RobotState.STRAYED:
        return robot.fault, f"is {distance_to(lane, pose.xy):.2f} m off its lane", ()
    if robot.fault is RobotState.STALLED:
        left, seconds = math.dist(pose.xy, lane[1]), time - evidence.progress_at
        lack = "is short of its goal's heading"
        if left > board.settings.arrival_tolerance:
            lack = f"is {left:.2f} m from its waypoint"
        return robot.fault, f"{lack}, with no progress for {seconds:.0f} s", ()
    if not robot.settled:
        return RobotState.WAITING, "is told to hold, and not yet seen at rest", ()
    if time < evidence.doubted_until:
        return RobotState.WAITING, "its pose jumped, and frees no space for now", ()
    if robot.route is None and not robot.driving:
        near = board.ledger.blockers(robot.name, lane)
        touching = tuple(name for name in near if _overlap(board, robot, board.robots[name]))
        if touching:
            return RobotState.BLOCKED, "cannot be moved safely, as its disc overlaps that of", touching
    return None


def _overlap(board: Board, robot: Robot, other: Robot) -> bool:
    touching = 2 * board.settings.robot_radius
    return bool(robot.pose and other.pose and math.dist(robot.pose.xy, other.pose.xy) < touching)


def _activity(board: Board, robot: Robot, holdup: str) -> _Words:
    if robot.driving or robot.finishing:
        return RobotState.MOVING, "drives to its goal" if robot.goal else "makes way, or returns", ()
    if robot.goal is not None and robot.hindrance:
        served = (board.robots[name].target for name in robot.hindered_by if name in board.robots)
        return RobotState.WAITING if any(served) else RobotState.BLOCKED, robot.hindrance, robot.hindered_by
    if robot.goal is None and (robot.route is None or robot.route.finished):
        return (RobotState.ARRIVED, "rests on its goal", ()) if robot.at_home else (RobotState.IDLE, "", ())
    if holdup:
        return RobotState.WAITING, f"waits for {holdup}", ()
    if robot.waiting_for:
        return RobotState.WAITING, "waits for space", robot.waiting_for
    if board.barrier and robot.target is not None:
        return RobotState.WAITING, f"waits for step {board.step} to end", tuple(board.barrier)[:_MOST_NAMED]
    return RobotState.WAITING, "waits for a plan", ()
