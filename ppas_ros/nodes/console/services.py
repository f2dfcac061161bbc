"""Turns the console's commands into calls of the coordinator's services."""

import time
from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

from rclpy.node import Node
from std_msgs.msg import Header
from std_srvs.srv import Trigger

from ppas_ros import msg, srv
from ppas_ros.console.commands import Command, CommandError, Confirmation, Verb
from ppas_ros.console.documents import word
from ppas_ros.console.link import Answer, Link
from ppas_ros.console.settings import Limits
from ppas_ros.execution import ErrorCode
from ppas_ros.model.geometry import Pose
from ppas_ros.nodes import conversions, task_conversions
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
    Verb.CLOSE_ZONE: (srv.ChangeZone, "zone"),
    Verb.OPEN_ZONE: (srv.ChangeZone, "zone"),
    Verb.SUBMIT_TASK: (srv.SubmitTask, ""),
    Verb.GET_TASK: (srv.NameTask, "id"),
    Verb.CANCEL_TASK: (srv.NameTask, "id"),
    Verb.CONFIRM_STOP: (srv.ConfirmStop, "id"),
}
_CODES: list[IntEnum] = [*ErrorCode, *TaskError]
_WORDS = {int(code): word(code) for code in _CODES}


class _Call(NamedTuple):
    client: Any
    future: Any
    answer: Answer
    deadline: float


class Services:
    """No call is waited for, and one that is never answered is forgotten."""

    def __init__(self, node: Node) -> None:
        self.frame = "map"  # of goals: that of the last snapshot
        self._clients = {verb: node.create_client(kind, verb.value) for verb, (kind, _) in _SERVICES.items()}
        self._calls: list[_Call] = []

    def carry_out(self, link: Link) -> None:
        """Send the commands that wait, and pass on the replies that have come."""
        for command, answer in link.commands():
            client = self._clients[command.verb]
            if client.service_is_ready():
                future = client.call_async(self._request(command))
                self._calls.append(_Call(client, future, answer, time.monotonic() + Limits.answer_seconds))
            else:
                text = f"the coordinator's service {command.verb.value} cannot be reached"
                answer.set_exception(CommandError("no_coordinator", text))
        self._calls = list(self._unanswered())

    def _unanswered(self) -> Iterator[_Call]:
        for call in self._calls:
            if call.future.done():
                _pass_on(call.future.result(), call.answer)
            elif time.monotonic() > call.deadline:
                call.client.remove_pending_request(call.future)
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
            case Confirmation() as confirmation:
                fields.update(vars(confirmation))
        return kind.Request(**fields)


def _pass_on(response: Any, answer: Answer) -> None:
    if response.success:
        status = getattr(response, "status", None)
        answer.set_result(task_conversions.task_status_from_ros(status) if status else None)
    elif isinstance(response, Trigger.Response):
        answer.set_exception(CommandError(word(TaskError.NOT_SAVED), response.message))
    else:
        answer.set_exception(CommandError(_WORDS.get(response.error_code, "refused"), response.error_msg))
