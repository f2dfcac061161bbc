"""Metres, radians and seconds in the planner's units, and what a robot's turns and stops cost in them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ppas_ros.model.marks import Mark
from ppas_ros.model.motion import Motion
from ppas_ros.model.settings import Settings
from ppas_ros.model.waypoint import SHARPEST_ROLLED
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.timed.fields import HALF_TURN, SHARP, SPIN
from ppas_ros.scheduling.jobs import Drive

STATES_A_SECOND = 300_000  # of a search in time, by which seconds of planning are counted as work

_BEND, _STOP = 0.6, 0.6  # metres that a radian of bends in a move counts for, and a stop
_REACTION = 0.15  # seconds from a robot's arrival at a corner until it acts on its next lane
_STEERING = 0.1  # seconds a radian, so that of two equally quick routes the straighter is chosen
_LEAST_CORNER = 2  # headings; rounding may part those of one straight line by less
_LONGEST_STEP = 60.0  # seconds, so that thousands of steps still fit into a time
_HEADWAY = 0.45  # seconds that a grant must come before the robot would begin to brake
_CLOSE_HEADWAY = 0.15  # the same for a robot that follows closely, which is granted its move bit by bit


def thousandths(amount: float) -> int:
    """Seconds as the planner's time, or metres as its work."""
    return round(1000 * amount)


def work_of(marks: Sequence[Mark]) -> int:
    """Of a move. Its bends count, and so does each stop where it reverses or begins to keep a heading."""
    facings = [mark.facing_from(before.point) for before, mark in pairwise(marks)]
    turning = sum(abs(math.remainder(b - a, math.tau)) for a, b in pairwise(facings))
    stops = sum(mark.backwards or mark.heading is not None for mark in marks[1:])
    metres = sum(math.dist(before.point, mark.point) for before, mark in pairwise(marks))
    return thousandths(metres + _BEND * turning + _STOP * stops)


def headings(radians: ArrayLike) -> IntArray:
    return np.asarray(np.rint(np.asarray(radians) * (HALF_TURN / math.pi)) % (2 * HALF_TURN), np.int32)


def heading(radians: float) -> int:
    return round(radians * (HALF_TURN / math.pi)) % (2 * HALF_TURN)


def spin(pace: IntArray, start: int, end: int) -> int:
    """The milliseconds of a turn on the spot between two headings."""
    turn = abs(end - start)
    return int(pace[SPIN + min(turn, 2 * HALF_TURN - turn)])


def step_seconds(settings: Settings) -> float:
    """How long plans take a step to be; 0 if robots move in none, or one edge at a time."""
    return min(settings.step_seconds, _LONGEST_STEP) if settings.synchronized else 0.0


def headway(settings: Settings) -> int:
    """The time between two robots' use of one place that lets the second drive on without slowing."""
    if settings.synchronized:
        return thousandths(max(step_seconds(settings), 1.0))
    if settings.follow_closely:
        return thousandths(_CLOSE_HEADWAY)
    return thousandths(_HEADWAY + settings.max_speed / (2 * settings.max_acceleration))


@lru_cache(1024)
def pace_of(drive: Drive, spacing: float, step: float) -> IntArray:
    """With `step`, a robot's rate is such that a step takes it as far as it can drive in one."""
    motion = Motion(drive.speed, drive.turn_rate, drive.acceleration)
    stop, rate, setting_off = motion.stop_seconds(), 1 / drive.speed, motion.stop_seconds() / 2
    angles = np.linspace(0, math.pi, HALF_TURN + 1).tolist()
    sharp = heading(SHARPEST_ROLLED) + 1 if drive.rounds_corners else _LEAST_CORNER
    stopping = [motion.stop_seconds(angle) + _REACTION for angle in angles]
    turns = [*map(motion.turn_seconds, angles)]
    if step:
        stretch = step / max(step - stop, step / 2)
        rate, setting_off, turns = rate * stretch, 0.0, [stretch * turn for turn in turns]
        stopping = turns
    corners = [motion.corner_seconds(angle, spacing / 2) + _STEERING * angle for angle in angles[:sharp]]
    corners = [0.0] * _LEAST_CORNER + corners[_LEAST_CORNER:] + stopping[sharp:]
    pace = np.rint(1000 * np.array([rate, setting_off, 0, *corners, *turns])).clip(0, 1e8).astype(np.int32)
    pace[SHARP] = sharp
    return np.asarray(pace)
