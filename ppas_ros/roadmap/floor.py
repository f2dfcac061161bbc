"""Where a robot may stand and drive: a map, less its keep-out zones, with exact clearances."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppas_ros.model.geometry import Point
from ppas_ros.model.grid import FREE, OCCUPIED, UNKNOWN, Grid
from ppas_ros.roadmap.keepout import kept_out
from ppas_ros.roadmap.walls import Walls

ROUNDING = 1e-6  # metres by which a distance may fall short of a rule


def _as_sent(grid: Grid) -> Grid:
    """A message carries `resolution` as float32; this makes a file and its message the same map."""
    return Grid(grid.cells, float(str(np.float32(grid.resolution))), grid.origin)


class Floor:
    """Distances in metres from map-frame places to the nearest blocked square.

    A cell is blocked unless it is free, and so is everything outside the map.
    """

    def __init__(self, grid: Grid, keepout: Grid | None = None, unknown_is_free: bool = False) -> None:
        self.grid = grid
        self.keepout = keepout
        self.unknown_is_free = unknown_is_free
        self.frame = _as_sent(grid)
        self.blocked: NDArray[np.bool_] = grid.cells != FREE
        if unknown_is_free:
            self.blocked &= grid.cells != UNKNOWN
        if keepout is not None:
            self.blocked |= kept_out(self.frame, _as_sent(keepout), keepout.cells == OCCUPIED)
        self._walls = Walls(self.blocked, self.frame.resolution)
        self._cos, self._sin = math.cos(grid.origin.yaw), math.sin(grid.origin.yaw)

    def __reduce__(self) -> tuple[type["Floor"], tuple[Grid, Grid | None, bool]]:
        return Floor, (self.grid, self.keepout, self.unknown_is_free)

    def clearance(self, points: ArrayLike, limit: float = math.inf) -> NDArray[np.float64]:
        """The clearance of each of (K, 2) points, 0 in a wall. A `limit` caps it, and saves time."""
        return self.lane_clearances(points, points, limit)

    def lane_clearances(
        self, starts: ArrayLike, ends: ArrayLike, limit: float = math.inf
    ) -> NDArray[np.float64]:
        """`lane_clearance` of many lanes, given as two (K, 2) arrays."""
        a, b = (
            self.frame.to_cells(np.asarray(points, np.float64).reshape(-1, 2)) * self.frame.resolution
            for points in (starts, ends)
        )
        if len(a) != len(b):
            raise ValueError(f"{len(a)} starts for {len(b)} ends")
        clearances = np.empty(len(a))
        self._walls.lanes(a, b, limit, clearances)
        return clearances

    def lane_clearance(self, a: Point, b: Point, limit: float = math.inf) -> float:
        """The least clearance along the segment from a to b, capped at `limit`."""
        return self._walls.lane(*self._along_grid(a), *self._along_grid(b), limit)

    def can_join(self, point: Point, other: Point, robot_radius: float, margin: float) -> bool:
        """Whether a robot at `point` may drive straight to `other`, or back.

        The lane keeps the margin from the walls. If `point` itself does not, the robot must fit there,
        and the lane may get no tighter than it is at `point`.
        """
        needed = self.lane_clearance(point, point, robot_radius + margin)
        if needed < robot_radius - ROUNDING:
            return False
        return self.lane_clearance(point, other, needed) >= needed - ROUNDING

    def widens(self, point: Point, other: Point, ample: float) -> bool:
        """Whether the lane's clearance grows steadily, from what `point` has to `ample` at `other`."""
        least = self.lane_clearance(point, point, ample)
        if least >= ample - ROUNDING:
            return True
        for share in (1 / 2, 1 / 4, 1 / 8, 1 / 16):
            start = (point[0] + share * (other[0] - point[0]), point[1] + share * (other[1] - point[1]))
            if self.lane_clearance(start, other, ample) < least + share * (ample - least) - ROUNDING:
                return False
        return True

    def _along_grid(self, point: Point) -> Point:
        x, y = point[0] - self.grid.origin.x, point[1] - self.grid.origin.y
        return x * self._cos + y * self._sin, y * self._cos - x * self._sin
