"""Obstacles that are on no map, and the safety scanners that stop robots before them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.parameters import Parameters, parameter

PALLET_RADIUS = 0.3
_SCANNER_GAP = 0.05  # metres that a robot leaves between itself and a pallet


@dataclass(frozen=True)
class PalletModel(Parameters):
    """How often something is left in a robot's way."""

    pallets: float = parameter(0.0, "Pallets put down before a robot, per robot and hour.", at_least=0)
    pallet_seconds: float = parameter(60.0, "The longest that a pallet stays.", above=0)


class Pallet(NamedTuple):
    """A disc."""

    x: float
    y: float
    seconds_left: float = math.inf


class Pallets:
    """`standing` may be changed from outside. `dropped` counts those put down at random."""

    def __init__(self, model: PalletModel, robot_radius: float, seed: int = 0) -> None:
        self.model, self._random = model, np.random.default_rng([seed, 2])
        self.meet(np.array([robot_radius]))
        self.standing: list[Pallet] = []
        self.dropped = 0

    def meet(self, radii: NDArray[np.float64]) -> None:
        """Each robot's scanner guards its own turning circle."""
        self._reach = radii + PALLET_RADIUS + _SCANNER_GAP

    def advance(self, seconds: float, poses: NDArray[np.float64], stopping: NDArray[np.float64]) -> None:
        """Take old pallets away, and put new ones a little beyond a driving robot's `stopping` distance."""
        self.standing = [Pallet(x, y, left - seconds) for x, y, left in self.standing if left > seconds]
        if not self.model.pallets:
            return
        struck = self._random.random(len(poses)) < self.model.pallets * seconds / 3600
        for robot in np.flatnonzero(struck & (stopping > 0)):
            reach = np.broadcast_to(self._reach, len(poses))[robot]
            (x, y, yaw), ahead = poses[robot].tolist(), float(stopping[robot] + 2 * reach)
            x, y = x + ahead * math.cos(yaw), y + ahead * math.sin(yaw)
            if (np.hypot(poses[:, 0] - x, poses[:, 1] - y) > self._reach + np.abs(stopping)).all():
                self.standing.append(Pallet(x, y, self._random.uniform(0, self.model.pallet_seconds)))
                self.dropped += 1

    def room(self, poses: NDArray[np.float64], directions: NDArray[np.float64]) -> NDArray[np.float64]:
        """The metres that each robot may drive straight on, forwards (1) or backwards (-1)."""
        places = np.array(self.standing).reshape(-1, 3)
        dx, dy = places[:, 0] - poses[:, :1], places[:, 1] - poses[:, 1:2]
        cos, sin = np.cos(poses[:, 2:]), np.sin(poses[:, 2:])
        ahead, aside = (dx * cos + dy * sin) * directions[:, None], dy * cos - dx * sin
        depth = np.sqrt(np.maximum(self._reach[:, None] ** 2 - aside**2, 0))
        room = np.where((ahead > 0) & (depth > 0), np.maximum(ahead - depth, 0), np.inf)
        return np.asarray(room.min(axis=1, initial=np.inf))
