"""The driver's attempts as FollowPath or NavigateToPose goals. Importing this needs nav2_msgs."""

import time
import uuid
from collections.abc import Sequence
from functools import partial
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus
from action_msgs.srv import CancelGoal
from nav2_msgs.action import FollowPath, NavigateToPose
from nav_msgs.msg import Path
from rclpy.action import ActionClient
from rclpy.node import Node
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from ppas_ros.drivers.nav2 import Nav2Driver, Nav2Settings
from ppas_ros.drivers.nav2.abilities import Abilities
from ppas_ros.model.geometry import Pose
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.launching.description import bundled
from ppas_ros.nodes.nav2_driver.abilities import AbilityCheck
from ppas_ros.nodes.nav2_driver.parameters import NEEDS_PATHS, DriverParameters
from ppas_ros.nodes.nav2_driver.speed import SpeedLimiter

_KINDS = {"follow_path": FollowPath, "navigate_to_pose": NavigateToPose}
_ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: "Nav2 reported success",
    GoalStatus.STATUS_ABORTED: "Nav2 aborted the goal",
    GoalStatus.STATUS_CANCELED: "someone cancelled the goal",
}
_NOT_RUNNING = (CancelGoal.Response.ERROR_UNKNOWN_GOAL_ID, CancelGoal.Response.ERROR_GOAL_TERMINATED)
_DISCOVERY = 2.0  # seconds for the preferred action to be found after the other


def bundled_tree(result_kind: Any) -> str:
    """Humble's results have no error code, and its trees refuse the ports that would carry one."""
    return bundled("nav2/lane.xml" if hasattr(result_kind, "error_code") else "nav2/lane_humble.xml")


def describe_ending(status: int, result: Any) -> str:
    """Humble's results have neither a code nor a text, and early Jazzy's no text."""
    code, text = getattr(result, "error_code", 0), getattr(result, "error_msg", "")
    cause = f" (error {code}{' ' if text else ''}{text})" if code else ""
    return _ENDINGS.get(status, "Nav2 lost the goal") + cause


class Nav2Action:
    """The `Navigator` of its own `driver`, to which it reports each answer."""

    def __init__(self, node: Node, own: DriverParameters, settings: Nav2Settings) -> None:
        self._node, self._own = node, own
        self._run = uuid.uuid4()
        self._clients = {name: ActionClient(node, _KINDS[name], own.in_nav2(name)) for name in own.actions}
        # A goal whose acceptance was lost has no handle, and drives the robot all the same.
        # So goals are cancelled by their id, through the action's own service.
        self._cancels = {
            name: node.create_client(CancelGoal, own.in_nav2(f"{name}/_action/cancel_goal"))
            for name in _KINDS
        }
        self._speed = SpeedLimiter(node, own)
        abilities = Abilities(
            own.controller_id, own.straight_controller_id, own.goal_checker_id, settings.heading_margin
        )
        self._abilities = AbilityCheck(node, own.in_nav2("").removesuffix("/"), abilities)
        self._action, self._controller = "", own.controller_id
        self._first_found: float | None = None
        self.driver = Nav2Driver(settings, self)

    def is_ready(self) -> bool:
        """The action is chosen once, when a server is first found."""
        if not self._action and (found := [name for name in self._clients if self._answers(name)]):
            self._first_found = self._first_found or time.monotonic()
            if found[0] == self._own.actions[0] or time.monotonic() > self._first_found + _DISCOVERY:
                self._action = found[0]
                name = self._node.resolve_topic_name(self._own.in_nav2(self._action))
                self._node.get_logger().info(f"{self._own.robot}'s grants go to {name}")
        return bool(self._action) and self._answers(self._action)

    def follows_paths(self) -> bool:
        return self._action == "follow_path"

    def send(self, attempt: int, poses: Sequence[Pose]) -> None:
        self._send(attempt, poses, self._own.controller_id)

    def send_straight(self, attempt: int, poses: Sequence[Pose]) -> None:
        self._send(attempt, poses, self._own.straight_controller_id)

    def shortcoming(self, backwards: bool) -> str:
        if self._action and not self.follows_paths():
            return NEEDS_PATHS
        return self._abilities.shortcoming(backwards)

    def cancel(self, attempt: int) -> None:
        request = CancelGoal.Request(goal_info=GoalInfo(goal_id=self._goal_id(attempt)))
        self._cancels[self._action].call_async(request).add_done_callback(partial(self._on_cancel, attempt))

    def halt(self) -> None:
        if self._cancels["follow_path"].service_is_ready():
            self._cancels["follow_path"].call_async(CancelGoal.Request())  # No id means every goal.

    def limit_speed(self, limit: float) -> None:
        self._speed.limit(limit, self._controller)

    def _answers(self, name: str) -> bool:
        return bool(self._clients[name].server_is_ready() and self._cancels[name].service_is_ready())

    def _send(self, attempt: int, poses: Sequence[Pose], controller: str) -> None:
        self._controller, goal = controller, self._goal(poses, controller)
        answer = self._clients[self._action].send_goal_async(
            goal, lambda _: self.driver.started(attempt), self._goal_id(attempt)
        )
        answer.add_done_callback(partial(self._on_answer, attempt))

    def _goal(self, poses: Sequence[Pose], controller: str) -> Any:
        own = self._own
        if self.follows_paths():
            # A stamp of zero makes Nav2's goal checker use the latest localisation, not that of the stamp.
            header = conversions.header_to_ros(own.map_frame, 0)
            path = Path(
                header=header, poses=[conversions.stamped_pose_to_ros(pose, header) for pose in poses]
            )
            return FollowPath.Goal(path=path, controller_id=controller, goal_checker_id=own.goal_checker_id)
        header = conversions.header_to_ros(own.map_frame, shell.seconds_now(self._node))
        tree = own.behavior_tree or bundled_tree(NavigateToPose.Result)
        return NavigateToPose.Goal(
            pose=conversions.stamped_pose_to_ros(poses[-1], header), behavior_tree=tree
        )

    def _goal_id(self, attempt: int) -> UUID:
        return UUID(uuid=list(uuid.uuid5(self._run, str(attempt)).bytes))

    def _on_answer(self, attempt: int, answer: Future) -> None:
        handle = answer.result()
        if handle.accepted:
            self.driver.accepted(attempt, shell.seconds_now(self._node))
            handle.get_result_async().add_done_callback(partial(self._on_result, attempt))
        else:
            self._end(attempt, "Nav2 rejected the goal")

    def _on_result(self, attempt: int, answer: Future) -> None:
        reply = answer.result()
        succeeded = reply.status == GoalStatus.STATUS_SUCCEEDED
        self._end(attempt, describe_ending(reply.status, reply.result), succeeded)

    def _on_cancel(self, attempt: int, answer: Future) -> None:
        if answer.result().return_code in _NOT_RUNNING:
            self._end(attempt, "Nav2 lost the goal")

    def _end(self, attempt: int, how: str, succeeded: bool = False) -> None:
        self.driver.ended(attempt, how, shell.seconds_now(self._node), succeeded)
