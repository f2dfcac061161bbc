# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""The solver `push-swap`: Push and Swap, in which one robot moves at a time.

Problem: take robots on a graph from their starts to their goals, one after the other.
Guarantee: ends after polynomially many moves. It is not complete: it needs a junction and two empty
vertices to swap, and in a crowded tree it may park a robot in front of another's goal.
Paper: Luna and Bekris, Push and Swap: Fast Cooperative Path-Finding with Completeness Guarantees,
IJCAI 2011.
"""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.distances import Distances
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.pps.compaction import LARGEST_PLAN
from ppas_ros.planning.problem import NoPlanError, Problem, Solution, check_time, listed
from ppas_ros.planning.result import Status
from ppas_ros.planning.spacing import plan_from_moves

if not cython.compiled:
    from ppas_ros.planning.constants import NO_GOAL, NOBODY
    from ppas_ros.planning.pps.exchange import exchange


def solve_push_swap(problem: Problem) -> Solution:
    arrangement = push_and_swap(problem, LARGEST_PLAN // len(problem.starts))
    log = arrangement.log.to_array()
    steps = np.arange(1, arrangement.move_count() + 1, dtype=np.int32)
    moves = np.column_stack([steps, log[::3], log[2::3]])
    return Solution(plan_from_moves(problem.starts, moves.ravel()), "push-swap", arrangement.swaps)


def push_and_swap(problem: Problem, most_moves: int) -> Arrangement:
    """An arrangement whose log takes every robot home, the highest priority first.

    The vertices under the robots that have had their turn (the paper's U) are reserved: no push moves them.
    """
    arrangement = Arrangement(problem.graph, problem.starts)
    for first in np.argsort(-np.array(problem.priorities, float), kind="stable").tolist():
        if problem.goals[first] == NO_GOAL:
            continue
        travellers = [first]  # then those of U that it swaps off their goals; the last returns first
        while travellers:
            robot = travellers.pop()
            while (head := next_vertex(arrangement, problem.distances, robot)) >= 0:
                if arrangement.reserved[head]:
                    travellers.append(arrangement.occupant[head])
                if not push(arrangement, robot, head):
                    swap(problem, arrangement, robot, head)
                if arrangement.move_count() > most_moves:
                    reason = f"the plan would have over {most_moves} moves, too many to be of use"
                    raise NoPlanError(Status.GAVE_UP, reason)
            arrangement.reserved[arrangement.position[robot]] = 1
            check_time(problem.deadline)
    return arrangement


def next_vertex(arrangement: Arrangement, distances: Distances, robot: int) -> int:
    """The next vertex of a shortest path, an empty one if there is a choice, as in pibt2; -1 at the goal."""
    tail = arrangement.position[robot]
    chosen = -1
    for arc in range(arrangement.graph.first[tail], arrangement.graph.first[tail + 1]):
        head = arrangement.graph.head[arc]
        if distances.get(robot, head) < distances.get(robot, tail):
            if arrangement.occupant[head] == NOBODY:
                return head
            if chosen < 0 or arrangement.reserved[chosen]:
                chosen = head
    return chosen


def push(arrangement: Arrangement, robot: int, head: int) -> bool:
    """PUSH: step to `head`, shoving whoever is there towards the nearest empty vertex."""
    tail = arrangement.position[robot]
    if not arrangement.vacate(head, tail, -1, -1):
        return False
    arrangement.move(tail, head)
    arrangement.reserved[tail] = 0
    return True


def swap(problem: Problem, arrangement: Arrangement, robot: int, head: int) -> None:
    """SWAP: trade places with the robot on `head`. It may move anybody, since it puts them all back."""
    tail, other = arrangement.position[robot], arrangement.occupant[head]
    arrangement.heed_reservations = False
    swapped = exchange(arrangement, robot, other, problem.deadline)
    arrangement.heed_reservations = True
    check_time(problem.deadline)
    if not swapped:
        pair = listed(problem.names, [robot, other])
        raise NoPlanError(Status.GAVE_UP, f"{pair} can neither push nor swap; try the solver auto")
    arrangement.reserved[tail] = arrangement.reserved[head]
    arrangement.reserved[head] = 0
