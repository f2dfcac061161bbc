"""What a robot's poses are evidence of: where it is, and that it has stopped."""

import math

from ppas_ros.model.geometry import Pose, wrap_angle

# A robot is at rest once it has kept this near one pose for this long. Localisation alone moves it less.
_REST_METRES, _REST_RADIANS, _REST_SECONDS = 0.05, 0.1, 0.75


class PoseWatch:
    """Tells a live transform from a stale one. TF keeps answering with the last that it heard."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._pose: Pose | None = None
        self._stamp = math.nan
        self._changed_at = -math.inf

    def update(self, pose: Pose, stamp: float, now: float) -> bool:
        """Whether this is news to publish: a pose that is fresh, and was not seen before."""
        if stamp == self._stamp:
            return False
        self._pose, self._stamp, self._changed_at = pose, stamp, now
        return not self.problem(now)

    def fresh(self, now: float) -> Pose | None:
        return None if self.problem(now) else self._pose

    def problem(self, now: float) -> str:
        if self._pose is None:
            return "has not been heard"
        if not self._pose.is_finite():
            return "is not finite"
        if abs(now - self._changed_at) > self._timeout:
            return f"has not changed for {abs(now - self._changed_at):.1f} s"
        if now - self._stamp > self._timeout:
            return f"is {now - self._stamp:.1f} s old; if it keeps coming, check the clocks and use_sim_time"
        return ""


class RestWatch:
    """Follows a robot from the moment when it should stop until it is seen at rest."""

    def __init__(self, now: float) -> None:
        self.began = now
        self.moved = False  # at the latest pose
        self.was_moving = False  # at any pose since the last that was missing
        self.at_rest = False
        self._anchor: Pose | None = None
        self._anchored_at = now

    def update(self, pose: Pose | None, now: float) -> None:
        """`pose` is None unless it is fresh, and then it proves nothing."""
        self.moved = bool(pose and self._anchor and _has_moved(self._anchor, pose))
        self.was_moving = self.moved or (self.was_moving and pose is not None)
        if self.moved or not (pose and self._anchor):
            self._anchor, self._anchored_at = pose, now
        self.at_rest = seconds_since(self._anchored_at, now) >= _REST_SECONDS


def _has_moved(before: Pose, after: Pose) -> bool:
    turned = abs(wrap_angle(after.yaw - before.yaw))
    return math.dist(before.xy, after.xy) > _REST_METRES or turned > _REST_RADIANS


def seconds_since(then: float, now: float) -> float:
    """A simulated clock that was set back must not put a deadline out of reach."""
    return abs(now - then)
