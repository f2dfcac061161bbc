"""Hears a robot's grants, of any kind."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Float32

from ppas_ros import msg
from ppas_ros.model.errors import InputError
from ppas_ros.model.waypoint import Instruction, Waypoint
from ppas_ros.nodes import conversions


class GrantListener:
    """Passes on each path, and each lane with its speed limit, in whichever order those two come."""

    def __init__(self, node: Node, robot: str, frame: str, deliver: Callable[[Instruction], None]) -> None:
        self._node, self._frame, self._deliver = node, frame, deliver
        self._lane: Waypoint | None = None
        self._lane_speed = 0.0
        node.create_subscription(msg.Waypoint, f"{robot}/waypoint", self._on_waypoint, conversions.LATCHED)
        node.create_subscription(Float32, f"{robot}/lane_speed", self._on_lane_speed, conversions.LATCHED)
        node.create_subscription(msg.Grant, f"{robot}/grant", self._on_grant, conversions.LATCHED)
        node.create_subscription(
            msg.DirectedGrant, f"{robot}/directed_grant", self._on_directed_grant, conversions.LATCHED
        )

    def _on_waypoint(self, message: msg.Waypoint) -> None:
        if self._in_map_frame(message, "waypoint"):
            self._lane = conversions.waypoint_from_ros(message)
            self._deliver(replace(self._lane, speed_limit=self._lane_speed))

    def _on_lane_speed(self, message: Float32) -> None:
        self._lane_speed = message.data
        if self._lane:
            self._deliver(replace(self._lane, speed_limit=self._lane_speed))

    def _on_grant(self, message: msg.Grant) -> None:
        if self._in_map_frame(message, "grant"):
            self._lane = None
            self._deliver(conversions.grant_from_ros(message))

    def _on_directed_grant(self, message: msg.DirectedGrant) -> None:
        if self._in_map_frame(message, "directed grant"):
            self._lane = None
            self._deliver(conversions.directed_grant_from_ros(message))

    def _in_map_frame(self, message: Any, topic: str) -> bool:
        try:
            conversions.check_frame(message.header, self._frame)
        except InputError as error:
            self._node.get_logger().error(f"{topic} ignored: {error}", throttle_duration_sec=5)
            return False
        return True
