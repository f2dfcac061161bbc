"""Robots with outlines on made-up floors, and an oracle of contact that shares no code with the product."""

import itertools
import logging
import math

import numpy as np
from support.fleet import Notes
from support.floors import drawn, segment_distances

from ppas_ros.execution import ErrorCode, Fleet, InlineWorker, Pose, Profile, Settings
from ppas_ros.execution.saved import StateInMemory
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.rules import SiteRules
from ppas_ros.simulation.site import Conditions, build_site


def box(ahead, behind, half_width):
    return [[ahead, half_width], [ahead, -half_width], [-behind, -half_width], [-behind, half_width]]


CORNERS = {"carrier": box(0.5, 0.5, 0.3), "tug": box(0.5, 0.5, 0.3), "forklift": box(1.0, 0.4, 0.45)}
RADII = {"cart": 0.2, "backer": 0.2, "drum": 0.45}
REVERSING = ("carrier", "forklift", "backer")

# Two halls, joined by an aisle of 1.0 m, one of 0.7 m and one of 1.3 m. A dead end of 1.0 m leads east.
OPEN = [
    (0, 0, 7, 10),
    (11, 0, 15, 10),
    (7, 1.5, 11, 2.5),
    (7, 4.65, 11, 5.35),
    (7, 7.35, 11, 8.65),
    (15, 4.5, 19, 5.5),
]
DOCK = Pose(0.7, 5.0, math.pi)
STATIONS = {
    "dock": DOCK,
    "west": Pose(4.0, 2.0, 1.0),
    "north": Pose(3.5, 8.0, 0.0),
    "east": Pose(13.0, 8.0, -1.0),
    "aisle": Pose(9.0, 2.0, 0.0),
    "gap": Pose(9.0, 5.0, 0.0),
    "mouth": Pose(16.3, 5.0, 0.0),
    "end": Pose(18.2, 5.0, 0.0),
}


def kind_of(name):
    return name.rstrip("0123456789")


def profile_of(name):
    kind = kind_of(name)
    footprint = str(CORNERS[kind]) if kind in CORNERS else None
    return Profile(robot_radius=RADII.get(kind), footprint=footprint, reverses=kind in REVERSING)


def floor_of(boxes=OPEN, degrees=0.0):
    """The grid, and the turn from the boxes' frame to the map's."""

    def is_free(x, y):
        return np.any([(x > a) & (x < c) & (y > b) & (y < d) for a, b, c, d in boxes], axis=0)

    return drawn(is_free, max(each[2] for each in boxes), max(each[3] for each in boxes), degrees)


def placed(corners, pose):
    cos, sin = math.cos(pose[2]), math.sin(pose[2])
    return np.array(corners) @ np.array([[cos, sin], [-sin, cos]]) + pose[:2]


def polygon_of(name, pose):
    kind = kind_of(name)
    angles = np.arange(16) * math.tau / 16
    return placed(CORNERS.get(kind) or RADII[kind] * np.column_stack([np.cos(angles), np.sin(angles)]), pose)


def gap(one, other):
    """Between the sides of two polygons."""
    sides = one[:, None], np.roll(one, 1, axis=0)[:, None], other[None], np.roll(other, 1, axis=0)[None]
    return float(segment_distances(*sides).min())


def is_in_a_wall(polygon, grid):
    shares = np.linspace(0, 1, 40)[:, None, None]
    cells = np.floor(
        grid.to_cells((polygon * shares + np.roll(polygon, 1, axis=0) * (1 - shares)).reshape(-1, 2))
    )
    is_inside = (cells >= 0).all() and (cells < grid.cells.shape[::-1]).all()
    return not is_inside or bool(grid.cells[tuple(cells.astype(int).T[::-1])].any())


class Yard:
    """Simulated robots under their followers. A robot's name gives its kind. It fails on any contact."""

    def __init__(self, starts, grid=None, stations=STATIONS, rules=None, seed=0, latency=0.0, **settings):
        self.grid, self.log, self.store = grid or floor_of()[0], Notes(), StateInMemory()
        robots = tuple(RobotSpec(name, Pose(*at), profile=profile_of(name)) for name, at in starts.items())
        self.spec = FleetSpec(robots, stations, rules=rules or SiteRules(approaches={DOCK: 1.5}))
        self.settings = Settings(**{"mode": "pipelined", "grants": "paths", "refine_work": 2000, **settings})
        conditions = Conditions(latency=latency)
        self.site = build_site(
            self.grid, self.spec, self.settings, logging.Logger(""), conditions=conditions, seed=seed
        )
        self.tracks = {name: [] for name in starts}
        self.backed = dict.fromkeys(starts, 0.0)  # metres
        self.restart()
        self.run(1.5)

    @property
    def fleet(self):
        return self.site.fleet

    @property
    def now(self):
        return self.site.now

    def restart(self):
        spec, self.outcomes = self.spec, {}
        self.site.fleet = Fleet(
            self.settings,
            spec.names,
            worker=InlineWorker(delay=0.05),
            log=self.log,
            stations=spec.stations,
            store=self.store,
            profiles=spec.profiles,
            rules=spec.rules,
            first_plan_id=1,
        )
        self.fleet.set_map(self.grid)

    def pose(self, name):
        return self.site.robots.pose(self.site.numbers[name])

    def status(self, name):
        return self.fleet.robot_status(name, self.now)

    def step(self):
        outcomes = self.site.step().outcomes
        self.outcomes.update((outcome.ticket, outcome) for outcome in outcomes)
        poses, polygons = {name: self.pose(name) for name in self.tracks}, {}
        for (name, pose), velocity in zip(poses.items(), self.site.robots.velocities.tolist(), strict=True):
            self.tracks[name].append(pose)
            self.backed[name] += max(-velocity[0], 0) / 10
            if any(velocity):
                polygons[name] = polygon_of(name, pose)
                assert not is_in_a_wall(polygons[name], self.grid), f"{name} touched a wall at {pose}"
        for one, other in itertools.combinations(poses, 2):
            if (one in polygons or other in polygons) and math.dist(poses[one].xy, poses[other].xy) < 2.3:
                assert gap(polygon_of(one, poses[one]), polygon_of(other, poses[other])), (
                    f"{one} touched {other}"
                )
        return outcomes

    def run(self, seconds):
        for _ in range(round(10 * seconds)):
            self.step()

    def until(self, condition, seconds=200):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, f"still waiting: {self.fleet.status(self.now)}"
            self.step()

    def send(self, name, goal):
        return self.fleet.set_goal(name, goal, self.now)

    def outcome(self, ticket):
        self.until(lambda: ticket in self.outcomes)
        return self.outcomes[ticket]

    def reach(self, **goals):
        for ticket in [self.send(name, goal) for name, goal in goals.items()]:
            assert self.outcome(ticket).code is ErrorCode.NONE, self.outcomes[ticket]

    def is_at(self, name, goal):
        pose, goal = self.pose(name), self.spec.stations.get(goal, goal)
        return (
            math.dist(pose.xy, goal.xy) < 0.08 and abs(math.remainder(pose.yaw - goal.yaw, math.tau)) < 0.17
        )
