"""The driver's attempts as NavigateToPose goals. Importing this needs nav2_msgs."""

import time
import uuid
from functools import partial

from action_msgs.msg import GoalInfo, GoalStatus
from action_msgs.srv import CancelGoal
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.task import Future
from unique_identifier_msgs.msg import UUID

from ppas_ros.drivers.nav2 import Nav2Driver, Nav2Settings
from ppas_ros.model.geometry import Pose
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.launching.description import bundled
from ppas_ros.nodes.nav2_driver.parameters import DriverParameters

_ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: "Nav2 reported success",
    GoalStatus.STATUS_ABORTED: "Nav2 aborted the goal",
    GoalStatus.STATUS_CANCELED: "someone cancelled the goal",
}
_NOT_RUNNING = (CancelGoal.Response.ERROR_UNKNOWN_GOAL_ID, CancelGoal.Response.ERROR_GOAL_TERMINATED)


class Nav2Action:
    """The `Navigator` of its own `driver`, to which it reports each answer."""

    def __init__(self, node: Node, own: DriverParameters, settings: Nav2Settings) -> None:
        self._node, self._frame = node, own.map_frame
        self._tree = own.behavior_tree or bundled("nav2/lane.xml")
        self._run = uuid.uuid4()
        action = own.in_nav2("navigate_to_pose")
        self._goals = ActionClient(node, NavigateToPose, action)
        # A goal whose acceptance was lost has no handle, and drives the robot all the same.
        # So goals are cancelled by their id, through the action's own service.
        self._cancels = node.create_client(CancelGoal, f"{action}/_action/cancel_goal")
        self.name = node.resolve_topic_name(action)
        self.driver = Nav2Driver(settings, self)

    def is_ready(self) -> bool:
        return bool(self._goals.server_is_ready() and self._cancels.service_is_ready())

    def send(self, attempt: int, pose: Pose) -> None:
        header = conversions.header_to_ros(self._frame, shell.seconds_now(self._node))
        goal = NavigateToPose.Goal(
            pose=conversions.stamped_pose_to_ros(pose, header), behavior_tree=self._tree
        )
        answer = self._goals.send_goal_async(goal, goal_uuid=self._goal_id(attempt))
        answer.add_done_callback(partial(self._on_answer, attempt))

    def cancel(self, attempt: int) -> None:
        request = CancelGoal.Request(goal_info=GoalInfo(goal_id=self._goal_id(attempt)))
        self._cancels.call_async(request).add_done_callback(partial(self._on_cancel, attempt))

    def finish(self, patience: float) -> None:
        """Stop the robot, and wait for Nav2 to confirm it. No executor may be spinning the node."""
        for timer in self._node.timers:
            timer.cancel()
        executor, deadline = SingleThreadedExecutor(context=self._node.context), time.monotonic() + patience
        executor.add_node(self._node)
        while not self.driver.is_stopped and time.monotonic() < deadline:
            self.driver.stop(shell.seconds_now(self._node))
            executor.spin_once(timeout_sec=0.05)
        executor.shutdown()
        if not self.driver.is_stopped:
            self._node.get_logger().error("Nav2 has not confirmed the last cancel; the robot may be moving")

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
        code, text = reply.result.error_code, getattr(reply.result, "error_msg", "")  # no text in early Jazzy
        cause = f" (error {code}{' ' if text else ''}{text})" if code else ""
        self._end(attempt, _ENDINGS.get(reply.status, "Nav2 lost the goal") + cause)

    def _on_cancel(self, attempt: int, answer: Future) -> None:
        if answer.result().return_code in _NOT_RUNNING:
            self._end(attempt, "Nav2 lost the goal")

    def _end(self, attempt: int, how: str) -> None:
        self.driver.ended(attempt, how, shell.seconds_now(self._node))
