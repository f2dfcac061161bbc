"""Differential-drive discs with limited acceleration, uneven speeds and noisy poses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ppas_ros.model.fleet import DEFAULT_MAX_SPEED, DEFAULT_MAX_TURN_RATE, DEFAULT_ROBOT_RADIUS
from ppas_ros.model.geometry import Pose
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.roadmap import Floor


@dataclass(frozen=True)
class RobotModel(Parameters):
    """How simulated robots move and measure."""

    robot_radius: float = parameter(DEFAULT_ROBOT_RADIUS, "Radius of a robot in metres.", above=0)
    max_speed: float = parameter(DEFAULT_MAX_SPEED, "Top speed of the fastest robot in m/s.", above=0)
    max_turn_rate: float = parameter(DEFAULT_MAX_TURN_RATE, "Top turn rate in rad/s.", above=0)
    max_acceleration: float = parameter(1.5, "Limit on speeding up and braking in m/s².", above=0)
    max_turn_acceleration: float = parameter(8.0, "The same for turning, in rad/s².", above=0)
    speed_spread: float = parameter(0.4, "How much faster one robot may be than another.", at_least=0)
    position_noise: float = parameter(0.004, "Standard deviation of a position in metres.", at_least=0)
    heading_noise: float = parameter(0.004, "Standard deviation of a heading in radians.", at_least=0)


class Robots:
    """The truth about a simulated fleet. Robots pass through each other, and every touch is counted.

    `poses` has a row of x, y and yaw for each robot. `contacts` counts each time that a robot begins
    to touch another or a wall; `closest` is the least distance between two centres so far.
    """

    def __init__(self, floor: Floor, starts: Sequence[Pose], model: RobotModel, seed: int = 0) -> None:
        self._floor, self._model, self._random = floor, model, np.random.default_rng(seed)
        self.poses: NDArray[np.float64] = np.array(starts, dtype=np.float64).reshape(-1, 3)
        count = len(self.poses)
        speeds = model.max_speed / self._random.uniform(1, 1 + model.speed_spread, count)
        self._limits = np.column_stack([speeds, np.full(count, model.max_turn_rate)])
        self._accelerations = np.array([model.max_acceleration, model.max_turn_acceleration])
        self._noise = np.array([model.position_noise, model.position_noise, model.heading_noise])
        self.commands: NDArray[np.float64] = np.zeros((count, 2))
        self.velocities: NDArray[np.float64] = np.zeros((count, 2))
        self.contacts = 0
        self.closest = math.inf
        self._touching: set[tuple[int, int]] = set()
        # Where each robot last measured its distance to a wall, and how far it can go from there.
        self._anchors, self._leeway = self.poses[:, :2].copy(), np.full(count, -1.0)
        self._count_contacts()

    def command(self, robot: int, speed: float, turn_rate: float) -> None:
        """Set the velocity that a robot tries to drive from now on."""
        finite = math.isfinite(speed) and math.isfinite(turn_rate)
        self.commands[robot] = (speed, turn_rate) if finite else (0.0, 0.0)

    def advance(self, seconds: float) -> None:
        most = self._accelerations * seconds
        change = np.clip(np.clip(self.commands, -self._limits, self._limits) - self.velocities, -most, most)
        strides, turns = ((self.velocities + change / 2) * seconds).T
        self.velocities += change
        headings = self.poses[:, 2] + turns / 2
        self.poses[:, 0] += strides * np.cos(headings)
        self.poses[:, 1] += strides * np.sin(headings)
        self.poses[:, 2] = (self.poses[:, 2] + turns + math.pi) % math.tau - math.pi
        self._count_contacts()

    def measured(self) -> NDArray[np.float64]:
        """The poses as the robots' localisation would report them."""
        return np.asarray(self.poses + self._random.standard_normal(self.poses.shape) * self._noise)

    def _count_contacts(self) -> None:
        touching = self._touching_robots() | self._touching_walls()
        self.contacts += len(touching - self._touching)
        self._touching = touching

    def _touching_robots(self) -> set[tuple[int, int]]:
        if len(self.poses) < 2:
            return set()
        xy, diameter = self.poses[:, :2], 2 * self._model.robot_radius
        tree = cKDTree(xy, balanced_tree=False, compact_nodes=False)
        pairs = tree.query_pairs(max(self.closest, diameter), output_type="ndarray")
        if len(pairs) == 0:
            return set()
        distances = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)
        self.closest = min(self.closest, float(distances.min()))
        return {(first, second) for first, second in pairs[distances < diameter].tolist()}

    def _touching_walls(self) -> set[tuple[int, int]]:
        """Each robot that touches a wall, paired with itself."""
        xy = self.poses[:, :2]
        due = np.flatnonzero(np.hypot(*(xy - self._anchors).T) > self._leeway)
        if len(due) == 0:
            return set()
        self._anchors[due] = xy[due]
        self._leeway[due] = self._floor.clearance(xy[due]) - self._model.robot_radius
        return {(robot, robot) for robot in due[self._leeway[due] < 0].tolist()}
