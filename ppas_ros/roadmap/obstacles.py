# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False, cpow=True
"""Tell routes apart by the side on which they pass each obstacle."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point


class Obstacles:
    """A peg in each obstacle, with a random label.

    A route's *signature* is the exclusive or of the labels of the pegs that it passes above. Two routes
    between the same ends have the same signature if they pass every obstacle on the same side.
    """

    def __init__(self, pegs: NDArray[np.float64], width: float) -> None:
        pegs = pegs[np.argsort(pegs[:, 0], kind="stable")]
        self._x, self._y = pegs[:, 0].copy(), pegs[:, 1].copy()
        self._labels = np.random.default_rng(0).integers(1, 2**62, len(pegs)).astype(np.longlong)
        self._column_start = np.searchsorted(pegs[:, 0], np.arange(int(width) + 2)).astype(np.longlong)

    def signature(self, route: Sequence[Point]) -> int:
        signature = 0
        for (ax, ay), (bx, by) in pairwise(route):
            signature ^= self.passed(ax, ay, bx, by)
        return signature

    def passed(self, ax: float, ay: float, bx: float, by: float) -> int:
        """The signature of one segment."""
        if ax > bx:
            ax, ay, bx, by = bx, by, ax, ay
        signature, last = 0, self._column_start.shape[0] - 1
        for peg in range(self._column_start[min(max(int(ax), 0), last)], self._x.shape[0]):
            if self._x[peg] >= bx:
                break
            if self._x[peg] >= ax and (self._y[peg] - ay) * (bx - ax) < (by - ay) * (self._x[peg] - ax):
                signature ^= self._labels[peg]
        return signature
