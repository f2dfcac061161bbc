"""Decides which of one robot's poses are evidence. Times are the fleet's, and stamps are the robot's own."""

import math
from typing import NamedTuple

from ppas_ros.model.geometry import Point
from ppas_ros.model.settings import Settings

_RESET_SECONDS, _RESET_POSES = 1.0, 3  # of nothing but older stamps, which mean a reset clock
_GAP_MEMORY = 0.8  # the share of a long gap between poses that is remembered at the next
_PUSHED = 2.0  # times its top speed: how fast a robot can get off its grant


class Leap(NamedTuple):
    trusted: Point  # the last place that was believed
    offset: Point  # by which the poses have leapt since


class Witness:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.place: Point | None = None  # of the newest pose, believed or not
        self.stamp = self.heard_at = 0.0
        self.gap = 0.0  # the most seconds for which it may have driven since its previous pose
        self.leap: Leap | None = None
        self._older: list[tuple[float, float]] = []  # the time and stamp of each overtaken pose in a row

    def admit(self, time: float, stamp: float | None) -> bool:
        """False for a pose that a newer one has overtaken."""
        elapsed = time - self.heard_at
        if stamp:
            if stamp < self.stamp and not self._is_reset(time, stamp):
                return False
            if self.stamp:
                elapsed = max(elapsed, stamp - self.stamp)
            self.stamp = stamp
            self._older.clear()
        self.heard_at, self.gap = time, max(elapsed, _GAP_MEMORY * self.gap)
        return True

    def believes(self, place: Point, is_off: bool, top_speed: float) -> bool:
        """After a leap, nothing is believed until the poses are back near the last place that was.

        Along what it holds a robot may be much quicker than `top_speed`. Off it, it can only be pushed.
        """
        settings, last, self.place = self._settings, self.place or place, place
        speed = min(settings.jump_speed, _PUSHED * top_speed) if is_off else settings.jump_speed
        leapt = math.dist(last, place) > 2 * settings.margin + speed * self.gap
        if not (leapt or self.leap):
            return True
        trusted, (x, y) = self.leap or Leap(last, (0.0, 0.0))
        offset = (x + place[0] - last[0], y + place[1] - last[1]) if leapt else (x, y)
        is_near = math.dist(place, trusted) <= (settings.margin if is_off else settings.spacing)
        leapt_back = leapt and not is_off and math.hypot(*offset) <= settings.spacing / 2
        self.leap = None if self.leap and (is_near or leapt_back) else Leap(trusted, offset)
        return self.leap is None

    def _is_reset(self, time: float, stamp: float) -> bool:
        if self._older and stamp < self._older[-1][1]:
            self._older.clear()
        self._older[_RESET_POSES - 1 :] = [(time, stamp)]
        return len(self._older) == _RESET_POSES and time - self._older[0][0] >= _RESET_SECONDS
