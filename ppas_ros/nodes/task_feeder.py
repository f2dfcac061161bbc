"""The `task_feeder` executable: keeps a fleet busy with the tasks of a file, or with random ones."""

import uuid
from dataclasses import replace
from typing import Any

from rclpy.node import Node

from ppas_ros import msg
from ppas_ros.formats.task_file import DEFAULT_DWELL, read_tasks
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.parameters import FeederParameters, declare_fleet
from ppas_ros.nodes.stations import follow_stations
from ppas_ros.nodes.task_conversions import task_to_ros
from ppas_ros.simulation.demand import Demand, ListedDemand, RandomDemand
from ppas_ros.srv import SubmitTask
from ppas_ros.tasks import Task, TaskError

_PERIOD = 0.05  # seconds
_RETRY_PERIODS = 40


class TaskFeederNode(Node):  # type: ignore[misc]
    """Submits one task at a time, again and again until the coordinator has answered."""

    def __init__(self) -> None:
        super().__init__("task_feeder")
        spec, own = declare_fleet(self), shell.declare(self, FeederParameters)
        self._demand: Demand
        if own.tasks.lower() == "random":
            self._demand = demand = RandomDemand(spec, DEFAULT_DWELL, seed=own.seed)
            follow_stations(self, demand.meet_site)
        else:
            self._demand = ListedDemand(read_tasks(own.tasks, spec.stations, spec.names))
        self._prefix = uuid.uuid4().hex[:6]  # The coordinator may remember the ids of an earlier run.
        self._open: set[str] = set()
        self._began: float | None = None
        self._task: Task | None = None
        self._answer: Any = None
        self._waited = 0
        self._client = self.create_client(SubmitTask, "submit_task")
        self.create_subscription(msg.TaskList, "fleet/tasks", self._on_list, conversions.LATCHED)
        shell.steady_timer(self, _PERIOD, self._feed)

    def _on_list(self, message: msg.TaskList) -> None:
        self._open = {status.task.id for status in message.tasks if status.state < status.DONE}

    def _feed(self) -> None:
        now = shell.seconds_now(self)
        if self._task is not None:
            self._await_answer(self._task)
        if self._task is None and now and self._client.service_is_ready():
            self._began = now if self._began is None else self._began
            if task := self._demand.next_due(now - self._began, len(self._open)):
                self._submit(replace(task, id=f"{self._prefix}-{task.id}", earliest_start=0.0))

    def _submit(self, task: Task) -> None:
        self._task, self._waited = task, 0
        self._answer = self._client.call_async(SubmitTask.Request(task=task_to_ros(task)))

    def _await_answer(self, task: Task) -> None:
        self._waited += 1
        answer = self._answer.result() if self._answer.done() else None
        if answer is None or answer.error_code in (TaskError.QUEUE_FULL, TaskError.NOT_SAVED):
            if self._waited >= _RETRY_PERIODS:
                self._client.remove_pending_request(self._answer)
                self._submit(task)
            return
        self._task = None
        if answer.success:
            self._open.add(task.id)
        else:
            self.get_logger().error(f"the task {task.id} was refused: {answer.error_msg}")


def main() -> int:
    return shell.run(TaskFeederNode)
