"""One robot's battery, as far as it has been measured."""

import math

from ppas_ros.tasks.settings import TaskSettings

STANDBY = 0.25  # of the power for driving, which a robot is taken to use while it works at a stop

_GAIN = 0.005  # of a full charge: the least that shows a charger to work
_LOSS, _CONNECTING = 0.015, 30.0  # what shows it not to, once it has had so many seconds to connect
_COARSEST = 0.11  # step of a gauge; a larger one between two readings is not the work's doing
_ENOUGH, _REMEMBERED = 0.01, 0.5  # of a full charge: what must have been used to know the rate, and the most


class Battery:
    """`charge_to` is the level that must be read before the robot takes another task, or 0."""

    def __init__(self, settings: TaskSettings) -> None:
        self._settings = settings
        self.level: float | None = None
        self.charge_to = 0.0
        self.ordered = False  # by an operator, to charge until it is full
        self._read_at = self._gained_at = self._plugged_with = 0.0
        self._gained_to = math.inf
        self._used = self._worked = 0.0  # a share of a full charge, for so many seconds' drive
        self._work: float | None = None  # since the last reading, if there has been any
        self._has_fallen = False  # The first step of a coarse gauge may come after any amount of work.

    @property
    def use(self) -> float:
        """Of a full charge, for a second's drive at top speed with its turns and waits; 0 if not known."""
        return self._used / self._worked if self._used >= _ENOUGH and self._worked else 0.0

    def assume_use(self, use: float) -> None:
        self._used, self._worked = (2 * _ENOUGH, 2 * _ENOUGH / use) if use > 0 else (0.0, 0.0)

    def work(self, seconds: float) -> None:
        """It has a duty that takes it away from chargers, and has done so many seconds' drive."""
        self._work = (self._work or 0.0) + seconds

    def read(self, level: float, time: float) -> None:
        fall = math.inf if self.level is None else self.level - level
        if self._work is not None and self._has_fallen and abs(fall) < _COARSEST:
            used, worked = self._used + fall, self._worked + self._work
            kept = _REMEMBERED / max(used, _REMEMBERED)
            self._used, self._worked = kept * used, kept * worked
        self._work, self._has_fallen = None, self._has_fallen or 0 < fall < _COARSEST
        self.level, self._read_at = level, time
        if level >= self._gained_to + _GAIN:
            self._gained_at = time
        if not 0 <= level - self._gained_to < _GAIN:
            self._gained_to = level

    def order(self) -> None:
        self.ordered, self.charge_to = True, self._settings.battery_full

    def excuse(self) -> None:
        """It need not charge, unless it is low."""
        self.ordered, self.charge_to = False, 0.0

    def plug_in(self, time: float) -> None:
        self._gained_at, self._plugged_with = time, self.level or 0.0

    def gains_nothing(self, time: float) -> bool:
        """A low battery that goes on falling cannot wait for the timeout."""
        falls = self.level is not None and self.level < min(
            self._settings.battery_low, self._plugged_with - _LOSS
        )
        return time - self._gained_at > (_CONNECTING if falls else self._settings.battery_timeout)

    def review(self, time: float, is_charging: bool) -> None:
        if self.level is None or time - self._read_at > self._settings.battery_timeout:
            self.level = None
            self.excuse()
        elif self.level < self._settings.battery_low:
            self.charge_to = max(self.charge_to, self._settings.battery_ready)
        elif self.level >= self.charge_to and (is_charging or not self.ordered):
            self.excuse()
