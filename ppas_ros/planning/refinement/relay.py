# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Keeps two threads' copies of one stay table alike."""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import IntList
from ppas_ros.planning.refinement.stay_table import StayTable

if not cython.compiled:
    import threading

    from ppas_ros.planning.refinement.stay_table import copy_path

    new_lock = threading.Lock

    def acquire(lock: threading.Lock) -> None:
        lock.acquire()

    def release(lock: threading.Lock) -> None:
        lock.release()

    def free_lock(lock: threading.Lock) -> None:
        """Python does it."""


class Relay:
    """A change is some robots with their new paths. Changes are made and passed on only under the lock.

    The two threads are sides 0 and 1. Each catches up before it makes a change, so both copies go through
    the same changes in the same order. With one side there is nobody to tell.
    """

    def __init__(self, sides: int) -> None:
        self.sides = sides
        self.mutex = new_lock()
        self.unread = IntList()  # for each change its size, then each robot followed by its path
        self.reader = 0  # a side catches up before it writes, so only one can be behind

    def __dealloc__(self) -> None:
        free_lock(self.mutex)

    def lock(self) -> None:
        acquire(self.mutex)

    def unlock(self) -> None:
        release(self.mutex)

    def has_news(self, side: int) -> bool:
        """Certain under the lock, and a hint outside it."""
        return self.reader == side and self.unread.size > 0

    def keep_up(self, side: int, table: StayTable) -> None:
        """`catch_up`, for a caller that does not hold the lock."""
        if self.has_news(side):
            self.lock()
            self.catch_up(side, table)
            self.unlock()

    def catch_up(self, side: int, table: StayTable) -> None:
        unread = self.unread.items
        change = 0
        while change < self.unread.size:
            place = change + 1
            for _ in range(unread[change]):
                table.take_out(unread[place])
                place += 2 + 2 * unread[place + 1]
            place = change + 1
            for _ in range(unread[change]):
                table.put_in(unread[place], copy_path(self.unread, place + 1, table.paths))
                place += 2 + 2 * unread[place + 1]
            change = place
        self.unread.size = 0

    def publish(self, side: int, table: StayTable, robots: IntList) -> None:
        if self.sides == 1:
            return
        self.reader = 1 - side
        self.unread.append(robots.size)
        for place in range(robots.size):
            self.unread.append(robots.items[place])
            copy_path(table.paths, table.path_of[robots.items[place]], self.unread)
