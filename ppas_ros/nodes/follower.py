"""The `follower` executable: lanes or paths and poses in, `cmd_vel` out, for one robot or many."""

from dataclasses import replace
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Float32

from ppas_ros import msg
from ppas_ros.drivers.follower import STOP, Command, Follower, FollowerSettings
from ppas_ros.model.errors import InputError
from ppas_ros.model.waypoint import DirectedPath, GrantedPath, Instruction, Waypoint
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.parameters import FollowerParameters, declare_robots

# A stop is sent this many times. After that the topic falls silent, which leaves it to a joystick.
_STOP_REPEATS = 5
_LAST_STOP_WAIT = 0.2  # seconds for a robot to acknowledge the stop that is sent on shutdown
_TOPICS: dict[type, str] = {Waypoint: "waypoint", GrantedPath: "grant", DirectedPath: "directed_grant"}


class _Driven:
    """One robot's topics round its control law. It takes whichever kind of grant the coordinator sends."""

    def __init__(
        self,
        node: Node,
        name: str,
        own: FollowerParameters,
        settings: FollowerSettings,
        acknowledgements: Any,
    ) -> None:
        self._node, self._name, self._own, self._acknowledgements = node, name, own, acknowledgements
        self._follower = Follower(settings)
        self._stops_sent = 0
        self._grant: Instruction | None = None
        self._lane_speed = 0.0
        kind = TwistStamped if own.stamped else Twist
        self.publisher = node.create_publisher(kind, f"{name}/cmd_vel", conversions.RELIABLE)
        node.create_subscription(PoseStamped, f"{name}/pose", self._on_pose, conversions.LATEST)
        node.create_subscription(Float32, f"{name}/lane_speed", self._on_lane_speed, conversions.LATCHED)
        node.create_subscription(msg.Waypoint, f"{name}/waypoint", self._on_waypoint, conversions.LATCHED)
        node.create_subscription(msg.Grant, f"{name}/grant", self._on_grant, conversions.LATCHED)
        node.create_subscription(
            msg.DirectedGrant, f"{name}/directed_grant", self._on_directed, conversions.LATCHED
        )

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
        if self._in_map_frame(message, "pose"):
            pose, stamp = (
                conversions.pose_from_ros(message.pose),
                conversions.time_from_ros(message.header.stamp),
            )
            before = self._follower.acknowledgement
            self._follower.set_pose(pose, shell.seconds_now(self._node), stamp)
            if (word := self._follower.acknowledgement) and word != before:
                self._acknowledgements.publish(
                    msg.Acknowledgement(header=message.header, robot=self._name, plan_id=word[0])
                )

    def _on_lane_speed(self, message: Float32) -> None:
        """Two topics keep no order between them, so the limit also applies to a lane that came first."""
        self._lane_speed = message.data
        if isinstance(self._grant, Waypoint):
            self._follow(self._grant)

    def _on_waypoint(self, message: msg.Waypoint) -> None:
        if self._in_map_frame(message, "waypoint"):
            self._follow(conversions.waypoint_from_ros(message))

    def _on_grant(self, message: msg.Grant) -> None:
        if self._in_map_frame(message, "grant"):
            self._follow(conversions.grant_from_ros(message))

    def _on_directed(self, message: msg.DirectedGrant) -> None:
        if self._in_map_frame(message, "directed_grant"):
            self._follow(conversions.directed_grant_from_ros(message))

    def _follow(self, grant: Instruction) -> None:
        if self._grant and type(grant) is not type(self._grant) and self._is_left_over(grant):
            return
        self._grant = replace(grant, speed_limit=self._lane_speed) if isinstance(grant, Waypoint) else grant
        self._follower.set_waypoint(self._grant)

    def _is_left_over(self, grant: Instruction) -> bool:
        """Whether it was latched on the topic that is no longer in use, while the other has a publisher."""
        other = _TOPICS[type(self._grant)]
        is_older = self._grant is not None and grant.plan_id < self._grant.plan_id
        return is_older and self._node.count_publishers(f"{self._name}/{other}") > 0

    def _in_map_frame(
        self, message: PoseStamped | msg.Waypoint | msg.Grant | msg.DirectedGrant, topic: str
    ) -> bool:
        try:
            conversions.check_frame(message.header, self._own.map_frame)
        except InputError as error:
            self._node.get_logger().error(f"{self._name}/{topic} ignored: {error}", throttle_duration_sec=5)
            return False
        return True


class FollowerNode(Node):  # type: ignore[misc]
    """Drives differential-drive robots along their lanes or paths."""

    def __init__(self) -> None:
        super().__init__("follower")
        fleet = declare_robots(self)
        own = shell.declare(self, FollowerParameters)
        settings = shell.declare(self, FollowerSettings, **fleet.parameters)
        words = self.create_publisher(msg.Acknowledgement, "fleet/acknowledgements", conversions.RELIABLE)
        self._robots = [
            _Driven(self, r.name, own, settings.for_robot(r.profile), words) for r in fleet.robots
        ]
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
