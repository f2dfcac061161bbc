"""Services whose answers wait for the disk, so that a restart undoes nothing that was promised."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.node import Node

from ppas_ros.tasks import TaskError

IsSaved = Callable[[], bool]


class _Reply(NamedTuple):
    send: Callable[[Any, Any], None]
    response: Any
    header: Any
    is_saved: IsSaved


class SavedReplies:
    """`saving` gives for a response the test of whether it is saved, and `error` says why saves fail."""

    def __init__(self, node: Node, saving: Callable[[Any], IsSaved], error: Callable[[], str]) -> None:
        self._node, self._saving, self._error = node, saving, error
        self._waiting: list[_Reply] = []

    def offer(self, kind: Any, name: str, answer: Callable[[Any, Any], Any]) -> None:
        """The reply is held back at `send_response`, since a callback that waited would stop the node."""
        service = self._node.create_service(kind, name, answer)
        send = service.send_response
        service.send_response = lambda response, header: self._waiting.append(
            _Reply(send, response, header, self._saving(response))
        )

    def tick(self) -> None:
        replies, self._waiting = self._waiting, []
        for reply in replies:
            response = reply.response
            if response.success and not reply.is_saved():
                if not self._error():
                    self._waiting.append(reply)
                    continue
                text = f"{self._error()}; the request stands, but a restart would undo it"
                response.success = False
                if hasattr(response, "message"):
                    response.message = text
                else:
                    response.error_code, response.error_msg = int(TaskError.NOT_SAVED), text
            reply.send(response, reply.header)
