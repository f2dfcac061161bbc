"""Turns the console's commands into calls of the coordinator's services."""

import time
from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ppas_ros import msg, srv
from ppas_ros.console.commands import Command, CommandError, Confirmation, DoorReport, SiteChange, Verb
from ppas_ros.console.link import Answer, Link
from ppas_ros.console.settings import Limits
from ppas_ros.execution import ErrorCode
from ppas_ros.history.documents import word
from ppas_ros.history.searches import Period, Search, Span
from ppas_ros.model.geometry import Pose
from ppas_ros.nodes import conversions, task_conversions
from ppas_ros.nodes.history_conversions import SERVICES, finding_from_ros
from ppas_ros.tasks import Task, TaskError

# The type of each service, and the field of its request that takes the command's subject.
_SERVICES = {
    Verb.PAUSE: (Trigger, ""),
    Verb.RESUME: (Trigger, ""),
    Verb.SET_GOAL: (srv.SendRobot, ""),
    Verb.CANCEL_GOAL: (srv.ChangeRobot, "robot"),
    Verb.HOLD: (srv.ChangeRobot, "robot"),
    Verb.RELEASE: (srv.ChangeRobot, "robot"),
    Verb.CONFIRM_POSE: (srv.ChangeRobot, "robot"),
    Verb.CHARGE: (srv.ChangeRobot, "robot"),
    Verb.CONFIRM_UNLOADED: (srv.ChangeRobot, "robot"),
    Verb.ADD_ROBOT: (srv.ChangeRobot, "robot"),
    Verb.REMOVE_ROBOT: (srv.ChangeRobot, "robot"),
    Verb.SET_DOOR: (srv.SetDoor, "door"),
    Verb.CHANGE_SITE: (srv.ChangeSite, ""),
    Verb.CLOSE_ZONE: (srv.ChangeZone, "zone"),
    Verb.OPEN_ZONE: (srv.ChangeZone, "zone"),
    Verb.SUBMIT_TASK: (srv.SubmitTask, ""),
    Verb.GET_TASK: (srv.NameTask, "id"),
    Verb.CANCEL_TASK: (srv.NameTask, "id"),
    Verb.CONFIRM_STOP: (srv.ConfirmStop, "id"),
    **{Verb(name): (kind, "") for kind, name in SERVICES.values()},
}
_CODES: list[IntEnum] = [*ErrorCode, *TaskError]
_WORDS = {int(code): word(code) for code in _CODES}


class _Call(NamedTuple):
    kind: Any
    future: Any
    answer: Answer
    deadline: float


class Services:
    """No call is waited for, and one that is never answered is forgotten. All go by `relay`."""

    def __init__(self, node: Node) -> None:
        self.frame = "map"  # of goals: that of the last snapshot
        self._client = node.create_client(srv.Relay, "relay")
        self._calls: list[_Call] = []

    def carry_out(self, link: Link) -> None:
        """Send the commands that wait, and pass on the replies that have come."""
        for command, answer in link.commands():
            if self._client.service_is_ready():
                request = conversions.bytes_to_ros(serialize_message(self._request(command)))
                relayed = srv.Relay.Request(
                    service=command.verb.value, origin=command.origin, request=request
                )
                kind, deadline = _SERVICES[command.verb][0], time.monotonic() + command.patience(Limits())
                self._calls.append(_Call(kind, self._client.call_async(relayed), answer, deadline))
            else:
                text = f"the coordinator's service {command.verb.value} cannot be reached"
                answer.set_exception(CommandError("no_coordinator", text))
        self._calls = list(self._unanswered())

    def _unanswered(self) -> Iterator[_Call]:
        for call in self._calls:
            if call.future.done():
                _pass_on(call.future.result(), call.kind, call.answer)
            elif time.monotonic() > call.deadline:
                self._client.remove_pending_request(call.future)
            else:
                yield call

    def _request(self, command: Command) -> Any:
        kind, subject_field = _SERVICES[command.verb]
        fields: dict[str, object] = {subject_field: command.subject} if subject_field else {}
        match command.argument:
            case Pose() as pose:
                stamped = conversions.stamped_pose_to_ros(pose, Header(frame_id=self.frame))
                fields["goal"] = msg.RobotGoal(robot=command.subject, pose=stamped)
            case str(station):
                fields["goal"] = msg.RobotGoal(robot=command.subject, station=station)
            case Task() as task:
                fields["task"] = task_conversions.task_to_ros(task)
            case Confirmation() | Search() | Span() | Period() | DoorReport() | SiteChange() as values:
                fields.update(vars(values))
        return kind.Request(**fields)


def _pass_on(relayed: Any, kind: Any, answer: Answer) -> None:
    if not relayed.success:
        answer.set_exception(CommandError("no_coordinator", relayed.error_msg))
        return
    response = deserialize_message(bytes(relayed.response), kind.Response)
    if response.success and any(kind is of_history for of_history, _ in SERVICES.values()):
        answer.set_result(finding_from_ros(response))
    elif response.success and kind is srv.ChangeSite:
        answer.set_result(response.site)
    elif response.success:
        status = getattr(response, "status", None)
        answer.set_result(task_conversions.task_status_from_ros(status) if status else None)
    elif isinstance(response, Trigger.Response):
        answer.set_exception(CommandError(word(TaskError.NOT_SAVED), response.message))
    else:
        answer.set_exception(CommandError(_WORDS.get(response.error_code, "refused"), response.error_msg))
