"""When a vehicle's poses are published."""

import math
from typing import NamedTuple

from ppas_ros.model.geometry import Pose

_HEARTBEAT = 0.2  # seconds between the poses of a vehicle that stands still
_FASTEST = 6.0  # m/s; above any vehicle's speed, and below the coordinator's `jump_speed`


class Sighting(NamedTuple):
    """A pose, and its time on the vehicle's clock, or NaN."""

    pose: Pose
    stamp: float


class PoseStream:
    """After a gap in the network, reports come in a burst. Passed on at once, they would look like a leap."""

    def __init__(self) -> None:
        self._last: Sighting | None = None
        self._last_at = -math.inf
        self._waiting: Sighting | None = None

    def next_pose(self, sighting: Sighting | None, standing: Pose | None, now: float) -> Pose | None:
        """The newest sighting, as soon as it is believable; or else a heartbeat."""
        last, elapsed = self._last, now - self._last_at
        due = self._waiting = sighting or self._waiting
        if due is None and standing and elapsed >= _HEARTBEAT:
            due = Sighting(standing, math.nan)
        if due is None:
            return None
        # A true leap is quick on the vehicle's clock too, and is passed on for the coordinator to see.
        if (
            last
            and elapsed < due.stamp - last.stamp
            and elapsed * _FASTEST < math.dist(due.pose.xy, last.pose.xy)
        ):
            return None
        self._last, self._last_at, self._waiting = due, now, None
        return due.pose
