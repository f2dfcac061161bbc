"""Slow publishing, done in slices so that it never delays a waypoint."""

import time
from collections.abc import Iterator

SlicedWork = Iterator[None]  # A generator that yields wherever it may be interrupted.


class SliceRunner:
    """Named generators, advanced in turn within a time budget."""

    def __init__(self) -> None:
        self._running: dict[str, SlicedWork] = {}

    def start(self, name: str, work: SlicedWork) -> None:
        """Begin the work, unless the last one of its name is unfinished."""
        self._running.setdefault(name, work)

    def work(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self._running and time.monotonic() < deadline:
            name = next(iter(self._running))
            work = self._running.pop(name)
            if next(work, True) is None:
                self._running[name] = work
