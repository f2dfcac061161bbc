"""The task manager behind the coordinator's topics, services and `run_task` action."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header

from ppas_ros.execution import Fleet, Outcome
from ppas_ros.history import Chronicle
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.coordinator.desk import Desk, IsReady, once_saved
from ppas_ros.nodes.coordinator.reporting import Reporter
from ppas_ros.nodes.coordinator.run_task import RunTaskServer
from ppas_ros.nodes.coordinator.slices import SlicedWork
from ppas_ros.nodes.coordinator.task_list import TaskListPublisher
from ppas_ros.nodes.task_conversions import task_from_ros, task_status_to_ros
from ppas_ros.srv import ChangeRobot, ConfirmStop, NameTask, SubmitTask
from ppas_ros.tasks import ProcessDecider, TaskList, TaskManager, TaskRefusal, TaskSettings, TaskStatus


class TaskInterface:
    """Matching runs in a child process and writing in a thread. Neither starts until there is work for it."""

    def __init__(
        self,
        node: Node,
        fleet: Fleet,
        spec: FleetSpec,
        reporter: Reporter,
        chronicle: Chronicle,
        desk: Desk,
        is_kept: bool,
    ) -> None:
        """`is_kept` says whether the history survives a restart."""
        self._node, self._reporter, self._chronicle, self._desk = node, reporter, chronicle, desk
        self.latest = TaskList((), (), 0, 0, 0, ())
        self.settings = shell.declare(node, TaskSettings)
        self._decider, self._writer = ProcessDecider(), ThreadPoolExecutor(1)
        self.manager = manager = TaskManager(
            fleet,
            self.settings,
            log=node.get_logger(),
            chargers=spec.chargers,
            parking=spec.parking,
            store=chronicle.history,
            decider=self._decider,
            writer=self._writer,
        )
        self._warn_of_loss = not is_kept
        self._list, self._action = TaskListPublisher(node), RunTaskServer(node, manager, chronicle)
        self._offer(SubmitTask, "submit_task", lambda ask, now: manager.submit(task_from_ros(ask.task), now))
        self._offer(NameTask, "cancel_task", lambda ask, now: manager.cancel(ask.id, now))
        self._offer(NameTask, "get_task", lambda ask, now: manager.task(ask.id), is_command=False)
        self._offer(
            ConfirmStop,
            "confirm_stop",
            lambda ask, now: manager.confirm(ask.id, ask.stop, now, ask.failed, ask.detail),
        )
        self._offer(ChangeRobot, "send_to_charge", lambda ask, now: manager.send_to_charge(ask.robot, now))
        self._offer(ChangeRobot, "confirm_unloaded", lambda ask, now: manager.confirm_unloaded(ask.robot))

    def close(self) -> None:
        self._decider.close()
        self._writer.shutdown()
        self._action.destroy()

    def subscribe_to_battery(self, name: str) -> Any:
        topic = f"{name}/battery_state"
        on_battery = partial(self._on_battery, name, topic)
        return self._node.create_subscription(BatteryState, topic, on_battery, conversions.LATEST)

    def tick(self, now: float, outcomes: Iterable[Outcome]) -> None:
        changes = self.manager.tick(now, outcomes)
        self._chronicle.note_tasks(changes)
        for status in changes:
            self._action.record(status)
            if self._warn_of_loss:
                self._warn_of_loss = False
                self._node.get_logger().warning("tasks will not survive a restart: set state_file")

    def publish(self, now: float, header: Header) -> SlicedWork:
        self.latest = tasks = self.manager.status(now)
        self._reporter.warn("tasks", "; ".join(tasks.warnings))
        yield from self._list.publish(tasks, header)

    def _on_battery(self, name: str, topic: str, message: BatteryState) -> None:
        level = message.percentage
        if math.isnan(level) and message.capacity > 0:
            level = message.charge / message.capacity
        if 1 < level <= 1.05:  # Gauges overshoot a little when they are full.
            level = 1.0
        try:
            self.manager.update_battery(name, level, shell.seconds_now(self._node))
        except TaskRefusal as refusal:
            self._reporter.complain(topic, refusal)
        else:
            self._reporter.accept(topic)

    def _offer(
        self, kind: Any, name: str, act: Callable[[Any, float], TaskStatus | None], is_command: bool = True
    ) -> None:
        self._desk.offer(kind, name, partial(self._answer, act), is_command)

    def _answer(self, act: Callable[[Any, float], TaskStatus | None], request: Any, response: Any) -> IsReady:
        manager, status = self.manager, None
        try:
            status, response.success = act(request, shell.seconds_now(self._node)), True
        except TaskRefusal as refusal:
            response.error_code, response.error_msg = int(refusal.code), refusal.text
        if status is None:
            return lambda: True
        response.status = task_status_to_ros(status)
        return once_saved(response, partial(manager.is_saved, status.task.id), lambda: manager.save_error)
