"""Slow publishing, done in slices so that it never delays a waypoint."""

import time
from collections.abc import Callable, Iterator

SlicedWork = Iterator[None]  # A generator that yields wherever it may be interrupted.

_LONGEST_GAP = 0.04  # seconds between slices, beyond which a slice grows no longer


class SliceRunner:
    """Named generators, advanced in turn for this `share` of the time since the last slice began.

    A busy node ticks seldom. Its slices are then longer, or the work would fall ever further behind.
    """

    def __init__(self, share: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._running: dict[str, SlicedWork] = {}
        self._share, self._clock, self._began = share, clock, clock()

    def start(self, name: str, work: SlicedWork) -> None:
        """Begin the work, unless the last one of its name is unfinished."""
        self._running.setdefault(name, work)

    def work(self) -> None:
        before, self._began = self._began, self._clock()
        deadline = self._began + self._share * min(self._began - before, _LONGEST_GAP)
        while self._running and self._clock() < deadline:
            name = next(iter(self._running))
            work = self._running.pop(name)
            if next(work, True) is None:
                self._running[name] = work
