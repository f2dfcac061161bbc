"""The world file: a floor with its marks, the map's obstacles and the robots. It refers to no other file."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, check_robot_names
from ppas_ros.model.grid import FREE, Grid
from ppas_ros.simulation.gazebo.boxes import Box, cover
from ppas_ros.simulation.gazebo.hull import room_for_wheels
from ppas_ros.simulation.gazebo.lettering import MOST_NAMES, short_names
from ppas_ros.simulation.gazebo.marks import add_marks
from ppas_ros.simulation.gazebo.names import WORLD
from ppas_ros.simulation.gazebo.robot import HEIGHT, add_robot
from ppas_ros.simulation.gazebo.sdf import Value, add, add_collision, add_system, add_visual, fill
from ppas_ros.simulation.gazebo.view import add_view

_PHYSICS_STEP = 0.01  # seconds; half of it would keep 40 robots well below real time
_WALL_COLOUR, _FLOOR_COLOUR = (0.36, 0.39, 0.45), (0.92, 0.92, 0.9)


def world_sdf(grid: Grid, fleet: FleetSpec) -> str:
    """The world for Gazebo Harmonic or later, in the map's frame. Every robot must have a start.

    Whatever the roadmap keeps clear of is solid: each cell that is not free, and the map's edge.
    """
    check_robot_names(fleet.names)
    root = Element("sdf", version="1.7")
    world = add(root, "world", name=WORLD)
    physics = add(world, "physics", name="default-physics", type="ode")  # Harmonic ignores the type.
    fill(physics, {"max_step_size": _PHYSICS_STEP, "real_time_factor": 1})
    for system in ("Physics", "UserCommands", "SceneBroadcaster"):  # Naming one turns off the defaults.
        add_system(world, system)
    add_view(world, grid)
    _add_floor(world, grid)
    sizes = [room_for_wheels(body) for body in fleet.classes]
    _add_walls(world, grid, wall_height := HEIGHT * max(sizes))
    add_marks(world, grid, fleet, wall_height)
    labels = short_names(fleet.names) if len(fleet.robots) <= MOST_NAMES else [""] * len(fleet.robots)
    for index, robot in enumerate(fleet.robots):
        if robot.start is None:
            raise InputError(f"{robot.name} has no start")
        add_robot(world, fleet, index, robot.start, min(sizes), labels[index])
    ElementTree.indent(root)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'


def _add_floor(world: Element, grid: Grid) -> None:
    rows, columns = grid.cells.shape
    width, depth = columns * grid.resolution, rows * grid.resolution
    plane: dict[str, Value] = {
        "pose": (width / 2, depth / 2, 0, 0, 0, 0),
        "geometry/plane/normal": (0, 0, 1),
        "geometry/plane/size": (width, depth),
    }
    link = _add_fixture(world, "map-floor", grid)
    add_collision(link, "floor", plane, friction=100)  # A contact takes the lower of two frictions.
    add_visual(link, "floor", plane, _FLOOR_COLOUR)


def _add_walls(world: Element, grid: Grid, height: float) -> None:
    link = _add_fixture(world, "map-walls", grid)
    for index, box in enumerate(cover(np.pad(grid.cells != FREE, 1, constant_values=True))):
        shape = _wall(box, grid.resolution, height)
        add_collision(link, f"wall-{index}", shape)
        add_visual(link, f"wall-{index}", shape, _WALL_COLOUR)


def _wall(box: Box, resolution: float, height: float) -> dict[str, Value]:
    left, bottom, right, top = ((edge - 1) * resolution for edge in box)  # less the padding
    return {
        "pose": ((left + right) / 2, (bottom + top) / 2, height / 2, 0, 0, 0),
        "geometry/box/size": (right - left, top - bottom, height),
    }


def _add_fixture(world: Element, name: str, grid: Grid) -> Element:
    """The one link of a static model that has the grid's origin and axes."""
    model = add(world, "model", name=name)
    fill(model, {"static": True, "pose": (grid.origin.x, grid.origin.y, 0, 0, 0, grid.origin.yaw)})
    return add(model, "link", name="link")
