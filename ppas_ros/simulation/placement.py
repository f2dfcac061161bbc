"""Starts and goals for simulated robots whose fleet file gives none."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, RobotSpec, check_robot_count
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Floor, Roadmap, build_roadmap


def fleet_roadmap(grid: Grid, fleet: FleetSpec, keepout: Grid | None = None) -> Roadmap:
    """The roadmap that a coordinator builds for this fleet."""
    return build_roadmap(
        grid, fleet.robot_radius, fleet.margin, stations=fleet.stations, keepout=keepout, rules=fleet.rules
    )


def default_robot_count(site: FleetSpec, most: int) -> int:
    """Drawn lanes may be too few for `most`, and get one robot for every six nodes."""
    return min(most, max(len(site.rules.drawing.nodes) // 6, 1)) if site.rules.drawing else most


def place_robots(grid: Grid, fleet: FleetSpec, seed: int = 0, keepout: Grid | None = None) -> FleetSpec:
    """The fleet with every missing start filled in. Given starts that touch anything are refused."""
    given = {robot.name: robot.start for robot in fleet.robots if robot.start is not None}
    _check_starts(Floor(grid), given, fleet.robot_radius)
    missing = len(fleet.robots) - len(given)
    if not missing:
        return fleet
    roadmap = fleet_roadmap(grid, fleet, keepout)
    places = _free_places(roadmap, missing, given.values(), np.random.default_rng(seed))
    return fleet.with_robots(replace(robot, start=robot.start or next(places)) for robot in fleet.robots)


def random_fleet(
    grid: Grid, count: int, seed: int = 0, keepout: Grid | None = None, site: FleetSpec | None = None
) -> FleetSpec:
    """Robots with random starts and goals. They have the size, stations and rules of `site`, if given."""
    check_robot_count(count)
    fleet, random = site or FleetSpec(()), np.random.default_rng(seed)
    roadmap = fleet_roadmap(grid, fleet, keepout)
    trips = zip(
        _free_places(roadmap, count, (), random), _free_places(roadmap, count, (), random), strict=True
    )
    return fleet.with_robots(RobotSpec(f"robot{i}", *trip) for i, trip in enumerate(trips, 1))


def _check_starts(floor: Floor, starts: dict[str, Pose], robot_radius: float) -> None:
    if not starts:
        return
    names, xy = list(starts), np.array([start.xy for start in starts.values()])
    for robot in np.flatnonzero(floor.clearance(xy) < robot_radius):
        x, y = xy[robot]
        raise InputError(f"{names[robot]} starts at ({x:g}, {y:g}), touching a wall or off the map")
    for first, second in sorted(cKDTree(xy).query_pairs(2 * robot_radius * (1 - 1e-9))):
        raise InputError(f"{names[first]} and {names[second]} start on top of each other")


def _free_places(
    roadmap: Roadmap, count: int, taken: Iterable[Pose], random: np.random.Generator
) -> Iterator[Pose]:
    """Random vertices of the roadmap's main part, a spacing or more from what is taken."""
    xy = roadmap.xy[roadmap.main_part]
    if others := [pose.xy for pose in taken]:
        xy = xy[cKDTree(others).query(xy)[0] >= roadmap.spacing]
    if count > len(xy):
        raise InputError(f"the map has room for {len(xy)} more robots of this size, not {count}")
    chosen = random.choice(xy, count, replace=False).tolist()
    return (Pose(x, y, float(random.uniform(-math.pi, math.pi))) for x, y in chosen)
