"""The last seconds of what a base would have done, had it obeyed its commands at once."""

import math
from bisect import bisect_right
from typing import NamedTuple

from ppas_ros.drivers.follower.settings import Command
from ppas_ros.model.motion import Motion

MEMORY = 3.0  # seconds


class Moment(NamedTuple):
    """One axis of the base: driving, or turning."""

    amount: float = 0.0  # metres or radians so far
    rate: float = 0.0
    flat_out: float = 0.0  # seconds so far at the top rate; backwards counts less than 0


class _Axis:
    def __init__(self, acceleration: float, times: list[float]) -> None:
        self._acceleration, self._times = acceleration, times
        self.moments = [Moment()]

    @property
    def now(self) -> Moment:
        return self.moments[-1]

    def advance(self, wanted: float, top: float, seconds: float) -> None:
        (amount, rate, flat_out), most = self.now, self._acceleration * seconds
        new = min(max(min(max(wanted, -top), top), rate - most), rate + most)
        flat_out += math.copysign(seconds, new) if abs(new) >= top else 0.0
        self.moments.append(Moment(amount + (rate + new) / 2 * seconds, new, flat_out))

    def at(self, when: float) -> Moment:
        times = self._times
        after = bisect_right(times, when)
        if not 0 < after < len(times):
            return self.moments[-1 if after else 0]
        share = (when - times[after - 1]) / (times[after] - times[after - 1])
        a, b = self.moments[after - 1], self.moments[after]
        return Moment(
            a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
        )

    def stand(self) -> None:
        """It has not moved after all."""
        self.moments = [self.now._replace(rate=0.0)] * len(self.moments)


class Track:
    """It begins at rest."""

    def __init__(self, motion: Motion, now: float) -> None:
        self._times = [now]
        self.driving = _Axis(motion.max_acceleration, self._times)
        self.turning = _Axis(motion.max_turn_acceleration, self._times)

    @property
    def time(self) -> float:
        return self._times[-1]

    def advance(self, now: float, command: Command, tops: Command) -> None:
        seconds = now - self.time
        self.driving.advance(command[0], tops[0], seconds)
        self.turning.advance(command[1], tops[1], seconds)
        self._times.append(now)
        old = max(0, bisect_right(self._times, now - MEMORY) - 1)
        del self._times[:old], self.driving.moments[:old], self.turning.moments[:old]
