"""Straight lanes, and the distances between them. A lane whose ends are equal is a place."""

import math

from ppas_ros.model.geometry import Point

Lane = tuple[Point, Point]

_STRAIGHT = 1e-4  # metres by which a point may miss a line and still lie on it


def nearest_on(lane: Lane, point: Point) -> Point:
    (x, y), (end_x, end_y) = lane
    dx, dy = end_x - x, end_y - y
    along = (point[0] - x) * dx + (point[1] - y) * dy
    if along <= 0:
        return lane[0]
    share = along / (dx * dx + dy * dy or along)
    return lane[1] if share >= 1 else (x + share * dx, y + share * dy)


def distance_to(lane: Lane, point: Point) -> float:
    return math.dist(nearest_on(lane, point), point)


def gap(first: Lane, second: Lane) -> float:
    """The least distance between two lanes."""
    if second[0] == second[1]:
        return distance_to(first, second[0])
    if _straddles(first, second) and _straddles(second, first):
        return 0.0
    return min(
        distance_to(first, second[0]),
        distance_to(first, second[1]),
        distance_to(second, first[0]),
        distance_to(second, first[1]),
    )


def heading(lane: Lane) -> float:
    return math.atan2(lane[1][1] - lane[0][1], lane[1][0] - lane[0][0])


def extends(lane: Lane, point: Point) -> bool:
    """Whether the lane, carried straight on, comes to the point."""
    return lane[1] != point and distance_to((lane[0], point), lane[1]) <= _STRAIGHT


def is_past(lane: Lane, mark: Point, point: Point) -> bool:
    """Whether the point is level with the mark or beyond it, in the lane's direction."""
    (x, y), (end_x, end_y) = lane
    return (point[0] - mark[0]) * (end_x - x) + (point[1] - mark[1]) * (end_y - y) >= 0


def _straddles(lane: Lane, other: Lane) -> bool:
    """Whether the other lane's ends lie clearly on opposite sides of this lane's line."""
    (x, y), (end_x, end_y) = lane
    dx, dy = end_x - x, end_y - y
    first = dx * (other[0][1] - y) - dy * (other[0][0] - x)
    second = dx * (other[1][1] - y) - dy * (other[1][0] - x)
    return first * second < -1e-18
