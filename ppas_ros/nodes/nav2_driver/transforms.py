"""A robot's pose from TF. Importing this needs tf2_ros."""

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time
from tf2_msgs.msg import TFMessage
from tf2_ros import Buffer, TransformException

from ppas_ros.model.geometry import Pose
from ppas_ros.nodes import conversions
from ppas_ros.nodes.nav2_driver.parameters import DriverParameters

_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Transforms:
    """Feeds a tf2 buffer itself, because TransformListener hears only `/tf`."""

    def __init__(self, node: Node, own: DriverParameters) -> None:
        self._frames = own.map_frame.lstrip("/"), own.robot_frame
        self._buffer = Buffer()
        self._clock = node.get_clock()
        self._last_lookup = 0
        topic = node.create_subscription(TFMessage, own.tf_topic("tf"), self._on_moving, _MOVING).topic_name
        node.create_subscription(TFMessage, own.tf_topic("tf_static"), self._on_static, _STATIC)
        self.description = f"the transform from {self._frames[0]} to {self._frames[1]} on {topic}"

    def latest(self) -> tuple[Pose, float] | None:
        """The pose and its stamp, which is that of the chain's oldest link."""
        now = self._clock.now().nanoseconds
        if now < self._last_lookup:  # A simulation was reset. The buffer would refuse its transforms as old.
            self._buffer.clear()
        self._last_lookup = now
        try:
            found = self._buffer.lookup_transform_core(*self._frames, Time())
        except TransformException:
            return None
        place, yaw = found.transform.translation, conversions.yaw_from_ros(found.transform.rotation)
        return Pose(place.x, place.y, yaw), conversions.time_from_ros(found.header.stamp)

    def _on_moving(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self._buffer.set_transform(transform, "tf")

    def _on_static(self, message: TFMessage) -> None:
        for transform in message.transforms:
            self._buffer.set_transform_static(transform, "tf_static")
