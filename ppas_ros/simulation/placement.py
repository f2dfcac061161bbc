"""Starts and goals for simulated robots whose fleet file gives none."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, Profile, RobotSpec, check_robot_count
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Floor, Roadmap, build_for
from ppas_ros.simulation.touching import touch, touches_wall


def fleet_roadmap(
    grid: Grid, fleet: FleetSpec, keepout: Grid | None = None, body: Body | None = None
) -> Roadmap:
    """The roadmap that a coordinator builds for one class of this fleet, which is by default the smallest."""
    body = body or fleet.classes[0]
    return build_for(body, grid, fleet.margin, stations=fleet.stations, keepout=keepout, rules=fleet.rules)


def default_robot_count(site: FleetSpec, most: int) -> int:
    """Drawn lanes may be too few for `most`, and get one robot for every six nodes."""
    return min(most, max(len(site.rules.drawing.nodes) // 6, 1)) if site.rules.drawing else most


def place_robots(grid: Grid, fleet: FleetSpec, seed: int = 0, keepout: Grid | None = None) -> FleetSpec:
    """The fleet with every missing start filled in. Given starts that touch anything are refused."""
    given = {robot.name: robot.start for robot in fleet.robots if robot.start is not None}
    bodies, random = fleet.bodies, np.random.default_rng(seed)
    _check_starts(Floor(grid), given, bodies)
    if len(given) == len(fleet.robots):
        return fleet
    for body in reversed(fleet.classes):
        if missing := [name for name in fleet.names if name not in given and bodies[name] == body]:
            taken = [(pose, bodies[name].radius) for name, pose in given.items()]
            places = _free_places(fleet_roadmap(grid, fleet, keepout, body), len(missing), taken, random)
            given.update(zip(missing, places, strict=True))
    return fleet.with_robots(replace(robot, start=given[robot.name]) for robot in fleet.robots)


def random_fleet(
    grid: Grid, count: int, seed: int = 0, keepout: Grid | None = None, site: FleetSpec | None = None
) -> FleetSpec:
    """Robots with random starts and goals. They have the size, stations and rules of `site`, if given."""
    check_robot_count(count)
    fleet, random = site or FleetSpec(()), np.random.default_rng(seed)
    roadmap = fleet_roadmap(grid, fleet, keepout, fleet.body_of(Profile()))
    trips = zip(
        _free_places(roadmap, count, (), random), _free_places(roadmap, count, (), random), strict=True
    )
    return fleet.with_robots(RobotSpec(f"robot{i}", *trip) for i, trip in enumerate(trips, 1))


def _check_starts(floor: Floor, starts: dict[str, Pose], bodies: dict[str, Body]) -> None:
    if not starts:
        return
    for name, start in starts.items():
        if touches_wall(floor, bodies[name], start):
            raise InputError(f"{name} starts at ({start.x:g}, {start.y:g}), touching a wall or off the map")
    names, widest = list(starts), 2 * max(body.radius for body in bodies.values())
    for pair in sorted(cKDTree([start.xy for start in starts.values()]).query_pairs(widest * (1 - 1e-9))):
        one, other = (names[number] for number in pair)
        if touch(bodies[one], starts[one], bodies[other], starts[other]):
            raise InputError(f"{one} and {other} start on top of each other")


def _free_places(
    roadmap: Roadmap, count: int, taken: Sequence[tuple[Pose, float]], random: np.random.Generator
) -> Iterator[Pose]:
    """Random vertices of the roadmap's main part, clear of the robots that are placed, with their radii."""
    xy = roadmap.xy[roadmap.main_part]
    for radius in {radius for _, radius in taken}:
        others = cKDTree([pose.xy for pose, own in taken if own == radius])
        xy = xy[others.query(xy)[0] >= roadmap.spacing + (radius - roadmap.robot_radius)]
    if count > len(xy):
        raise InputError(f"the map has room for {len(xy)} more robots of this size, not {count}")
    chosen = random.choice(xy, count, replace=False).tolist()
    return (Pose(x, y, float(random.uniform(-math.pi, math.pi))) for x, y in chosen)
