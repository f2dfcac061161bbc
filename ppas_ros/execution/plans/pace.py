"""Metres, radians and seconds in the planner's units, and what a robot's turns and stops cost in them."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ppas_ros.execution.grant import SHARPEST_ROLLED
from ppas_ros.execution.plans.jobs import Drive
from ppas_ros.execution.settings import Settings
from ppas_ros.model.motion import Motion
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.timed.fields import HALF_TURN

_REACTION = 0.15  # seconds from a robot's arrival at a corner until it acts on its next lane
_STEERING = 0.1  # seconds a radian, so that of two equally quick routes the straighter is chosen
_HEADWAY = 0.45  # seconds that a grant must come before the robot would begin to brake


def thousandths(amount: float) -> int:
    """Seconds as the planner's time, or metres as its work."""
    return round(1000 * amount)


def headings(radians: ArrayLike) -> IntArray:
    return np.asarray(np.rint(np.asarray(radians) * (HALF_TURN / math.pi)) % (2 * HALF_TURN), np.int32)


def heading(radians: float) -> int:
    return round(radians * (HALF_TURN / math.pi)) % (2 * HALF_TURN)


def headway(settings: Settings) -> int:
    """The time between two robots' use of one place that lets the second drive on without slowing."""
    if settings.synchronized:
        return thousandths(max(settings.step_seconds, 1.0))
    return thousandths(_HEADWAY + settings.max_speed / (2 * settings.max_acceleration))


@lru_cache(1024)
def pace_of(drive: Drive, spacing: float, step_seconds: float) -> IntArray:
    """With `step_seconds`, a robot stops after each step, and a corner that it cannot roll ends one early."""
    motion = Motion(drive.speed, drive.turn_rate, drive.acceleration)
    stop, rate = motion.stop_seconds(), 1 / drive.speed
    if step_seconds:
        rate *= step_seconds / max(step_seconds - stop - _REACTION, step_seconds / 2)
    angles = np.linspace(0, math.pi, HALF_TURN + 1).tolist()
    corners = [
        motion.corner_seconds(angle, spacing / 2) + _STEERING * angle
        if drive.rounds_corners and angle <= SHARPEST_ROLLED
        else motion.stop_seconds(angle) + _REACTION + step_seconds / 4
        for angle in angles
    ]
    corners[:2] = 0.0, 0.0  # rounding may part the headings of one straight line
    seconds = [rate, stop / 2, *corners, *map(motion.turn_seconds, angles)]
    return np.asarray(np.rint(1000 * np.array(seconds)).clip(0, 1e8), np.int32)
