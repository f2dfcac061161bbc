"""Moves a drawing from the frame that it was drawn in to the map's."""

import math
from dataclasses import replace

from ppas_ros.formats.text import parse_number
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose, wrap_angle
from ppas_ros.model.limits import MAX_COORDINATE
from ppas_ros.model.rules import Drawing
from ppas_ros.model.text import quoted

_LEAST_SCALE, _MOST_SCALE = 1e-4, 1e4


def transformed(drawing: Drawing, text: str) -> Drawing:
    """By `x,y,yaw` or `x,y,yaw,scale`. It is scaled and turned about its origin, which goes to (x, y)."""
    x, y, yaw, scale = _numbers(text)
    cos, sin = scale * math.cos(yaw), scale * math.sin(yaw)

    def moved(point: Point) -> Point:
        return x + cos * point[0] - sin * point[1], y + sin * point[0] + cos * point[1]

    nodes = tuple(node._replace(place=moved(node.place)) for node in drawing.nodes)
    if any(abs(value) > MAX_COORDINATE for node in nodes for value in node.place):
        raise InputError(
            f"lanes_transform moves the lanes more than {MAX_COORDINATE:g} m from the map's origin"
        )
    return replace(
        drawing,
        nodes=nodes,
        stations={
            name: Pose(*moved(at.xy), wrap_angle(at.yaw + yaw)) for name, at in drawing.stations.items()
        },
        remarks=tuple(remark._replace(points=tuple(map(moved, remark.points))) for remark in drawing.remarks),
        doors=tuple(replace(door, corners=tuple(map(moved, door.corners))) for door in drawing.doors),
    )


def _numbers(text: str) -> list[float]:
    words = text.split(",")
    numbers = [number for number in map(parse_number, words) if number is not None and math.isfinite(number)]
    if len(numbers) != len(words) or len(words) not in (3, 4):
        raise InputError(f"lanes_transform must be x,y,yaw or x,y,yaw,scale, not {quoted(text)}")
    if abs(numbers[2]) > math.tau:
        raise InputError(
            f"the yaw of lanes_transform is {numbers[2]:g}, which is over a full turn; use radians"
        )
    if not _LEAST_SCALE <= [*numbers, 1.0][3] <= _MOST_SCALE:
        raise InputError(f"the scale of lanes_transform must be from {_LEAST_SCALE:g} to {_MOST_SCALE:g}")
    return [*numbers, 1.0][:4]
