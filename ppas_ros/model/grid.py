"""An occupancy grid, whether it came from a file or a message."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.limits import MAX_COORDINATE, MAX_MAP_CELLS, MAX_RESOLUTION, MIN_RESOLUTION

FREE, OCCUPIED, UNKNOWN = 0, 100, -1


def check_grid_size(columns: int, rows: int) -> None:
    """Refuse a size before its cells are read or copied."""
    if columns < 1 or rows < 1:
        raise InputError(f"the map is empty: {columns} x {rows} cells")
    if columns * rows > MAX_MAP_CELLS:
        raise InputError(f"the map has {columns} x {rows} cells; the limit is {MAX_MAP_CELLS:,} in all")


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells as in nav_msgs/OccupancyGrid: row 0 is the bottom row.

    `origin` is the outer corner of cell (0, 0), and its yaw turns the grid about that corner.
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: Pose

    def __post_init__(self) -> None:
        rows, columns = self.cells.shape
        check_grid_size(columns, rows)
        if not MIN_RESOLUTION <= self.resolution <= MAX_RESOLUTION:
            raise InputError(
                f"resolution must be {MIN_RESOLUTION:g} to {MAX_RESOLUTION:g} metres, not {self.resolution}"
            )
        if not all(abs(value) <= MAX_COORDINATE for value in self.origin):
            raise InputError(f"origin must be finite and within {MAX_COORDINATE:g}, not {list(self.origin)}")

    def same_as(self, other: "Grid") -> bool:
        return (
            self.resolution == other.resolution
            and self.origin == other.origin
            and np.array_equal(self.cells, other.cells)
        )

    def to_cells(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Map-frame (x, y) as fractional (column, row); cell (0, 0) spans 0 to 1."""
        return np.asarray((points - np.array(self.origin.xy)) @ self._axes().T / self.resolution)

    def to_map(self, cells: NDArray[np.float64]) -> NDArray[np.float64]:
        """The inverse of `to_cells`."""
        return np.asarray(cells * self.resolution @ self._axes() + np.array(self.origin.xy))

    def metres_outside(self, point: Point) -> float:
        """How far the point is from the map's rectangle; 0 inside it."""
        cell = self.to_cells(np.array(point, np.float64))
        return math.dist(cell, cell.clip(0, self.cells.shape[::-1])) * self.resolution

    def _axes(self) -> NDArray[np.float64]:
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        return np.array([[cos, sin], [-sin, cos]])
