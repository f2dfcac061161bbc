"""Distances between many points and straight segments at once, and an index of segments by place."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point

Points = NDArray[np.float64]  # x and y along the last axis; the other axes are broadcast


def to_segments(points: Points, starts: Points, ends: Points) -> Points:
    """The step from a point to the nearest point of a segment."""
    lanes, offsets = ends - starts, points - starts
    shares = ((offsets * lanes).sum(-1) / np.maximum((lanes * lanes).sum(-1), 1e-300)).clip(0, 1)
    return np.asarray(shares[..., None] * lanes - offsets)


def point_distances(points: Points, starts: Points, ends: Points) -> NDArray[np.float64]:
    """`distance_to_lane` for arrays."""
    return np.asarray(np.linalg.norm(to_segments(points, starts, ends), axis=-1))


def side(points: Points, starts: Points, ends: Points) -> NDArray[np.float64]:
    """A segment's length times how far the point lies to the left of its line."""
    lanes, offsets = ends - starts, points - starts
    return np.asarray(lanes[..., 0] * offsets[..., 1] - lanes[..., 1] * offsets[..., 0])


def cross(a: Points, b: Points, c: Points, d: Points) -> NDArray[np.bool_]:
    """Whether the segment from a to b crosses the one from c to d, and does not merely touch it."""
    return np.asarray((side(c, a, b) * side(d, a, b) < -1e-12) & (side(a, c, d) * side(b, c, d) < -1e-12))


def segment_distances(a: Points, b: Points, c: Points, d: Points) -> NDArray[np.float64]:
    """From the segment between a and b to the one between c and d."""
    ends = [point_distances(*case) for case in ((a, c, d), (b, c, d), (c, a, b), (d, a, b))]
    return np.asarray(np.where(cross(a, b, c, d), 0.0, np.min(ends, axis=0)))


def along(start: Point, end: Point, step: float) -> list[Point]:
    """Evenly spread points of a segment, at most `step` apart, with both its ends."""
    count = max(1, math.ceil(math.dist(start, end) / step))
    dx, dy = (end[0] - start[0]) / count, (end[1] - start[1]) / count
    return [(start[0] + index * dx, start[1] + index * dy) for index in range(count + 1)]


class SegmentIndex:
    """Finds the segments that may lie within `reach` of a point. A segment may have no length."""

    def __init__(self, reach: float, segments: Iterable[tuple[Point, Point]] = ()) -> None:
        self._reach = reach
        self._buckets: dict[tuple[int, int], list[int]] = {}
        for number, (start, end) in enumerate(segments):
            self.add(number, start, end)

    def add(self, number: int, start: Point, end: Point) -> None:
        for key in {self._key(*point) for point in along(start, end, self._reach)}:
            self._buckets.setdefault(key, []).append(number)

    def near(self, point: Point) -> set[int]:
        """All that lie within reach, and some more."""
        box = 1.5 * self._reach  # since a segment is filed by points that lie up to a reach apart
        left, bottom = self._key(point[0] - box, point[1] - box)
        right, top = self._key(point[0] + box, point[1] + box)
        found: set[int] = set()
        for column in range(left, right + 1):
            for row in range(bottom, top + 1):
                found.update(self._buckets.get((column, row), ()))
        return found

    def _key(self, x: float, y: float) -> tuple[int, int]:
        return math.floor(x / (2 * self._reach)), math.floor(y / (2 * self._reach))
