# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""When to stop: limits on time and work, and a cancel signal, which loops can ask about without the GIL."""

from __future__ import annotations

import threading
from typing import Protocol

import cython

if not cython.compiled:
    from time import monotonic

INTERPRETED_STEP = 100  # search steps that one round of a loop in Python counts for


class Cancel(Protocol):
    def is_set(self) -> bool: ...


class Deadline:
    """Passes after `seconds`, after `work` if that is not 0, or within 5 ms of `cancel` being set.

    Work is counted in search steps, and asking is one. Threads may share a deadline that does not limit it.
    """

    def __init__(self, seconds: float, cancel: Cancel | None = None, work: int = 0) -> None:
        self.end = monotonic() + seconds
        self.limits_work, self.work_left = work > 0, work
        # Asking an event runs Python code, which is also what lets Ctrl-C through.
        self.cancel = threading.Event() if cancel is None else cancel
        self.cancelled = False
        self.next_poll = 0.0
        self.interruption: BaseException | None = None

    def passed(self) -> bool:
        """Costs about 30 ns."""
        now = monotonic()
        if now >= self.next_poll:
            self.next_poll = now + 0.005
            with cython.gil:
                self._poll()
        self.spend(1)
        return self.cancelled or now >= self.end or self.work_left < 0

    def spend(self, work: int) -> None:
        if self.limits_work:
            self.work_left -= work

    def remaining(self) -> float:
        """Seconds left; zero once passed."""
        return 0.0 if self.passed() else self.end - monotonic()

    def expired(self) -> bool:
        """`passed` for Python callers. Raises what a compiled loop could not, such as KeyboardInterrupt."""
        self.spend(INTERPRETED_STEP)
        passed = self.passed()
        if self.interruption is not None:
            raise self.interruption
        return passed

    def _poll(self) -> None:
        try:
            if self.cancel.is_set():
                self.cancelled = True
        except BaseException as interruption:
            self.interruption = interruption
            self.cancelled = True
