# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""When to stop: a time limit and a cancel signal that loops can ask about without the GIL."""

from __future__ import annotations

import threading
from typing import Protocol

import cython

if not cython.compiled:
    from time import monotonic


class Cancel(Protocol):
    def is_set(self) -> bool: ...


class Deadline:
    """Passes after `seconds`, or within 5 ms of `cancel` being set. Threads may share one."""

    def __init__(self, seconds: float, cancel: Cancel | None = None) -> None:
        self.end = monotonic() + seconds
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
        return self.cancelled or now >= self.end

    def remaining(self) -> float:
        """Seconds left; zero once passed."""
        return 0.0 if self.passed() else self.end - monotonic()

    def expired(self) -> bool:
        """`passed` for Python callers. Raises what a compiled loop could not, such as KeyboardInterrupt."""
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
