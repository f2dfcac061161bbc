"""Places on the floor, in metres and radians of the map frame."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

Point = tuple[float, float]
Lane = tuple[Point, Point]  # a straight one; if its ends are equal, a place

STRAIGHT = 1e-4  # radians that make no corner


class Pose(NamedTuple):
    """A position and a heading."""

    x: float
    y: float
    yaw: float = 0.0

    @property
    def xy(self) -> Point:
        return (self.x, self.y)

    def is_finite(self) -> bool:
        return math.isfinite(self.x) and math.isfinite(self.y) and math.isfinite(self.yaw)


def wrap_angle(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return math.remainder(angle, math.tau)


def bearing(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def ahead_of(point: Point, heading: float, metres: float) -> Point:
    return point[0] + metres * math.cos(heading), point[1] + metres * math.sin(heading)


def nearest_on_lane(point: Point, start: Point, end: Point) -> Point:
    """The lane may have no length."""
    lane_x, lane_y = end[0] - start[0], end[1] - start[1]
    along = (point[0] - start[0]) * lane_x + (point[1] - start[1]) * lane_y
    if along <= 0:
        return start
    share = along / (lane_x * lane_x + lane_y * lane_y or along)
    return end if share >= 1 else (start[0] + share * lane_x, start[1] + share * lane_y)


def distance_to_lane(point: Point, start: Point, end: Point) -> float:
    x, y = nearest_on_lane(point, start, end)
    return math.hypot(point[0] - x, point[1] - y)


def gap_between(first: Lane, second: Lane) -> float:
    """The least distance between two lanes."""
    if second[0] == second[1]:
        return distance_to_lane(second[0], *first)
    if _straddles(first, second) and _straddles(second, first):
        return 0.0
    return min(
        distance_to_lane(second[0], *first),
        distance_to_lane(second[1], *first),
        distance_to_lane(first[0], *second),
        distance_to_lane(first[1], *second),
    )


def runs_along(lane: Lane, other: Lane, reach: float) -> bool:
    """Whether two lanes are within `reach` of each other for more than twice that length."""
    ends = [
        end
        for own, near in ((lane, other), (other, lane))
        for end in own
        if distance_to_lane(end, *near) <= reach
    ]
    return any(math.dist(ends[0], end) > 2 * reach for end in ends[1:])


def metres_clear(lane: Lane, other: Lane, distance: float) -> float:
    """How far one can drive along the lane's line and stay this distance from the other lane."""
    (x, y), length = lane[0], math.dist(*lane)
    if distance_to_lane(lane[0], *other) < distance:
        return 0.0
    dx, dy, clear = (lane[1][0] - x) / length, (lane[1][1] - y) / length, math.inf
    ends = [((u - x) * dx + (v - y) * dy, (v - y) * dx - (u - x) * dy) for u, v in other]
    for ahead, aside in ends:
        if ahead > 0 and abs(aside) < distance:
            clear = min(clear, ahead - math.sqrt(distance**2 - aside**2))
    (ahead, aside), (far_ahead, far_aside) = ends
    if rise := far_aside - aside:  # The side of the other lane may come before either of its ends.
        run = far_ahead - ahead
        size = math.hypot(run, rise)
        reached = ahead - aside * run / rise - distance * size / abs(rise)
        if reached > 0 and 0 < (reached - ahead) * run - aside * rise < size * size:
            clear = min(clear, reached)
    return clear


def corners(points: Sequence[Point]) -> list[Point]:
    """The polyline without the points at which it goes straight on."""
    kept = list(points[:1])
    for point, following in pairwise(points[1:]):
        if bends(kept[-1], point, following):
            kept.append(point)
    return [*kept, *points[1:][-1:]]


def bends(before: Point, point: Point, after: Point) -> bool:
    return abs(wrap_angle(bearing(point, after) - bearing(before, point))) > STRAIGHT


def _straddles(lane: Lane, other: Lane) -> bool:
    """Whether the other lane's ends lie clearly on opposite sides of this lane's line."""
    (x, y), (end_x, end_y) = lane
    dx, dy = end_x - x, end_y - y
    first = dx * (other[0][1] - y) - dy * (other[0][0] - x)
    second = dx * (other[1][1] - y) - dy * (other[1][0] - x)
    return first * second < -1e-18
