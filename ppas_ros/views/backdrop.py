"""The part of a map that is worth showing, as an image."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import FREE, OCCUPIED, Grid
from ppas_ros.model.recording import Recording

_FLOOR, _UNKNOWN, _WALL = 0, 1, 2  # where cells share a pixel, the highest wins
_LONGEST_SIDE = 4096  # pixels; what every browser can hold as one image


@dataclass(frozen=True)
class Backdrop:
    """`image` has a palette of floor, unknown and wall, in that order. Its row 0 is the bottom row."""

    image: Image.Image
    resolution: float
    origin: Pose
    bounds: tuple[float, float, float, float]  # left, bottom, right and top in the map frame


def backdrop(recording: Recording) -> Backdrop:
    return floor_backdrop(recording.grid)


def floor_backdrop(grid: Grid) -> Backdrop:
    """Without the unknown border that a scan has, and reduced if it is very large."""
    grid = _known_part(grid)
    kinds: NDArray[np.uint8] = np.full(grid.cells.shape, _UNKNOWN, np.uint8)
    kinds[grid.cells == FREE] = _FLOOR
    kinds[grid.cells == OCCUPIED] = _WALL
    rows, columns = grid.cells.shape
    factor = math.ceil(max(rows, columns) / _LONGEST_SIDE)
    for axis in (0, 1) if factor > 1 else ():
        kinds = np.maximum.reduceat(kinds, np.arange(0, kinds.shape[axis], factor), axis)
    corners = grid.to_map(np.array([(0, 0), (columns, 0), (0, rows), (columns, rows)], np.float64))
    (left, bottom), (right, top) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    image = Image.frombytes("P", (kinds.shape[1], kinds.shape[0]), kinds.tobytes())
    return Backdrop(image, grid.resolution * factor, grid.origin, (left, bottom, right, top))


def _known_part(grid: Grid) -> Grid:
    """The whole grid if nothing is known."""
    known = grid.cells >= 0
    rows, columns = _span(known.any(axis=1)), _span(known.any(axis=0))
    x, y = grid.to_map(np.array([columns.start, rows.start], np.float64)).tolist()
    return Grid(grid.cells[rows, columns], grid.resolution, Pose(x, y, grid.origin.yaw))


def _span(marks: NDArray[np.bool_] | np.bool_) -> slice:
    found = np.flatnonzero(marks)
    return slice(int(found[0]), int(found[-1]) + 1) if len(found) else slice(0, None)
