"""The coordinator's services, each of which makes one call and answers with its refusal, if any."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from ppas_ros.execution import ErrorCode, Fleet, Outcome, Refusal
from ppas_ros.model.errors import InputError
from ppas_ros.nodes import shell
from ppas_ros.nodes.coordinator.desk import Desk, IsReady, once_saved
from ppas_ros.nodes.coordinator.move_fleet import Submit
from ppas_ros.srv import ChangeRobot, ChangeZone, SendRobot

Change = Callable[[str, float], object]


def offer_services(
    node: Node, desk: Desk, fleet: Fleet, submit: Submit, add_robot: Change, remove_robot: Change
) -> None:
    def offer(kind: Any, name: str, act: Callable[[Any, Any], None]) -> None:
        def answer(request: Any, response: Any) -> IsReady:
            act(request, response)
            return once_saved(response, fleet.saving(), lambda: fleet.save_error)

        desk.offer(kind, name, answer)

    offer(SendRobot, "set_goal", partial(_on_set_goal, submit))
    for name, switch in (("pause", fleet.pause), ("resume", fleet.resume)):
        offer(Trigger, name, partial(_on_switch, node, switch))
    changes: dict[str, Change] = {
        "add_robot": add_robot,
        "remove_robot": remove_robot,
        "cancel_goal": fleet.cancel_goal,
        "hold_robot": fleet.hold,
        "release_robot": fleet.release,
        "confirm_pose": fleet.confirm_pose,
    }
    for name, change in changes.items():
        offer(ChangeRobot, name, partial(_on_change, node, change, "robot"))
    for name, change in (("close_zone", fleet.close_zone), ("open_zone", fleet.open_zone)):
        offer(ChangeZone, name, partial(_on_change, node, change, "zone"))


def _on_set_goal(submit: Submit, request: Any, response: Any) -> None:
    result = submit(request.goal.robot, request.goal.station or request.goal.pose)
    if isinstance(result, Outcome):
        response.error_code, response.error_msg = int(result.code), result.text
    else:
        response.success = True


def _on_switch(node: Node, switch: Callable[[float], object], _: Any, response: Any) -> None:
    switch(shell.seconds_now(node))
    response.success = True


def _on_change(node: Node, change: Change, field: str, request: Any, response: Any) -> None:
    try:
        change(getattr(request, field), shell.seconds_now(node))
    except InputError as error:
        response.error_code = int(error.code if isinstance(error, Refusal) else ErrorCode.INVALID_REQUEST)
        response.error_msg = str(error)
    else:
        response.success = True
