"""The points of a way, each with how a robot gets there, and what the robot sweeps along them."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ppas_ros.model.body import Body, Sweep
from ppas_ros.model.geometry import Point, Pose, bearing, wrap_angle

_BEHIND = -0.7  # the cosine of the least angle
_ASKEW = 1e-6  # metres by which a segment may leave the line of its heading


class Mark(NamedTuple):
    """A point, and the rules of the segment that leads to it. The defaults are those of a plain disc."""

    point: Point
    speed_limit: float = 0.0
    sense: int = 0  # 1 along a one-way lane, -1 against it
    backwards: bool = False
    heading: float | None = None  # that the robot keeps on the segment; with none, it has room to turn on it
    turns: bool = True  # it has room to turn on this point

    @staticmethod
    def at(pose: Pose, body: Body) -> "Mark":
        """Where a robot is found. An outline takes up no more than it stands on."""
        return Mark(pose.xy, heading=pose.yaw, turns=False) if body.outline else Mark(pose.xy)

    @property
    def stance(self) -> Sweep:
        return Sweep((self.point, self.point), None if self.turns else self.heading)

    def facing_from(self, start: Point) -> float:
        """The robot's heading on its way here."""
        if self.heading is not None:
            return self.heading
        return bearing(self.point, start) if self.backwards else bearing(start, self.point)


def straight_to(point: Point, start: Point, heading: float, turns: bool = False) -> Mark:
    """The mark of a point that lies straight ahead of a robot with this heading, or straight behind."""
    backwards = math.cos(bearing(start, point) - heading) < 0
    return Mark(point, backwards=backwards, heading=heading, turns=turns)


def lies_behind(point: Point, start: Point, heading: float) -> bool:
    """So nearly that a robot which reverses had better back than turn."""
    return math.cos(bearing(start, point) - heading) < _BEHIND


def swept(marks: Sequence[Mark]) -> list[Sweep]:
    """All that is swept after the first mark."""
    sweeps = []
    for before, mark in pairwise(marks):
        sweeps.append(Sweep((before.point, mark.point), mark.heading))
        if mark.turns and mark.heading is not None:
            sweeps.append(mark.stance)
    return sweeps


def is_drivable(marks: Sequence[Mark], body: Body) -> bool:
    """Each segment has a length, and the robot turns only where it has room and reverses only if it can."""
    return len(marks) > 1 and all(_leads_on(before, mark, body) for before, mark in pairwise(marks))


def _leads_on(before: Mark, mark: Mark, body: Body) -> bool:
    length = math.dist(before.point, mark.point)
    if not 0 < length < math.inf or (mark.backwards and not body.reverses):
        return False
    if mark.heading is None:
        return mark.turns
    askew = abs(wrap_angle(bearing(before.point, mark.point) + math.pi * mark.backwards - mark.heading))
    if not (askew < math.pi / 2 and askew * length <= _ASKEW):
        return False
    return before.turns or is_aligned(before.heading, mark.heading, body)


def is_aligned(heading: float | None, other: float, body: Body) -> bool:
    return heading is not None and abs(wrap_angle(heading - other)) <= body.heading_margin
