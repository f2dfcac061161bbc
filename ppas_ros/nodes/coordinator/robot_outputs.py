"""The topics on which one robot is told what to do."""

from typing import Any

from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Float32, Header

from ppas_ros import msg
from ppas_ros.model.settings import Settings
from ppas_ros.model.waypoint import DirectedPath, GrantedPath, Instruction
from ppas_ros.nodes import conversions


class RobotOutputs:
    """A robot has `waypoint`, `grant` or `directed_grant`. Only a site with rules adds `lane_speed`."""

    def __init__(self, node: Node, name: str, settings: Settings) -> None:
        self._node, self._name = node, name
        kind, topic = (msg.Grant, "grant") if settings.grants == "paths" else (msg.Waypoint, "waypoint")
        if settings.body.is_directed:
            kind, topic = msg.DirectedGrant, "directed_grant"
        self._instructions = node.create_publisher(kind, f"{name}/{topic}", conversions.LATCHED)
        self.path = node.create_publisher(Path, f"{name}/path", conversions.LATCHED)
        self._lane_speed: Any = None
        self._speed_limit: float | None = None

    def expect_speed_limits(self) -> None:
        """So that the robot's side has found the topic before the first limit is sent."""
        if self._lane_speed is None:
            topic = f"{self._name}/lane_speed"
            self._lane_speed = self._node.create_publisher(Float32, topic, conversions.LATCHED)

    def send(self, instruction: Instruction, header: Header, reuse: msg.Waypoint) -> None:
        if isinstance(instruction, DirectedPath):
            self._instructions.publish(conversions.directed_grant_to_ros(instruction, header))
            return
        if isinstance(instruction, GrantedPath):
            self._instructions.publish(conversions.grant_to_ros(instruction, header))
            return
        if instruction.speed_limit:
            self.expect_speed_limits()
        if self._lane_speed is not None and instruction.speed_limit != self._speed_limit:
            self._speed_limit = instruction.speed_limit
            self._lane_speed.publish(Float32(data=float(instruction.speed_limit)))
        self._instructions.publish(conversions.waypoint_to_ros(instruction, header, reuse))

    def destroy(self) -> None:
        for publisher in (self._instructions, self.path, self._lane_speed):
            if publisher is not None:
                self._node.destroy_publisher(publisher)
