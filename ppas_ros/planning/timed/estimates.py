# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""How far each vertex is from a goal, with no regard to turns or other robots."""

from __future__ import annotations

from collections.abc import Sequence

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.buckets import Buckets
from ppas_ros.planning.timed import fields

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER


class Estimator:
    """Dijkstra's search, with buckets that are as wide as the lightest arc."""

    def __init__(self, vertices: int, arcs: IntArray) -> None:
        order = np.argsort(arcs[:, fields.HEAD], kind="stable").astype(np.int32)
        self.vertices, self.width = vertices, max(int(arcs[:, fields.WEIGHT].min(initial=FOREVER)), 100)
        self.firsts = np.searchsorted(arcs[order, fields.HEAD], np.arange(vertices + 1)).astype(np.int32)
        self.inward = np.column_stack([order, arcs[order ^ 1, fields.HEAD], arcs[order, fields.WEIGHT]])
        self.buckets = Buckets()

    def table(self, tolls: IntArray, ends: Sequence[tuple[int, int]]) -> IntArray:
        """Each vertex's least weight and tolls to one of the (vertex, weight left) `ends`, or FOREVER."""
        table = np.full(self.vertices, FOREVER, np.int32)
        self.least = table
        self.buckets.clear()
        for vertex, cost in ends:
            self.offer(vertex, cost)
        while self.buckets.pop():
            vertex, cost = self.buckets.vertex, self.buckets.value
            if cost == self.least[vertex]:
                for row in range(self.firsts[vertex], self.firsts[vertex + 1]):
                    toll = tolls[self.inward[row, 0]]
                    if toll >= 0:
                        self.offer(self.inward[row, 1], cost + toll + self.inward[row, 2])
        return table

    def offer(self, vertex: int, cost: int) -> None:
        if cost < self.least[vertex]:
            self.least[vertex] = cost
            self.buckets.push(cost // self.width, vertex, cost)
