"""What is painted on the floor: zones, stations with their approaches, and the robots' goals."""

import math
from collections.abc import Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from ppas_ros.model.body import Body
from ppas_ros.model.colours import robot_colour
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.geometry import Point, Pose, bearing
from ppas_ros.model.grid import FREE, Grid
from ppas_ros.model.site import SiteSpec
from ppas_ros.simulation.gazebo.lettering import MOST_NAMES, add_text
from ppas_ros.simulation.gazebo.sdf import add, add_patch

_MOST_MARKS = 500  # of each kind
_PADS = {"station": (0.95, 0.78, 0.3), "charger": (0.4, 0.8, 0.5), "parking": (0.62, 0.72, 0.9)}
_ZONE, _INK = (0.1, 0.55, 0.65), (0.12, 0.14, 0.2)
_LAYER = 0.002  # metres between two coats, which would otherwise flicker


def add_marks(world: Element, grid: Grid, fleet: FleetSpec, wall_height: float) -> None:
    """Nothing here is solid. A name that a wall would cover lies at the height of its top."""
    model = add(world, "model", name="map-marks")
    add(model, "static", True)
    link, site, size = add(model, "link", name="link"), SiteSpec.of(fleet), fleet.classes[0].half_width
    zones, stations = site.rules.zones[:_MOST_MARKS], list(site.stations.items())[:_MOST_MARKS]
    names, upright = [], grid.origin.yaw
    for zone in zones:
        _add_line(link, [*zone.corners, zone.corners[0]], size / 4, _LAYER, _ZONE)
        x, y = (sum(values) / len(values) for values in zip(*zone.corners, strict=True))
        names.append((zone.name, Pose(x, y, upright), _ZONE))
    for name, pose in stations:
        colour = _PADS[site.kind_of(name)]
        add_patch(link, pose, (2.6 * size, 2.6 * size), 2 * _LAYER, colour)
        if metres := site.approaches.get(name):
            start = pose.x - metres * math.cos(pose.yaw), pose.y - metres * math.sin(pose.yaw)
            _add_line(link, [start, pose.xy], size / 2, 2 * _LAYER, colour)
        if site.kind_of(name) != "parking":
            x, y = pose.x + 2.1 * size * math.sin(upright), pose.y - 2.1 * size * math.cos(upright)
            names.append((name, Pose(x, y, upright), _INK))
    for name, middle, colour in names if len(names) <= MOST_NAMES else ():
        room = min(0.7 * len(name), 7) * size, size
        add_text(link, name, middle, room, 4 * _LAYER + wall_height * _meets_wall(grid, middle, room), colour)
    for index, robot in enumerate(fleet.robots[:_MOST_MARKS]):
        if goal := site.stations.get(robot.goal) if isinstance(robot.goal, str) else robot.goal:
            corners = _frame(fleet.body_of(robot.profile)).placed(goal)
            _add_line(link, [*corners, corners[0]], size / 4, 3 * _LAYER, robot_colour(index))


def _meets_wall(grid: Grid, middle: Pose, room: Point) -> bool:
    centre, half = grid.to_cells(np.array(middle.xy)), np.array(room) / 2 / grid.resolution
    (left, bottom), (right, top) = np.floor([centre - half, centre + half + 1]).astype(int).clip(0)
    return bool((grid.cells[bottom:top, left:right] != FREE).any())


def _frame(body: Body) -> Body:
    """Its outline, or a square round its disc."""
    half = 1.15 * body.radius
    return body if body.outline else Body(half, ((half, half), (-half, half), (-half, -half), (half, -half)))


def _add_line(
    link: Element, points: Sequence[Point], width: float, z: float, colour: Sequence[float]
) -> None:
    for start, end in pairwise(points):
        middle = Pose((start[0] + end[0]) / 2, (start[1] + end[1]) / 2, bearing(start, end))
        add_patch(link, middle, (math.dist(start, end) + width, width), z, colour)
