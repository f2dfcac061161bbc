"""Where release 0.1.0 kept the follower. It lives in `ppas_ros.drivers.follower`."""

from ppas_ros.drivers.follower import STOP, Command, Follower, FollowerSettings

__all__ = ["STOP", "Command", "Follower", "FollowerSettings"]
