"""Where the coordinator's services are answered, once the disk allows. It notes each command."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message

from ppas_ros.history import Chronicle
from ppas_ros.history.chronicle import goal_words
from ppas_ros.nodes import conversions
from ppas_ros.srv import Relay
from ppas_ros.tasks import TaskError

IsReady = Callable[[], bool]
Answer = Callable[[Any, Any], IsReady]  # fills in the response to a request, at the latest when it is ready


class _Service(NamedTuple):
    kind: Any
    answer: Answer
    is_command: bool


class Desk:
    """A reply is held back at `send_response`, since a callback that waited would stop the node."""

    def __init__(self, node: Node, chronicle: Chronicle) -> None:
        self._node, self._chronicle = node, chronicle
        self.origin = ""  # of the request that is being answered
        self._services: dict[str, _Service] = {}
        self._answered: dict[int, IsReady] = {}  # by the response's id, until rclpy would send it
        self._waiting: list[tuple[IsReady, Callable[[], None]]] = []
        self._serve(Relay, "relay", self._relay)

    def offer(self, kind: Any, name: str, answer: Answer, is_command: bool = True) -> None:
        self._services[name] = _Service(kind, answer, is_command)
        self._serve(kind, name, partial(self._call, name, "a ROS service call"))

    def tick(self) -> None:
        waiting, self._waiting = self._waiting, []
        for is_ready, send in waiting:
            if is_ready():
                send()
            else:
                self._waiting.append((is_ready, send))

    def _serve(self, kind: Any, name: str, answer: Answer) -> None:
        def on_request(request: Any, response: Any) -> Any:
            self._answered[id(response)] = answer(request, response)
            return response

        service = self._node.create_service(kind, name, on_request)
        send = service.send_response
        service.send_response = lambda response, header: self._waiting.append(
            (self._answered.pop(id(response)), partial(send, response, header))
        )

    def _call(self, name: str, origin: str, request: Any, response: Any) -> IsReady:
        service, self.origin = self._services[name], origin
        is_ready = service.answer(request, response)
        if service.is_command:
            refusal = "" if response.success else response.error_msg
            self._chronicle.note_command(name, origin, refusal=refusal, **_subject(request, response))
        return is_ready

    def _relay(self, relayed: Any, reply: Any) -> IsReady:
        try:
            kind = self._services[relayed.service].kind
            request, response = deserialize_message(bytes(relayed.request), kind.Request), kind.Response()
        except (KeyError, RuntimeError, ValueError, MemoryError):
            reply.error_msg = f"there is no service {relayed.service[:100]!r}, or this is not a request of it"
            return lambda: True
        is_ready = self._call(
            relayed.service, relayed.origin or "a relayed ROS service call", request, response
        )

        def is_filled() -> bool:
            if is_ready():
                reply.success, reply.response = True, conversions.bytes_to_ros(serialize_message(response))
            return bool(reply.success)

        return is_filled


def once_saved(response: Any, is_saved: IsReady, error: Callable[[], str]) -> IsReady:
    """So that a restart undoes nothing that was promised. `error` says why saves fail, if they do."""

    def is_ready() -> bool:
        if not response.success or is_saved():
            return True
        if error():
            text, response.success = f"{error()}; the request stands, but a restart would undo it", False
            if hasattr(response, "message"):
                response.message = text
            else:
                response.error_code, response.error_msg = int(TaskError.NOT_SAVED), text
        return not response.success

    return is_ready


def _subject(request: Any, response: Any) -> dict[str, str]:
    """What a command was about, as `note_command` takes it."""
    if goal := getattr(request, "goal", None):
        place = goal.station or conversions.pose_from_ros(goal.pose.pose)
        return {"subject": goal_words(goal.robot, place), "robot": goal.robot}
    if hasattr(response, "status"):
        task_id = response.status.task.id or getattr(request, "task", request).id
        stop = f" at stop {request.stop}" + ", as failed" * request.failed if hasattr(request, "stop") else ""
        return {"subject": task_id + stop, "task_id": task_id}
    robot = getattr(request, "robot", "")
    return {"subject": getattr(request, "zone", robot), "robot": robot}
