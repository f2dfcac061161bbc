# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Where the robots stand, and the log of single moves that took them there."""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList, Memory
from ppas_ros.planning.flat_graph import FlatGraph

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY


class Flood:
    """A breadth-first search that its user drives, and that costs nothing to restart."""

    def __init__(self, graph: FlatGraph) -> None:
        self.graph = graph
        self.memory = Memory()
        self.queue = self.memory.ints(graph.size, 0)
        self.parent = self.memory.ints(graph.size, 0)
        self.seen = self.memory.ints(graph.size, 0)
        self.stamp = self.done = self.found = 0

    def restart(self) -> None:
        self.stamp += 1
        self.done = self.found = 0

    def exclude(self, vertex: int) -> None:
        if vertex >= 0:
            self.seen[vertex] = self.stamp

    def add(self, vertex: int, parent: int) -> None:
        """A source has the parent -1."""
        if self.seen[vertex] != self.stamp:
            self.seen[vertex] = self.stamp
            self.parent[vertex] = parent
            self.queue[self.found] = vertex
            self.found += 1

    def take(self) -> int:
        """The next nearest vertex, or -1."""
        if self.done == self.found:
            return -1
        self.done += 1
        return self.queue[self.done - 1]

    def spread(self, vertex: int) -> None:
        for arc in range(self.graph.first[vertex], self.graph.first[vertex + 1]):
            self.add(self.graph.head[arc], vertex)

    def trail(self, vertex: int) -> list[int]:
        """The way from a source to this vertex, both included."""
        way = []
        while vertex >= 0:
            way.append(vertex)
            vertex = self.parent[vertex]
        way.reverse()
        return way


class Arrangement:
    """Robots move one at a time, into empty vertices, so no log holds a collision or a closed ring.

    `log` has three numbers a move: the robot, the vertex left and the vertex entered. Python callers
    read `positions[robot]` and `occupants[vertex]`, which are always up to date.
    """

    def __init__(self, graph: FlatGraph, starts: IntArray) -> None:
        self.graph = graph
        self.robot_count = len(starts)
        self.positions = starts.copy()
        self.occupants = np.full(graph.size, NOBODY, np.int32)
        self.occupants[starts] = np.arange(len(starts))
        self.log = IntList(1024)
        self.swaps = 0  # how often the swap primitive was used; `undo` leaves this to its caller
        self.memory = Memory()
        self.position = self.memory.share(self.positions)
        self.occupant = self.memory.share(self.occupants)
        self.reserved = self.memory.ints(graph.size, 0)  # the paper's I: how many swap moves still need it
        self.heed_reservations = True
        self.flood = Flood(graph)  # for the methods below
        self.survey = Flood(graph)  # for a search that calls them as it goes

    def move_count(self) -> int:
        return self.log.size // 3

    def move(self, tail: int, head: int) -> None:
        """Move the robot on `tail` to its empty neighbour `head`."""
        robot = self.occupant[tail]
        self.occupant[tail] = NOBODY
        self.occupant[head] = robot
        self.position[robot] = head
        self.log.append(robot)
        self.log.append(tail)
        self.log.append(head)

    def undo(self, count: int) -> None:
        """Take back all but the first `count` moves, as if they had never been made."""
        while self.move_count() > count:
            head = self.log.pop()
            tail = self.log.pop()
            robot = self.log.pop()
            self.occupant[head] = NOBODY
            self.occupant[tail] = robot
            self.position[robot] = tail

    def retrace(self, start: int, end: int) -> None:
        """Drive these moves of the log backwards, with whichever robots now stand where they ended."""
        for move in range(end - 1, start - 1, -1):
            self.move(self.log.items[3 * move + 2], self.log.items[3 * move + 1])

    def is_usable(self, vertex: int) -> bool:
        return self.reserved[vertex] == 0 or not self.heed_reservations

    def is_free(self, vertex: int) -> bool:
        return self.occupant[vertex] == NOBODY and self.is_usable(vertex)

    def vacate(self, vertex: int, one: int, two: int, three: int) -> bool:
        """Push the robots from here towards the nearest empty vertex, or move nobody and return False.

        The push keeps clear of up to three vertices; pass -1 for those not needed.
        """
        flood = self.flood
        flood.restart()
        flood.exclude(one)
        flood.exclude(two)
        flood.exclude(three)
        flood.add(vertex, -1)
        reached = flood.take()
        while reached >= 0 and not self.is_free(reached):
            if self.is_usable(reached):
                flood.spread(reached)
            reached = flood.take()
        if reached < 0:
            return False
        while reached != vertex:
            self.move(flood.parent[reached], reached)
            reached = flood.parent[reached]
        return True

    def fill(self, vertex: int, wanted: IntArray) -> None:
        """Occupy an empty vertex, and empty the nearest occupied one that is 0 in `wanted`.

        There must be one. The robots in between each move up to the place of the one ahead.
        """
        memory = Memory()
        is_wanted = memory.share(wanted)
        flood = self.flood
        flood.restart()
        flood.add(vertex, -1)
        reached = flood.take()
        while self.occupant[reached] == NOBODY or is_wanted[reached]:
            flood.spread(reached)
            reached = flood.take()
        way = flood.trail(reached)
        gap = 0
        for place in range(1, len(way)):
            if self.occupant[way[place]] != NOBODY:
                for tail in range(place, gap, -1):
                    self.move(way[tail], way[tail - 1])
                gap = place

    def route(self, source: int, target: int) -> list[int]:
        """A shortest way between two connected vertices, whoever stands on it."""
        flood = self.flood
        flood.restart()
        flood.add(source, -1)
        reached = flood.take()
        while reached != target:
            flood.spread(reached)
            reached = flood.take()
        return flood.trail(target)
