"""Straight drives on which a robot keeps its heading, and the places where it has room to turn again."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Lane, Point, ahead_of
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.roadmap import Roadmap

_PITCH = 0.02  # metres between the lines by which an outline is held against the walls
_SLACK = 1e-3  # metres
_STRIDE, _STRIDES, _LONGEST = 0.05, 100, 200.0  # metres between the places tried, how many at once, how far
_SKEW_STEP = 0.005  # radians


class Straight(NamedTuple):
    """The line between a place and its *pivot*, where the robot can turn and join the roadmap."""

    pivot: Point
    heading: float
    is_ahead: bool  # the pivot is, for a robot on the place


def fits(floor: Floor, body: Body, lane: Lane, heading: float, aside: float = 0.0) -> bool:
    """Whether all that it sweeps is clear of the walls, with so many metres to spare on each side."""
    if not body.outline:
        needed = body.radius + aside
        return floor.lane_clearance(*lane, needed) >= needed - _SLACK
    return _are_clear(floor, *body.strips(lane, heading, _count(body)), heading, aside)


def draws_clear(floor: Floor, body: Body, lane: Lane, heading: float, aside: float = 0.0) -> bool:
    """The same for all that an outline newly sweeps. It may touch something where it stands."""
    return _are_clear(floor, *body.leading_strips(lane, heading, _count(body)), heading, aside)


def has_room_to_turn(roadmap: Roadmap, place: Point) -> bool:
    needed = roadmap.spacing / 2
    return roadmap.floor.lane_clearance(place, place, needed) >= needed - _SLACK


def straight_from(
    roadmap: Roadmap, place: Point, heading: float, is_ahead: bool, least: float, aside: float | None
) -> Straight | None:
    """To the first pivot that is `least` metres off. With no `aside`, it need only draw well clear."""
    floor, body = roadmap.floor, roadmap.body
    for pivot in _roomy_places(roadmap, place, heading + math.pi * (not is_ahead), least):
        lane = (place, pivot)
        if not (
            draws_clear(floor, body, lane, heading, roadmap.margin / 2)
            if aside is None
            else fits(floor, body, lane, heading, aside)
        ):
            return None
        if roadmap.joins(pivot, 1):
            return Straight(pivot, heading, is_ahead)
    return None


def headings_round(heading: float, most: float) -> Iterator[float]:
    """The nearest first."""
    yield heading
    for step in range(1, int(most / _SKEW_STEP) + 1):
        yield heading + step * _SKEW_STEP
        yield heading - step * _SKEW_STEP


def _roomy_places(roadmap: Roadmap, place: Point, direction: float, least: float) -> Iterator[Point]:
    """Up to the first wall, and half a spacing apart."""
    needed, unit = roadmap.spacing / 2, np.array([math.cos(direction), math.sin(direction)])
    first = wanted = max(least, _STRIDE)
    while first < _LONGEST:
        metres = first + _STRIDE * np.arange(_STRIDES)
        clearances = roadmap.floor.clearance(place + metres[:, None] * unit, needed)
        for distance, clearance in zip(metres.tolist(), clearances.tolist(), strict=True):
            if not clearance:
                return
            if clearance >= needed and distance >= wanted:
                wanted = distance + needed
                yield ahead_of(place, direction, distance)
        first += _STRIDE * _STRIDES


def _are_clear(floor: Floor, lines: list[Lane], half: float, heading: float, aside: float) -> bool:
    left = aside * np.array([-math.sin(heading), math.cos(heading)])
    ends = np.concatenate([np.array(lines) + side * left for side in ((-1, 0, 1) if aside else (0,))])
    return bool(floor.lane_clearances(ends[:, 0], ends[:, 1], half).min() >= half - _SLACK)


def _count(body: Body) -> int:
    return math.ceil(2 * body.half_width / _PITCH - 1e-9)
