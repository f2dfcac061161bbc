"""A Gazebo world made from a map and a fleet, and the bridge that joins it to ROS."""

from ppas_ros.simulation.gazebo.bridge import bridge_config
from ppas_ros.simulation.gazebo.world import world_sdf

__all__ = ["bridge_config", "world_sdf"]
