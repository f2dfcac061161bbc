# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Dial's buckets: the queue of a Dijkstra search in which no bucket needs sorting."""

from __future__ import annotations

from ppas_ros.planning.arrays import IntList


class Buckets:
    """`pop` takes an entry of the first bucket that has any into `bucket`, `vertex` and `value`."""

    def __init__(self) -> None:
        self.firsts = IntList()
        self.entries = IntList()  # a vertex, its value, and the next entry of its bucket
        self.bucket = self.vertex = self.value = 0

    def clear(self) -> None:
        self.firsts.size = self.entries.size = self.bucket = 0

    def push(self, bucket: int, vertex: int, value: int) -> None:
        while self.firsts.size <= bucket:
            self.firsts.append(-1)
        entry = self.entries.size
        if entry + 3 > self.entries.capacity:
            self.entries.reserve(entry + 3)
        entries = self.entries.items
        entries[entry], entries[entry + 1], entries[entry + 2] = vertex, value, self.firsts.items[bucket]
        self.firsts.items[bucket], self.entries.size = entry, entry + 3

    def pop(self) -> bool:
        firsts, entries = self.firsts.items, self.entries.items
        while self.bucket < self.firsts.size:
            entry = firsts[self.bucket]
            if entry >= 0:
                self.vertex, self.value = entries[entry], entries[entry + 1]
                firsts[self.bucket] = entries[entry + 2]
                return True
            self.bucket += 1
        return False
