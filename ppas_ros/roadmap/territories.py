# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, cpow=True, initializedcheck=False
"""Give every passable pixel to the vertex that it is cheapest to drive to, round the walls.

Where two territories meet there is a way between their vertices, and a pixel far from its vertex is
floor that the roadmap does not serve yet.
"""

import numpy as np
from numpy.typing import NDArray

from ppas_ros.roadmap import survey

_PIXELS = survey.PIXELS
_WALL_TOLL = 40  # extra cost of a step for each spacing of clearance that it lacks; a plain step costs 4


class Territories:
    """Pixels are indices into the flattened raster. `owner` is -1 where no vertex can be reached."""

    def __init__(self, site: survey.Survey, passable: NDArray[np.bool_]) -> None:
        self._walls = site.walls
        self._columns = width = passable.shape[1]
        # Even steps are straight, odd ones diagonal; the first four lead forwards.
        self._steps = np.array([1, width + 1, width, width - 1, -1, -width - 1, -width, 1 - width], np.intc)
        self._clearance = site.clearance.ravel()
        self._toll = ((4 + _WALL_TOLL * (survey.ROOMY - site.clearance)) * passable).astype(np.uint8).ravel()
        self._owner = self.owner = np.full(passable.size, -1, np.intc)
        self._length = self.length = np.zeros(passable.size, np.float32)
        self._cost = np.zeros(passable.size, np.intc)
        self._came_by = np.zeros(passable.size, np.int8)
        self._queue = np.empty(passable.size, np.intc)
        self._queued = np.zeros(passable.size, np.uint8)
        self._head = self._waiting = 0

    def update(self, seeds: dict[int, int], stale: NDArray[np.uint8], grown: NDArray[np.uint8]) -> None:
        """Free the pixels of the `stale` vertices, and spread from the `seeds`, vertices by pixel.

        Marks in `grown` each vertex that gains a pixel.
        """
        for pixel in range(self._owner.shape[0]):
            if self._owner[pixel] >= 0 and stale[self._owner[pixel]]:
                self._owner[pixel] = -1
                for way in range(8):
                    self._enqueue(pixel + self._steps[way])
        for pixel, owner in seeds.items():
            self._owner[pixel], self._cost[pixel], self._length[pixel] = owner, 0, 0
            self._came_by[pixel] = -1
            self._enqueue(pixel)
        # A pixel that finds a cheaper way is queued again. On a raster this beats a heap.
        while self._waiting:
            pixel = self._queue[self._head]
            self._head = self._head + 1 if self._head + 1 < self._queue.shape[0] else 0
            self._waiting -= 1
            self._queued[pixel] = 0
            owner = self._owner[pixel]
            for way in range(8 if owner >= 0 else 0):
                other = pixel + self._steps[way]
                cost = self._cost[pixel] + self._toll[other] * (7 if way % 2 else 5)
                if self._toll[other] and (self._owner[other] < 0 or cost < self._cost[other]):
                    self._owner[other], self._cost[other], self._came_by[other] = owner, cost, way
                    self._length[other] = self._length[pixel] + (1.4 if way % 2 else 1.0) / _PIXELS
                    grown[owner] = 1
                    self._enqueue(other)

    def borders(self, wanted: NDArray[np.uint8]) -> list[tuple[int, int, int]]:
        """The cheapest crossing from each `wanted` territory to each neighbour: a cost and two pixels."""
        best: dict[tuple[int, int], tuple[int, int, int]] = {}
        for pixel in range(self._owner.shape[0]):
            a = self._owner[pixel]
            for way in range(4 if a >= 0 else 0):
                other = pixel + self._steps[way]
                b = self._owner[other]
                if b >= 0 and a != b and (wanted[a] or wanted[b]):
                    cost = self._cost[pixel] + self._cost[other]
                    known = best.get((min(a, b), max(a, b)))
                    if known is None or cost < known[0]:
                        best[min(a, b), max(a, b)] = (cost, pixel, other)
        return sorted(best.values())

    def strays(
        self, wanted: NDArray[np.uint8], places: NDArray[np.float64], far: float, roomy: float
    ) -> list[tuple[float, int]]:
        """The `wanted` territories' pixels that are `far` from their vertex, or `roomy` and out of its sight.

        Each comes with the length of its trail, the longest first.
        """
        found = []
        for pixel in range(self._owner.shape[0]):
            owner = self._owner[pixel]
            if owner >= 0 and wanted[owner]:
                x, y = (pixel % self._columns) / float(_PIXELS), (pixel // self._columns) / float(_PIXELS)
                if self._length[pixel] > far or (
                    self._clearance[pixel] >= roomy
                    and self._walls.lane(x, y, places[owner, 0], places[owner, 1], 0.5) < 0.499999
                ):
                    found.append((self._length[pixel], pixel))
        return sorted(found, reverse=True)

    def trail(self, pixel: int) -> list[int]:
        """The pixels on the way from this one to its vertex."""
        pixels = [pixel]
        while self._came_by[pixel] >= 0:
            pixel -= self._steps[self._came_by[pixel]]
            pixels.append(pixel)
        return pixels

    def _enqueue(self, pixel: int) -> None:
        if not self._queued[pixel]:
            self._queued[pixel] = 1
            tail = self._head + self._waiting
            self._queue[tail if tail < self._queue.shape[0] else tail - self._queue.shape[0]] = pixel
            self._waiting += 1
