# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""How far each vertex is from a goal, with no regard to turns or other robots."""

from __future__ import annotations

from collections.abc import Sequence

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList
from ppas_ros.planning.timed import fields

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER


class Estimator:
    """Dijkstra's search with Dial's buckets. They are as wide as the lightest arc, so none needs sorting."""

    def __init__(self, vertices: int, arcs: IntArray) -> None:
        order = np.argsort(arcs[:, fields.HEAD], kind="stable").astype(np.int32)
        self.vertices, self.width = vertices, max(int(arcs[:, fields.WEIGHT].min(initial=FOREVER)), 100)
        self.firsts = np.searchsorted(arcs[order, fields.HEAD], np.arange(vertices + 1)).astype(np.int32)
        self.inward = np.column_stack([order, arcs[order ^ 1, fields.HEAD], arcs[order, fields.WEIGHT]])
        self.buckets, self.entries = IntList(), IntList()  # an entry is a vertex, its cost and the next entry

    def table(self, tolls: IntArray, ends: Sequence[tuple[int, int]]) -> IntArray:
        """Each vertex's least weight and tolls to one of the (vertex, weight left) `ends`, or FOREVER."""
        table = np.full(self.vertices, FOREVER, np.int32)
        self.least = table
        self.buckets.size = self.entries.size = 0
        for vertex, cost in ends:
            self.offer(vertex, cost)
        bucket = 0
        while bucket < self.buckets.size:
            entry = self.buckets.items[bucket]
            if entry < 0:
                bucket += 1
                continue
            self.buckets.items[bucket] = self.entries.items[entry + 2]
            vertex, cost = self.entries.items[entry], self.entries.items[entry + 1]
            if cost == self.least[vertex]:
                for row in range(self.firsts[vertex], self.firsts[vertex + 1]):
                    toll = tolls[self.inward[row, 0]]
                    if toll >= 0:
                        self.offer(self.inward[row, 1], cost + toll + self.inward[row, 2])
        return table

    def offer(self, vertex: int, cost: int) -> None:
        if cost < self.least[vertex]:
            self.least[vertex] = cost
            bucket = cost // self.width
            while self.buckets.size <= bucket:
                self.buckets.append(-1)
            self.entries.append(vertex)
            self.entries.append(cost)
            self.entries.append(self.buckets.items[bucket])
            self.buckets.items[bucket] = self.entries.size - 3
