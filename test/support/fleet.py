"""A bench for the fleet's state machine: drawn maps, and ideal robots that audit every waypoint."""

import itertools
import math
import random
from collections import defaultdict

import numpy as np

from ppas_ros.execution import ErrorCode, Fleet, InlineWorker, Settings
from ppas_ros.model.geometry import Pose, distance_to_lane
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Floor

TICK = 0.05
TILE = 0.7  # metres to a character: one lane, with a little to spare
SPEED = 3.0

ROOM = ["........"] * 6
CORRIDOR = ["..........."]
TWO_DOORS = [
    ".........",
    "...###...",
    "...###...",
    "...###...",
    ".........",
]
DEAD_END = [
    "...#####",
    "........",
    "...#####",
]


def drawn(rows):
    """A map from rows of tiles, the first at y = 0; `#` is a wall, and so is everything outside."""
    tiles = np.array([[100 * (tile == "#") for tile in row] for row in rows], np.int8)
    return Grid(np.kron(tiles, np.ones((14, 14), np.int8)), TILE / 14, Pose(-TILE / 2, -TILE / 2))


def tile(column, row, yaw=0.0):
    return Pose(column * TILE, row * TILE, yaw)


class Notes(list):
    """A log that keeps its lines."""

    info = warning = error = list.append


class Bench:
    """Robots that keep their side of the contract. It fails a test as soon as the fleet breaks its own."""

    def __init__(self, rows, starts, *, store=None, worker=None, seed=0, **settings):
        self.settings = Settings(**{"stall_timeout": 2.0, "refine_time": 0.0, **settings})
        self.grid, self.store, self.log = rows and drawn(rows), store, Notes()
        self._floor = rows and Floor(self.grid)
        self.poses = {name: Pose(*start) for name, start in starts.items()}
        self.random, self.now, self.offset = random.Random(seed), 0.0, 0.0
        self.speeds = defaultdict(lambda: SPEED * self.random.uniform(0.5, 1))
        self.stalled, self.silent, self.carried = set(), set(), set()
        self.misreported = {}
        self.loss = self.noise = 0.0
        self.waypoints, self.history, self.paths = {}, [], {}
        self._sent = {}
        self.closest = math.inf
        self.restart(worker)

    def restart(self, worker=None):
        self.worker = worker or InlineWorker(delay=0.1)
        self.fleet = Fleet(
            self.settings,
            list(self.poses),
            worker=self.worker,
            log=self.log,
            stations={"dock": tile(1, 0, 1.0)},
            store=self.store,
        )
        self.outcomes, self.tickets = {}, []
        if self.grid:
            self.fleet.set_map(self.grid)

    @property
    def clock(self):
        return self.now + self.offset

    def send(self, name, goal):
        self.tickets.append(self.fleet.set_goal(name, goal, self.clock))
        return self.tickets[-1]

    def status(self, name=None):
        status = self.fleet.status(self.clock)
        return status if name is None else next(robot for robot in status.robots if robot.name == name)

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.step()

    def until(self, condition, seconds=60):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, f"still waiting: {self.status()}"
            self.step()

    def code(self, ticket):
        self.until(lambda: ticket in self.outcomes, 120)
        return self.outcomes[ticket].code

    def reach(self, **goals):
        for ticket in [self.send(name, goal) for name, goal in goals.items()]:
            assert self.code(ticket) is ErrorCode.NONE, self.outcomes[ticket]

    def is_at(self, name, goal):
        return math.dist(self.poses[name].xy, goal.xy) < 0.05 and self.poses[name].yaw == goal.yaw

    def is_short(self, name):
        """Whether the robot has yet to reach its latest waypoint."""
        waypoint = self.waypoints.get(name)
        slack = self.settings.arrival_tolerance + 6 * self.noise + 1e-6
        return waypoint is not None and math.dist(self.poses[name].xy, waypoint.pose.xy) > slack

    def step(self):
        self.now += TICK
        for name in self.poses:
            self._drive(name)
            if name not in self.silent and self.random.random() >= self.loss:
                x, y, yaw = self.misreported.get(name, self.poses[name])
                x, y = (self.random.gauss(value, self.noise) for value in (x, y))
                self.fleet.update_pose(name, Pose(x, y, yaw), self.clock)
        output = self.fleet.tick(self.clock)
        for name, waypoint in output.waypoints:
            self._audit(name, waypoint)
            self._sent[name] = waypoint
            self.history.append((name, waypoint))
            if self.random.random() >= self.loss:
                self.waypoints[name] = waypoint
        self.paths.update(output.paths)
        for outcome in output.outcomes:
            assert outcome.ticket not in self.outcomes, "a ticket got two outcomes"
            self.outcomes[outcome.ticket] = outcome
        for first, second in itertools.combinations(self.poses.values(), 2):
            self.closest = min(self.closest, math.dist(first.xy, second.xy))

    @property
    def touched(self):
        return self.closest < 2 * self.settings.robot_radius

    def _drive(self, name):
        pose, waypoint = self.poses[name], self.waypoints.get(name)
        if waypoint is None or name in self.stalled or name in self.misreported:
            return
        if distance_to_lane(pose.xy, waypoint.start, waypoint.pose.xy) > self.settings.margin:
            return
        end, left = waypoint.pose, math.dist(pose.xy, waypoint.pose.xy)
        share = self.speeds[name] * TICK / max(left, 1e-12)
        pose = (
            end if share >= 1 else Pose(pose.x + share * (end.x - pose.x), pose.y + share * (end.y - pose.y))
        )
        if pose != self.poses[name]:
            self.poses[name], radius = pose, self.settings.robot_radius
            assert self._floor.lane_clearance(pose.xy, pose.xy, 1) >= radius, f"{name} touched a wall"
            for other, place in self.poses.items():
                assert other == name or math.dist(pose.xy, place.xy) >= 2 * radius, f"{name} touched {other}"

    def _audit(self, name, waypoint):
        if name in self.carried or name in self.misreported or waypoint == self._sent.get(name):
            return
        margin, place = self.settings.margin, self.poses[name].xy
        assert distance_to_lane(place, waypoint.start, waypoint.pose.xy) <= margin, "not on its new lane"
        if self.is_short(name):
            end = self.waypoints[name].pose.xy
            assert distance_to_lane(end, place, waypoint.pose.xy) <= margin, f"{name}'s lane was taken back"
        if self.settings.synchronized:
            for other, theirs in self.waypoints.items():
                early = theirs.plan_id == waypoint.plan_id and theirs.step < waypoint.step
                assert not (early and self.is_short(other) and other not in self.carried), "a step came early"
