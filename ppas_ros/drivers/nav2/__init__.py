"""Makes a Nav2 robot keep to its grants. Nothing here imports ROS."""

from ppas_ros.drivers.nav2.driver import DriverState, DriverStatus, Nav2Driver
from ppas_ros.drivers.nav2.goals import Navigator
from ppas_ros.drivers.nav2.poses import PoseWatch
from ppas_ros.drivers.nav2.settings import Nav2Settings

__all__ = ["DriverState", "DriverStatus", "Nav2Driver", "Nav2Settings", "Navigator", "PoseWatch"]
