"""The space that one robot may drive in: a polyline, and the robot's progress along it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ppas_ros.model.body import Sweep
from ppas_ros.model.geometry import (
    STRAIGHT,
    Lane,
    Point,
    Pose,
    bearing,
    bends,
    distance_to_lane,
    gap_between,
    nearest_on_lane,
    wrap_angle,
)
from ppas_ros.model.marks import Mark, swept
from ppas_ros.model.rules import lowest_limit
from ppas_ros.model.waypoint import SHARPEST_ROLLED, DirectedPath, GrantedPath, Instruction, Waypoint

_MOST_TURNING = math.radians(181)  # to one side, within one path, so that it never doubles back
_SHORTEST = 1e-6  # metres of a lane that still has a direction


class Position(NamedTuple):
    """Where a robot is on a grant."""

    segment: int
    off: float  # metres to the side
    left: float  # metres to the stop
    heading: float  # of the segment


@dataclass(frozen=True, slots=True)
class Grant:
    """A robot holds all its marks, but is only told of those up to `stop`, where it must stop and turn.

    One mark alone is a place to stay. `yaw` is the heading to take at the last mark.
    """

    marks: tuple[Mark, ...]
    yaw: float
    stop: int = 0

    @staticmethod
    def along(marks: Sequence[Mark], yaw: float, rounds_corners: bool, apart: float = 0.0) -> "Grant":
        """A path that turns back must stay `apart` from itself, so that a pose shows how far a robot is."""
        lanes = list(pairwise(mark.point for mark in marks))
        stop, turned = min(len(lanes), 1), [0.0]
        for before, lane in pairwise(lanes):
            if not _rolls_over(marks[stop], marks[stop + 1]):
                break
            turn = wrap_angle(bearing(*lane) - bearing(*before))
            turned.append(turned[-1] + turn)
            turning = max(turned) - min(turned)
            if turning > (_MOST_TURNING if rounds_corners else STRAIGHT) or abs(turn) > SHARPEST_ROLLED:
                break
            if any(
                abs(turned[-1] - then) > SHARPEST_ROLLED and gap_between(lane, earlier) < apart
                for earlier, then in zip(lanes, turned, strict=False)
            ):
                break
            stop += 1
        return Grant(tuple(marks), yaw, stop)

    @property
    def points(self) -> tuple[Point, ...]:
        return tuple(mark.point for mark in self.marks)

    @property
    def start(self) -> Point:
        return self.marks[0].point

    @property
    def target(self) -> Point:
        return self.marks[self.stop].point

    @property
    def end(self) -> Point:
        return self.marks[-1].point

    @property
    def last_heading(self) -> float:
        return self.marks[-1].facing_from(self.lanes[-1][0])

    @property
    def is_place(self) -> bool:
        return len(self.marks) == 1

    @property
    def is_told_whole(self) -> bool:
        return self.stop == len(self.marks) - 1

    @property
    def lanes(self) -> tuple[Lane, ...]:
        return tuple(pairwise(self.points)) or ((self.start, self.start),)

    @property
    def sweeps(self) -> list[Sweep]:
        is_covered = len(self.marks) > 1 and self.marks[1].heading is None
        return swept(self.marks) if is_covered else [self.marks[0].stance, *swept(self.marks)]

    @property
    def length(self) -> float:
        return sum(math.dist(*lane) for lane in self.lanes)

    def distance_to(self, point: Point) -> float:
        return min(distance_to_lane(point, *lane) for lane in self.lanes)

    def locate(self, point: Point) -> Position:
        """On the part that the robot has been told of."""
        end = nearest = segment_end = start = self.marks[self.stop].point
        segment, off, left, beyond = max(self.stop - 1, 0), math.dist(point, end), 0.0, 0.0
        for index in range(self.stop - 1, -1, -1):
            before = self.marks[index].point
            nearest = nearest_on_lane(point, before, end)
            distance = math.dist(point, nearest)
            if distance < off or index == self.stop - 1:
                segment, off, left, start, segment_end = (
                    index,
                    distance,
                    beyond + math.dist(nearest, end),
                    before,
                    end,
                )
            beyond, end = beyond + math.dist(before, end), before
        return Position(segment, off, left, bearing(start, segment_end))

    def after(self, passed: int) -> "Grant":
        """What is left from that mark on."""
        return Grant(self.marks[passed:], self.yaw, self.stop - passed)

    def from_near(self, point: Point) -> "Grant":
        """What is left from where a robot at this point is."""
        rest = self.after(self.locate(point).segment)
        start = nearest_on_lane(point, *rest.lanes[0])
        if rest.stop == 0 or math.dist(start, rest.marks[1].point) < _SHORTEST:
            return rest
        heading = rest.marks[1].heading
        return Grant(
            (Mark(start, heading=heading, turns=heading is None), *rest.marks[1:]), rest.yaw, rest.stop
        )

    def instruction(self, plan_id: int, step: int, number: int | None, directed: bool = False) -> Instruction:
        """A path if it is given a number, and else a lane."""
        told = self.marks[: self.stop + 1]
        first, last = told[0], told[-1]
        yaw = self.yaw if self.is_told_whole else self.marks[self.stop + 1].facing_from(self.target)
        if (heading := last.stance.heading) is not None:
            yaw = heading
        if number is None:
            limit = lowest_limit(*(mark.speed_limit for mark in told[1:]))
            return Waypoint(plan_id, step, self.start, Pose(*self.target, yaw), limit)
        kept = [told[0]]
        for mark, following in zip(told[1:], [*told[2:], None], strict=False):
            if (
                following is None
                or mark.speed_limit != following.speed_limit
                or bends(kept[-1].point, mark.point, following.point)
            ):
                kept.append(mark)
        limits = tuple(mark.speed_limit for mark in kept[1:])
        path = plan_id, step, number, tuple(m.point for m in kept), yaw, limits if any(limits) else ()
        if not directed:
            return GrantedPath(*path)
        if not self.stop:
            return DirectedPath(*path, False, not last.turns, last.turns, last.turns)
        keeps = last.heading is not None
        return DirectedPath(*path, last.backwards, keeps, first.turns or not keeps, last.turns)


def _rolls_over(mark: Mark, following: Mark) -> bool:
    """A robot that keeps a heading stops wherever it may turn, so that it may turn only at a grant's ends."""
    if mark.backwards != following.backwards or mark.heading != following.heading:
        return False
    return mark.heading is None or not mark.turns
