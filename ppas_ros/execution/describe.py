"""Puts into words what each robot is doing, and for whom it waits."""

import math
from collections.abc import Iterable

from ppas_ros.execution.finishing import shortfall
from ppas_ros.execution.ledger import least_gap
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.reports import RobotState, RobotStatus
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.traffic import Traffic

FAULTS = (RobotState.STALLED, RobotState.SILENT, RobotState.STRAYED, RobotState.BLOCKED, RobotState.LOST)

_MOST_NAMED = 5

_Words = tuple[RobotState, str, tuple[str, ...]]


def listed(names: Iterable[str]) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def describe(traffic: Traffic, maps: Maps, robot: Robot, time: float, holdup: str) -> RobotStatus:
    """`holdup` is what the whole fleet waits for, if anything."""
    state, detail, others = _condition(traffic, robot, time) or _activity(traffic, maps, robot, time, holdup)
    others, grant, goal = (
        tuple(name for name in others if name in traffic.robots),
        robot.grant,
        robot.orders.goal,
    )
    if others:
        detail = f"{detail}: {listed(others)}"
    wrong_way = any(mark.sense < 0 for mark in grant.marks[1:])
    if wrong_way:
        detail += "; it goes the wrong way, as it has no other"
    seen = robot.phase is not Phase.UNSEEN
    lane, points = ((grant.start, grant.target), grant.points) if seen else (None, ())
    held = bool(robot.orders.holders)
    return RobotStatus(
        robot.name,
        state,
        robot.pose,
        goal.pose if goal else None,
        lane,
        others,
        detail,
        points,
        held,
        wrong_way,
    )


def _condition(traffic: Traffic, robot: Robot, time: float) -> _Words | None:
    """What is wrong with the robot itself."""
    pose, recall = robot.pose, robot.recall
    if robot.silent:
        return (
            RobotState.SILENT,
            f"nothing on {robot.name}/pose for {time - robot.evidence.heard_at:.0f} s",
            (),
        )
    if robot.driver_fault:
        return RobotState.STALLED, f"its driver reports: {robot.driver_fault}", ()
    if pose is None:
        return RobotState.UNSEEN, f"nothing on {robot.name}/pose yet", ()
    if robot.leap is not None:
        (x, y), metres = robot.leap.trusted, math.hypot(*robot.leap.offset)
        text = (
            f"its pose leapt {metres:.2f} m from ({x:.2f}, {y:.2f}); call confirm_pose if it really was moved"
        )
        return RobotState.LOST, text, ()
    if robot.phase is Phase.STRAYED:
        return RobotState.STRAYED, f"is {robot.distance_off(pose.xy):.2f} m off its lane", ()
    if recall is not None:
        if recall.ahead.stop == 0:
            return RobotState.STALLED, f"{shortfall(robot)}, and {recall.cause}", ()
        if recall.needs is not None:
            in_way = traffic.ledger.blockers(robot.name, recall.needs, recall.needs[0])
            return RobotState.STALLED, f"{recall.cause}, and waits for room to turn back", tuple(in_way)
        return (
            RobotState.STALLED,
            recall.cause + (", and is recalled" if robot.phase is Phase.RECALLED else ""),
            (),
        )
    if robot.phase is Phase.SETTLING:
        return RobotState.WAITING, "is told to hold, and not yet seen at rest", ()
    if robot.phase is Phase.RESTING and (robot.orders.setbacks or not robot.orders.goal):
        near = traffic.ledger.within(robot.grant.start, least_gap(traffic.settings))
        if touching := tuple(name for name in near if name != robot.name):
            return RobotState.BLOCKED, "cannot be moved safely, as its disc overlaps that of", touching
    return None


def _activity(traffic: Traffic, maps: Maps, robot: Robot, time: float, holdup: str) -> _Words:
    orders, route, hindrance = robot.orders, robot.route, robot.orders.hindrance
    if robot.phase is Phase.DRIVING or robot.is_finishing:
        if orders.goal and hindrance:
            return RobotState.MOVING, f"drives, but {hindrance.text}", hindrance.robots
        return RobotState.MOVING, "drives to its goal" if orders.goal else "makes way, or returns", ()
    if orders.holders:
        return RobotState.HELD, f"is held by {listed(sorted(orders.holders))}", ()
    if orders.goal is not None and hindrance is not None:
        return (
            RobotState.WAITING if hindrance.queued else RobotState.BLOCKED,
            hindrance.text,
            hindrance.robots,
        )
    if orders.goal is None and (route is None or route.is_finished):
        if robot.is_home:
            return RobotState.ARRIVED, "rests on its goal" if orders.reached else "rests on its station", ()
        return (
            RobotState.IDLE,
            "has made way, and cannot yet return" if orders.home else orders.left_because,
            (),
        )
    if holdup:
        return RobotState.WAITING, f"waits for {holdup}", ()
    if orders.rest_until - time > traffic.settings.goal_dwell:
        return RobotState.BLOCKED, "was stopped by something that is not on the map, and tries again soon", ()
    if traffic.waiting.get(robot.name):
        return RobotState.WAITING, "waits for space", traffic.waiting[robot.name]
    if robot.name in traffic.waiting and not maps.current:
        return RobotState.WAITING, "waits for the roadmap of a new map, which has changed its way", ()
    if traffic.barrier and route is not None and not route.is_finished:
        return (
            RobotState.WAITING,
            f"waits for step {traffic.step} to end",
            tuple(traffic.barrier)[:_MOST_NAMED],
        )
    if time - robot.evidence.heard_at > robot.settings.stall_timeout / 4:
        return RobotState.WAITING, f"waits for a message on {robot.name}/pose", ()
    return (
        RobotState.WAITING,
        "rests after its last goal" if time < orders.rest_until else "waits for a plan",
        (),
    )
