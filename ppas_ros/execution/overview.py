"""Puts into words what the whole fleet is doing, and what it waits for."""

from collections.abc import Iterable
from dataclasses import dataclass

from ppas_ros.execution.clock import Clock
from ppas_ros.execution.describe import FAULTS, describe, listed
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.persistence import Persistence
from ppas_ros.execution.replanning import Replanner
from ppas_ros.execution.reports import FleetState, FleetStatus, RobotStatus
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.traffic import Traffic


@dataclass
class Overview:
    """It only reads."""

    traffic: Traffic
    maps: Maps
    replanner: Replanner
    persistence: Persistence
    clock: Clock
    awaited: dict[str, Robot]  # who may be anywhere, or on the way to anywhere

    def robot(self, robot: Robot, time: float) -> RobotStatus:
        return describe(self.traffic, self.maps, robot, time, self._holdup()[1])

    def fleet(self, robots: Iterable[Robot], time: float) -> FleetStatus:
        traffic, (state, holdup) = self.traffic, self._holdup()
        described = tuple(describe(traffic, self.maps, robot, time, holdup) for robot in robots)
        if state is None:
            state, holdup = self._activity()
        skewed = [r.name for r in traffic.robots.values() if abs(r.evidence.skew) > r.settings.stall_timeout]
        warnings = (
            self.clock.warning(),
            self.maps.error,
            "maps come faster than their roadmaps are built, so some are skipped" * self.maps.is_stream,
            self.replanner.error,
            self.persistence.load_error,
            self.persistence.save_error,
            f"poses are stamped far from our clock (check use_sim_time and NTP): {listed(skewed)}"
            * bool(skewed),
            *(f"{robot.name}: {robot.detail}" for robot in described if robot.state in FAULTS),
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
            traffic.closed,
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
