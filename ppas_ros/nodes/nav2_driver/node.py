"""The `nav2_driver` executable, one per robot: TF in and `<robot>/pose` out, grants in and goals out."""

import math
import time
from typing import TYPE_CHECKING

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import PoseStamped
from rclpy.exceptions import NameValidationException
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import Trigger

from ppas_ros.drivers.nav2 import DriverState, DriverStatus, Nav2Settings, PoseWatch
from ppas_ros.model.errors import InputError
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.nav2_driver.grants import GrantListener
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
_LAST_STOP_WAIT = 4.0  # seconds; launch escalates after five


class Nav2DriverNode(Node):  # type: ignore[misc]
    """Makes one Nav2 robot keep to its grants."""

    def __init__(self) -> None:
        super().__init__("nav2_driver")
        self._own = own = shell.declare(self, DriverParameters)
        self._settings = settings = shell.declare(self, Nav2Settings)
        self._nav2: Nav2Action | None = None
        self._fault = self.failure = ""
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
            GrantListener(self, robot, self._own.map_frame, self._nav2.driver.set_waypoint)
            self.create_service(Trigger, f"{robot}/retry", self._on_retry)
            self._faults = self.create_publisher(String, f"{robot}/driver_fault", conversions.LATCHED)
            self._faults.publish(String())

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
            self._nav2.is_ready()  # It chooses its action before the first grant needs one.
            if self._own.is_directed and (lack := self._nav2.shortcoming(self._own.reverses)):
                self.failure = f"{self._own.robot} {self._own.declared}, but {lack}"
            state, detail = self._nav2.driver.tick(pose, now)
            self._tell_coordinator(detail if state is DriverState.FAULT else "")
        else:
            state, detail = DriverStatus(DriverState.IDLE if pose else DriverState.NO_POSE)
        if state is DriverState.NO_POSE:
            problem = f"{self._transforms.description} {self._watch.problem(now)}"
            detail = f"{problem}; {detail}" if detail else problem
        self._report(state, f"{state.value}: {detail}" if detail else state.value, now)

    def _tell_coordinator(self, fault: str) -> None:
        """The distances at the end of a text jitter with the pose, which is no news."""
        if fault.partition(",")[0] != self._fault.partition(",")[0]:
            self._fault = fault
            self._faults.publish(String(data=fault))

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
        status.values = [KeyValue(key=key, value=str(value)) for key, value in self._facts().items()]
        self._diagnostics.publish(DiagnosticArray(header=conversions.header_to_ros("", now), status=[status]))

    def _facts(self) -> dict[str, object]:
        """What `check_robots` needs to find this robot's Nav2, and how the driver has fared."""
        own = self._own
        return {
            "nav2_namespace": self.resolve_topic_name(own.in_nav2("tf")).removesuffix("/tf"),
            "base_frame": own.robot_frame,
            "controller_id": own.controller_id if self._nav2 else "",
            "straight_controller_id": own.straight_controller_id,
            "goal_checker_id": own.goal_checker_id,
            "heading_margin": self._settings.heading_margin,
            "margin": self._settings.margin,
            "arrival_tolerance": self._settings.arrival_tolerance,
            "retries": self._nav2.driver.retries if self._nav2 else 0,
        }

    def destroy_node(self) -> None:
        """Stop the robot: with the driver gone, nothing would stop one that left its lane."""
        if self._nav2:
            self._stop_robot(self._nav2)
        super().destroy_node()

    def _stop_robot(self, nav2: "Nav2Action") -> None:
        """The node's timer goes on ticking, so the coordinator also learns where the robot stopped."""
        nav2.driver.stop(shell.seconds_now(self))
        was_driving, deadline = not nav2.driver.is_stopped, time.monotonic() + _LAST_STOP_WAIT
        executor = SingleThreadedExecutor(context=self.context)
        executor.add_node(self)
        while not nav2.driver.is_stopped and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.05)
        executor.shutdown()
        if not nav2.driver.is_stopped:
            self.get_logger().error(f"{self._own.robot} was not seen to stop, and may still be moving")
            return
        nav2.limit_speed(0.0)
        if was_driving:
            self.get_logger().info(f"{self._own.robot} has stopped")


def main() -> int:
    return shell.run(Nav2DriverNode)
