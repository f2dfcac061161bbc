"""Runs work that releases the GIL on two cores."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor


def run_both(here: Callable[[], object], beside: Callable[[], object]) -> None:
    """Call one in this thread and the other in a second; return when both have, or raise what either did."""
    with ThreadPoolExecutor(1, thread_name_prefix="planner") as pool:
        other = pool.submit(beside)
        here()
        other.result()
