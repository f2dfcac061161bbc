# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False, cpow=True
"""Tell routes apart by the side on which they pass each obstacle, and look for one in a sketch."""

from __future__ import annotations

from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point

if TYPE_CHECKING:
    from ppas_ros.roadmap.sketch import Sketch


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


def has_route(sketch: Sketch, start: int, goal: int, signature: int | None, longest: float) -> bool:
    """Whether a route no longer than `longest` has this signature, by A*. None allows any route."""
    vertices, obstacles = sketch.vertices, sketch.survey.obstacles
    goal_x, goal_y = vertices[goal][0]
    queue = [(0.0, 0.0, start, 0)]
    seen = set()
    while queue:
        _, length, vertex, passed = heappop(queue)
        if vertex == goal and (signature is None or signature == passed):
            return True
        if (vertex, passed) in seen:
            continue
        seen.add((vertex, passed))
        x, y = vertices[vertex][0]
        for neighbour in vertices[vertex][2]:
            next_x, next_y = vertices[neighbour][0]
            so_far = length + ((next_x - x) ** 2 + (next_y - y) ** 2) ** 0.5
            estimate = so_far + ((next_x - goal_x) ** 2 + (next_y - goal_y) ** 2) ** 0.5
            if estimate <= longest:
                crossed = 0 if signature is None else obstacles.passed(x, y, next_x, next_y)
                heappush(queue, (estimate, so_far, neighbour, passed ^ crossed))
    return False
