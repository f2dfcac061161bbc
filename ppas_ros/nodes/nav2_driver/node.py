"""The `nav2_driver` executable, one per robot: TF in and `<robot>/pose` out, waypoints in and goals out."""

import math
import time
from typing import TYPE_CHECKING

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from std_srvs.srv import Trigger

from ppas_ros.drivers.nav2 import DriverState, DriverStatus, Nav2Settings
from ppas_ros.drivers.nav2_pose import PoseWatch
from ppas_ros.model.errors import InputError
from ppas_ros.msg import Waypoint
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.nav2_driver.parameters import DriverParameters

if TYPE_CHECKING:
    from ppas_ros.nodes.nav2_driver.action import Nav2Action

_OPTIONAL = {"tf2_ros": "tf2-ros-py", "tf2_msgs": "tf2-ros-py", "nav2_msgs": "nav2-msgs"}
_LEVELS = {
    DriverState.RETRYING: DiagnosticStatus.WARN,
    DriverState.NO_POSE: DiagnosticStatus.ERROR,
    DriverState.OFF_LANE: DiagnosticStatus.ERROR,
    DriverState.FAULT: DiagnosticStatus.ERROR,
}
_REPORT_PERIOD = 1.0  # seconds
_LAST_CANCEL_WAIT = 2.0  # seconds; launch escalates after five


class Nav2DriverNode(Node):  # type: ignore[misc]
    """Makes one Nav2 robot keep the waypoint contract."""

    def __init__(self) -> None:
        super().__init__("nav2_driver")
        self._own = own = shell.declare(self, DriverParameters)
        settings = shell.declare(self, Nav2Settings)
        self._nav2: Nav2Action | None = None
        try:
            self._connect(settings)
        except ModuleNotFoundError as error:
            if error.name not in _OPTIONAL:
                raise
            package = _OPTIONAL[error.name]
            raise InputError(f"{error.name} is missing: apt install ros-$ROS_DISTRO-{package}") from None
        except NameValidationException:
            raise InputError(f"parameter nav2_namespace: ROS cannot use {own.nav2_namespace!r}") from None
        self._watch = PoseWatch(settings.pose_timeout)
        self._state, self._reported_at = DriverState.NO_POSE, -math.inf
        self._poses = self.create_publisher(PoseStamped, f"{own.robot}/pose", conversions.RELIABLE)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", conversions.RELIABLE)
        shell.steady_timer(self, 1 / own.rate, self._tick)

    def _connect(self, settings: Nav2Settings) -> None:
        from ppas_ros.nodes.nav2_driver.transforms import Transforms

        self._transforms = Transforms(self, self._own)
        if self._own.navigate:
            from ppas_ros.nodes.nav2_driver.action import Nav2Action

            self._nav2, robot = Nav2Action(self, self._own, settings), self._own.robot
            self.create_subscription(Waypoint, f"{robot}/waypoint", self._on_waypoint, conversions.LATCHED)
            self.create_service(Trigger, f"{robot}/retry", self._on_retry)
            self.get_logger().info(f"{robot}'s waypoints go to {self._nav2.name}")

    def _on_waypoint(self, message: Waypoint) -> None:
        try:
            conversions.check_frame(message.header, self._own.map_frame)
        except InputError as error:
            self.get_logger().error(f"waypoint ignored: {error}", throttle_duration_sec=5)
            return
        if self._nav2:
            self._nav2.driver.set_waypoint(conversions.waypoint_from_ros(message))

    def _on_retry(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if self._nav2:
            self._nav2.driver.retry()
            response.success = True
        return response

    def _tick(self) -> None:
        now, latest = shell.seconds_now(self), self._transforms.latest()
        if latest and self._watch.update(*latest, now):
            header = conversions.header_to_ros(self._own.map_frame, latest[1])
            self._poses.publish(conversions.stamped_pose_to_ros(latest[0], header))
        pose = self._watch.fresh(now)
        if self._nav2:
            state, detail = self._nav2.driver.tick(pose, now)
        else:
            state, detail = DriverStatus(DriverState.IDLE if pose else DriverState.NO_POSE)
        if state is DriverState.NO_POSE:
            detail = f"{self._transforms.description} {self._watch.problem(now)}"
        self._report(state, f"{state.value}: {detail}" if detail else state.value, now)

    def _report(self, state: DriverState, text: str, now: float) -> None:
        if state is self._state and time.monotonic() < self._reported_at + _REPORT_PERIOD:
            return
        robot, level = self._own.robot, _LEVELS.get(state, DiagnosticStatus.OK)
        if level == DiagnosticStatus.ERROR and state is self._state:
            self.get_logger().error(f"{robot}: {text}", throttle_duration_sec=10, skip_first=True)
        elif state in _LEVELS:
            self.get_logger().warning(f"{robot}: {text}")
        self._state, self._reported_at = state, time.monotonic()
        status = DiagnosticStatus(level=level, name=f"{robot}: Nav2 driver", message=text, hardware_id=robot)
        self._diagnostics.publish(DiagnosticArray(header=conversions.header_to_ros("", now), status=[status]))

    def destroy_node(self) -> None:
        """Cancel the goal: with the driver gone, nothing would stop a robot that left its lane."""
        if self._nav2:
            self._nav2.finish(_LAST_CANCEL_WAIT)
        super().destroy_node()


def main() -> int:
    return shell.run(Nav2DriverNode)
