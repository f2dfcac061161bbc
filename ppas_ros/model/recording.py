"""A run or a plan, in the form that a replay shows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point
from ppas_ros.model.grid import Grid


@dataclass(frozen=True, eq=False)
class Recording:
    """Robots sampled over time, on their map and roadmap."""

    title: str
    grid: Grid
    vertices: NDArray[np.float64]  # (vertices, 2)
    edges: NDArray[np.int32]  # (edges, 2), indices into `vertices`
    names: Sequence[str]
    robot_radius: float
    times: NDArray[np.float64]  # (frames,), rising
    poses: NDArray[np.float32]  # (frames, robots, 3): x, y, yaw
    goals: Sequence[tuple[float, int, Point | None]]  # from this time, this robot is bound for here
    time_unit: str = "s"
