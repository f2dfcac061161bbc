# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""The open list of the best-first searches."""

from __future__ import annotations

from ppas_ros.planning.arrays import IntList


class Frontier:
    """Gives back values, least key first.

    A search with a good heuristic mostly takes next what it has just put in, so the least entry is held
    outside the binary heap and such a turn costs no sifting.
    """

    def __init__(self) -> None:
        self.heap = IntList()  # key, value, key, value...
        self.held = -1
        self.held_key = 0

    def clear(self) -> None:
        self.heap.size = 0
        self.held = -1

    def push(self, key: int, value: int) -> None:
        """Values are not negative."""
        if self.held < 0:
            self.held_key, self.held = key, value
        elif key <= self.held_key:
            self.sift_up(self.held_key, self.held)
            self.held_key, self.held = key, value
        else:
            self.sift_up(key, value)

    def pop(self) -> int:
        """The value with the least key, or -1 if there is none."""
        value = self.held
        self.held = -1
        heap = self.heap.items
        if self.heap.size == 0 or (value >= 0 and self.held_key <= heap[0]):
            return value
        least = heap[1]
        if value >= 0:
            self.sift_down(self.held_key, value)
        else:
            self.heap.size = self.heap.size - 2
            self.sift_down(heap[self.heap.size], heap[self.heap.size + 1])
        return least

    def sift_up(self, key: int, value: int) -> None:
        place = self.heap.size
        if place + 2 > self.heap.capacity:
            self.heap.reserve(place + 2)
        self.heap.size = place + 2
        heap = self.heap.items
        while place > 0:
            parent = ((place - 2) >> 2) << 1
            if heap[parent] < key:
                break
            heap[place], heap[place + 1] = heap[parent], heap[parent + 1]
            place = parent
        heap[place], heap[place + 1] = key, value

    def sift_down(self, key: int, value: int) -> None:
        heap, size = self.heap.items, self.heap.size
        place, child = 0, 2
        while child < size:
            if child + 2 < size:
                child += 2 * (heap[child + 2] < heap[child])
            if key <= heap[child]:
                break
            heap[place], heap[place + 1] = heap[child], heap[child + 1]
            place = child
            child = 2 * place + 2
        heap[place], heap[place + 1] = key, value
