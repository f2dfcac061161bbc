# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""Where robots can drive and rest, and which of those cannot be used at the same time.

Nodes and links are both *elements*, in one count: first the vertices, then their links, and then what a plan
adds for places off the roadmap. Arcs 2i and 2i + 1 are the two directions of the graph's link i.
"""

from __future__ import annotations

from collections.abc import Sequence

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList, Memory

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER
    from ppas_ros.planning.timed.fields import (
        ARC_SIZE,
        HALF_TURN,
        HEAD,
        LEAST,
        NEXT_ARC,
        WORK,
    )

    # network.pxd repeats these, so that they are inlined into every compiled loop.

    def scaled(work: int, rate: int) -> int:
        """The milliseconds that the work takes."""
        return min(work * rate // 1000, FOREVER // 4)

    def angle_between(heading: int, other: int) -> int:
        turn = abs(heading - other)
        return 2 * HALF_TURN - turn if turn > HALF_TURN else turn

    def prefetch(items: object, index: int) -> None:
        """When compiled, it has the processor begin to load the item."""


MOST_ADDED = 500_000  # elements, and also arcs


class Network:
    """Element i of the graph conflicts with `conflicts[firsts[i]:firsts[i + 1]]`, and they with it."""

    def __init__(self, vertices: int, arcs: IntArray, firsts: IntArray, conflicts: IntArray) -> None:
        self.vertices, self.fixed_arcs, self.fixed_elements = vertices, len(arcs), len(firsts) - 1
        self.arc_count, self.element_count = self.fixed_arcs, self.fixed_elements
        self.capacity = self.fixed_elements + MOST_ADDED
        self.arc_table = np.zeros((self.fixed_arcs + MOST_ADDED, ARC_SIZE), np.int32)
        self.arc_table[: self.fixed_arcs] = arcs
        self.arcs = self.arc_table
        self.memory = Memory()
        self.firsts, self.conflicts = self.memory.share(firsts), self.memory.share(conflicts)
        self.first_arc = np.full(self.capacity, -1, np.int32)
        self.added = IntList()  # conflicts with added elements, in one block for each element that has any
        self.block_table = np.zeros((self.capacity, 2), np.int32)  # where each begins, and its length
        self.blocks = self.memory.share(self.block_table)
        self.tails = IntList()  # of the added arcs
        self.near = IntList()
        for arc in range(self.fixed_arcs):
            self.attach(self.arcs[arc ^ 1, HEAD], arc)

    def add_element(self, rivals: Sequence[int]) -> int:
        """A new node or link. It conflicts with itself, too."""
        if self.element_count == self.capacity:
            raise OverflowError(f"a plan needs more than {MOST_ADDED:,} places and spurs")
        element = self.element_count
        self.element_count += 1
        self.add_conflict(element, element)
        for rival in rivals:
            self.add_conflict(element, rival)
            self.add_conflict(rival, element)
        return element

    def add_arc(self, tail: int, fields: Sequence[int]) -> int:
        """A new arc with the fields from HEAD to OWNER. No search but its owner's may use it."""
        arc = self.arc_count
        if arc == len(self.arc_table):
            raise OverflowError(f"a plan needs more than {MOST_ADDED:,} spurs")
        self.arc_count += 1
        for field in range(NEXT_ARC):
            self.arcs[arc, field] = fields[field]
        self.attach(tail, arc)
        self.tails.append(tail)
        return arc

    def reset(self) -> None:
        """Forget all that was added."""
        while self.tails.size:
            self.arc_count -= 1
            self.first_arc[self.tails.pop()] = self.arcs[self.arc_count, NEXT_ARC]
        self.block_table[: self.element_count] = 0
        self.added.size = 0
        self.element_count = self.fixed_elements

    def rivals(self, element: int) -> list[int]:
        """The elements that conflict with this one."""
        self.gather(element)
        return [self.near.items[index] for index in range(self.near.size)]

    def gather(self, element: int) -> None:
        """Put the element's rivals into `near`."""
        first = self.firsts[min(element, self.fixed_elements)]
        fixed = self.firsts[min(element + 1, self.fixed_elements)] - first
        begin, length = self.blocks[2 * element], self.blocks[2 * element + 1]
        if fixed + length > self.near.capacity:
            self.near.reserve(fixed + length)
        near, added = self.near.items, self.added.items
        for index in range(fixed):
            near[index] = self.conflicts[first + index]
        for index in range(length):
            near[fixed + index] = added[begin + index]
        self.near.size = fixed + length

    def expect(self, soon: int, later: int) -> None:
        """These are to be gathered. In a large network, waiting for memory takes most of the time."""
        prefetch(self.firsts, min(later, self.fixed_elements))
        prefetch(self.blocks, 2 * later)
        first = self.firsts[min(soon, self.fixed_elements)]
        prefetch(self.conflicts, first)
        prefetch(self.conflicts, first + 16)
        prefetch(self.conflicts, first + 32)
        prefetch(self.added.items, self.blocks[2 * soon])
        prefetch(self.added.items, self.blocks[2 * soon] + 16)

    def duration(self, arc: int, rate: int) -> int:
        least: int = self.arcs[arc, LEAST]
        return max(scaled(self.arcs[arc, WORK], rate), least, 1)

    def attach(self, tail: int, arc: int) -> None:
        self.arcs[arc, NEXT_ARC] = self.first_arc[tail]
        self.first_arc[tail] = arc

    def add_conflict(self, element: int, rival: int) -> None:
        """A block that is full moves to the end, with twice the room. A chain would be slow to read."""
        begin, length = self.blocks[2 * element], self.blocks[2 * element + 1]
        if length & (length - 1) == 0:
            old, begin = begin, self.added.size
            self.added.reserve(begin + max(2 * length, 1))
            self.added.size += max(2 * length, 1)
            for index in range(length):
                self.added.items[begin + index] = self.added.items[old + index]
        self.added.items[begin + length] = rival
        self.blocks[2 * element], self.blocks[2 * element + 1] = begin, length + 1


def next_step(time: int, step: int) -> int:
    """The first beginning of a step from this time on. Without steps, or for ever, it is the time itself."""
    return (time + step - 1) // step * step if step and time < FOREVER else time


def setting_off(time: int, turning: int, duration: int, stops: bool, step: int) -> int:
    """When a robot that is free at `time` can begin a move. In each step it drives once, without a stop."""
    if step and (stops or time + turning + duration > next_step(time, step)):
        time = next_step(time, step)
    return time + turning
