"""The solvers `pps` and `auto`."""

import random
from collections.abc import Callable

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.pps.board import Board
from ppas_ros.planning.pps.escape import escape
from ppas_ros.planning.pps.schedule import parallel_plan
from ppas_ros.planning.pps.steps import Steps
from ppas_ros.planning.problem import NoPlanError, Problem, Solution, check_time, listed
from ppas_ros.planning.result import Status
from ppas_ros.planning.search import complete_search
from ppas_ros.planning.solvability.verdict import require_solvable

MOST_ATTEMPTS = 16
RETRY_WORK = 20_000  # robots times steps, in all attempts; about two milliseconds


def solve_pps(problem: Problem) -> Solution:
    return _solve(problem, _give_up)


def solve_auto(problem: Problem) -> Solution:
    return _solve(problem, complete_search)


def _solve(problem: Problem, last_resort: Callable[[Problem, Board], None]) -> Solution:
    """In a tight spot the order of the robots matters most and an attempt costs least, so try a few."""
    plans = []
    work = 0
    known_solvable = False
    for attempt in range(MOST_ATTEMPTS):
        steps = Steps(problem, _priority_order(problem, attempt), problem.seed * MOST_ATTEMPTS + attempt)
        board = steps.board
        finished = steps.parallel_push_and_swap()
        if not finished:
            check_time(problem.deadline)
            if not known_solvable:
                require_solvable(problem)
            escape(problem, board)
            if problem.distances.at(board.positions).any():
                last_resort(problem, board)
                return Solution(parallel_plan(problem, board), "search")
        known_solvable = True
        work += steps.work + board.move_count()
        plans.append(parallel_plan(problem, board))
        if (finished and not steps.pairs.formed and attempt == 0) or work * (attempt + 2) > RETRY_WORK * (
            attempt + 1
        ):
            break
    return Solution(min(plans, key=len), "pps")


def _priority_order(problem: Problem, attempt: int) -> IntArray:
    ties = (-problem.distances.at(problem.starts)).tolist()
    if attempt:
        random.Random(problem.seed * MOST_ATTEMPTS + attempt).shuffle(ties)
    return np.lexsort((ties, -np.array(problem.priorities))).astype(np.int32)


def _give_up(problem: Problem, board: Board) -> None:
    names = listed(problem.names, np.flatnonzero(problem.distances.at(board.positions)).tolist())
    reason = f"{names} must swap, which takes two empty vertices, and there is one; the solver auto can do it"
    raise NoPlanError(Status.GAVE_UP, reason)
