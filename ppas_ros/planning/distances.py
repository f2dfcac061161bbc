# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Breadth-first distances to each goal, two bytes a vertex, kept from one plan to the next."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import cython
import numpy as np
from numpy.typing import NDArray

from ppas_ros.planning.arrays import IntArray, Ints, Memory
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.flat_graph import FlatGraph
from ppas_ros.planning.threads import run_both

if not cython.compiled:
    from ppas_ros.planning.constants import NO_GOAL, UNREACHABLE

CACHE_BYTES = 256 * 1024 * 1024
WORTH_A_THREAD = 200_000  # table entries; about a millisecond of work


class Distances:
    """Each robot's distance to its goal from every vertex; zero everywhere for a robot with no goal.

    Valid until the cache that made it is asked again.
    """

    def __init__(self, tables: NDArray[np.uint16], slots: Sequence[int]) -> None:
        self.tables = tables
        self.size: int = tables.shape[1]
        self.memory = Memory()
        self.entries = self.memory.share_shorts(tables)
        self.slot_array = np.array(slots, np.int32)
        self.slot: Ints = self.memory.share(self.slot_array)

    def get(self, robot: int, vertex: int) -> int:
        return self.entries[self.slot[robot] * self.size + vertex]

    def row(self, robot: int) -> Ints:
        """`row(robot)[vertex]` is `get(robot, vertex)`, for inner loops."""
        start = self.slot[robot] * self.size
        if cython.compiled:
            return self.entries + start  # type: ignore[operator, return-value]
        else:
            return self.entries[start : start + self.size]

    def at(self, vertices: IntArray) -> IntArray:
        """Each robot's distance from its own one of these vertices."""
        return self.tables[self.slot_array, vertices].astype(np.int32)


class DistanceCache:
    """The tables of one graph. It holds `limit` bytes, or what a single plan needs if that is more."""

    def __init__(self, graph: FlatGraph, limit: int = CACHE_BYTES) -> None:
        self.graph = graph
        self.nearby = first_four_neighbours(graph)
        self.slots: dict[int, int] = {}  # by goal, least recently used first
        # The system lends the pages only as they are written.
        self.tables = self._allocate(min(graph.size + 1, limit // max(2 * graph.size, 1)))

    def _allocate(self, count: int) -> NDArray[np.uint16]:
        self.slots.clear()
        self.free = list(reversed(range(count)))
        return np.empty((count, self.graph.size), np.uint16)

    def distances(self, goals: IntArray, deadline: Deadline) -> Distances | None:
        """The tables for these goals (NO_GOAL for none), or None if the deadline passes first."""
        wanted = dict.fromkeys(goals.tolist())
        if len(wanted) > len(self.tables):
            self.tables = self._allocate(len(wanted))
        missing = [goal for goal in wanted if goal not in self.slots]
        for goal in wanted:
            if goal in self.slots:
                self.slots[goal] = self.slots.pop(goal)
        while len(self.free) < len(missing):
            self.free.append(self.slots.pop(next(iter(self.slots))))
        slots = self.free[::-1][: len(missing)]
        fill = partial(fill_tables, self.graph, self.nearby, Distances(self.tables, slots), missing, deadline)
        if len(missing) * self.graph.size < WORTH_A_THREAD:
            fill(0, 1)
        else:
            run_both(partial(fill, 0, 2), partial(fill, 1, 2))
        if deadline.expired():
            return None
        del self.free[len(self.free) - len(missing) :]
        self.slots.update(zip(missing, slots, strict=True))
        return Distances(self.tables, [self.slots[goal] for goal in goals.tolist()])


def first_four_neighbours(graph: FlatGraph) -> IntArray:
    """A row for each vertex, padded with the vertex itself. A fixed width nearly halves a search's time."""
    nearby = np.repeat(np.arange(graph.size, dtype=np.int32), 4).reshape(-1, 4)
    column = np.arange(graph.arc_count) - graph.first_array[graph.tail_array]
    fits = column < 4
    nearby[graph.tail_array[fits], column[fits]] = graph.head_array[fits]
    return nearby


def fill_tables(
    graph: FlatGraph,
    nearby: IntArray,
    tables: Distances,
    goals: list[int],
    deadline: Deadline,
    start: int,
    stride: int,
) -> None:
    """Fill every `stride`th table."""
    memory = Memory()
    queue, near, goal = memory.ints(graph.size, 0), memory.share(nearby), memory.copy(goals)
    count = len(goals)
    with cython.nogil:
        while start < count and not deadline.passed():
            search(graph, near, goal[start], tables.row(start), queue)
            start += stride


def search(graph: FlatGraph, near: Ints, goal: int, table: Ints, queue: Ints) -> None:
    size = graph.size
    if goal == NO_GOAL:
        for vertex in range(size):
            table[vertex] = 0
        return
    for vertex in range(size):
        table[vertex] = UNREACHABLE
    crowded = graph.max_degree > 4
    done, found = 0, reach(table, queue, 0, goal, 0)
    while done < found:
        vertex = queue[done]
        done += 1
        further = min(table[vertex] + 1, UNREACHABLE - 1)
        found = reach(table, queue, found, near[4 * vertex], further)
        found = reach(table, queue, found, near[4 * vertex + 1], further)
        found = reach(table, queue, found, near[4 * vertex + 2], further)
        found = reach(table, queue, found, near[4 * vertex + 3], further)
        if crowded:
            for arc in range(graph.first[vertex] + 4, graph.first[vertex + 1]):
                found = reach(table, queue, found, graph.head[arc], further)


def reach(table: Ints, queue: Ints, found: int, vertex: int, distance: int) -> int:
    """Queue the vertex if it is new. Returns how many have been found."""
    if table[vertex] != UNREACHABLE:
        return found
    table[vertex] = distance
    queue[found] = vertex
    return found + 1
