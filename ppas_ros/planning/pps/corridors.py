# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Where a robot comes out if it keeps going. A corridor is a run of vertices that have two neighbours."""

from __future__ import annotations

from ppas_ros.planning.arrays import Memory
from ppas_ros.planning.flat_graph import FlatGraph


class Corridors:
    """`end[arc]` is the first junction or dead end that a robot reaches by going along the arc and onward.

    `length[arc]` is how many steps that takes, the arc included. It is 0 on a ring, which has no end.
    `entrance[arc]` is the vertex before the end, and `onward[arc]` is the next arc, or -1 after the last.
    """

    def __init__(self, graph: FlatGraph) -> None:
        self.graph = graph
        self.memory = Memory()
        self.end = self.memory.ints(graph.arc_count, 0)
        self.length = self.memory.ints(graph.arc_count, 0)
        self.entrance = self.memory.ints(graph.arc_count, 0)
        self.onward = self.memory.ints(graph.arc_count, -1)
        for end in range(graph.size):
            if self.graph.degree(end) != 2:
                for arc in range(self.graph.first[end], self.graph.first[end + 1]):
                    self.label(end, self.graph.head[arc])

    def label(self, end: int, entrance: int) -> None:
        """Label the arcs that lead to `end` through its neighbour `entrance`, the nearest first."""
        graph = self.graph
        tail, head, onward = entrance, end, -1
        for length in range(1, graph.size + 1):
            arc = graph.arc(tail, head)
            self.end[arc], self.length[arc] = end, length
            self.entrance[arc], self.onward[arc] = entrance, onward
            if graph.degree(tail) != 2:
                return
            other_arc = 2 * graph.first[tail] + 1 - arc
            tail, head, onward = graph.head[other_arc], tail, arc

    def is_blind(self, arc: int) -> bool:
        """Whether the arc leads to a dead end without passing a junction."""
        return self.length[arc] > 0 and self.graph.degree(self.end[arc]) == 1

    def leads_to_junction(self, arc: int) -> bool:
        return self.length[arc] > 0 and self.graph.degree(self.end[arc]) > 2
