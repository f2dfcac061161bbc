"""Check drawn lanes against the walls."""

import math

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point
from ppas_ros.model.rules import Treatment
from ppas_ros.roadmap.drawn.layout import Layout, Pair
from ppas_ros.roadmap.floor import ROUNDING, Floor
from ppas_ros.roadmap.survey import between

_HALVINGS = 12


def keep_clear_lanes(layout: Layout, floor: Floor, robot_radius: float) -> None:
    """Leave out the lanes that a robot does not fit through with its margin."""
    needed = layout.spacing / 2
    widest = 0.0
    for pair in list(layout.lanes):
        clearance = floor.lane_clearance(*layout.ends(pair), needed)
        widest = max(widest, clearance)
        if clearance >= needed - ROUNDING or _stop_short(layout, pair, floor, robot_radius):
            continue
        del layout.lanes[pair]
        cause = "runs into an obstacle, a keep-out zone or the map's edge"
        if clearance > 0:
            cause = f"passes {clearance:.2f} m from an obstacle; the radius and margin need {needed:g} m"
        layout.remark(Treatment.LEFT_OUT, f"{layout.label(pair)} {cause}", *layout.ends(pair))
    if not layout.lanes:
        raise InputError(
            f"no drawn lane has room for this robot: its radius and margin need {needed:g} m to each side, "
            f"and the best lane has {widest:.2f} m. Check that the lanes are in the map's frame and in metres"
        )


def _stop_short(layout: Layout, pair: Pair, floor: Floor, robot_radius: float) -> bool:
    """Keep the clear part of a lane that ends at a dock: a node where the robot fits without its margin."""
    needed = layout.spacing / 2
    for dock, other in (pair, pair[::-1]):
        start, end = layout.place(other), layout.place(dock)
        is_tight = floor.lane_clearance(end, end, needed) < needed - ROUNDING
        if is_tight and floor.can_join(end, start, robot_radius, needed - robot_radius):
            last = _last_clear(floor, start, end, needed)
            if math.dist(start, last) >= layout.spacing:
                node = layout.add_node(last)
                layout.nodes[node] = layout.nodes[dock]._replace(place=last)
                text = f"the end of {layout.label(pair)} is within the margin of an obstacle"
                layout.remark(Treatment.SHARED, f"{text}, and is driven only to a goal there", last, end)
                layout.divide(pair, [node])
                del layout.lanes[dock, node]
                return True
    return False


def _last_clear(floor: Floor, start: Point, end: Point, needed: float) -> Point:
    clear, blocked = 0.0, 1.0
    for _ in range(_HALVINGS):
        share = (clear + blocked) / 2
        if floor.lane_clearance(start, between(start, end, share), needed) >= needed:
            clear = share
        else:
            blocked = share
    return between(start, end, clear)
