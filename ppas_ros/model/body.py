"""A robot's size and shape, and the floor that it covers as it moves.

All that is covered is given as *capsules*: the points within a radius of a straight lane.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Lane, Point, Pose, bearing, gap_between
from ppas_ros.model.limits import MAX_CORNERS, MAX_RADIUS

DEFAULT_HEADING_MARGIN = 0.15

Capsule = tuple[Lane, float]

_BAR_WIDTH, _MOST_BARS = 0.15, 8  # metres; narrower bars follow an outline more closely, and cost more
_LEAST_SIZE = 1e-3  # metres of a side, and between two sides
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_CORNER = rf"\s*\[{_NUMBER},{_NUMBER}\]\s*"
_LONGEST_TEXT = 100 * MAX_CORNERS


class Sweep(NamedTuple):
    """A straight drive, or a place. With no `heading` the robot may face any way on it."""

    lane: Lane
    heading: float | None = None

    @property
    def undirected(self) -> "Sweep":
        return Sweep((min(self.lane), max(self.lane)), self.heading)


class Bar(NamedTuple):
    """The middle line of one lengthwise strip of an outline, as far as any of that strip reaches."""

    aside: float
    rear: float
    front: float


@dataclass(frozen=True)
class Body:
    """Robots with equal bodies form a *class*. `radius` is that of a disc, or of an outline's turning circle.

    An outline's corners are in the robot's own frame: x is ahead, y to the left, and it turns about (0, 0).
    """

    radius: float
    outline: tuple[Point, ...] = ()
    reverses: bool = False
    heading_margin: float = DEFAULT_HEADING_MARGIN  # radians by which it may be off a heading that it keeps

    @staticmethod
    def of(
        robot_radius: float, footprint: str = "", reverses: bool = False, heading_margin: float | None = None
    ) -> "Body":
        """As in Nav2, a footprint takes the radius's place."""
        outline = parse_footprint(footprint)
        radius = max((math.hypot(*corner) for corner in outline), default=robot_radius)
        margin = heading_margin if outline and heading_margin else DEFAULT_HEADING_MARGIN
        return Body(radius, outline, reverses, margin)

    @property
    def is_directed(self) -> bool:
        """Whether its grants must say which way it faces."""
        return bool(self.outline or self.reverses)

    @property
    def half_width(self) -> float:
        """From its line of travel to its farther side."""
        return max((abs(y) for _, y in self.outline), default=self.radius)

    @property
    def reach(self) -> float:
        """No capsule of it leads further than this from its centre."""
        capsules = self.capsules(Sweep(((0.0, 0.0), (0.0, 0.0)), 0.0))
        return max(self.radius, *(math.hypot(*end) + radius for lane, radius in capsules for end in lane))

    def __str__(self) -> str:
        if not self.outline:
            return f"a disc of radius {self.radius:g} m" + " that reverses" * self.reverses
        length, width = (max(values) - min(values) for values in zip(*self.outline, strict=True))
        return f"an outline of {length:.3g} m by {width:.3g} m" + " that reverses" * self.reverses

    def placed(self, pose: Pose) -> list[Point]:
        """Its corners in the map frame."""
        cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
        return [(pose.x + x * cos - y * sin, pose.y + x * sin + y * cos) for x, y in self.outline]

    def capsules(self, sweep: Sweep) -> list[Capsule]:
        """They cover all that it sweeps, even if its heading is off by the `heading_margin`."""
        if sweep.heading is None or not self.outline:
            return [(sweep.lane, self.radius)]
        lanes, half = self.strips(sweep.lane, sweep.heading, self._bar_count)
        return [(lane, half + self.radius * self.heading_margin) for lane in lanes]

    def leading(self, lane: Lane, heading: float) -> list[Capsule]:
        """What an outline's capsules gain on the lane. Each leads the way that the robot drives."""
        lanes, half = self.leading_strips(lane, heading, self._bar_count)
        return [(lane, half + self.radius * self.heading_margin) for lane in lanes]

    @property
    def _bar_count(self) -> int:
        return min(math.ceil(2 * self.half_width / _BAR_WIDTH - 1e-9), _MOST_BARS)

    def leading_strips(self, lane: Lane, heading: float, count: int) -> tuple[list[Lane], float]:
        """As `strips`, but of each only what lies beyond where it stands at the lane's start."""
        end = int(math.cos(bearing(*lane) - heading) >= 0)
        (standing, half), whole = (
            self.strips((lane[0], lane[0]), heading, count),
            self.strips(lane, heading, count)[0],
        )
        return [(before[end], after[end]) for before, after in zip(standing, whole, strict=True)], half

    def strips(self, lane: Lane, heading: float, count: int) -> tuple[list[Lane], float]:
        """The middle line that each strip sweeps, from rear to front, and half a strip's width."""
        cos, sin = math.cos(heading), math.sin(heading)
        (ax, ay), (bx, by) = sorted(lane, key=lambda point: point[0] * cos + point[1] * sin)
        bars, half = _bars(self.outline, count)
        return [
            (
                (ax + rear * cos - aside * sin, ay + rear * sin + aside * cos),
                (bx + front * cos - aside * sin, by + front * sin + aside * cos),
            )
            for aside, rear, front in bars
        ], half


@lru_cache(256)
def parse_footprint(text: str) -> tuple[Point, ...]:
    """Nav2's notation, such as `[[0.5, 0.3], [0.5, -0.3], [-0.5, 0]]`. Nothing, or `[]`, is no outline."""
    if not text.strip() or re.fullmatch(r"\s*\[\s*\]\s*", text):
        return ()
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"a footprint may have at most {MAX_CORNERS} corners")
    if not re.fullmatch(rf"\s*\[{_CORNER}(?:,{_CORNER})*\]\s*", text):
        raise InputError("a footprint is a list of corners, such as [[0.5, 0.3], [0.5, -0.3], [-0.5, 0]]")
    return checked_outline([(float(x), float(y)) for x, y in re.findall(_CORNER, text)])


def footprint_text(outline: Sequence[Point]) -> str:
    return str([list(corner) for corner in outline]) if outline else ""


def checked_outline(corners: Sequence[Point]) -> tuple[Point, ...]:
    """Anticlockwise from its least corner, so that one shape is one class however it was written."""
    points = [p for p, before in zip(corners, [*corners[-1:], *corners], strict=False) if p != before]
    if len(points) > MAX_CORNERS:
        raise InputError(f"a footprint may have at most {MAX_CORNERS} corners, not {len(points)}")
    if len(points) < 3:
        raise InputError("a footprint needs at least 3 different corners")
    if far := [point for point in points if not math.hypot(*point) <= MAX_RADIUS]:
        where = f"({far[0][0]:g}, {far[0][1]:g})"
        raise InputError(f"the corner {where} is over {MAX_RADIUS:g} m from the robot's centre; use metres")
    sides = list(zip(points, [*points[1:], points[0]], strict=True))
    for (i, one), (j, other) in combinations(enumerate(sides), 2):
        if 1 < j - i < len(sides) - 1 and gap_between(one, other) < _LEAST_SIZE / 10:
            raise InputError(
                f"the footprint's sides from corners {i + 1} and {j + 1} cross or touch; "
                "list the corners in order round the robot"
            )
    area = sum(ax * by - ay * bx for (ax, ay), (bx, by) in sides) / 2
    if abs(area) < _LEAST_SIZE * max(math.dist(*side) for side in sides):
        raise InputError("the footprint has no area, as its corners lie on one line")
    points = points if area > 0 else points[::-1]
    first = points.index(min(points))
    return tuple((x + 0.0, y + 0.0) for x, y in (*points[first:], *points[:first]))


@lru_cache(256)
def _bars(outline: tuple[Point, ...], count: int) -> tuple[list[Bar], float]:
    right, left = min(y for _, y in outline), max(y for _, y in outline)
    half, bars = (left - right) / count / 2, []
    for middle in (right + (2 * strip + 1) * half for strip in range(count)):
        low, high = middle - half - 1e-9, middle + half + 1e-9
        reached = [x for x, y in outline if low <= y <= high]
        for (ax, ay), (bx, by) in zip(outline, (*outline[1:], outline[0]), strict=True):
            reached += [ax + (y - ay) * (bx - ax) / (by - ay) for y in (low, high) if (ay < y) != (by < y)]
        bars.append(Bar(middle, min(reached), max(reached)))
    return bars, half
