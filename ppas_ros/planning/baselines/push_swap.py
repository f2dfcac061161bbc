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
from ppas_ros.planning.pps.board import Board
from ppas_ros.planning.pps.schedule import LARGEST_PLAN
from ppas_ros.planning.problem import NoPlanError, Problem, Solution, check_time, listed
from ppas_ros.planning.result import Status
from ppas_ros.planning.spacing import plan_from_moves

if not cython.compiled:
    from ppas_ros.planning.constants import NO_GOAL, NOBODY
    from ppas_ros.planning.pps.exchange import exchange


def solve_push_swap(problem: Problem) -> Solution:
    board = push_and_swap(problem, LARGEST_PLAN // len(problem.starts))
    log = board.log.to_array()
    steps = np.arange(1, board.move_count() + 1, dtype=np.int32)
    moves = np.column_stack([steps, log[::3], log[2::3]])
    return Solution(plan_from_moves(problem.starts, moves.ravel()), "push-swap")


def push_and_swap(problem: Problem, most_moves: int) -> Board:
    """A board whose log takes every robot home, the highest priority first.

    The vertices under the robots that have had their turn (the paper's U) are reserved: no push moves them.
    """
    board = Board(problem.graph, problem.starts)
    for first in np.argsort(-np.array(problem.priorities, float), kind="stable").tolist():
        if problem.goals[first] == NO_GOAL:
            continue
        travellers = [first]  # then those of U that it swaps off their goals; the last returns first
        while travellers:
            robot = travellers.pop()
            while (head := next_vertex(board, problem.distances, robot)) >= 0:
                if board.reserved[head]:
                    travellers.append(board.occupant[head])
                if not push(board, robot, head):
                    swap(problem, board, robot, head)
                if board.move_count() > most_moves:
                    reason = f"the plan would have over {most_moves} moves, too many to be of use"
                    raise NoPlanError(Status.GAVE_UP, reason)
            board.reserved[board.position[robot]] = 1
            check_time(problem.deadline)
    return board


def next_vertex(board: Board, distances: Distances, robot: int) -> int:
    """The next vertex of a shortest path, an empty one if there is a choice; -1 at the goal."""
    tail = board.position[robot]
    chosen = -1
    for arc in range(board.graph.first[tail], board.graph.first[tail + 1]):
        head = board.graph.head[arc]
        if distances.get(robot, head) < distances.get(robot, tail):
            if board.occupant[head] == NOBODY:
                return head
            if chosen < 0 or board.reserved[chosen]:
                chosen = head
    return chosen


def push(board: Board, robot: int, head: int) -> bool:
    """PUSH: step to `head`, shoving whoever is there towards the nearest empty vertex."""
    tail = board.position[robot]
    if not board.vacate(head, tail, -1, -1):
        return False
    board.move(tail, head)
    board.reserved[tail] = 0
    return True


def swap(problem: Problem, board: Board, robot: int, head: int) -> None:
    """SWAP: trade places with the robot on `head`. It may move anybody, since it puts them all back."""
    tail, other = board.position[robot], board.occupant[head]
    board.heed_reservations = False
    swapped = exchange(board, robot, other, problem.deadline)
    board.heed_reservations = True
    check_time(problem.deadline)
    if not swapped:
        pair = listed(problem.names, [robot, other])
        raise NoPlanError(Status.GAVE_UP, f"{pair} can neither push nor swap; try the solver auto")
    board.reserved[tail] = board.reserved[head]
    board.reserved[head] = 0
