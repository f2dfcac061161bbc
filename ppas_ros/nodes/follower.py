"""The `follower` executable: waypoints and poses in, `cmd_vel` out, for one robot or many."""

import math

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node

from ppas_ros.drivers.follower import STOP, Command, Follower, FollowerSettings
from ppas_ros.model.errors import InputError
from ppas_ros.msg import Waypoint
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.parameters import FollowerParameters, declare_fleet

# A stop is sent this many times. After that the topic falls silent, which leaves it to a joystick.
_STOP_REPEATS = 5
_LAST_STOP_WAIT = 0.2  # seconds for a robot to acknowledge the stop that is sent on shutdown


class _Driven:
    """One robot's topics round its control law."""

    def __init__(self, node: Node, name: str, own: FollowerParameters, settings: FollowerSettings) -> None:
        self._node, self._name, self._own = node, name, own
        self._follower = Follower(settings)
        self._stops_sent = 0
        self._last_stamp = math.nan
        kind = TwistStamped if own.stamped else Twist
        self.publisher = node.create_publisher(kind, f"{name}/cmd_vel", conversions.RELIABLE)
        node.create_subscription(PoseStamped, f"{name}/pose", self._on_pose, conversions.LATEST)
        node.create_subscription(Waypoint, f"{name}/waypoint", self._on_waypoint, conversions.LATCHED)

    def control(self, now: float) -> None:
        command = self._follower.command(now)
        self._stops_sent = self._stops_sent + 1 if command == STOP else 0
        if self._stops_sent <= _STOP_REPEATS:
            self.send(command, now)

    def send(self, command: Command, now: float) -> None:
        message = conversions.velocity_to_ros(*command)
        if self._own.stamped:
            message = TwistStamped(header=conversions.header_to_ros(self._own.base_frame, now), twist=message)
        self.publisher.publish(message)

    def _on_pose(self, message: PoseStamped) -> None:
        stamp = conversions.time_from_ros(message.header.stamp)
        if stamp and stamp == self._last_stamp:  # A frozen localisation repeats its last pose.
            return
        self._last_stamp = stamp
        if self._in_map_frame(message, "pose"):
            self._follower.set_pose(conversions.pose_from_ros(message.pose), shell.seconds_now(self._node))

    def _on_waypoint(self, message: Waypoint) -> None:
        if self._in_map_frame(message, "waypoint"):
            self._follower.set_waypoint(conversions.waypoint_from_ros(message))

    def _in_map_frame(self, message: PoseStamped | Waypoint, topic: str) -> bool:
        try:
            conversions.check_frame(message.header, self._own.map_frame)
        except InputError as error:
            self._node.get_logger().error(f"{self._name}/{topic} ignored: {error}", throttle_duration_sec=5)
            return False
        return True


class FollowerNode(Node):  # type: ignore[misc]
    """Drives differential-drive robots along their lanes."""

    def __init__(self) -> None:
        super().__init__("follower")
        fleet = declare_fleet(self)
        own = shell.declare(self, FollowerParameters)
        settings = shell.declare(self, FollowerSettings, **fleet.parameters)
        self._robots = [_Driven(self, name, own, settings) for name in fleet.names]
        self.create_timer(1 / own.control_rate, self._control)

    def _control(self) -> None:
        now = shell.seconds_now(self)
        for robot in self._robots:
            robot.control(now)

    def destroy_node(self) -> None:
        """Stop every robot: many bases drive on at their last command."""
        for robot in self._robots:
            robot.send(STOP, shell.seconds_now(self))
        for robot in self._robots:
            robot.publisher.wait_for_all_acked(Duration(seconds=_LAST_STOP_WAIT / len(self._robots)))
        super().destroy_node()


def main() -> int:
    return shell.run(FollowerNode)
