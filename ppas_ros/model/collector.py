"""Python's garbage collector, in a process that must answer in time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS = 20_000  # Python's 700 would collect several times in each look at a large fleet.


def collect_seldom() -> None:
    """Call it once the imports are done. A full collection of all that they made would be a long pause."""
    gc.freeze()
    gc.set_threshold(_ALLOCATIONS)


@contextmanager
def collecting_afterwards() -> Iterator[None]:
    """For short work that somebody waits for."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
