# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Flat integer arrays: bare C pointers when compiled, bounds-checked memoryviews when interpreted."""

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = memoryview  # `int*` in a .pxd file
IntArray = NDArray[np.int32]

if not cython.compiled:

    def address(array: NDArray[Any]) -> Ints:
        return array.reshape(-1).data

    int_address = short_address = address


class Memory:
    """Hands out arrays, which live as long as it does. Keep it in the object that uses them."""

    def __init__(self) -> None:
        self.arrays: list[NDArray[Any]] = []

    def ints(self, count: int, fill: int) -> Ints:
        return self.share(np.full(count, fill, np.int32) if fill else np.zeros(count, np.int32))

    def copy(self, values: ArrayLike) -> Ints:
        return self.share(np.array(values, np.int32, order="C"))

    def share(self, array: IntArray) -> Ints:
        """The array's own elements, row by row: a write to either shows in the other."""
        self._keep(array, np.int32)
        return int_address(array)

    def share_shorts(self, array: NDArray[np.uint16]) -> Ints:
        self._keep(array, np.uint16)
        return short_address(array)

    def _keep(self, array: NDArray[Any], element: type) -> None:
        if array.dtype != element or not array.flags.c_contiguous:
            raise TypeError(f"expected a contiguous array of {element.__name__}")
        self.arrays.append(array)


class IntList:
    """A list that grows without the GIL. Its values are `items[:size]`; lower `size` to drop some.

    Growing moves `items`, so hold no copy of it across `append` or `reserve`.
    """

    def __init__(self, capacity: int = 64) -> None:
        self.size = 0
        self.capacity = max(capacity, 1)
        self.storage = np.empty(self.capacity, np.int32)
        self.items = int_address(self.storage)

    def append(self, value: int) -> None:
        if self.size == self.capacity:
            self.reserve(self.size + 1)
        self.items[self.size] = value
        self.size += 1

    def pop(self) -> int:
        self.size -= 1
        return self.items[self.size]

    def holds(self, value: int) -> bool:
        place = 0
        while place < self.size and self.items[place] != value:
            place += 1
        return place < self.size

    def reserve(self, capacity: int) -> None:
        """Make room for at least this many values in all."""
        if capacity > self.capacity:
            with cython.gil:
                self._grow(max(capacity, 2 * self.capacity))

    def _grow(self, capacity: int) -> None:
        storage = np.empty(capacity, np.int32)
        storage[: self.capacity] = self.storage
        self.storage = storage
        self.items = int_address(storage)
        self.capacity = capacity

    def to_array(self) -> IntArray:
        return self.storage[: self.size].copy()
