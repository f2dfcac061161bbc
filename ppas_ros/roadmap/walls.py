# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, cpow=True, initializedcheck=False
"""Exact distances from points and straight lanes to blocked squares, in cells."""

import numpy as np
from numpy.typing import NDArray


def squared_gap(x: float, y: float, ax: float, ay: float, bx: float, by: float) -> float:
    """The squared distance from (x, y) to the segment from a to b."""
    dx, dy = bx - ax, by - ay
    x, y = x - ax, y - ay
    along, length = x * dx + y * dy, dx * dx + dy * dy
    if along > 0:
        share = 1.0 if along >= length else along / length
        x, y = x - share * dx, y - share * dy
    return x * x + y * y


class Walls:
    """The blocked cells as runs along each row. Everything outside the map is blocked too."""

    def __init__(self, blocked: NDArray[np.bool_]) -> None:
        rows, changes = np.nonzero(np.diff(blocked, axis=1, prepend=False, append=False))
        self._rows, self._columns = blocked.shape
        self._row_start = np.searchsorted(rows[::2], np.arange(self._rows + 1)).astype(np.intc)
        self._left = changes[::2].astype(np.intc)
        self._right = changes[1::2].astype(np.intc)

    def lane(self, ax: float, ay: float, bx: float, by: float, limit: float) -> float:
        """The least distance from the segment to a blocked square, or `limit` if that is less."""
        if ay > by:
            ax, ay, bx, by = bx, by, ax, ay
        if not (0 < ax < self._columns and 0 < bx < self._columns and 0 < ay <= by < self._rows):
            return 0.0
        best = min(limit, ax, bx, ay, self._columns - ax, self._columns - bx, self._rows - by)
        low, high = int(ay), int(by)
        for row in range(low, high + 1):
            best = self._scan_row(row, ax, ay, bx, by, best)
        step = 1
        while step - 1 < best:
            if low - step >= 0:
                best = self._scan_row(low - step, ax, ay, bx, by, best)
            if high + step < self._rows:
                best = self._scan_row(high + step, ax, ay, bx, by, best)
            step += 1
        return best

    def lanes(
        self, starts: NDArray[np.float64], ends: NDArray[np.float64], limit: float, out: NDArray[np.float64]
    ) -> None:
        """Fill `out` with `lane` of each pair of points."""
        for index in range(starts.shape[0]):
            out[index] = self.lane(starts[index, 0], starts[index, 1], ends[index, 0], ends[index, 1], limit)

    def _scan_row(self, row: int, ax: float, ay: float, bx: float, by: float, best: float) -> float:
        """Lower `best` to the distance from the segment, which runs upwards, to this row's runs."""
        rise = max(row - by, ay - row - 1, 0.0)
        if rise >= best:
            return best
        slope = (bx - ax) / (by - ay) if by - ay > 1e-9 else 0.0
        # Only the part of the segment within `best` of the row matters, and only runs near that part.
        near_a = ax + slope * max(row - best - ay, 0.0)
        near_b = bx - slope * max(by - row - 1 - best, 0.0)
        run, end = self._row_start[row], self._row_start[row + 1]
        high = end
        while run < high:
            middle = (run + high) >> 1
            if self._right[middle] < min(near_a, near_b) - best:
                run = middle + 1
            else:
                high = middle
        while run < end and self._left[run] < max(near_a, near_b) + best:
            left, right = self._left[run], self._right[run]
            if rise == 0:
                enters = ax + slope * max(row - ay, 0.0)
                leaves = bx - slope * max(by - row - 1, 0.0)
                if min(enters, leaves) <= right and max(enters, leaves) >= left:
                    return 0.0
            # Between a segment and a box that it misses, the least distance is at an end or a corner.
            squared = min(
                max(left - ax, ax - right, 0.0) ** 2 + max(row - ay, ay - row - 1, 0.0) ** 2,
                max(left - bx, bx - right, 0.0) ** 2 + max(row - by, by - row - 1, 0.0) ** 2,
                squared_gap(left, row, ax, ay, bx, by),
                squared_gap(right, row, ax, ay, bx, by),
                squared_gap(left, row + 1, ax, ay, bx, by),
                squared_gap(right, row + 1, ax, ay, bx, by),
            )
            if squared < best * best:
                best = squared**0.5
            run += 1
        return best
