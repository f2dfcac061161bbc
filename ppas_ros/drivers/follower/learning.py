"""A Kalman filter that weighs poses against commands, for driving or for turning.

Besides the error of the estimate it learns two things about the robot. The `delay` is what stamps do not
tell: the age of unstamped poses, the way of a command to the wheels, and a sluggish base. The `top` rate
is lower than the settings say if the base has a limit of its own.
"""

import math

_LONGEST_DELAY = 0.8  # seconds
_LONGEST_WITH_STAMPS = 0.25  # the way to the wheels alone; a hiccup must not be learnt as more
_DELAY_DOUBT, _DELAY_DRIFT = 0.15**2, 0.02**2  # its variance at first, and what a second of motion adds
_TOP_DOUBT, _TOP_DRIFT = 0.15**2, 0.01**2  # the same for the top rate, as a share of the settings'
_LOWEST_TOP = 0.2
_NOISE_POSES = 30  # the noise is a mean over about this many
_QUIET = 0.01**2  # a variance that any localisation may show
_EARLY = 3.0  # standard deviations
_LEAP = 5.0  # standard deviations beyond which a pose is a correction, and is believed whole


class AxisFilter:
    def __init__(self, top: float, drift: float, slip: float, least_leap: float) -> None:
        """`drift` and `slip` are the errors that a second adds: at rest, and for each unit of rate."""
        self._stated_top, self._drift, self._slip, self._least_leap = top, drift, slip, least_leap
        self.noise, self._heard = 0.0, 0  # the variance of a measurement
        self.forget(0.0)

    def forget(self, delay: float) -> None:
        self.delay, self.top = delay, self._stated_top
        # The covariances of the error (e), the delay (d) and the top rate (t).
        self._ee, self._dd, self._tt = self.noise, _DELAY_DOUBT, _TOP_DOUBT * self.top**2
        self._ed = self._et = self._dt = 0.0

    def hear(self, jitter: float) -> None:
        """Take a sample of the noise's variance. A single leap must not pass for noise."""
        self._heard += 1
        jitter = min(jitter, 9 * self.noise + _QUIET)
        self.noise += (jitter - self.noise) / min(self._heard, _NOISE_POSES)

    def wait(self, seconds: float, rate: float, flat_out: float) -> None:
        """Time has passed since the last pose. `flat_out` is the signed part of it spent at the top rate."""
        self._ee += flat_out * (2 * self._et + flat_out * self._tt)
        self._ed += flat_out * self._dt
        self._et += flat_out * self._tt
        self._ee += (self._drift**2 + (self._slip * rate) ** 2) * seconds
        if rate and self._dd < _DELAY_DOUBT:
            self._dd += _DELAY_DRIFT * seconds
        self._tt += _TOP_DRIFT * self._stated_top**2 * abs(flat_out)

    def weigh(self, surprise: float, size: float, rate: float, age: float, is_stamped: bool) -> float:
        """Learn from a pose, and return the share of its surprise to believe.

        `surprise` is its part along the motion, and `size` the whole of it.
        """
        is_early = (
            self.delay > 0 and surprise * rate > 0 and surprise**2 > _EARLY**2 * (self.noise + self._ee)
        )
        if is_early:
            # The robot is well ahead, so the delay may have ended. Too long a one would turn it early.
            self._dd = max(self._dd, min(self.delay**2 / 4, _DELAY_DOUBT))
        e, d, t = self._ee - rate * self._ed, self._ed - rate * self._dd, self._et - rate * self._dt
        total = e - rate * d + self.noise + 1e-9
        if size > self._least_leap + _LEAP * math.sqrt(total):
            self._ee, self._ed, self._et = self.noise, 0.0, 0.0
            self.delay /= 1 + is_early
            return 1.0
        longest = _LONGEST_WITH_STAMPS if is_stamped else _LONGEST_DELAY
        self.delay = min(max(self.delay + d / total * surprise, -age), longest)
        self.top = min(max(self.top + t / total * surprise, _LOWEST_TOP * self._stated_top), self._stated_top)
        self._ee, self._ed = self._ee - e * e / total, self._ed - e * d / total
        self._dd, self._dt = self._dd - d * d / total, self._dt - d * t / total
        self._tt, self._et = self._tt - t * t / total, self._et - e * t / total
        return 1 - self.noise / total
