"""Places on the floor, in metres and radians of the map frame."""

import math
from typing import NamedTuple

Point = tuple[float, float]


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


def distance_to_lane(point: Point, start: Point, end: Point) -> float:
    """From a point to the nearest point of a segment, which may have no length."""
    lane_x, lane_y = end[0] - start[0], end[1] - start[1]
    x, y = point[0] - start[0], point[1] - start[1]
    squared = lane_x * lane_x + lane_y * lane_y
    along = min(1.0, max(0.0, (x * lane_x + y * lane_y) / squared)) if squared else 0.0
    return math.hypot(x - along * lane_x, y - along * lane_y)
