"""The way out of a stall, by pushes and swaps made one after the other.

Push the robots onto the right set of vertices, whoever ends where. Each is then on a vertex of its own
class (`solvability/classes.py`), and swaps that disturb nobody else put them in order. This completes
every solvable island with two empty vertices, and every ring.
"""

from typing import TypeVar

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import NOBODY
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.pps.compaction import drop_detours
from ppas_ros.planning.pps.exchange import MOST_MOVES, transpose
from ppas_ros.planning.problem import NoPlanError, Problem, check_time, listed
from ppas_ros.planning.result import Status
from ppas_ros.planning.solvability.classes import RoomyIsland
from ppas_ros.planning.solvability.island import Places
from ppas_ros.planning.solvability.one_empty import OneEmptyIsland
from ppas_ros.planning.solvability.ring import Ring
from ppas_ros.planning.solvability.verdict import unfinished_islands

Answer = TypeVar("Answer")


def escape(problem: Problem, arrangement: Arrangement) -> None:
    """Bring the robots of a solvable problem home, except where that takes a swap with one empty vertex."""
    for island, goals in unfinished_islands(problem, arrangement.positions):
        if isinstance(island, Ring):
            _rotate(problem, arrangement, island, goals)
        elif isinstance(island, RoomyIsland):
            _occupy(
                problem, arrangement, np.array(list(goals.values()))
            )  # robots without a goal may then stay put
            empties = island.final_empties(goals, arrangement.occupants == NOBODY)
            _occupy(problem, arrangement, island.vertices_without(empties))
            _put_in_order(problem, arrangement, goals)
        elif isinstance(island, OneEmptyIsland):
            _occupy(problem, arrangement, island.vertices_without([_known(island.final_empty(goals))]))


def _known(answer: Answer | None) -> Answer:
    assert answer is not None, "the problem was found solvable"
    return answer


def _occupy(problem: Problem, arrangement: Arrangement, vertices: IntArray) -> None:
    wanted = np.zeros(problem.graph.size, np.int32)
    wanted[vertices] = 1
    for vertex in vertices[arrangement.occupants[vertices] == NOBODY].tolist():
        check_time(problem.deadline)
        arrangement.fill(vertex, wanted)


def _put_in_order(problem: Problem, arrangement: Arrangement, goals: Places) -> None:
    for robot, goal in goals.items():
        other = int(arrangement.occupants[goal])
        if other == robot:
            continue
        if arrangement.move_count() > MOST_MOVES // 2:
            drop_detours(arrangement)  # most of them: one swap's way back is often the next one's way there
        swapped = arrangement.move_count() <= MOST_MOVES and transpose(
            arrangement, robot, other, problem.deadline
        )
        check_time(problem.deadline)
        if not swapped:
            pair = listed(problem.names, [robot, other])
            raise NoPlanError(
                Status.GAVE_UP, f"after {arrangement.move_count()} moves {pair} had still to swap"
            )


def _rotate(problem: Problem, arrangement: Arrangement, ring: Ring, goals: Places) -> None:
    """The robots keep their order, so one of those with a way to go always has an empty vertex ahead."""
    left = _known(ring.displacements(goals))
    vertices = ring.vertices.tolist()
    place = {vertex: number for number, vertex in enumerate(vertices)}
    while any(left.values()):
        check_time(problem.deadline)
        for direction in (1, -1):
            for robot in list(left)[::-direction]:
                tail = int(arrangement.positions[robot])
                head = vertices[(place[tail] + direction) % len(vertices)]
                if left[robot] * direction > 0 and arrangement.occupants[head] == NOBODY:
                    arrangement.move(tail, head)
                    left[robot] -= direction
