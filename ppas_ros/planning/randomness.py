# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Seeded random numbers that are the same compiled or interpreted, on every machine."""

from __future__ import annotations

from ppas_ros.planning.arrays import Ints


class Random:
    """Marsaglia's 32-bit xorshift generator. One thread at a time."""

    def __init__(self, seed: int) -> None:
        self.state = (seed * 2654435761 + 1013904223) % 4294967295 + 1  # never zero

    def below(self, count: int) -> int:
        """One of 0 to `count` - 1."""
        self.state ^= (self.state & 0x7FFFF) << 13
        self.state ^= self.state >> 17
        self.state ^= (self.state & 0x7FFFFFF) << 5
        return (self.state * count) >> 32

    def shuffle(self, values: Ints, count: int) -> None:
        for last in range(count - 1, 0, -1):
            other = self.below(last + 1)
            values[last], values[other] = values[other], values[last]
