"""The `config_file` of ros_gz_bridge's parameter_bridge."""

from collections.abc import Sequence

import yaml

from ppas_ros.simulation.gazebo.names import CLOCK_TOPIC, pose_topic, velocity_topic

_KEYS = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")


def bridge_config(robots: Sequence[str]) -> str:
    """The clock and each robot's true pose in, its velocity out, relative to the bridge's namespace."""
    rows = [("/clock", CLOCK_TOPIC, "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for name in robots:
        rows += [
            (f"{name}/pose", pose_topic(name), "geometry_msgs/msg/PoseStamped", "gz.msgs.Pose", "GZ_TO_ROS"),
            (
                f"{name}/cmd_vel",
                velocity_topic(name),
                "geometry_msgs/msg/Twist",
                "gz.msgs.Twist",
                "ROS_TO_GZ",
            ),
        ]
    return yaml.safe_dump([dict(zip(_KEYS, row, strict=True)) for row in rows], sort_keys=False)
