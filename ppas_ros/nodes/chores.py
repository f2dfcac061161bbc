"""Slow publishing, done in slices so that it never delays a waypoint."""

import time
from collections.abc import Iterator

Chore = Iterator[None]  # A generator that yields wherever it may be interrupted.


class Chores:
    """Named generators, advanced in turn within a time budget."""

    def __init__(self) -> None:
        self._running: dict[str, Chore] = {}

    def start(self, name: str, chore: Chore) -> None:
        """Begin a chore, unless the last one of its name is unfinished."""
        self._running.setdefault(name, chore)

    def work(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self._running and time.monotonic() < deadline:
            name = next(iter(self._running))
            chore = self._running.pop(name)
            if next(chore, True) is None:
                self._running[name] = chore
