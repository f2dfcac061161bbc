"""The floor as the builder sees it: measured in spacings, and sampled on a raster of pixels.

In these units rule 1 reads the same for every robot: keep 1 from other lanes, and 0.5 from walls.
"""

import math
from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.walls import Walls

RADIUS = 0.5
ROOMY = 0.75  # more clearance than this is no better, and is not measured
TOLERANCE = 1e-9
PIXELS = 8  # to a spacing
MAX_AREA = 1_000_000  # square spacings: 600 m square for robots 0.6 m apart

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
        if self.width * self.height > MAX_AREA:
            raise InputError(
                f"robots {spacing:g} m apart would need up to {self.width * self.height:,.0f} vertices on "
                f"this map; the limit is {MAX_AREA:,}. Check the map's resolution and the robot's radius"
            )
        self.walls = Walls(self.blocked, self.cell)
        self.clearance = self._sample()
        self.passable = self.fitting(RADIUS)
        self._pegs = self._peg_obstacles()

    def to_map(self, places: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.floor.frame.to_map(places / self.cell + self._corner)

    def from_map(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray((self.floor.frame.to_cells(points) - self._corner) * self.cell)

    def place(self, pixel: int) -> Point:
        """The place of a pixel, given by its index in the flattened raster."""
        row, column = divmod(pixel, self.clearance.shape[1])
        return column / PIXELS, row / PIXELS

    def pixel(self, place: Point) -> int:
        return int(round(place[1] * PIXELS) * self.clearance.shape[1] + round(place[0] * PIXELS))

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

    def signature(self, a: Point, b: Point) -> int:
        """Which obstacles the segment passes above, hashed.

        Combine the segments of a route by exclusive or. Two routes between the same ends then have the
        same signature if they pass every obstacle on the same side.
        """
        (ax, ay), (bx, by) = (a, b) if a < b else (b, a)
        signature = 0
        for x, y, label in self._pegs[bisect_left(self._pegs, (ax,)) : bisect_left(self._pegs, (bx,))]:
            if (y - ay) * (bx - ax) < (by - ay) * (x - ax):
                signature ^= label
        return signature

    def _sample(self) -> NDArray[np.float32]:
        """The outermost pixels lie outside the free floor, so a search never leaves the raster."""
        clearance = np.empty([math.ceil(size * PIXELS) + 1 for size in (self.height, self.width)], np.float32)
        places = np.zeros((clearance.shape[1], 2))
        places[:, 0] = np.arange(len(places)) / PIXELS
        for row in range(len(clearance)):
            places[:, 1] = row / PIXELS
            clearance[row] = self.lanes(places, places, ROOMY)
        return clearance

    def _peg_obstacles(self) -> list[tuple[float, float, int]]:
        """A place and a random label for each obstacle that robots can drive round, from left to right."""
        obstacles = ndimage.label(~self.passable)[0].ravel()
        solid = np.flatnonzero(self.clearance <= _HALF_DIAGONAL)
        pixels = solid[np.unique(obstacles[solid], return_index=True)[1]].tolist()
        labels = np.random.default_rng(0).integers(1, 2**62, len(pixels)).tolist()
        return sorted((*self.place(pixel), label) for pixel, label in zip(pixels, labels, strict=True))


def no_room(spacing: float) -> InputError:
    return InputError(
        f"the map has no room for a lane: this robot needs {spacing:g} m of width with its margin, and "
        "twice that in length. Check the map's resolution and the robot's radius"
    )
