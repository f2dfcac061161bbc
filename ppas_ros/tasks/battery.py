"""One robot's battery, as far as it has been measured."""

import math

from ppas_ros.tasks.settings import TaskSettings

_GAIN = 0.005  # of a full charge: the least that shows a charger to work


class Battery:
    """`charge_to` is the level that must be read before the robot takes another task, or 0."""

    def __init__(self, settings: TaskSettings) -> None:
        self._settings = settings
        self.level: float | None = None
        self.charge_to = 0.0
        self.ordered = False  # by an operator, to charge until it is full
        self._read_at = self._gained_at = 0.0
        self._gained_to = math.inf

    def read(self, level: float, time: float) -> None:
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
        self._gained_at = time

    def gains_nothing(self, time: float) -> bool:
        return time - self._gained_at > self._settings.battery_timeout

    def review(self, time: float, is_charging: bool) -> None:
        if self.level is None or time - self._read_at > self._settings.battery_timeout:
            self.level = None
            self.excuse()
        elif self.level < self._settings.battery_low:
            self.charge_to = max(self.charge_to, self._settings.battery_ready)
        elif self.level >= self.charge_to and (is_charging or not self.ordered):
            self.excuse()
