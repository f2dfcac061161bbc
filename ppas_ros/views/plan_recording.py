"""A plan on a grid of unit cells, as a recording."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np

from ppas_ros.model.grid import Grid
from ppas_ros.model.recording import Recording
from ppas_ros.views.recorder import frame_limit

Vertex = tuple[int, int]

_ROBOT_RADIUS = 0.35  # just under the size at which a robot that follows round a corner would overlap


def plan_recording(title: str, grid: Grid, graph: nx.Graph, paths: Sequence[Sequence[Vertex]]) -> Recording:
    """Vertices are (column, row from the top), and the paths are of equal length. Robots have no heading."""
    last = len(paths[0]) - 1
    steps = [*range(0, last, max(1, math.ceil(last / (frame_limit(len(paths)) - 1)))), last]
    indices = {vertex: index for index, vertex in enumerate(graph)}
    column, row = np.array(list(graph), np.float64).T
    vertices = np.column_stack([column + 0.5, len(grid.cells) - row - 0.5])
    poses = np.full((len(steps), len(paths), 3), np.nan, np.float32)
    for robot, path in enumerate(paths):
        poses[:, robot, :2] = vertices[[indices[path[step]] for step in steps]]
    return Recording(
        title=title,
        grid=grid,
        vertices=vertices,
        edges=np.array([(indices[a], indices[b]) for a, b in graph.edges], np.int32).reshape(-1, 2),
        names=[f"robot {robot}" for robot in range(len(paths))],
        robot_radius=_ROBOT_RADIUS,
        times=np.array(steps, np.float64),
        poses=poses,
        goals=[(0.0, robot, (x, y)) for robot, (x, y) in enumerate(poses[-1, :, :2].tolist())],
        time_unit="step",
    )
