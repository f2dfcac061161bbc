"""Check drawn lanes against the walls."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point
from ppas_ros.model.rules import Treatment
from ppas_ros.roadmap.drawn.layout import LaneLayout, Pair
from ppas_ros.roadmap.floor import ROUNDING, Floor
from ppas_ros.roadmap.segments import along

_STEPS = 12  # to a spacing, in which a lane that is not wholly clear is looked at


def keep_clear_lanes(layout: LaneLayout, floor: Floor, robot_radius: float) -> None:
    """Leave out the stretches that a robot does not fit through with its margin.

    The rest of such a lane stays, for the goals on it and for robots that a new obstacle finds there.
    """
    needed, widest = layout.spacing / 2, 0.0
    for pair in list(layout.lanes):
        clearance = floor.lane_clearance(*layout.ends(pair), needed)
        widest = max(widest, clearance)
        if clearance < needed - ROUNDING:
            _cut(layout, pair, floor, robot_radius)
    if not layout.lanes:
        raise InputError(
            f"no drawn lane has room for this robot: its radius and margin need {needed:g} m to each side, "
            f"and the best lane has {widest:.2f} m. Check that the lanes are in the map's frame and in metres"
        )


def _cut(layout: LaneLayout, pair: Pair, floor: Floor, robot_radius: float) -> None:
    needed, label, (first, last) = layout.spacing / 2, layout.label(pair), layout.ends(pair)
    points = along(first, last, layout.spacing / _STEPS)
    clear = floor.lane_clearances(points[:-1], points[1:], needed) >= needed - ROUNDING
    for start, end in pairwise(_changes(clear)):
        if math.dist(points[start], points[end]) < layout.spacing:  # too short for an edge
            clear[start:end] = False
    changes = _changes(clear)
    nodes = [pair[0], *(layout.add_node(points[index]) for index in changes[1:-1]), pair[1]]
    layout.divide(pair, nodes[1:-1])
    for start, (a, b) in zip(changes, pairwise(nodes), strict=False):
        if clear[start]:
            continue
        del layout.lanes[min(a, b), max(a, b)]
        ends = layout.ends((a, b))
        docks = [way for way, node in ((ends, a), (ends[::-1], b)) if node in pair]
        if any(_is_dock(floor, way[0], way[1], robot_radius, needed) for way in docks):
            text = (
                f"the end of {label} is within the margin of an obstacle, and is driven only to a goal there"
            )
            layout.remark(Treatment.SHARED, text, *ends)
            continue
        cause = "runs into an obstacle, a keep-out zone or the map's edge"
        if clearance := floor.lane_clearance(*ends, needed):
            cause = f"passes {clearance:.2f} m from an obstacle; the radius and margin need {needed:g} m"
        layout.remark(Treatment.LEFT_OUT, f"{label} {cause}", *ends)


def _changes(clear: NDArray[np.bool_]) -> list[int]:
    """The points between which a lane is all clear or all tight, with both its ends."""
    return [0, *(np.flatnonzero(clear[1:] != clear[:-1]) + 1).tolist(), len(clear)]


def _is_dock(floor: Floor, node: Point, other: Point, robot_radius: float, needed: float) -> bool:
    """Whether the robot fits at a node without its margin, and can drive from there to where it has it."""
    here, there = floor.clearance([node, other], needed) < needed - ROUNDING
    return bool(here and not there) and floor.can_join(node, other, robot_radius, needed - robot_radius)
