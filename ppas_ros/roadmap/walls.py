# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, cpow=True, initializedcheck=False
"""Exact distances from points and straight lanes to blocked squares."""

import numpy as np
from numpy.typing import NDArray


def share_along(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    """Where the segment comes nearest to (x, y): 0 at a, 1 at b."""
    along = (x - ax) * (bx - ax) + (y - ay) * (by - ay)
    if along <= 0:
        return 0.0
    return min(along / ((bx - ax) ** 2 + (by - ay) ** 2), 1.0)


def gap(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    """The distance from (x, y) to the segment from a to b."""
    share = share_along(x, y, ax, ay, bx, by)
    distance: float = ((x - ax - share * (bx - ax)) ** 2 + (y - ay - share * (by - ay)) ** 2) ** 0.5
    return distance


class Walls:
    """The blocked cells as runs along each row. Everything outside the map is blocked too.

    Coordinates run along the grid's axes from its origin, in any unit: `cell` is a cell's side in it.
    """

    def __init__(self, blocked: NDArray[np.bool_], cell: float) -> None:
        rows, changes = np.nonzero(np.diff(blocked, axis=1, prepend=False, append=False))
        self._rows, self._columns = blocked.shape
        self._cell = cell
        self._row_start = np.searchsorted(rows[::2], np.arange(self._rows + 1)).astype(np.intc)
        self._left = changes[::2].astype(np.intc)
        self._right = changes[1::2].astype(np.intc)
        self.contact_x = self.contact_y = 0.0

    def lane(self, ax: float, ay: float, bx: float, by: float, limit: float) -> float:
        """The least distance from the segment to a blocked square, or `limit` if that is less.

        If it lies between 0 and `limit`, then `contact_x` and `contact_y` give the wall's nearest point.
        """
        if ay > by:
            ax, ay, bx, by = bx, by, ax, ay
        ax, ay, bx, by = ax / self._cell, ay / self._cell, bx / self._cell, by / self._cell
        if not (0 < ax < self._columns and 0 < bx < self._columns and 0 < ay <= by < self._rows):
            return 0.0
        self._ax, self._ay, self._bx, self._by = ax, ay, bx, by
        self._best = cap = limit / self._cell
        if min(ax, bx, ay, self._columns - ax, self._columns - bx, self._rows - by) < cap:
            self._consider(ax, 0)
            self._consider(bx, self._rows)
            self._consider(0, ay if ax < bx else by)
            self._consider(self._columns, by if ax < bx else ay)
        low, high = int(ay), int(by)
        for row in range(low, high + 1):
            self._scan_row(row)
        step = 1
        while step - 1 < self._best:
            if low - step >= 0:
                self._scan_row(low - step)
            if high + step < self._rows:
                self._scan_row(high + step)
            step += 1
        return limit if self._best == cap else self._best * self._cell

    def lanes(
        self, starts: NDArray[np.float64], ends: NDArray[np.float64], limit: float, out: NDArray[np.float64]
    ) -> None:
        """Fill `out` with `lane` of each pair of points."""
        for index in range(starts.shape[0]):
            out[index] = self.lane(starts[index, 0], starts[index, 1], ends[index, 0], ends[index, 1], limit)

    def _scan_row(self, row: int) -> None:
        """Measure the segment, which runs upwards, against this row's runs."""
        ax, ay, bx, by, best = self._ax, self._ay, self._bx, self._by, self._best
        rise = max(row - by, ay - row - 1, 0.0)
        run, end = self._row_start[row], self._row_start[row + 1]
        if rise >= best or run == end:
            return
        slope = (bx - ax) / (by - ay) if by - ay > 1e-9 else 0.0
        # Only the part of the segment within `best` of the row matters, and only runs near that part.
        near_a = ax + slope * max(row - best - ay, 0.0)
        near_b = bx - slope * max(by - row - 1 - best, 0.0)
        high = end
        while run < high:
            middle = (run + high) >> 1
            if self._right[middle] < min(near_a, near_b) - best:
                run = middle + 1
            else:
                high = middle
        while run < end and self._left[run] < max(near_a, near_b) + self._best:
            left, right = self._left[run], self._right[run]
            enters, leaves = ax + slope * max(row - ay, 0.0), bx - slope * max(by - row - 1, 0.0)
            if rise == 0 and min(enters, leaves) <= right and max(enters, leaves) >= left:
                self._best = 0.0
                return
            # Between a segment and a box that it misses, the least distance is at an end or a corner.
            self._consider(min(max(ax, left), right), min(max(ay, row), row + 1.0))
            if ax != bx or ay != by:
                self._consider(min(max(bx, left), right), min(max(by, row), row + 1.0))
                self._consider(left, row)
                self._consider(right, row)
                self._consider(left, row + 1)
                self._consider(right, row + 1)
            run += 1

    def _consider(self, x: float, y: float) -> None:
        distance = gap(x, y, self._ax, self._ay, self._bx, self._by)
        if distance < self._best:
            self._best = distance
            self.contact_x, self.contact_y = x * self._cell, y * self._cell
