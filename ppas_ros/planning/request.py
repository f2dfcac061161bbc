"""Checks what a caller asks for, and turns its vertices into numbers."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral, Real

import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.model.limits import MAX_ROBOTS
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import NO_GOAL
from ppas_ros.planning.flat_graph import FlatGraph


def check_options(
    time_limit: object, refine: object, refine_work: object, work_limit: object, seed: object, window: object
) -> None:
    if not (isinstance(time_limit, Real) and float(time_limit) > 0):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if not (isinstance(refine, Real) and 0 <= float(refine) < math.inf):
        raise InputError(f"refine must be a finite number of seconds, zero or more, not {refine!r}")
    for name, work in (("refine_work", refine_work), ("work_limit", work_limit)):
        if not (isinstance(work, Integral) and 0 <= int(work) < 2**62):
            raise InputError(f"{name} must be a whole number, zero or more, not {work!r}")
    if not isinstance(seed, Integral):
        raise InputError(f"seed must be a whole number, not {seed!r}")
    if not (isinstance(window, Integral) and int(window) > 0):
        raise InputError(f"window must be a positive whole number, not {window!r}")


def check_robots(
    count: int, goals: Sequence[object], names: Sequence[str], priorities: Sequence[float]
) -> None:
    if count > MAX_ROBOTS:
        raise InputError(f"{count} robots are more than the limit of {MAX_ROBOTS}")
    for what, values in (("goals", goals), ("names", names), ("priorities", priorities)):
        if len(values) != count:
            raise InputError(f"there are {count} starts but {len(values)} {what}")
    for name, priority in zip(names, priorities, strict=True):
        if not isinstance(priority, Real) or math.isnan(priority):
            raise InputError(f"the priority of {name} must be a number, not {priority!r}")


def vertex_number(graph: FlatGraph, label: Hashable, role: str) -> int:
    try:
        return graph.index[label]
    except (KeyError, TypeError):
        raise InputError(f"{role}, {label!r}, is not a vertex of the graph") from None


def edge_numbers(graph: FlatGraph, edge: tuple[Hashable, Hashable]) -> tuple[int, int]:
    try:
        one, other = edge
    except (TypeError, ValueError):
        raise InputError(f"a blocked edge must be a pair of vertices, not {edge!r}") from None
    role = "an end of a blocked edge"
    return vertex_number(graph, one, role), vertex_number(graph, other, role)


def numbered_starts(graph: FlatGraph, starts: Sequence[Hashable], names: Sequence[str]) -> IntArray:
    numbers = [
        vertex_number(graph, start, f"the start of {name}") for start, name in zip(starts, names, strict=True)
    ]
    for one, other, *_ in sharers(numbers):
        raise InputError(f"{names[one]} and {names[other]} both start at {starts[one]!r}")
    return np.array(numbers, np.int32)


def numbered_goals(graph: FlatGraph, goals: Sequence[Hashable], names: Sequence[str]) -> IntArray:
    numbers = [
        NO_GOAL if goal is None else vertex_number(graph, goal, f"the goal of {name}")
        for goal, name in zip(goals, names, strict=True)
    ]
    return np.array(numbers, np.int32)


def numbered_guides(
    graph: FlatGraph, guides: Sequence[Sequence[Hashable]] | None, names: Sequence[str]
) -> list[list[int]]:
    if guides is None:
        return []
    if len(guides) != len(names):
        raise InputError(f"there are {len(names)} starts but {len(guides)} guides")
    roles = (f"a place on the guide of {name}" for name in names)
    return [[vertex_number(graph, v, role) for v in way] for way, role in zip(guides, roles, strict=True)]


def sharers(vertices: Iterable[int]) -> list[list[int]]:
    """The groups of robots that have the same vertex."""
    robots = defaultdict(list)
    for robot, vertex in enumerate(vertices):
        if vertex != NO_GOAL:
            robots[vertex].append(robot)
    return [group for group in robots.values() if len(group) > 1]
