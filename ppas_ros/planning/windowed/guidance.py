# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""How long each robot still needs from each vertex, if it keeps out of oncoming traffic.

Each robot's quickest way adds to the *flow* on its arcs, and an arc costs more the more flows against it. As
robots choose in turn, the two directions part by themselves. The idea is traffic-flow guidance (Chen,
Harabor, Li and Stuckey, AAAI 2024).
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList, Memory
from ppas_ros.planning.buckets import Buckets
from ppas_ros.planning.timed import fields
from ppas_ros.planning.timed.network import Network

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER
    from ppas_ros.planning.timed.fields import CORNER, RATE
    from ppas_ros.planning.timed.network import angle_between, scaled
    from ppas_ros.planning.windowed.fields import GRAIN, HEADINGS, LONGEST, NO_LABEL

ONCOMING = 300  # thousandths of an arc's work that it costs more, for each robot that will come the other way
_LEAST_WIDTH = 100


class Guidance:
    """A robot's *table* has two labels for each vertex: its two quickest ways on, by time and first heading.

    That makes corners count, at a quarter of the cost of a label for each arc.
    """

    def __init__(self, network: Network, robots: int) -> None:
        self.count, self.vertices, self.memory = network.fixed_arcs, network.vertices, Memory()
        arcs = network.arc_table[: self.count]
        tails = arcs[np.arange(self.count) ^ 1, fields.HEAD]
        order = np.argsort(tails, kind="stable")
        self.firsts = self.memory.copy(np.searchsorted(tails[order], np.arange(self.vertices + 1)))
        self.leaving = self.memory.copy(order)  # the arcs from vertex i are those from `firsts[i]` on
        self.head = self.memory.copy(arcs[:, fields.HEAD])
        self.weight = self.memory.copy(arcs[:, fields.WEIGHT])
        self.start, self.end = self.memory.copy(arcs[:, fields.OUT]), self.memory.copy(arcs[:, fields.IN])
        self.lightest = max(int(arcs[:, fields.WEIGHT].min(initial=LONGEST)), _LEAST_WIDTH)
        self.flow = self.memory.ints(self.count, 0)
        self.tables = np.empty((robots, 2 * self.vertices), np.int32)
        self.buckets, self.way = Buckets(), IntList()

    def begin(self, tolls: IntArray, paces: IntArray) -> None:
        """With no flow, these tolls of the site, and a pace for each robot."""
        self.tolls, self.paces = tolls, paces
        for arc in range(self.count):
            self.flow[arc] = 0

    def add_flow(self, arcs: IntArray, robots: int) -> None:
        for place in range(len(arcs)):
            self.flow[arcs[place]] += robots

    def toll(self, arc: int) -> int:
        """In work, or SHUT."""
        toll: int = self.tolls[arc]
        return toll if toll < 0 else toll + scaled(self.weight[arc], ONCOMING * self.flow[arc ^ 1])

    def left(self, robot: int, vertex: int, heading: int) -> int:
        """The milliseconds from a vertex that it comes to with this heading, or FOREVER."""
        first = self.by_label(robot, self.tables[robot, 2 * vertex], heading)
        return min(first, self.by_label(robot, self.tables[robot, 2 * vertex + 1], heading))

    def onward(self, robot: int, vertex: int, heading: int) -> IntArray:
        """The arcs of its quickest way from the vertex."""
        self.way.size, before = 0, self.left(robot, vertex, heading)
        while True:
            best, least = -1, FOREVER
            for place in range(self.firsts[vertex], self.firsts[vertex + 1]):
                arc = self.leaving[place]
                left = self.left(robot, self.head[arc], self.end[arc])
                if left < before and self.tolls[arc] >= 0:
                    cost = left + self.seconds(robot, arc, heading, self.start[arc])
                    if cost < least:
                        best, least = arc, cost
            if best < 0:
                return self.way.to_array()
            self.way.append(best)
            vertex, heading = self.head[best], self.end[best]
            before = self.left(robot, vertex, heading)

    def fill(
        self, robot: int, tolls: IntArray, ends: Sequence[tuple[int, int, int]], start: int, beyond: int
    ) -> int:
        """Each of the `ends` is a vertex, the milliseconds left from there, and the heading to take first.

        This is Dijkstra's search with Dial's buckets, which are as wide as the quickest arc. It stops so many
        milliseconds `beyond` the vertex `start`, if that is not -1. Returns how many arcs it looked at.
        """
        usual, self.tolls = self.tolls, tolls
        self.width = max(scaled(self.lightest, self.paces[robot, RATE]) - GRAIN, 1)
        self.buckets.clear()
        bucket = work = 0
        for place in range(2 * self.vertices):
            self.tables[robot, place] = NO_LABEL
        for vertex, cost, heading in ends:
            self.offer(robot, vertex, cost, heading)
        while self.buckets.pop():
            if self.buckets.bucket > bucket:
                bucket = self.buckets.bucket
                if start >= 0 and bucket * self.width - beyond > self.left(robot, start, 0):
                    break
            vertex, label = self.buckets.vertex, self.buckets.value
            if label == self.tables[robot, 2 * vertex] or label == self.tables[robot, 2 * vertex + 1]:
                work += self.firsts[vertex + 1] - self.firsts[vertex]
                for place in range(self.firsts[vertex], self.firsts[vertex + 1]):
                    arc = self.leaving[place] ^ 1
                    if self.tolls[arc] >= 0 and label < self.tables[robot, 2 * self.head[arc ^ 1] + 1]:
                        cost = self.seconds(robot, arc, self.end[arc], label % HEADINGS)
                        self.offer(
                            robot, self.head[arc ^ 1], label // HEADINGS * GRAIN + cost, self.start[arc]
                        )
        self.tolls = usual
        return work + self.vertices // 8

    def offer(self, robot: int, vertex: int, cost: int, heading: int) -> None:
        """It is kept if it is one of the two quickest, and no turn from another label is as quick."""
        label, other = min(cost, LONGEST) // GRAIN * HEADINGS + heading, self.tables[robot, 2 * vertex]
        if label >= self.tables[robot, 2 * vertex + 1] or cost >= min(
            self.by_label(robot, other, heading), LONGEST
        ):
            return
        if label < other:
            is_beaten = self.by_label(robot, label, other % HEADINGS) <= other // HEADINGS * GRAIN
            self.tables[robot, 2 * vertex] = label
            if not is_beaten:
                self.tables[robot, 2 * vertex + 1] = other
        else:
            self.tables[robot, 2 * vertex + 1] = label
        self.buckets.push(cost // self.width, vertex, label)

    def by_label(self, robot: int, label: int, heading: int) -> int:
        if label == NO_LABEL:
            return FOREVER
        corner: int = self.paces[robot, CORNER + angle_between(heading, label % HEADINGS)]
        return label // HEADINGS * GRAIN + corner

    def seconds(self, robot: int, arc: int, before: int, after: int) -> int:
        """The milliseconds of an arc with its toll, and of a corner between two headings."""
        corner: int = self.paces[robot, CORNER + angle_between(before, after)]
        return corner + scaled(self.weight[arc] + self.toll(arc), self.paces[robot, RATE])
