# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""The graph as flat arrays over the vertices 0 to `size` - 1."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import chain

import networkx as nx
import numpy as np

from ppas_ros.planning.arrays import IntArray, Memory


class FlatGraph:
    """Undirected, without self-loops, never changed. Each edge is two arcs, one either way.

    The arcs out of a vertex are `range(first[vertex], first[vertex + 1])`, and an arc leads to `head[arc]`.
    Python callers read the same numbers from `first_array`, `head_array` and `tail_array`.
    `labels[vertex]` is the caller's name for a vertex, and `index[label]` its number.
    """

    def __init__(
        self, labels: list[Hashable], index: dict[Hashable, int], tails: IntArray, heads: IntArray
    ) -> None:
        """`tails` and `heads` are the ends of every arc, sorted by tail."""
        self.labels = labels
        self.index = index
        self.size = len(labels)
        self.arc_count = len(heads)
        degrees = np.bincount(tails, minlength=self.size)
        self.max_degree = int(degrees.max(initial=0))
        self.first_array = np.concatenate([[0], np.cumsum(degrees)]).astype(np.int32)
        self.head_array = heads
        self.tail_array = tails
        self.memory = Memory()
        self.first = self.memory.share(self.first_array)
        self.head = self.memory.share(heads)

    def degree(self, vertex: int) -> int:
        return self.first[vertex + 1] - self.first[vertex]

    def arc(self, tail: int, head: int) -> int:
        """The arc between two vertices, or -1."""
        for arc in range(self.first[tail], self.first[tail + 1]):
            if self.head[arc] == head:
                return arc
        return -1

    def without(self, vertices: Iterable[int], edges: Iterable[tuple[int, int]] = ()) -> FlatGraph:
        """A copy with the same numbering, less these edges and every edge of these vertices."""
        blocked = np.zeros(self.size, bool)
        blocked[list(vertices)] = True
        kept = ~(blocked[self.tail_array] | blocked[self.head_array])
        for one, other in edges:
            if self.arc(one, other) >= 0:
                kept[self.arc(one, other)] = kept[self.arc(other, one)] = False
        return FlatGraph(self.labels, self.index, self.tail_array[kept], self.head_array[kept])


def flatten(graph: nx.Graph) -> FlatGraph:
    """Number the vertices of an undirected graph in its own order."""
    adjacency = dict(graph.adjacency())
    labels = list(adjacency)
    index = dict(zip(labels, range(len(labels)), strict=True))
    degrees = np.fromiter(map(len, adjacency.values()), np.int32, len(labels))
    heads = np.fromiter(map(index.__getitem__, chain.from_iterable(adjacency.values())), np.int32)
    tails = np.repeat(np.arange(len(labels), dtype=np.int32), degrees)
    proper = heads != tails
    return FlatGraph(labels, index, tails[proper], heads[proper])
