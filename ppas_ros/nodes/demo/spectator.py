"""Follows a simulated run from outside, by the coordinator's status and the simulator's truth."""

import math

import numpy as np
from rclpy.node import Node

from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.grid import Grid
from ppas_ros.model.recording import Recording
from ppas_ros.msg import FleetStatus, SimulatorReport
from ppas_ros.nodes import conversions
from ppas_ros.simulation.placement import fleet_roadmap
from ppas_ros.views.recorder import Recorder


class Spectator(Node):  # type: ignore[misc]
    """A goal counts as reached when the coordinator says so and the robot has truly been there."""

    def __init__(self, fleet: FleetSpec) -> None:
        super().__init__("spectator")
        self._fleet = fleet
        self._goals = {
            name: fleet.stations[goal] if isinstance(goal, str) else goal
            for name, goal in fleet.goals.items()
        }
        self._visited: set[str] = set()
        self._status = FleetStatus(waiting_for="the coordinator to start")
        self._report = SimulatorReport(closest_approach=math.inf)
        self._began = 0.0
        self._recorder = Recorder(fleet.names)
        for name, goal in self._goals.items():
            self._recorder.set_goal(name, goal)
        self.create_subscription(FleetStatus, "fleet/status", self._on_status, conversions.LATCHED)
        self.create_subscription(SimulatorReport, "simulator/report", self._on_report, conversions.RELIABLE)

    @property
    def seconds(self) -> float:
        """Of simulated time, since the first report."""
        return conversions.time_from_ros(self._report.header.stamp) - self._began

    @property
    def reached(self) -> int:
        return min(int(self._status.goals_reached), len(self._visited))

    @property
    def failures(self) -> list[str]:
        return [f"{robot.name}: {robot.error_msg}" for robot in self._status.robots if robot.error_code]

    @property
    def finished(self) -> bool:
        idle = self._status.state == FleetStatus.IDLE and self.seconds > 0
        return bool(idle and self.reached + len(self.failures) >= len(self._goals))

    @property
    def succeeded(self) -> bool:
        return self.reached == len(self._goals) and not self._report.contacts

    def progress(self) -> str:
        status = self._status
        doing = f"waiting for {status.waiting_for}" if status.waiting_for else "idle"
        if status.state == FleetStatus.EXECUTING:
            doing = f"{sum(robot.state == robot.MOVING for robot in status.robots)} robots under way"
        done = round(24 * self.reached / max(1, len(self._goals)))
        return f"[{'#' * done:.<24}] {self.reached}/{len(self._goals)} goals, {doing}"

    def summary(self) -> str:
        text = f"{self.reached} of {len(self._goals)} goals reached in {self.seconds:.0f} simulated seconds"
        text += f", {self._report.contacts} contacts"
        if math.isfinite(self._report.closest_approach):
            text += f", closest approach {self._report.closest_approach:.2f} m between centres"
            body, *others = self._fleet.classes
            text += f" (robots touch at {2 * body.radius:.2f} m)" * (not others and not body.outline)
        return text

    def recording(self, title: str, grid: Grid, keepout: Grid | None) -> Recording:
        lines = fleet_roadmap(grid, self._fleet, keepout).lines
        return self._recorder.recording(title, grid, *lines, self._fleet.robot_radius, self._fleet.bodies)

    def _on_status(self, status: FleetStatus) -> None:
        self._status = status

    def _on_report(self, report: SimulatorReport) -> None:
        if not self._report.names:
            self._began = conversions.time_from_ros(report.header.stamp)
        self._report = report
        poses = [conversions.pose_from_ros(pose) for pose in report.poses]
        for name, pose in zip(report.names, poses, strict=True):
            if name in self._goals and math.dist(pose.xy, self._goals[name].xy) <= self._fleet.margin:
                self._visited.add(name)
        if self._status.plan_id and self._status.state > FleetStatus.WAITING_FOR_ROBOTS:
            self._recorder.add(self.seconds, np.array(poses))
