# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""Which lanes and places come within a spacing of each other, found through a spatial hash.

Each *segment* belongs to an element, and is a row of: its two ends, its element, its kind and its excess.
The kind is LANE, REST, or a positive distance. A distance marks a *tight* lane, whose first end is a place
where a robot may stand that near to a resting robot. It does not conflict with one that it draws no nearer
to. The excess is by how much its radius exceeds the one that the spacing is for.
"""

from __future__ import annotations

import cython
import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point
from ppas_ros.planning.arrays import IntArray, IntList

if not cython.compiled:
    from math import floor, sqrt

LANE, REST = 0.0, -1.0
_BUCKETS = 1 << 14


class Proximity:
    """Two rests never conflict: a robot can only get to one by a lane, and the lane does."""

    def __init__(self, segments: NDArray[np.float64], clear: float, slack: float) -> None:
        """`segments` stay for good, and are sorted by their element. `slack` is the rounding allowed."""
        self.clear, self.slack, self.cell = clear, slack, 2 * clear
        self.rows = np.concatenate([segments, np.zeros((1024, 7))])
        self.seen = np.zeros(len(self.rows), np.longlong)
        self.mask = max(_BUCKETS, 1 << len(segments).bit_length()) - 1
        self.first = np.full(self.mask + 1, -1, np.int32)
        self.entries = IntList()  # a bucket, a segment in it, and the bucket's next entry
        self.found = IntList()
        self.round = 0
        for segment in range(len(segments)):
            self.file(segment)
        self.count = self.fixed = len(segments)
        self.fixed_entries = self.entries.size

    def table(self, elements: int) -> tuple[IntArray, IntArray]:
        """The conflicts of the lasting segments' elements, as `Network` takes them."""
        ends = np.zeros(elements + 1, np.int32)
        counted = ends
        self.found.size = begin = 0
        for segment in range(self.fixed):
            element = int(self.rows[segment, 4])
            if counted[element + 1] == 0:
                begin = self.found.size
            self.search(segment, self.clear, begin)
            counted[element + 1] = self.found.size
        conflicts = self.found.to_array()
        self.found = IntList()
        return np.maximum.accumulate(ends).astype(np.int32), conflicts

    def add(self, element: int, segments: list[tuple[Point, Point, float, float]]) -> list[int]:
        """File an element's (start, end, kind, excess) segments until `reset`, and return its rivals."""
        first = self.count
        self.found.size = 0
        for start, end, kind, excess in segments:
            self.search(self.write(start, end, element, kind, excess), self.clear, 0)
            self.count += 1
        for segment in range(first, self.count):
            self.file(segment)
        return [self.found.items[index] for index in range(self.found.size)]

    def near(self, start: Point, end: Point, reach: float) -> list[int]:
        """The elements within `reach` of a lane."""
        self.found.size = 0
        self.search(self.write(start, end, -1, LANE, 0.0), reach, 0)
        return [self.found.items[index] for index in range(self.found.size)]

    def reset(self) -> None:
        while self.entries.size > self.fixed_entries:
            following = self.entries.pop()
            self.entries.pop()
            self.first[self.entries.pop()] = following
        self.count = self.fixed

    def write(self, start: Point, end: Point, element: int, kind: float, excess: float) -> int:
        """Into the first free row."""
        row = self.count
        if row == len(self.rows):
            more = row - self.fixed
            self.rows = np.concatenate([self.rows, np.zeros((more, 7))])
            self.seen = np.zeros(row + more, np.longlong)
        self.rows[row, 0], self.rows[row, 1] = start[0], start[1]
        self.rows[row, 2], self.rows[row, 3] = end[0], end[1]
        self.rows[row, 4], self.rows[row, 5], self.rows[row, 6] = element, kind, excess
        return row

    def file(self, segment: int) -> None:
        for column in range(self.low(segment, 0, 0), self.high(segment, 0, 0)):
            for line in range(self.low(segment, 1, 0), self.high(segment, 1, 0)):
                bucket = self.bucket(column, line)
                self.entries.append(bucket)
                self.entries.append(segment)
                self.entries.append(self.first[bucket])
                self.first[bucket] = self.entries.size - 3

    def search(self, segment: int, reach: float, begin: int) -> None:
        """Append the rivals that `found` lacks from `begin` on."""
        self.round += 1
        for column in range(self.low(segment, 0, reach), self.high(segment, 0, reach)):
            for line in range(self.low(segment, 1, reach), self.high(segment, 1, reach)):
                entry = self.first[self.bucket(column, line)]
                while entry >= 0:
                    other = self.entries.items[entry + 1]
                    if self.seen[other] != self.round and self.conflict(segment, other, reach):
                        self.note(int(self.rows[other, 4]), begin)
                    self.seen[other] = self.round
                    entry = self.entries.items[entry + 2]

    def note(self, element: int, begin: int) -> None:
        for index in range(begin, self.found.size):
            if self.found.items[index] == element:
                return
        self.found.append(element)

    def conflict(self, one: int, other: int, reach: float) -> bool:
        if self.rows[one, 5] < self.rows[other, 5]:
            one, other = other, one
        excess: float = self.rows[one, 6] + self.rows[other, 6]
        reach += excess
        if (
            self.rows[one, 5] < 0
            or self.are_apart(one, other, 0, reach)
            or self.are_apart(one, other, 1, reach)
        ):
            return False
        gap = min(self.to_end(one, other, 0), self.to_end(one, other, 2))
        gap = min(gap, self.to_end(other, one, 0), self.to_end(other, one, 2))
        if self.straddles(one, other) and self.straddles(other, one):
            gap = 0.0
        if gap >= reach:
            return False
        if self.rows[one, 5] > 0 and self.rows[other, 5] < 0:
            least: float = self.rows[one, 5] + excess
            return gap < max(least, self.to_end(other, one, 0) - self.slack)
        return True

    def are_apart(self, one: int, other: int, axis: int, reach: float) -> bool:
        """Whether that shows along one axis alone."""
        a: float = self.rows[one, axis]
        b: float = self.rows[one, axis + 2]
        c: float = self.rows[other, axis]
        d: float = self.rows[other, axis + 2]
        return min(a, b) - max(c, d) >= reach or min(c, d) - max(a, b) >= reach

    def to_end(self, segment: int, other: int, column: int) -> float:
        """From a segment to the end of another that is in this column and the next."""
        x = self.rows[other, column] - self.rows[segment, 0]
        y = self.rows[other, column + 1] - self.rows[segment, 1]
        dx, dy = self.rows[segment, 2] - self.rows[segment, 0], self.rows[segment, 3] - self.rows[segment, 1]
        along = x * dx + y * dy
        if along > 0:
            share = min(along / (dx * dx + dy * dy), 1.0)
            x, y = x - share * dx, y - share * dy
        return sqrt(x * x + y * y)

    def straddles(self, segment: int, other: int) -> bool:
        x, y = self.rows[segment, 0], self.rows[segment, 1]
        dx, dy = self.rows[segment, 2] - x, self.rows[segment, 3] - y
        first: float = dx * (self.rows[other, 1] - y) - dy * (self.rows[other, 0] - x)
        second: float = dx * (self.rows[other, 3] - y) - dy * (self.rows[other, 2] - x)
        return first * second < -1e-18

    def low(self, segment: int, axis: int, reach: float) -> int:
        reach += max(self.rows[segment, 6], 0.0)
        return self.cell_at(min(self.rows[segment, axis], self.rows[segment, axis + 2]) - reach)

    def high(self, segment: int, axis: int, reach: float) -> int:
        reach += max(self.rows[segment, 6], 0.0)
        return self.cell_at(max(self.rows[segment, axis], self.rows[segment, axis + 2]) + reach) + 1

    def cell_at(self, metres: float) -> int:
        cell: float = floor(metres / self.cell)
        return int(cell)

    def bucket(self, column: int, line: int) -> int:
        return (column * 7919 + line) & self.mask
