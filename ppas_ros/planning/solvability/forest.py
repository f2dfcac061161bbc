# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""A depth-first forest of the graph, with its bridges and biconnected blocks (Hopcroft and Tarjan)."""

from __future__ import annotations

import numpy as np

from ppas_ros.planning.arrays import Memory
from ppas_ros.planning.flat_graph import FlatGraph


class Forest:
    """All attributes are arrays over the vertices, except `order`, which lists them as they were entered.

    `order[starts[v]:ends[v]]` is the subtree of `v`. `parents[v]` is -1 at a root, and `roots[v]` names the
    component; a root has two neighbours only on a ring. A *room* is what stays connected without the
    bridges, and `rooms[v]` is its first vertex. `blocks[v]` names the block of the edge to the parent.
    """

    def __init__(self, graph: FlatGraph) -> None:
        self.graph = graph
        self.degrees = np.diff(graph.first_array)
        self.order, self.parents, self.starts, self.ends, self.roots, self.rooms, self.blocks = np.full(
            (7, graph.size), -1, np.int32
        )
        self.memory = Memory()
        self.vertex_at = self.memory.share(self.order)
        self.parent = self.memory.share(self.parents)
        self.start = self.memory.share(self.starts)
        self.end = self.memory.share(self.ends)
        self.low = self.memory.ints(graph.size, 0)  # the least start that the subtree has an edge to
        self.next_arc = self.memory.copy(graph.first_array)
        self.count = 0
        for rings in range(2):
            for vertex in range(graph.size):
                if self.start[vertex] < 0 and (rings or self.graph.degree(vertex) != 2):
                    self.explore(vertex)
        self.group()

    def explore(self, vertex: int) -> None:
        self.enter(vertex, -1)
        while vertex >= 0:
            parent = self.parent[vertex]
            if self.next_arc[vertex] == self.graph.first[vertex + 1]:
                self.end[vertex] = self.count
                if parent >= 0:
                    self.low[parent] = min(self.low[parent], self.low[vertex])
                vertex = parent
                continue
            neighbour = self.graph.head[self.next_arc[vertex]]
            self.next_arc[vertex] += 1
            if self.start[neighbour] < 0:
                self.enter(neighbour, vertex)
                vertex = neighbour
            elif neighbour != parent:
                self.low[vertex] = min(self.low[vertex], self.start[neighbour])

    def enter(self, vertex: int, parent: int) -> None:
        self.parent[vertex] = parent
        self.start[vertex] = self.low[vertex] = self.count
        self.vertex_at[self.count] = vertex
        self.count += 1

    def group(self) -> None:
        memory = Memory()
        root, room, block = memory.share(self.roots), memory.share(self.rooms), memory.share(self.blocks)
        for place in range(self.count):
            vertex = self.vertex_at[place]
            parent = self.parent[vertex]
            if parent < 0:
                root[vertex] = room[vertex] = block[vertex] = vertex
            else:
                root[vertex] = root[parent]
                room[vertex] = vertex if self.low[vertex] > self.start[parent] else room[parent]
                block[vertex] = vertex if self.low[vertex] >= self.start[parent] else block[parent]
