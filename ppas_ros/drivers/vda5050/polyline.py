"""Distances along a grant, and whether one grant goes on from another."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise

from ppas_ros.model.geometry import Point

SAME_PLACE = 0.002  # metres; a node's id holds its place to the millimetre


class Polyline:
    """One or more points. A place on it is given by its distance along it."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = points
        self.corners = [0.0, *accumulate(math.dist(*segment) for segment in pairwise(points))]
        self.length = self.corners[-1]

    def at(self, along: float) -> Point:
        if along >= self.length:
            return self.points[-1]
        index = max(0, bisect_right(self.corners, along) - 1)
        (x, y), (next_x, next_y) = self.points[index : index + 2]
        share = max(0.0, along - self.corners[index]) / (self.corners[index + 1] - self.corners[index] or 1)
        return (x + share * (next_x - x), y + share * (next_y - y))

    def locate(self, point: Point) -> tuple[float, float]:
        """How far `point` is from the polyline, and how far along it."""
        best = (math.dist(point, self.points[0]), 0.0)
        for (start, end), (first, last) in zip(pairwise(self.points), pairwise(self.corners), strict=True):
            if last > first:
                dot = (point[0] - start[0]) * (end[0] - start[0]) + (point[1] - start[1]) * (
                    end[1] - start[1]
                )
                along = min(last, max(first, first + dot / (last - first)))
                best = min(best, (math.dist(point, self.at(along)), along))
        return best

    def goes_on_from(self, earlier: "Polyline") -> float | None:
        """How far along this one `earlier` ends, if both lead there by the same way."""
        distance, joint = self.locate(earlier.points[-1])
        shared = min(joint, earlier.length)
        steps_back = [joint - corner for corner in self.corners]
        steps_back += [earlier.length - corner for corner in earlier.corners]
        gaps = [
            math.dist(self.at(joint - back), earlier.at(earlier.length - back))
            for back in steps_back
            if 0 < back <= shared
        ]
        return joint if max([distance, *gaps]) <= SAME_PLACE else None
