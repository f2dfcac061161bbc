"""Whether a pose read from TF is still evidence of where the robot is."""

import math

from ppas_ros.model.geometry import Pose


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
