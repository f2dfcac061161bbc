"""Runs work that releases the GIL on two cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

First = TypeVar("First")
Second = TypeVar("Second")


def run_both(here: Callable[[], First], beside: Callable[[], Second]) -> tuple[First, Second]:
    """Call one in this thread and the other in a second; return when both have, or raise what either did."""
    with ThreadPoolExecutor(1, thread_name_prefix="planner") as pool:
        other = pool.submit(beside)
        return here(), other.result()
