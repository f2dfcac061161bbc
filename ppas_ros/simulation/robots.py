"""Differential-drive robots with limited acceleration, uneven speeds and a safety scanner."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ppas_ros.model.body import Body
from ppas_ros.model.fleet import DEFAULT_MAX_SPEED, DEFAULT_MAX_TURN_RATE, DEFAULT_ROBOT_RADIUS, Profile
from ppas_ros.model.geometry import Pose
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.model.rules import Zone
from ppas_ros.roadmap import Floor
from ppas_ros.roadmap.zones import touches
from ppas_ros.simulation.pallets import PalletModel, Pallets
from ppas_ros.simulation.touching import touch, touches_wall


@dataclass(frozen=True)
class RobotModel(Parameters):
    """How simulated robots move."""

    robot_radius: float = parameter(DEFAULT_ROBOT_RADIUS, "Radius of a robot in metres.", above=0)
    max_speed: float = parameter(DEFAULT_MAX_SPEED, "Top speed of the fastest robot in m/s.", above=0)
    max_turn_rate: float = parameter(DEFAULT_MAX_TURN_RATE, "Top turn rate in rad/s.", above=0)
    max_acceleration: float = parameter(1.5, "Limit on speeding up and braking in m/s².", above=0)
    max_turn_acceleration: float = parameter(8.0, "The same for turning, in rad/s².", above=0)
    speed_spread: float = parameter(0.4, "How much faster one robot may be than another.", at_least=0)
    footprint: str = parameter("", "A robot's corners, as in Nav2. If given, it replaces `robot_radius`.")

    def body_of(self, profile: Profile) -> Body:
        own = {**vars(self), **profile.overrides}
        return Body.of(own["robot_radius"], own["footprint"])


class Robots:
    """The truth about a simulated fleet. Robots pass through each other, and every touch is counted.

    `poses` has a row of x, y and yaw for each robot. `contacts` counts each time that a robot begins
    to touch another or a wall, or drives into one of the `shut_doors`;
    `closest` is the least distance between two centres so far.
    """

    def __init__(
        self,
        floor: Floor,
        starts: Sequence[Pose],
        model: RobotModel,
        seed: int = 0,
        *,
        profiles: Sequence[Profile] = (),
        pallets: Pallets | None = None,
    ) -> None:
        """A limit in a robot's profile is exactly its own, whatever the spread of speeds."""
        self._floor, self.model = floor, model
        self.pallets = pallets or Pallets(PalletModel(), model.robot_radius)
        self.poses: NDArray[np.float64] = np.array(starts, dtype=np.float64).reshape(-1, 3)
        count = len(self.poses)
        self._bodies = [model.body_of(own) for own in (*profiles, *[Profile()] * (count - len(profiles)))]
        self._radii = np.array([body.radius for body in self._bodies])
        self._widest = 2 * float(self._radii.max(initial=0.0))
        self.pallets.meet(self._radii)
        speeds = model.max_speed / np.random.default_rng(seed).uniform(1, 1 + model.speed_spread, count)
        self._limits = np.column_stack([speeds, np.full(count, model.max_turn_rate)])
        self._accelerations = np.tile([model.max_acceleration, model.max_turn_acceleration], (count, 1))
        for robot, own in enumerate(profiles):
            self._limits[robot] = own.max_speed or speeds[robot], own.max_turn_rate or model.max_turn_rate
            self._accelerations[robot, 0] = own.max_acceleration or model.max_acceleration
        self.commands: NDArray[np.float64] = np.zeros((count, 2))
        self.velocities: NDArray[np.float64] = np.zeros((count, 2))
        self.absent = np.zeros(count, bool)  # taken off the floor
        self.shut_doors: Sequence[Zone] = ()
        self._in_doors: set[tuple[int, str]] = set()
        self.contacts = 0
        self.closest = math.inf
        self._touching: set[tuple[int, int]] = set()
        # Where each robot last measured its distance to a wall, and how far it can go from there.
        self._anchors, self._leeway = self.poses[:, :2].copy(), np.full(count, -1.0)
        self._count_contacts()

    @property
    def top_speeds(self) -> NDArray[np.float64]:
        return self._limits[:, 0]

    def pose(self, robot: int) -> Pose:
        return Pose._make(self.poses[robot].tolist())

    def command(self, robot: int, speed: float, turn_rate: float) -> None:
        """Set the velocity that a robot tries to drive from now on."""
        finite = math.isfinite(speed) and math.isfinite(turn_rate)
        self.commands[robot] = (speed, turn_rate) if finite else (0.0, 0.0)

    def advance(self, seconds: float) -> None:
        most = self._accelerations * seconds
        wanted = np.clip(self.commands, -self._limits, self._limits)
        if self.pallets.standing or self.pallets.model.pallets:
            wanted[:, 0] = self._scanned(wanted[:, 0], seconds)
        change = np.clip(wanted - self.velocities, -most, most)
        strides, turns = ((self.velocities + change / 2) * seconds).T
        self.velocities += change
        headings = self.poses[:, 2] + turns / 2
        self.poses[:, 0] += strides * np.cos(headings)
        self.poses[:, 1] += strides * np.sin(headings)
        self.poses[:, 2] = (self.poses[:, 2] + turns + math.pi) % math.tau - math.pi
        self._count_contacts()

    def _scanned(self, wanted: NDArray[np.float64], seconds: float) -> NDArray[np.float64]:
        """The wanted speeds, but 0 for a robot that could otherwise not stop before a pallet."""
        speeds, braking = self.velocities[:, 0], self._accelerations[:, 0]
        self.pallets.advance(seconds, self.poses, speeds * np.abs(speeds) / (2 * braking))
        fastest = np.abs(speeds) + braking * seconds
        needed = fastest * seconds + fastest**2 / (2 * braking)
        return np.where(self.pallets.room(self.poses, np.sign(wanted)) < needed, 0.0, wanted)

    def _count_contacts(self) -> None:
        touching = self._touching_robots() | self._touching_walls()
        self.contacts += len(touching - self._touching)
        self._touching = touching
        self._count_doors()

    def _count_doors(self) -> None:
        """Only a robot's centre counts, since a door is drawn thicker than it is."""
        before, self._in_doors, places = self._in_doors, set(), self.poses[:, :2]
        for door in self.shut_doors:
            self._in_doors.update(
                (robot, door.name) for robot in np.flatnonzero(touches(door, places, places)).tolist()
            )
        self.contacts += sum(bool(self.velocities[robot, 0]) for robot, _ in self._in_doors - before)

    def _touching_robots(self) -> set[tuple[int, int]]:
        if len(self.poses) < 2:
            return set()
        xy, diameter = self.poses[:, :2], self._widest
        tree = cKDTree(xy, balanced_tree=False, compact_nodes=False)
        pairs = tree.query_pairs(max(self.closest, diameter), output_type="ndarray")
        pairs = pairs[~self.absent[pairs].any(axis=1)] if self.absent.any() else pairs
        if len(pairs) == 0:
            return set()
        distances = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)
        self.closest = min(self.closest, float(distances.min()))
        near, bodies = pairs[distances < self._radii[pairs].sum(axis=1)].tolist(), self._bodies
        return {(a, b) for a, b in near if touch(bodies[a], self.pose(a), bodies[b], self.pose(b))}

    def _touching_walls(self) -> set[tuple[int, int]]:
        """Each robot that touches a wall, paired with itself."""
        xy = self.poses[:, :2]
        due = np.flatnonzero(np.hypot(*(xy - self._anchors).T) > self._leeway)
        if len(due) == 0:
            return set()
        self._anchors[due] = xy[due]
        self._leeway[due] = self._floor.clearance(xy[due]) - self._radii[due]
        near = due[self._leeway[due] < 0].tolist()
        return {(n, n) for n in near if touches_wall(self._floor, self._bodies[n], self.pose(n))}
