"""The poses that simulated robots report: noisy, wandering, seldom and late."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Pose
from ppas_ros.model.parameters import Parameters, parameter

Measurement = tuple[int, Pose, float]  # a robot's number, its pose, and when that was measured

_WANDER_SECONDS = 5.0  # for the wandering error to forget most of its past
_WANDER_BOUND = 2.0  # standard deviations
_ROUNDING = 1e-6  # seconds


@dataclass(frozen=True)
class LocalisationModel(Parameters):
    """How simulated robots measure their poses."""

    position_noise: float = parameter(0.004, "Standard deviation of a position in metres.", at_least=0)
    heading_noise: float = parameter(0.004, "Standard deviation of a heading in radians.", at_least=0)
    pose_error: float = parameter(
        0.0, "Standard deviation of an error that wanders, in metres and in radians.", at_least=0
    )
    corrections: float = parameter(
        0.0, "How often that error snaps back to zero, per robot and hour.", at_least=0
    )
    pose_rate: float = parameter(0.0, "Poses a second. 0: one for each step of the simulator.", at_least=0)
    pose_delay: float = parameter(0.0, "Seconds from measuring a pose to publishing it.", at_least=0)


class Localisation:
    """The error wanders as a particle filter's does. Robots do not all measure at the same moment."""

    def __init__(self, count: int, model: LocalisationModel, seed: int = 0) -> None:
        self.model, self._random = model, np.random.default_rng([seed, 1])
        self.errors: NDArray[np.float64] = np.zeros((count, 3))
        self._noise = np.array([model.position_noise, model.position_noise, model.heading_noise])
        self._phases = self._random.random(count)
        self._measured_at: float | None = None
        self._on_their_way: deque[Measurement] = deque()

    def measure(self, poses: NDArray[np.float64], now: float) -> list[Measurement]:
        """Call it at each step with the true poses. Returns the measurements that are published now."""
        before, self._measured_at = self._measured_at, now
        due = np.arange(len(poses))
        if before is not None:
            self._wander(abs(now - before))
            if rate := self.model.pose_rate:
                due = np.flatnonzero(
                    np.floor(now * rate + self._phases) != np.floor(before * rate + self._phases)
                )
        seen = (poses + self.errors)[due] + self._random.standard_normal((len(due), 3)) * self._noise
        waiting = self._on_their_way
        waiting.extend(
            (n, Pose._make(pose), now) for n, pose in zip(due.tolist(), seen.tolist(), strict=True)
        )
        published = []
        while waiting and abs(now - waiting[0][2]) >= self.model.pose_delay - _ROUNDING:
            published.append(waiting.popleft())
        return published

    def _wander(self, seconds: float) -> None:
        if size := self.model.pose_error:
            kept = math.exp(-seconds / _WANDER_SECONDS)
            steps = self._random.standard_normal(self.errors.shape) * size * math.sqrt(1 - kept * kept)
            self.errors = np.clip(kept * self.errors + steps, -_WANDER_BOUND * size, _WANDER_BOUND * size)
            self.errors[self._random.random(len(self.errors)) < self.model.corrections * seconds / 3600] = 0
