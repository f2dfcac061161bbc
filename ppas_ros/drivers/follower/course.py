"""The curve that a robot drives for a grant: straight pieces, and an arc for each corner."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ppas_ros.model.geometry import Point, distance_to_lane, wrap_angle
from ppas_ros.model.motion import BRAKING_SHARE, SHARPEST_CORNER, Motion
from ppas_ros.model.waypoint import Instruction

_SAME = 2e-3  # metres within which two points are one
_AS_NEAR = 0.05  # metres
_STRAIGHT = 1e-3  # radians within which a corner is none
_PIVOT = 0.015  # metres before a corner with no arc at which the robot turns on the spot


class Leg(NamedTuple):
    """A segment of a grant."""

    start: Point
    end: Point
    speed_limit: float

    @property
    def length(self) -> float:
        return math.dist(self.start, self.end)

    @property
    def heading(self) -> float:
        return math.atan2(self.end[1] - self.start[1], self.end[0] - self.start[0])


class _Piece(NamedTuple):
    begins: float  # metres along the course
    length: float
    start: Point
    heading: float  # at its start; it runs on from piece to piece, and is never wrapped
    curvature: float
    speed: float

    def at(self, along: float) -> tuple[float, float, float]:
        (x, y), half = self.start, self.curvature * along / 2
        chord = along * math.sin(half) / half if half else along
        bearing = self.heading + half
        return x + chord * math.cos(bearing), y + chord * math.sin(bearing), bearing + half


def legs_of(grant: Instruction) -> list[Leg]:
    """Without segments of no length. A limit that is missing or not above 0 is none."""
    legs, start, limits = [], grant.start, grant.speed_limits
    for number, end in enumerate(grant.points[1:]):
        if math.dist(start, end) > _SAME:
            limit = limits[number] if number < len(limits) else 0.0
            legs.append(Leg(start, end, limit if limit > 0 else math.inf))
            start = end
    return legs


def continued(old: Sequence[Leg], new: list[Leg]) -> list[Leg]:
    """The new legs, led in by the old ones that were trimmed off, so that a corner keeps its arc."""
    for number, leg in enumerate(old if new else ()):
        first = new[0]
        if distance_to_lane(first.start, leg.start, leg.end) > _SAME:
            continue
        turn, before = abs(wrap_angle(first.heading - leg.heading)), old[max(0, number - 1) : number]
        if turn * min(leg.length, first.length) < _SAME:
            if leg.speed_limit != first.speed_limit and math.dist(leg.start, first.start) > _SAME:
                return [*before, leg._replace(end=first.start), *new]
            return [*before, first._replace(start=leg.start), *new[1:]]
        if math.dist(first.start, leg.end) <= _SAME and turn < SHARPEST_CORNER:
            return [*before, leg, *new]
    return new


class Course:
    """The curve along at least one leg, and how far along it the robot has come."""

    def __init__(self, legs: Sequence[Leg], motion: Motion, position: Point) -> None:
        self.legs = legs
        self._pieces = _eased(list(_pieces(legs, motion)), motion)
        self._length = self._pieces[-1].begins + self._pieces[-1].length
        self._number, self._along = 0, 0.0
        self.offset = 0.0  # metres to the left of the curve
        self.find(position)

    @property
    def left(self) -> float:
        """Metres to the end."""
        return self._length - self._pieces[self._number].begins - self._along

    @property
    def is_on_last_straight(self) -> bool:
        return self._number == len(self._pieces) - 1

    def find(self, position: Point) -> None:
        """Take up the course at the first piece that is about as near as any."""
        gaps = [distance_to_lane(position, p.start, p.at(p.length)[:2]) for p in self._pieces]
        near = min(gaps) + _AS_NEAR
        self._number, self._along = next(number for number, gap in enumerate(gaps) if gap <= near), 0.0
        self.follow(position)

    def follow(self, position: Point) -> float:
        """Move on to the point beside `position`. Returns how far the robot is behind its piece."""
        last = len(self._pieces) - 1
        while True:
            piece = self._pieces[self._number]
            for _ in range(3 if piece.curvature else 1):
                x, y, heading = piece.at(self._along)
                dx, dy, cos, sin = position[0] - x, position[1] - y, math.cos(heading), math.sin(heading)
                along, self.offset = self._along + dx * cos + dy * sin, dy * cos - dx * sin
                self._along = min(max(along, 0.0), piece.length)
            if self._number == last or along < piece.length - _PIVOT * self._is_pivot(self._number + 1):
                return max(0.0, -along)
            self._number, self._along = self._number + 1 + self._is_pivot(self._number + 1), 0.0

    def heading(self, ahead: float) -> float:
        """Of the curve, so many metres from the robot."""
        number, pieces = self._number, self._pieces
        place = pieces[number].begins + self._along + ahead
        while number + 1 < len(pieces) and place > pieces[number + 1].begins and pieces[number + 1].speed:
            number += 1
        while number and place < pieces[number].begins and pieces[number - 1].speed:
            number -= 1
        piece = pieces[number]
        return piece.heading + piece.curvature * min(max(place - piece.begins, 0.0), piece.length)

    def speed_limits(self, within: float) -> Iterator[tuple[float, float]]:
        """The metres to each piece from the robot's own on, and its speed."""
        here = self._pieces[self._number].begins + self._along
        for piece in self._pieces[self._number :]:
            if piece.begins - here > within:
                return
            yield piece.begins - here, piece.speed

    def _is_pivot(self, number: int) -> bool:
        return not self._pieces[number].speed


def _pieces(legs: Sequence[Leg], motion: Motion) -> Iterator[_Piece]:
    turns = [wrap_angle(after.heading - before.heading) for before, after in pairwise(legs)]
    reaches = _reaches(legs, turns, motion)
    begins, heading = 0.0, legs[0].heading
    for number, leg in enumerate(legs):
        straight = _Piece(begins, 0.0, leg.start, heading, 0.0, min(leg.speed_limit, motion.max_speed))
        length = max(0.0, leg.length - reaches[number] - reaches[number + 1])
        straight = straight._replace(length=length, start=straight.at(reaches[number])[:2])
        yield straight
        begins += length
        if number < len(turns):
            turn = turns[number]
            if abs(turn) > _STRAIGHT:
                radius = reaches[number + 1] / math.tan(abs(turn) / 2)
                speed = motion.corner_speed(turn, radius) if radius else 0.0
                speed = min(speed, leg.speed_limit, legs[number + 1].speed_limit)
                arc = radius * abs(turn)
                yield _Piece(begins, arc, straight.at(length)[:2], heading, turn / arc if arc else 0.0, speed)
                begins += arc
            heading += turn


def _eased(pieces: list[_Piece], motion: Motion) -> list[_Piece]:
    """Slower where a left turn and a right turn come so close that the turn rate could not change in time."""
    for number in range(len(pieces) - 2):
        first, between, second = pieces[number : number + 3]
        if first.curvature * second.curvature < 0:
            swing = abs(first.curvature - second.curvature)
            room = between.length + math.sqrt(6 * motion.corner_cut / swing)
            speed = math.sqrt(BRAKING_SHARE * motion.max_turn_acceleration * room / swing)
            pieces[number : number + 3] = [
                p._replace(speed=min(p.speed, speed)) for p in (first, between, second)
            ]
    return pieces


def _reaches(legs: Sequence[Leg], turns: Sequence[float], motion: Motion) -> list[float]:
    """For each end of a leg, how far its arc reaches along it. Two arcs share a short leg by their needs."""
    rounded = [abs(turn) if _STRAIGHT < abs(turn) < SHARPEST_CORNER else 0.0 for turn in turns]
    needs = [0.0, *(motion.corner_radius(turn) * math.tan(turn / 2) for turn in rounded), 0.0]
    shares = [leg.length / max(leg.length, a + b) for leg, (a, b) in zip(legs, pairwise(needs), strict=True)]
    return [need * min(pair) for need, pair in zip(needs, pairwise([1.0, *shares, 1.0]), strict=True)]
