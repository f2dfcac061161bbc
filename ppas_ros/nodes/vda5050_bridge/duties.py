"""Gives vehicles the actions of their tasks, and confirms each stop with its action's result."""

import math
from collections.abc import Mapping

from rclpy.node import Node

from ppas_ros.drivers.vda5050 import Action, Landmarks, Vehicle
from ppas_ros.model.geometry import Pose
from ppas_ros.msg import RobotDuty, TaskList, TaskStatus
from ppas_ros.nodes import conversions
from ppas_ros.srv import ConfirmStop

_CONFIRM_INTERVAL = 1.0  # seconds
_WITH_ROBOT = (TaskStatus.ASSIGNED, TaskStatus.AT_STOP, TaskStatus.CARRYING, TaskStatus.INTERRUPTED)


class VehicleDuties:
    """A stop is confirmed until the list of tasks shows it, so a restart of the coordinator loses nothing."""

    def __init__(self, node: Node, vehicles: Mapping[str, Vehicle], landmarks: Landmarks) -> None:
        self._vehicles, self._landmarks = vehicles, landmarks
        self._awaited: dict[str, tuple[str, int]] = {}  # by robot: the task and the stop
        self._confirmed: dict[str, tuple[tuple[str, int] | None, float]] = {}
        self._calls: dict[str, object] = {}
        self._client = node.create_client(ConfirmStop, "confirm_stop")
        node.create_subscription(TaskList, "fleet/tasks", self._on_tasks, conversions.LATCHED)

    def confirm(self, now: float) -> None:
        for name, (task, stop) in self._awaited.items():
            result = self._vehicles[name].action_result
            last, asked_at = self._confirmed.get(name, (None, -math.inf))
            if result is None or (last == (task, stop) and now - asked_at < _CONFIRM_INTERVAL):
                continue
            if self._client.service_is_ready():
                if name in self._calls:
                    self._client.remove_pending_request(self._calls[name])
                request = ConfirmStop.Request(id=task, stop=stop, failed=result.failed, detail=result.detail)
                self._calls[name], self._confirmed[name] = (
                    self._client.call_async(request),
                    ((task, stop), now),
                )

    def _on_tasks(self, message: TaskList) -> None:
        statuses = {status.robot: status for status in message.tasks if status.state in _WITH_ROBOT}
        charging = {robot.name for robot in message.robots if robot.duty == RobotDuty.CHARGING}
        self._awaited.clear()
        for name, vehicle in self._vehicles.items():
            status = statuses.get(name)
            action = _action(status, self._landmarks.stations) if status else None
            is_due = bool(status and action and status.awaits_confirmation)
            vehicle.set_action(action, is_due)
            vehicle.set_charging(name in charging)
            if status and is_due:
                self._awaited[name] = (status.task.id, status.stop)


def _action(status: TaskStatus, stations: Mapping[str, Pose]) -> Action | None:
    stops = status.task.stops
    if status.stop >= len(stops) or not stops[status.stop].action:
        return None
    stop = stops[status.stop]
    place = stations[stop.station].xy if stop.station in stations else None
    return Action(f"{status.task.id}/{status.stop}", stop.action, stop.parameters, place)
