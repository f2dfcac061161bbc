"""Lay a keep-out mask over a map whose resolution, origin and yaw may differ."""

import math

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.grid import Grid

_TOUCH = 1e-4  # cells: squares that overlap by less than this only share a border
_CELLS_AT_ONCE = 1_000_000


def kept_out(grid: Grid, mask: Grid, forbidden: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The cells of `grid` that overlap a `forbidden` cell of `mask`. Outside the mask nothing is forbidden.

    Where the two are turned against each other, each cell is judged by the box round it, so a
    zone may grow by a cell but never shrinks.
    """
    same_frame = grid.resolution == mask.resolution and grid.origin == mask.origin
    if same_frame and grid.cells.shape == forbidden.shape:
        return forbidden
    turn = grid.origin.yaw - mask.origin.yaw
    half = (abs(math.cos(turn)) + abs(math.sin(turn))) * (0.5 - _TOUCH) * grid.resolution / mask.resolution
    sums = np.pad(forbidden, ((1, 0), (1, 0))).cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32)
    size = forbidden.shape[::-1]
    overlaps = np.empty(grid.cells.size, bool)
    for first in range(0, overlaps.size, _CELLS_AT_ONCE):
        index = np.arange(first, min(first + _CELLS_AT_ONCE, overlaps.size))
        centres = mask.to_cells(
            grid.to_map(np.column_stack(np.divmod(index, grid.cells.shape[1])[::-1]) + 0.5)
        )
        left, bottom = np.floor(centres - half).clip(0, size).astype(np.intp).T
        right, top = np.ceil(centres + half).clip(0, size).astype(np.intp).T
        overlaps[index] = sums[top, right] - sums[top, left] - sums[bottom, right] + sums[bottom, left] > 0
    return overlaps.reshape(grid.cells.shape)
