"""A line in the log for each goal that ends, and one line for many when they end too fast to read."""

import math
from collections import Counter

from ppas_ros.execution import ErrorCode, Log, Outcome

_PERIOD = 10.0  # seconds
_LINES = 20  # of each kind in a period, so that arrivals never crowd out failures
_ASKED_FOR = {ErrorCode.CANCELLED, ErrorCode.REPLACED, ErrorCode.ROBOT_REMOVED}


class GoalLog:
    """Times are those of the reader of the log, not of a simulation."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._period_ends = -math.inf
        self._ended: Counter[str] = Counter()

    def record(self, outcome: Outcome, now: float) -> None:
        self.flush(now)
        if not self._ended:
            self._period_ends = now + _PERIOD
        code = outcome.code
        kind = "reached" if code == ErrorCode.NONE else "withdrawn" if code in _ASKED_FOR else "failed"
        self._ended[kind] += 1
        if self._ended[kind] > _LINES:
            return
        if kind == "reached":
            self._log.info(f"{outcome.robot} reached its goal")
        elif kind == "withdrawn":
            self._log.info(f"{outcome.robot}'s goal was withdrawn: {outcome.text}")
        else:
            self._log.warning(f"{outcome.robot}'s goal failed with {code.name}: {outcome.text}")

    def flush(self, now: float) -> None:
        """Once a period is over, count the goals that got no line of their own."""
        if now < self._period_ends:
            return
        unlisted = [f"{count - _LINES:,} {kind}" for kind, count in self._ended.items() if count > _LINES]
        if unlisted:
            self._log.info(f"more goals ended in the last {_PERIOD:g} s: {', '.join(unlisted)}")
        self._ended.clear()
