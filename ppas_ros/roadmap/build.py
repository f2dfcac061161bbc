"""From a map and a robot's size to a roadmap."""

from collections.abc import Mapping

import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap.floor import ROUNDING, Floor
from ppas_ros.roadmap.roadmap import Roadmap


def build_roadmap(
    grid: Grid,
    robot_radius: float,
    margin: float,
    *,
    stations: Mapping[str, Pose] | None = None,
    keepout: Grid | None = None,
    unknown_is_free: bool = False,
) -> Roadmap:
    """A roadmap that is safe to share. The same input always gives the same roadmap."""
    floor = Floor(grid, keepout, unknown_is_free)
    radius = robot_radius + margin
    pitch = 2 * radius / floor.frame.resolution
    axes = [np.arange(pitch / 2, size, pitch) for size in grid.cells.shape[::-1]]
    index = np.arange(len(axes[0]) * len(axes[1])).reshape(len(axes[1]), len(axes[0]))
    xy = floor.frame.to_map(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    starts = np.concatenate([index[:, :-1].ravel(), index[:-1].ravel()])
    ends = np.concatenate([index[:, 1:].ravel(), index[1:].ravel()])
    clear = floor.lane_clearances(xy[starts], xy[ends], radius) >= radius - ROUNDING
    used, edges = np.unique(np.column_stack([starts, ends])[clear], return_inverse=True)
    if not len(used):
        raise InputError(
            f"the map has no room for a robot of radius {robot_radius:g} m and margin {margin:g} m"
        )
    return Roadmap(
        xy[used], edges.reshape(-1, 2).astype(np.int32), robot_radius, margin, floor, dict(stations or {})
    )
