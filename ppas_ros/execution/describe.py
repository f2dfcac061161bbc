"""Puts into words what the fleet and each robot are doing, and for whom they wait."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ppas_ros.execution.capacities import Capacities
from ppas_ros.execution.clock import Clock
from ppas_ros.execution.doors import Doors
from ppas_ros.execution.finishing import shortfall
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.persistence import Persistence
from ppas_ros.execution.replanning import Replanner
from ppas_ros.execution.reports import OPERATOR, FleetState, FleetStatus, Reason, RobotState, RobotStatus
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.traffic import Traffic
from ppas_ros.scheduling.jobs import Hindrance

_MOST_NAMED = 5

_Words = tuple[RobotState, Reason, str, tuple[str, ...]]  # the last are the robots that it waits for


def listed(names: Iterable[str]) -> str:
    """The first few names, and how many more there are."""
    names = list(names)
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


@dataclass
class Overview:
    """It only reads."""

    traffic: Traffic
    maps: Maps
    replanner: Replanner
    persistence: Persistence
    clock: Clock
    doors: Doors
    capacities: Capacities
    awaited: dict[str, Robot]  # who may be anywhere, or on the way to anywhere

    def robot(self, robot: Robot, time: float) -> RobotStatus:
        return _describe(self, robot, time, self._holdup()[1])

    def fleet(self, robots: Iterable[Robot], time: float) -> FleetStatus:
        traffic, (state, holdup) = self.traffic, self._holdup()
        described = tuple(_describe(self, robot, time, holdup) for robot in robots)
        if state is None:
            state, holdup = self._activity()
        skewed = [r.name for r in traffic.robots.values() if abs(r.evidence.skew) > r.settings.stall_timeout]
        doors = self.doors.statuses(time)
        warnings = (
            self.clock.warning(),
            self.maps.error,
            *(door.warning for door in doors),
            *self.capacities.warnings,
            "maps come faster than their roadmaps are built, so some are skipped" * self.maps.is_stream,
            self.replanner.planner_fault,
            self.replanner.error,
            self.persistence.load_error,
            self.persistence.save_error,
            f"poses are stamped far from our clock (check use_sim_time and NTP): {listed(skewed)}"
            * bool(skewed),
            *(f"{robot.name}: {robot.detail}" for robot in described if robot.is_fault),
        )
        texts = tuple(filter(None, warnings))
        return FleetStatus(
            state,
            holdup,
            traffic.plan_id,
            traffic.step,
            traffic.goals_reached,
            texts,
            described,
            self.maps.closed,
            doors,
        )

    def _holdup(self) -> tuple[FleetState | None, str]:
        """What keeps every robot from moving."""
        if self.traffic.paused:
            return FleetState.PAUSED, "resume"
        if self.maps.roadmap is None:
            building = self.maps.outdated or self.replanner.busy
            return FleetState.WAITING_FOR_MAP, "the roadmap to be built" if building else "a usable map"
        if self.awaited:
            unseen = listed(f"{name}/pose" for name, robot in self.awaited.items() if robot.pose is None)
            rest = f"{listed(self.awaited)} to come to rest"
            return FleetState.WAITING_FOR_ROBOTS, f"a message on {unseen}" if unseen else rest
        if self.persistence.save_error:
            return FleetState.BLOCKED, "the state file to be writable"
        return None, ""

    def _activity(self) -> tuple[FleetState, str]:
        traffic, robots = self.traffic, self.traffic.robots.values()
        if traffic.barrier:
            return FleetState.EXECUTING, f"{listed(traffic.barrier)} to finish step {traffic.step}"
        if any(map(_is_under_way, robots)):
            return FleetState.EXECUTING, ""
        bound = [robot for robot in robots if robot.orders.goal is not None]
        if not bound:
            return FleetState.IDLE, ""
        if all(robot.orders.hindrance or robot.orders.holders or not robot.is_sound for robot in bound):
            causes = [robot.name for robot in robots if robot.orders.holders or not robot.is_sound]
            return FleetState.BLOCKED, listed(causes or (robot.name for robot in bound))
        return FleetState.PLANNING, "a plan"


def _is_under_way(robot: Robot) -> bool:
    on_route = robot.route_leads_on and not robot.orders.must_stop
    return robot.is_sound and (robot.phase is Phase.DRIVING or robot.is_finishing or on_route)


def _describe(view: Overview, robot: Robot, time: float, holdup: str) -> RobotStatus:
    """`holdup` is what the whole fleet waits for, if anything."""
    traffic, hindrance = view.traffic, robot.orders.hindrance
    words = _condition(traffic, robot, time) or _activity(traffic, view.maps, robot, time, holdup)
    state, reason, detail, others = words
    gate = traffic.gated.get(robot.name) or (hindrance.gate if hindrance and robot.orders.goal else "")
    if gate := gate * (state is RobotState.WAITING and reason in (Reason.TRAFFIC, Reason.PLAN, Reason.STEP)):
        reason, detail, others = Reason.DOOR, f"waits for the door {gate} to open", ()
        if gate not in view.maps.shut_doors:
            reason, detail, others = Reason.FULL, f"waits for room in {gate}", view.capacities.inside(gate)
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
        goal.owner if goal else "",
        bool(goal and hindrance and not hindrance.goal_is_taken),
        reason,
        robot.obstacle if reason is Reason.OBSTRUCTED else None,
        OPERATOR in robot.orders.holders,
        gate,
    )


def _condition(traffic: Traffic, robot: Robot, time: float) -> _Words | None:
    """What is wrong with the robot itself."""
    pose, recall, leap = robot.pose, robot.recall, robot.holding.witness.leap
    if robot.silent:
        text = f"nothing on {robot.name}/pose for {time - robot.heard_at:.0f} s"
        return RobotState.SILENT, Reason.SILENT, text, ()
    if robot.driver_fault:
        return RobotState.STALLED, Reason.DRIVER_FAULT, f"its driver reports: {robot.driver_fault}", ()
    if pose is None:
        return RobotState.UNSEEN, Reason.UNSEEN, f"nothing on {robot.name}/pose yet", ()
    if leap is not None:
        (x, y), metres = leap.trusted, math.hypot(*leap.offset)
        text = (
            f"its pose leapt {metres:.2f} m from ({x:.2f}, {y:.2f}); call confirm_pose if it really was moved"
        )
        return RobotState.LOST, Reason.LOST, text, ()
    if robot.phase is Phase.STRAYED:
        text = f"is {robot.grant.distance_to(pose.xy):.2f} m off its lane"
        return RobotState.STRAYED, Reason.STRAYED, text, ()
    if recall is not None:
        if recall.exits is None:
            return RobotState.STALLED, Reason.OFF_GOAL, f"{shortfall(robot)}, and {recall.cause}", ()
        reason = Reason.OBSTRUCTED if robot.obstacle else Reason.RECALLED
        if recall.needs is not None:
            text = f"{recall.cause}, and waits for room to turn back"
            return RobotState.STALLED, reason, text, recall.blockers
        text = recall.cause + (", and is recalled" if robot.phase is Phase.RECALLED else "")
        return RobotState.STALLED, reason, text, ()
    if robot.phase is Phase.SETTLING:
        return RobotState.WAITING, Reason.PLAN, "is told to hold, and not yet seen at rest", ()
    is_idle = robot.phase is Phase.RESTING and (robot.orders.is_set_back or not robot.orders.goal)
    if is_idle and (touching := tuple(traffic.kernel.overlapping(robot.name))):
        shape = "outline" if robot.body.outline else "disc"
        text = f"cannot be moved safely, as its {shape} overlaps that of"
        return RobotState.BLOCKED, Reason.TOO_CLOSE, text, touching
    return None


def _activity(traffic: Traffic, maps: Maps, robot: Robot, time: float, holdup: str) -> _Words:
    orders, route, hindrance = robot.orders, robot.route, robot.orders.hindrance
    if robot.phase is Phase.DRIVING or robot.is_finishing:
        if orders.goal is None:
            return RobotState.MOVING, Reason.MAKING_WAY, "makes way, or returns", ()
        if hindrance:
            return RobotState.MOVING, _reason_of(hindrance), f"drives, but {hindrance.text}", hindrance.robots
        if robot.obstacle:
            return RobotState.MOVING, Reason.OBSTRUCTED, "tries again to get past what has stopped it", ()
        return RobotState.MOVING, Reason.NONE, "drives to its goal", ()
    if orders.holders:
        return RobotState.HELD, Reason.HELD, f"is held by {listed(sorted(orders.holders))}", ()
    if orders.goal is not None and hindrance is not None:
        state = RobotState.WAITING if hindrance.queued else RobotState.BLOCKED
        return state, _reason_of(hindrance), hindrance.text, hindrance.robots
    if orders.goal is None and (route is None or route.is_finished):
        if robot.is_home:
            text = "rests on its goal" if orders.reached else "rests on its station"
            return RobotState.ARRIVED, Reason.NONE, text, ()
        if orders.home:
            return RobotState.IDLE, Reason.MAKING_WAY, "has made way, and cannot yet return", ()
        return RobotState.IDLE, Reason.NONE, orders.left_because, ()
    if holdup:
        return RobotState.WAITING, Reason.FLEET, f"waits for {holdup}", ()
    if orders.rest_until - time > traffic.settings.goal_dwell * (not robot.obstacle):
        text = "was stopped by something that is not on the map, and tries again soon"
        return RobotState.BLOCKED, Reason.OBSTRUCTED, text, ()
    reason, text, others = _wait(traffic, maps, robot, time)
    return RobotState.WAITING, Reason.OBSTRUCTED if robot.obstacle else reason, text, others


def _wait(traffic: Traffic, maps: Maps, robot: Robot, time: float) -> tuple[Reason, str, tuple[str, ...]]:
    """What a sound robot that has somewhere to go waits for."""
    orders, route = robot.orders, robot.route
    if traffic.waiting.get(robot.name):
        return Reason.TRAFFIC, "waits for space", traffic.waiting[robot.name]
    if robot.name in traffic.waiting and not maps.current:
        return Reason.PLAN, "waits for the roadmap of a new map, which has changed its way", ()
    if traffic.barrier and route is not None and not route.is_finished:
        return Reason.STEP, f"waits for step {traffic.step} to end", tuple(traffic.barrier)[:_MOST_NAMED]
    if time - robot.heard_at > robot.settings.stall_timeout / 4:
        return Reason.PLAN, f"waits for a message on {robot.name}/pose", ()
    if route is not None and route.is_finished and route.onward() is not None and not orders.is_outdated:
        return Reason.TRAFFIC, "waits for the crowd ahead to move", ()
    return Reason.PLAN, "rests after its last goal" if time < orders.rest_until else "waits for a plan", ()


def _reason_of(hindrance: Hindrance) -> Reason:
    if hindrance.goal_is_taken:
        return Reason.GOAL_TAKEN
    if hindrance.is_closed:
        return Reason.CLOSED
    return Reason.TRAFFIC if hindrance.robots or hindrance.queued else Reason.NO_WAY
