"""The coordinator's `run_task` action."""

import contextlib
from typing import Any

from rclpy.node import Node

from ppas_ros.action import RunTask
from ppas_ros.history import Chronicle
from ppas_ros.nodes.coordinator.deferred_action import DeferredActionServer
from ppas_ros.nodes.task_conversions import task_from_ros, task_status_to_ros
from ppas_ros.tasks import TaskManager, TaskRefusal, TaskState, TaskStatus


class RunTaskServer(DeferredActionServer):
    """Any number of requests may follow one task, and each gets its outcome."""

    def __init__(self, node: Node, manager: TaskManager, chronicle: Chronicle) -> None:
        self._manager, self._chronicle = manager, chronicle
        self._followers: dict[str, list[Any]] = {}  # by task
        self._followed: dict[bytes, str] = {}  # by request
        super().__init__(node, RunTask, "run_task", self._begin, self._cancel)

    def record(self, status: TaskStatus) -> None:
        for handle in self._followers.get(status.task.id, ()):
            self._tell(handle, status)
        if status.state.is_ended:
            self._followers.pop(status.task.id, None)

    def _begin(self, handle: Any) -> None:
        try:
            status = self._manager.submit(task_from_ros(handle.request.task), self.now())
        except TaskRefusal as refusal:
            self._note("submit_task", handle.request.task.id, refusal.text)
            self._conclude(handle, RunTask.Result(error_code=int(refusal.code), error_msg=refusal.text))
            return
        self._note("submit_task", status.task.id)
        is_saved = self._manager.is_saved(status.task.id)
        if not (is_saved and status.state.is_ended):
            self._followers.setdefault(status.task.id, []).append(handle)
            self._followed[bytes(handle.goal_id.uuid)] = status.task.id
        if is_saved:
            self._tell(handle, status)

    def _cancel(self, handle: Any) -> None:
        with contextlib.suppress(KeyError, TaskRefusal):  # It has ended, and its result is on the way.
            status = self._manager.cancel(self._followed[bytes(handle.goal_id.uuid)], self.now())
            self._note("cancel_task", status.task.id)

    def _note(self, command: str, task_id: str, refusal: str = "") -> None:
        self._chronicle.note_command(command, "the action run_task", task_id, refusal, task_id=task_id)

    def _tell(self, handle: Any, status: TaskStatus) -> None:
        message = task_status_to_ros(status)
        if not status.state.is_ended:
            handle.publish_feedback(RunTask.Feedback(status=message))
            return
        self._followed.pop(bytes(handle.goal_id.uuid), None)
        self._conclude(
            handle, RunTask.Result(error_code=message.error_code, error_msg=status.detail, status=message)
        )

    def _conclude(self, handle: Any, result: Any) -> None:
        def conclude() -> Any:
            if not result.error_code:
                handle.succeed()
            elif handle.is_cancel_requested and result.status.state == TaskState.CANCELLED:
                handle.canceled()
            else:
                handle.abort()
            return result

        self.end(handle, conclude)
