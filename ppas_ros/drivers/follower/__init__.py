"""The control law that keeps a differential-drive robot's side of a grant."""

from ppas_ros.drivers.follower.controller import Follower
from ppas_ros.drivers.follower.settings import STOP, Command, FollowerSettings

__all__ = ["STOP", "Command", "Follower", "FollowerSettings"]
