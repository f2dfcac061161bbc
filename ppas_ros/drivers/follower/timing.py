"""When each pose was measured, and whether poses still come."""

import math

_OLDEST = 1.0  # seconds; an older pose is no use for steering
_PATIENCE = 3.0  # seconds of nothing but such poses, after which their clock is taken to differ
_OVERDUE = 1.5  # usual periods


class PoseTiming:
    """Stamps are trusted as far as they make sense, so that a robot whose clock is wrong still drives."""

    def __init__(self, timeout: float, max_period: float) -> None:
        self._timeout, self._max_period = timeout, max_period
        self._heard_at = self._stamp = -math.inf
        self._clock_offset = 0.0
        self._periods = (0.0, 0.0, 0.0)

    def measured_at(self, now: float, stamp: float | None) -> float | None:
        """On our clock, or None for a pose to ignore: a repeat, one that was overtaken, or a very old one."""
        silence, when = now - self._heard_at, now
        if stamp and math.isfinite(stamp):
            if stamp == self._stamp:  # A frozen localisation repeats its last pose.
                return None
            if not 0 <= silence <= _PATIENCE:
                self._clock_offset = 0.0 if 0 <= now - stamp <= _OLDEST else now - stamp
            elif stamp < self._stamp or now - stamp - self._clock_offset > _OLDEST:
                return None
            if now - stamp < self._clock_offset - _OLDEST or self._clock_offset:
                self._clock_offset = min(self._clock_offset, now - stamp)
            self._stamp, when = stamp, min(now, stamp + self._clock_offset)
        if 0 < silence <= _OVERDUE * self._max_period:
            self._periods = (*self._periods[1:], silence)
        self._heard_at = now
        return when

    def is_current(self, now: float) -> bool:
        period = min(sorted(self._periods)[1], self._max_period)
        return 0 <= now - self._heard_at <= max(self._timeout, _OVERDUE * period)
