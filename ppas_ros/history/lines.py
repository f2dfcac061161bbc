"""A line in the log for each thing that happens, and one line for many when they come too fast to read."""

import math
from collections import Counter

from ppas_ros.execution import Log

_PERIOD = 10.0  # seconds
_LINES = 20  # of each sort in a period, so that arrivals never crowd out failures


class Lines:
    """Times are those of the reader of the log, not of a simulation."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._period_ends = -math.inf
        self._counts: Counter[str] = Counter()

    def add(self, sort: str, text: str, now: float, is_warning: bool = False) -> None:
        """`sort` is a plural, such as "goals reached"."""
        self.flush(now)
        if not self._counts:
            self._period_ends = now + _PERIOD
        self._counts[sort] += 1
        if self._counts[sort] > _LINES:
            return
        if is_warning:  # rclpy refuses two severities from one line of code.
            self._log.warning(text)
        else:
            self._log.info(text)

    def flush(self, now: float) -> None:
        """Once a period is over, count what got no line of its own."""
        if now < self._period_ends:
            return
        unlisted = [f"{count - _LINES:,} {sort}" for sort, count in self._counts.items() if count > _LINES]
        if unlisted:
            self._log.info(f"more in the last {_PERIOD:g} s: {', '.join(unlisted)}")
        self._counts.clear()
