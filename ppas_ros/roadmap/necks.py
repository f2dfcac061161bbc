"""Measure exactly the narrowest gap that a trail passes through."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.survey import PIXELS, ROOMY, Survey, between


class Neck(NamedTuple):
    width: float
    middle: Point


def find_neck(survey: Survey, trail: Sequence[Point]) -> Neck | None:
    """Two walls with the trail between them, where it is tightest. None if it has no wall on both sides."""
    walls = survey.walls
    clearances = [walls.lane(*place, *place, ROOMY) for place in trail]
    tight = min(min(clearances) + 1 / PIXELS, ROOMY)
    necks = []
    for index, (place, clearance) in enumerate(zip(trail, clearances, strict=True)):
        if 0 < clearance < tight:
            walls.lane(*place, *place, ROOMY)
            wall = (walls.contact_x, walls.contact_y)
            beyond = between(wall, place, 1 + 1.5 / PIXELS / clearance)
            walls.lane(*beyond, *beyond, 2.0)
            opposite = (walls.contact_x, walls.contact_y)
            if _passes_between(trail[max(index - PIXELS, 0) : index + PIXELS], wall, opposite):
                necks.append(Neck(round(math.dist(wall, opposite), 9), between(wall, opposite, 0.5)))
    if not necks:
        return None
    least = min(necks).width
    narrowest = [neck for neck in necks if neck.width == least]
    return narrowest[len(narrowest) // 2]


def _passes_between(trail: Sequence[Point], a: Point, b: Point) -> bool:
    crossings = sum(
        _is_left(p, a, b) != _is_left(q, a, b) and _is_left(a, p, q) != _is_left(b, p, q)
        for p, q in pairwise(trail)
    )
    return crossings % 2 == 1


def _is_left(place: Point, a: Point, b: Point) -> bool:
    return (b[0] - a[0]) * (place[1] - a[1]) > (b[1] - a[1]) * (place[0] - a[0])
