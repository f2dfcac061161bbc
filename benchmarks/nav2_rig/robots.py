"""A simulated robot's topics, as its base and lidar would offer them, and a record of what it was told."""

import array
import math
from collections import Counter

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import LaserScan
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from nav2_rig.world import BEAMS, BEARINGS, LIDAR_RANGE, World
from ppas_ros import msg
from ppas_ros.drivers.nav2.route import Nav2Route
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.nodes import conversions

STEP = 0.05  # simulated seconds between two transforms; a scan comes with every second one
LAG = 0.11  # simulated seconds by which a pose or a command may trail the clock
LIDAR_HEIGHT = 0.2


class Robot:
    def __init__(self, node: Node, world: World, name: str) -> None:
        self.name, self.body, self._world = name, world.bodies[name], world
        self.routes: list[Nav2Route] = []
        self.localisation_errors: list[float] = []
        self.tracking_error = 0.0
        self.retries, self.says, self.troubles = 0, "", Counter[str]()
        self._now, self._truth = 0.0, dict[int, Point]()
        self._due: dict[str, float] = {}  # the stamp of each stream that the clock should wait for
        self._tf = node.create_publisher(TFMessage, f"{name}/tf", 10)
        self._odometry = node.create_publisher(Odometry, f"{name}/odom", 10)
        self._scans = node.create_publisher(LaserScan, f"{name}/scan", 10)
        parts = [
            _link(Header(frame_id="base_link"), part, Pose(0, 0)) for part in ("base_footprint", "lidar")
        ]
        parts[1].transform.translation.z = LIDAR_HEIGHT
        node.create_publisher(TFMessage, f"{name}/tf_static", conversions.LATCHED).publish(
            TFMessage(transforms=parts)
        )
        node.create_subscription(Twist, f"{name}/cmd_vel", self._on_command, 1)
        node.create_subscription(
            Twist, f"{name}/cmd_vel_nav", lambda twist: self._expect("control", twist), 1
        )
        node.create_subscription(PoseStamped, f"{name}/pose", self._on_pose, conversions.LATEST)
        for kind, topic, read in (
            (msg.Grant, "grant", conversions.grant_from_ros),
            (msg.DirectedGrant, "directed_grant", conversions.directed_grant_from_ros),
            (msg.Waypoint, "waypoint", conversions.waypoint_from_ros),
        ):
            node.create_subscription(
                kind,
                f"{name}/{topic}",
                lambda m, read=read: self.routes.append(Nav2Route(read(m))),
                conversions.LATCHED,
            )

    def publish(self, now: float) -> None:
        self._now, body, tick = now, self.body, round(now / STEP)
        self._truth[tick] = body.pose.xy
        header = conversions.header_to_ros("odom", now)
        self._tf.publish(TFMessage(transforms=[_link(header, "base_link", body.odometry)]))
        odometry = Odometry(header=header, child_frame_id="base_link")
        odometry.pose.pose = conversions.pose_to_ros(body.odometry)
        odometry.twist.twist = conversions.velocity_to_ros(body.speed, body.turn_rate)
        self._odometry.publish(odometry)
        if tick % 2 == 0:
            scan = LaserScan(header=conversions.header_to_ros("lidar", now), range_max=LIDAR_RANGE)
            scan.angle_min, scan.angle_max = float(BEARINGS[0]), float(BEARINGS[-1])
            scan.angle_increment, scan.ranges = (
                math.tau / BEAMS,
                array.array("f", self._world.scan(self.name)),
            )
            self._scans.publish(scan)

    @property
    def keeps_up(self) -> bool:
        """Whether its Nav2 and its driver have answered the clock, as on a computer of their own."""
        return all(stamp >= self._now - LAG for stamp in self._due.values())

    def stop_waiting(self) -> None:
        """For streams that have ended."""
        self._due = {stream: stamp for stream, stamp in self._due.items() if stamp >= self._now - LAG}

    def hear_diagnostics(self, message: DiagnosticArray) -> None:
        for status in (status for status in message.status if status.name == f"{self.name}: Nav2 driver"):
            self.retries = next(int(pair.value) for pair in status.values if pair.key == "retries")
            state = status.message.partition(":")[0]
            if status.level == DiagnosticStatus.ERROR and self.routes and not self.says.startswith(state):
                self.troubles[state] += 1
            self.says = status.message

    def _on_command(self, twist: Twist) -> None:
        self.body.command, self.body.commanded_at = (twist.linear.x, twist.angular.z), self._now
        self._expect("command", twist)

    def _expect(self, stream: str, twist: Twist) -> None:
        self._due[stream] = self._now if twist.linear.x or twist.angular.z else math.inf

    def _on_pose(self, message: PoseStamped) -> None:
        self._due["pose"] = stamp = conversions.time_from_ros(message.header.stamp)
        believed, truth = conversions.pose_from_ros(message.pose).xy, self._truth.get(round(stamp / STEP))
        if truth and self.routes and self.body.speed:
            self.localisation_errors.append(math.dist(believed, truth))
            self.tracking_error = max(
                self.tracking_error, min(r.locate(believed)[0] for r in self.routes[-2:])
            )


def _link(header: Header, child: str, pose: Pose) -> TransformStamped:
    link = TransformStamped(header=header, child_frame_id=child)
    link.transform.translation.x, link.transform.translation.y = float(pose.x), float(pose.y)
    link.transform.rotation = conversions.pose_to_ros(pose).orientation
    return link
