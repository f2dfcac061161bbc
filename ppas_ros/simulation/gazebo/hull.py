"""A robot's solid body, whose outline from above is exactly its disc or its footprint."""

import math
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Point, bearing, distance_to_lane, wrap_angle
from ppas_ros.model.rules import Zone
from ppas_ros.simulation.gazebo.sdf import Value, add, add_collision, add_visual

_PLATE = 0.01  # metres of thickness


def room_for_wheels(body: Body) -> float:
    """The radius of the largest disc round its turning point that lies inside it."""
    if not (outline := body.outline):
        return body.radius
    centre = (0.0, 0.0)
    if Zone("", outline).distance_to((centre, centre)):
        return 0.0
    return min(distance_to_lane(centre, outline[index - 1], corner) for index, corner in enumerate(outline))


def add_hull(link: Element, body: Body, bottom: float, top: float, colour: Sequence[float]) -> None:
    """Any polygon but a rectangle collides by a plate inside each side, as engines differ on meshes."""
    xs, ys = ({corner[axis] for corner in body.outline} for axis in (0, 1))
    middle, height = (bottom + top) / 2, top - bottom
    shape: dict[str, Value]
    if not body.outline:
        shape = {
            "pose": (0, 0, middle, 0, 0, 0),
            "geometry/cylinder/radius": body.radius,
            "geometry/cylinder/length": height,
        }
    elif len(body.outline) == 4 and len(xs) == len(ys) == 2:
        shape = {
            "pose": (sum(xs) / 2, sum(ys) / 2, middle, 0, 0, 0),
            "geometry/box/size": (max(xs) - min(xs), max(ys) - min(ys), height),
        }
    else:
        for number, ((x, y), yaw, length) in enumerate(_plates(body.outline)):
            shape = {"pose": (x, y, middle, 0, 0, yaw), "geometry/box/size": (length, _PLATE, height)}
            add_collision(link, f"side-{number}", shape)
        shape = {"pose": (0, 0, bottom, 0, 0, 0), "geometry/polyline/height": height}
        visual = add_visual(link, "body", shape, colour)
        for corner in (*body.outline, body.outline[0]):
            add(visual, "geometry/polyline/point", corner)
        return
    add_collision(link, "body", shape)
    add_visual(link, "body", shape, colour)


def _plates(outline: Sequence[Point]) -> Iterator[tuple[Point, float, float]]:
    """The middle, direction and length of each. One ends short of a sharp corner, or it would stick out."""
    for index in range(len(outline)):
        before, start, end, after = (outline[(index + step) % len(outline)] for step in (-1, 0, 1, 2))
        yaw = bearing(start, end)
        turns = wrap_angle(yaw - bearing(before, start)), wrap_angle(bearing(end, after) - yaw)
        first, last = (-_PLATE / math.tan(turn) if turn > math.pi / 2 else 0.0 for turn in turns)
        if (length := math.dist(start, end) - first - last) > 0:
            along, inside, cos, sin = first + length / 2, _PLATE / 2, math.cos(yaw), math.sin(yaw)
            yield (start[0] + along * cos - inside * sin, start[1] + along * sin + inside * cos), yaw, length
