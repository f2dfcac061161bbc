"""An action server whose requests are ended from the coordinator's tick, and never by a waiting task."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node

from ppas_ros.nodes import shell

_RESULT_SECONDS = 60  # for which a result is kept


class DeferredActionServer(ActionServer):  # type: ignore[misc]
    """Every request and every cancel is accepted, since a rejection could not name its cause.

    `begin` and `cancel` are given the request's handle.
    """

    def __init__(
        self, node: Node, kind: Any, name: str, begin: Callable[[Any], None], cancel: Callable[[Any], None]
    ) -> None:
        def on_accepted(handle: Any) -> None:
            handle.execute()
            begin(handle)

        def on_cancel(handle: Any) -> Any:
            cancel(handle)
            return CancelResponse.ACCEPT

        self._owner = node
        super().__init__(
            node,
            kind,
            name,
            lambda handle: kind.Result(),
            handle_accepted_callback=on_accepted,
            cancel_callback=on_cancel,
            result_timeout=_RESULT_SECONDS,
        )

    def now(self) -> float:
        return shell.seconds_now(self._owner)

    def notify_execute(self, goal_handle: Any, execute_callback: Any) -> None:
        """Run nothing until the result is known: executors poll a waiting task at every message."""

    def end(self, handle: Any, conclude: Callable[[], Any]) -> None:
        """`conclude` is called soon, to give the handle its final state and return the result."""
        super().notify_execute(handle, lambda _: conclude())
