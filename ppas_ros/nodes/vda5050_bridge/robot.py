"""One vehicle's ROS topics round the protocol's logic."""

import math
import time
from dataclasses import replace
from functools import partial

from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float32, Header, String

from ppas_ros.drivers.vda5050 import BatteryReport, Vehicle
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import RobotSpec
from ppas_ros.msg import DirectedGrant, Grant, Waypoint
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.vda5050_bridge.broker import Broker, Message

_COMPLAINT_SECONDS = 10.0  # A refused message is shown for this long, and logged at most this often.


class BridgedRobot:
    """Takes grants, and publishes the pose, the battery and faults."""

    def __init__(self, node: Node, robot: RobotSpec, vehicle: Vehicle, frame: str) -> None:
        self._node, self._name, self._frame = node, robot.name, frame
        self.vehicle = vehicle
        self._fault: str | None = None
        self._warnings: list[str] = []
        self._complaint, self._complained_at, self._logged_at = "", -math.inf, -math.inf
        self._lane_speed = 0.0
        name, latched = robot.name, conversions.LATCHED
        self._poses = node.create_publisher(PoseStamped, f"{name}/pose", conversions.RELIABLE)
        self._faults = node.create_publisher(String, f"{name}/driver_fault", latched)
        self._batteries = node.create_publisher(BatteryState, f"{name}/battery_state", latched)
        if vehicle.body.is_directed:
            on_grant = partial(self._on_grant, "directed_grant")
            node.create_subscription(DirectedGrant, f"{name}/directed_grant", on_grant, latched)
        elif robot.profile.grants == "paths":
            node.create_subscription(Grant, f"{name}/grant", partial(self._on_grant, "grant"), latched)
        else:
            node.create_subscription(Float32, f"{name}/lane_speed", self._on_lane_speed, latched)
            node.create_subscription(
                Waypoint, f"{name}/waypoint", partial(self._on_grant, "waypoint"), latched
            )

    def receive(self, message: Message, now: float) -> None:
        try:
            self.vehicle.receive(message.topic, message.payload, now, message.is_retained)
        except InputError as error:
            self._complain(message.topic, error, now)

    def tick(self, broker: Broker, now: float) -> None:
        messages, pose, battery, fault = self.vehicle.tick(now)
        for topic, payload in messages:
            broker.publish(topic, payload)
        if pose:
            self._poses.publish(conversions.stamped_pose_to_ros(pose, self._header()))
        if battery:
            self._batteries.publish(_battery_to_ros(battery, self._header()))
        if fault is not None and fault != self._fault:
            if fault:
                self._node.get_logger().error(f"{self._name} {fault}")
            elif self._fault:
                self._node.get_logger().info(f"{self._name} is ready again")
            self._fault = fault
            self._faults.publish(String(data=fault))

    def diagnose(self, now: float) -> DiagnosticStatus:
        """Also logs the vehicle's new warnings."""
        old, self._warnings = self._warnings, self.vehicle.warnings
        for warning in self._warnings:
            if warning not in old:
                self._node.get_logger().warning(f"{self._name} warns: {warning}")
        complaints = [self._complaint] if now - self._complained_at < _COMPLAINT_SECONDS else []
        texts = [*filter(None, ["not heard yet" if self._fault is None else self._fault]), *complaints]
        texts += self._warnings
        level = DiagnosticStatus.WARN if texts else DiagnosticStatus.OK
        return DiagnosticStatus(
            level=DiagnosticStatus.ERROR if self._fault else level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {self._name}",
            message="; ".join(texts) or "online",
            hardware_id=self._name,
        )

    def _header(self) -> Header:
        return conversions.header_to_ros(self._frame, shell.seconds_now(self._node))

    def _on_lane_speed(self, message: Float32) -> None:
        self._lane_speed = message.data

    def _on_grant(self, topic: str, message: DirectedGrant | Grant | Waypoint) -> None:
        now = time.monotonic()
        try:
            conversions.check_frame(message.header, self._frame)
            if isinstance(message, DirectedGrant):
                self.vehicle.set_grant(conversions.directed_grant_from_ros(message), now)
            elif isinstance(message, Grant):
                self.vehicle.set_grant(conversions.grant_from_ros(message), now)
            else:
                lane = conversions.waypoint_from_ros(message)
                self.vehicle.set_grant(replace(lane, speed_limit=self._lane_speed), now)
        except InputError as error:
            self._complain(f"{self._name}/{topic}", error, now)

    def _complain(self, topic: str, cause: InputError, now: float) -> None:
        self._complaint, self._complained_at = f"refused a message on {topic}: {cause}", now
        if now - self._logged_at >= _COMPLAINT_SECONDS:
            self._logged_at = now
            self._node.get_logger().error(self._complaint)


def _battery_to_ros(battery: BatteryReport, header: Header) -> BatteryState:
    charging, discharging = (
        BatteryState.POWER_SUPPLY_STATUS_CHARGING,
        BatteryState.POWER_SUPPLY_STATUS_DISCHARGING,
    )
    return BatteryState(
        header=header,
        percentage=battery.level,
        voltage=battery.voltage,
        power_supply_status=charging if battery.is_charging else discharging,
        present=True,
        **dict.fromkeys(("temperature", "current", "charge", "capacity", "design_capacity"), math.nan),
    )
