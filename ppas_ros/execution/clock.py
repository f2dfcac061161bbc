"""The fleet's own time, which survives a clock that pauses, leaps or is reset."""

_TICKS_UNTIL_PAUSED = 200
_WARNING_SECONDS = 10.0


class Clock:
    """`time` starts at 0, never goes back, and advances by at most `longest_gap` at a reading.

    While we were not looking, we could not hear the robots either, so a gap is not their silence.
    """

    def __init__(self, longest_gap: float) -> None:
        self.time = 0.0
        self._longest_gap = longest_gap
        self._reading: float | None = None
        self._still_ticks = 0
        self._leap, self._leap_at = 0.0, -_WARNING_SECONDS

    @property
    def offset(self) -> float:
        """How far the caller's clock is ahead of `time`."""
        return (self._reading or 0.0) - self.time

    def read(self, now: float) -> float:
        if now != self._reading:
            elapsed = 0.0 if self._reading is None else now - self._reading
            self.time += min(max(elapsed, 0.0), self._longest_gap)
            if abs(elapsed) > self._longest_gap:
                self._leap, self._leap_at = elapsed, self.time
            self._reading, self._still_ticks = now, 0
        return self.time

    def tick(self, now: float) -> float:
        self._still_ticks += 1
        return self.read(now)

    def warning(self) -> str:
        if self._still_ticks > _TICKS_UNTIL_PAUSED:
            return "the clock stands still: the simulation is paused, or nothing publishes /clock"
        if self.time - self._leap_at < _WARNING_SECONDS:
            return f"the clock jumped {'back' if self._leap < 0 else 'forward'} by {abs(self._leap):.1f} s"
        return ""
