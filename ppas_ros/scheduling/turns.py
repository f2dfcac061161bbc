"""Where robots of a crowd wait their turn: before a goal that is taken, and before a single lane.

A single lane has no way round it, like a dead end. Within a window, driving in looks like progress even if
the robot must later back out all the way. So the two directions take turns, and nobody queues inside.
"""

import re
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from ppas_ros.planning.arrays import IntArray

_BEFORE_GOAL, _BEFORE_MOUTH = 5, 4  # arcs
_NEAR = 8  # arcs from the mouth, from which a robot can have its turn
_PATIENCE = 10.0  # seconds for which it lets robots from the other side follow each other through
_LANE = re.compile(b"^\1+|\1\1+")  # in a way's marks; out of a single arc, a robot is soon pushed


def stops(
    is_single: NDArray[np.bool_],
    ways: Mapping[int, IntArray],
    queueing: Collection[int],
    put_off: Mapping[int, float],
) -> dict[int, int]:
    """For each robot that must wait, how many arcs of its way it may still drive. `is_single` is by arc."""
    marks = {robot: is_single[way].tobytes() for robot, way in ways.items()}
    waiting = {robot: max(_queue_at(marks[robot]), 0) for robot in queueing}
    lanes = {robot: lane for robot in ways if (lane := _LANE.search(marks[robot][: waiting.get(robot)]))}

    def turn(robot: int) -> tuple[float, ...]:
        """First those inside: who drives out, and the sooner the better. Then who has waited, or is near."""
        start, end = lanes[robot].span()
        return (1, -max(put_off[robot], _PATIENCE), start) if start else (0, end == len(ways[robot]), end)

    oncoming: set[int] = set()
    for robot in sorted(lanes, key=turn):
        start, end = lanes[robot].span()
        arcs = ways[robot][start:end]
        if must_wait := not oncoming.isdisjoint(arcs.tolist()):
            waiting[robot] = max(start - _BEFORE_MOUTH, 0)
        if start <= _NEAR and (not must_wait or (start and put_off[robot] > _PATIENCE)):
            oncoming.update((arcs ^ 1).tolist())
    return waiting


def _queue_at(marks: bytes) -> int:
    """Before any lane that it would stand in, or beyond the one that it is leaving."""
    stop = len(marks) - _BEFORE_GOAL
    for start, end in reversed([lane.span() for lane in _LANE.finditer(marks)]):
        if not start and end < len(marks):
            stop = max(stop, end + 1)
        elif start - _BEFORE_MOUTH < stop <= end:
            stop = start - _BEFORE_MOUTH
    return stop
