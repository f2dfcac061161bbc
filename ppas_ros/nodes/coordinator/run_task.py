"""The coordinator's `run_task` action."""

import contextlib
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node

from ppas_ros.action import RunTask
from ppas_ros.nodes import shell
from ppas_ros.nodes.task_conversions import task_from_ros, task_status_to_ros
from ppas_ros.tasks import TaskManager, TaskRefusal, TaskState, TaskStatus


class RunTaskServer(ActionServer):  # type: ignore[misc]
    """Any number of requests may follow one task, and each gets its outcome."""

    def __init__(self, node: Node, manager: TaskManager) -> None:
        self._owner, self._manager = node, manager
        self._followers: dict[str, list[Any]] = {}  # by task
        self._followed: dict[bytes, str] = {}  # by request
        super().__init__(
            node,
            RunTask,
            "run_task",
            lambda handle: RunTask.Result(),
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
            result_timeout=60,
        )

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        """Run nothing until the result is known: executors poll a waiting task at every message."""

    def record(self, status: TaskStatus) -> None:
        for handle in self._followers.get(status.task.id, ()):
            self._tell(handle, status)
        if status.state.is_ended:
            self._followers.pop(status.task.id, None)

    def _begin(self, handle: Any) -> None:
        """Every request is accepted, since a rejection could not name its cause."""
        handle.execute()
        try:
            status = self._manager.submit(task_from_ros(handle.request.task), shell.seconds_now(self._owner))
        except TaskRefusal as refusal:
            self._conclude(handle, RunTask.Result(error_code=int(refusal.code), error_msg=refusal.text))
            return
        is_saved = self._manager.is_saved(status.task.id)
        if not (is_saved and status.state.is_ended):
            self._followers.setdefault(status.task.id, []).append(handle)
            self._followed[bytes(handle.goal_id.uuid)] = status.task.id
        if is_saved:
            self._tell(handle, status)

    def _cancel(self, handle: Any) -> Any:
        with contextlib.suppress(KeyError, TaskRefusal):  # It has ended, and its result is on the way.
            self._manager.cancel(self._followed[bytes(handle.goal_id.uuid)], shell.seconds_now(self._owner))
        return CancelResponse.ACCEPT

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
        def conclude(_: Any) -> Any:
            if not result.error_code:
                handle.succeed()
            elif handle.is_cancel_requested and result.status.state == TaskState.CANCELLED:
                handle.canceled()
            else:
                handle.abort()
            return result

        super().notify_execute(handle, conclude)
