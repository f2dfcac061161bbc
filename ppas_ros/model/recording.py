"""A run or a plan, in the form that a replay shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Point
from ppas_ros.model.grid import Grid


class Grants(NamedTuple):
    """The space that each robot held in each frame."""

    sizes: NDArray[np.int32]  # (frames, robots): how many points its line has
    points: NDArray[np.float64]  # (points, 2), frame by frame and robot by robot


class States(NamedTuple):
    """What the coordinator said of each robot in each frame."""

    words: Sequence[str]
    codes: NDArray[np.uint8]  # (frames, robots), indices into `words`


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
    faults: Sequence[tuple[float, int, str]] = ()  # from this time, this robot has this fault, or none
    grants: Grants | None = None
    states: States | None = None
    landmarks: dict[str, Any] | None = None  # the stations and zones, as `views.landmarks` gives them
    closures: Sequence[tuple[float, Sequence[str]]] = ()  # from this time, these zones are closed
    bodies: Mapping[str, Body] = field(default_factory=dict)  # any other robot is a disc of `robot_radius`
