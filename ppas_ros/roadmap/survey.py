"""The floor as the builder sees it: measured in spacings, and sampled on a raster of pixels.

In these units rule 1 reads the same for every robot: keep 1 from other lanes, and 0.5 from walls.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.obstacles import Obstacles
from ppas_ros.roadmap.walls import Walls

RADIUS = 0.5
ROOMY = 0.75  # more clearance than this is no better, and is not measured
TOLERANCE = 1e-9
PIXELS = 8  # to a spacing
MAX_AREA = 1_000_000  # square spacings: 600 m square for robots 0.6 m apart
MAX_SIDE = 5_000  # spacings

_HALF_DIAGONAL = math.sqrt(0.5) / PIXELS


class Survey:
    """Covers the box round the free floor. Pixel (row, column) is the place (column, row) / PIXELS."""

    def __init__(self, floor: Floor, spacing: float) -> None:
        self.floor = floor
        self.cell = floor.frame.resolution / spacing
        columns, rows = (np.flatnonzero(~floor.blocked.all(axis=axis)) for axis in (0, 1))
        if not len(rows):
            unknown = "" if floor.unknown_is_free else " (unknown cells count as obstacles)"
            outside = "" if floor.keepout is None else " outside the keep-out zones"
            raise InputError(f"the map has no free floor{outside}{unknown}")
        self.blocked = floor.blocked[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
        self._corner = np.array([columns[0], rows[0]])
        self.height, self.width = (size * self.cell for size in self.blocked.shape)
        if min(self.width, self.height) < 1 - TOLERANCE:
            raise no_room(spacing)
        if self.width * self.height > MAX_AREA or max(self.width, self.height) > MAX_SIDE:
            raise InputError(
                f"the free floor spans {self.width:,.6g} x {self.height:,.6g} spacings of {spacing:g} m; "
                f"the limits are {MAX_AREA:,} in all and {MAX_SIDE:,} a side. "
                "Check the map's resolution and the robot's radius"
            )
        self.walls = Walls(self.blocked, self.cell)
        self.clearance = self._sample()
        self.passable = self.fitting(RADIUS)
        self.obstacles = self._peg_obstacles()

    def to_map(self, places: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.floor.frame.to_map(places / self.cell + self._corner)

    def from_map(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray((self.floor.frame.to_cells(points) - self._corner) * self.cell)

    def place(self, pixel: int) -> Point:
        """The place of a pixel, given by its index in the flattened raster."""
        row, column = divmod(pixel, self.clearance.shape[1])
        return column / PIXELS, row / PIXELS

    def pixel(self, place: Point) -> int:
        columns: int = self.clearance.shape[1]
        return int(place[1] * PIXELS + 0.5) * columns + int(place[0] * PIXELS + 0.5)

    def lanes(
        self, starts: NDArray[np.float64], ends: NDArray[np.float64], limit: float
    ) -> NDArray[np.float64]:
        clearances = np.empty(len(starts))
        self.walls.lanes(starts, ends, limit, clearances)
        return clearances

    def is_clear(self, a: Point, b: Point) -> bool:
        return self.walls.lane(*a, *b, RADIUS) >= RADIUS - TOLERANCE

    def fitting(self, radius: float) -> NDArray[np.bool_]:
        """The pixels in which a disc fits somewhere, so that no passage slips between two samples."""
        fits = self.clearance >= radius
        for pixel in np.flatnonzero(~fits & (self.clearance > radius - _HALF_DIAGONAL)).tolist():
            x, y = self.place(pixel)
            stretch = radius / self.walls.lane(x, y, x, y, ROOMY) - 1
            x, y = x + stretch * (x - self.walls.contact_x), y + stretch * (y - self.walls.contact_y)
            fits.flat[pixel] = self.walls.lane(x, y, x, y, radius) >= radius - TOLERANCE
        return fits

    def _sample(self) -> NDArray[np.float32]:
        """The outermost pixels lie outside the free floor, so a search never leaves the raster."""
        rows, columns = (math.ceil(size * PIXELS) + 1 for size in (self.height, self.width))
        clearance = np.full((rows, columns), ROOMY, np.float32)
        for row in range(0, rows, PIXELS):
            # One look from the middle of a block of pixels shows whether all of them are roomy.
            middles = np.column_stack(np.broadcast_arrays(np.arange(0, columns, PIXELS), row)) / PIXELS + 0.5
            near_wall = self.lanes(middles, middles, ROOMY + 0.75) < ROOMY + 0.75
            band = clearance[row : row + PIXELS]
            unsure = np.broadcast_to(near_wall.repeat(PIXELS)[:columns], band.shape)
            places = (np.argwhere(unsure)[:, ::-1] + (0, row)) / PIXELS
            band[unsure] = self.lanes(places, places, ROOMY)
        return clearance

    def _peg_obstacles(self) -> Obstacles:
        """Walls that no robot can pass between are one obstacle."""
        obstacles = ndimage.label(~self.passable)[0].ravel()
        solid = np.flatnonzero(self.clearance <= _HALF_DIAGONAL)
        pixels = solid[np.unique(obstacles[solid], return_index=True)[1]]
        return Obstacles(
            np.column_stack(np.divmod(pixels, self.passable.shape[1])[::-1]) / PIXELS, self.width
        )


def between(a: Point, b: Point, share: float) -> Point:
    return a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])


def no_room(spacing: float) -> InputError:
    return InputError(
        f"the map has no room for a lane: this robot needs {spacing:g} m of width with its margin, and "
        "twice that in length. Check the map's resolution and the robot's radius"
    )
