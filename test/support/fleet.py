"""A bench for the fleet's state machine: drawn maps, and ideal robots that audit every waypoint."""

import itertools
import math
import random
from collections import defaultdict, deque

import numpy as np

from ppas_ros.execution import ErrorCode, Fleet, InlineWorker, Settings
from ppas_ros.model.geometry import Pose, distance_to_lane, nearest_on_lane
from ppas_ros.model.grid import Grid
from ppas_ros.model.rules import Zone
from ppas_ros.roadmap import Floor
from ppas_ros.simulation.doors import DoorModel, SimulatedDoors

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


def zone(name, left, bottom, right, top, **rules):
    """Over whole tiles, less a little."""
    (x1, y1), (x2, y2) = tile(left - 0.4, bottom - 0.4).xy, tile(right + 0.4, top + 0.4).xy
    return Zone(name, ((x1, y1), (x2, y1), (x2, y2), (x1, y2)), **rules)


class Notes(list):
    """A log that keeps its lines."""

    info = warning = error = list.append


class Bench:
    """Robots that keep their side of the contract. It fails a test as soon as the fleet breaks its own."""

    def __init__(self, rows, starts, *, store=None, worker=None, seed=0, site=None, **settings):
        self.settings = Settings(**{"stall_timeout": 2.0, "refine_time": 0.0, **settings})
        self.grid, self.store, self.log = rows and drawn(rows), store, Notes()
        self._floor = rows and Floor(self.grid)
        self.poses = {name: Pose(*start) for name, start in starts.items()}
        self.random, self.now, self.offset = random.Random(seed), 0.0, 0.0
        self.speeds = defaultdict(lambda: SPEED * self.random.uniform(0.5, 1))
        self.stalled, self.silent, self.carried = set(), set(), set()
        self.misreported, self.pallets, self.stops_short = {}, [], defaultdict(float)
        self.excused = set()  # may have their lane taken back
        self.site = {"stations": {"dock": tile(1, 0, 1.0)}, **(site or {})}  # more arguments of the Fleet
        self.listed, self.stamped = list(self.poses), False
        self.loss = self.noise = 0.0
        self.lags, self.pose_lags = defaultdict(float), defaultdict(float)  # seconds; messages stay in order
        self.downlinks, self.uplinks = defaultdict(deque), defaultdict(deque)
        self.acknowledging = set()
        self.waypoints, self.history, self.paths = {}, [], {}
        self._sent = {}
        self.closest = math.inf
        self.doors, self.silent_doors = SimulatedDoors(DoorModel(1.0)), set()
        self._shut_doors, self.stopped_by_doors = [], set()
        self.restart(worker)

    def restart(self, worker=None):
        self.worker = worker or InlineWorker(delay=0.1)
        self.fleet = Fleet(
            self.settings,
            self.listed,
            worker=self.worker,
            log=self.log,
            store=self.store,
            **self.site,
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
        slack = self.settings.arrival_tolerance + 6 * self.noise + self.stops_short[name] + 1e-6
        return waypoint is not None and math.dist(self.poses[name].xy, waypoint.pose.xy) > slack

    def step(self):
        self.now += TICK
        self.excused |= self.stalled
        for name in self.poses:
            self._drive(name)
            if name not in self.silent and self.random.random() >= self.loss:
                x, y, yaw = self.misreported.get(name, self.poses[name])
                x, y = (self.random.gauss(value, self.noise) for value in (x, y))
                self.uplinks[name].append((self.now + self.pose_lags[name], Pose(x, y, yaw), self.clock))
            for _, pose, stamp in self._arrived(self.uplinks[name]):
                self.fleet.update_pose(name, pose, self.clock, stamp if self.stamped else None)
        self._play_doors()
        output = self.fleet.tick(self.clock)
        for name, waypoint in output.waypoints:
            self._audit(name, waypoint)
            self._sent[name] = waypoint
            self.history.append((name, waypoint))
            if self.random.random() >= self.loss:
                self.downlinks[name].append((self.now + self.lags[name], waypoint))
        for name in self.poses:
            for _, waypoint in self._arrived(self.downlinks[name]):
                self.waypoints[name] = waypoint
                if name in self.acknowledging:
                    self.fleet.acknowledge(name, waypoint.plan_id, self.clock * self.stamped)
        self.paths.update(output.paths)
        for outcome in output.outcomes:
            assert outcome.ticket not in self.outcomes, "a ticket got two outcomes"
            self.outcomes[outcome.ticket] = outcome
        for first, second in itertools.combinations(self.poses.values(), 2):
            self.closest = min(self.closest, math.dist(first.xy, second.xy))
        return output

    @property
    def touched(self):
        return self.closest < 2 * self.settings.robot_radius

    def carry(self, name, place):
        """Somebody pushes the robot there, no faster than it could drive."""
        self.carried.add(name)
        self.stalled.add(name)
        while self.poses[name].xy != place[:2]:
            self.poses[name] = Pose(*towards(self.poses[name].xy, place[:2], 0.08), self.poses[name].yaw)
            self.step()
        self.stalled.discard(name)

    def _play_doors(self):
        site = self.fleet.site
        states = self.doors.states(site.doors, self.fleet.doors_wanted, self.now)
        self._shut_doors = [door for door in site.rules.zones if states.get(door.name) is False]
        for name in sorted(states.keys() - self.silent_doors):
            self.fleet.set_door(name, states[name], self.clock)

    def _arrived(self, link):
        while link and link[0][0] <= self.now:
            yield link.popleft()

    def _drive(self, name):
        pose, waypoint = self.poses[name], self.waypoints.get(name)
        if waypoint is None or name in self.stalled or name in self.misreported:
            return
        if off_grant(pose.xy, waypoint) > self.settings.margin:
            return
        speed = min(self.speeds[name], *filter(None, waypoint.speed_limits), math.inf)
        place, short = along(pose.xy, waypoint.points, speed * TICK), self.stops_short[name]
        if math.dist(place, waypoint.pose.xy) < short:
            left = max(math.dist(pose.xy, waypoint.pose.xy) - short, 0)
            place = towards(pose.xy, waypoint.pose.xy, left)
        if any(math.dist(place, pallet) < min(0.45, math.dist(pose.xy, pallet)) for pallet in self.pallets):
            self.excused.add(name)
            return
        for door in self._shut_doors:
            gap, before = (door.distance_to((at, at)) for at in (place, pose.xy))
            if gap < min(self.settings.robot_radius, before) - 1e-3:
                self.excused.add(name)
                self.stopped_by_doors.add(name)
                return
        there = math.dist(place, waypoint.pose.xy) <= short + 1e-9
        self.poses[name], radius = (
            Pose(*place, waypoint.pose.yaw if there else 0.0),
            self.settings.robot_radius,
        )
        if place != pose.xy:
            assert self._floor.lane_clearance(place, place, 1) >= radius, f"{name} touched a wall"
            for other, theirs in self.poses.items():
                assert other == name or math.dist(place, theirs.xy) >= 2 * radius, f"{name} touched {other}"

    def _audit(self, name, waypoint):
        if name in self.carried or name in self.misreported or waypoint == self._sent.get(name):
            return
        margin, place = self.settings.margin, self.poses[name].xy
        if name not in self.excused:
            assert off_grant(place, waypoint) <= margin, "not on its new lane"
        if self.is_short(name) and name not in self.excused:
            assert off_grant(self.waypoints[name].pose.xy, waypoint) <= margin, (
                f"{name}'s lane was taken back"
            )
        if self.settings.synchronized:
            for other, theirs in self.waypoints.items():
                early = theirs.plan_id == waypoint.plan_id and theirs.step < waypoint.step
                assert not (early and self.is_short(other) and other not in self.excused), "a step came early"


def towards(place, end, metres):
    share = metres / max(math.dist(place, end), 1e-12)
    return (
        end
        if share >= 1
        else (place[0] + share * (end[0] - place[0]), place[1] + share * (end[1] - place[1]))
    )


def off_grant(place, waypoint):
    points = waypoint.points
    return min(distance_to_lane(place, *lane) for lane in itertools.pairwise((points[0], *points)))


def along(place, points, metres):
    """Where a robot gets to that drives straight to the next corner, and so on."""
    lanes = list(itertools.pairwise((points[0], *points)))
    nearest = min(
        reversed(range(len(lanes))),
        key=lambda n: round(math.dist(nearest_on_lane(place, *lanes[n]), place), 9),
    )
    for _, corner in lanes[nearest:]:
        if metres > 0:
            place, metres = towards(place, corner, metres), metres - math.dist(place, corner)
    return place
