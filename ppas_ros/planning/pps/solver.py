"""The solvers `pps` and `auto`."""

import random
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.guides import plan_guides
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.pps.compaction import parallel_plan
from ppas_ros.planning.pps.escape import escape
from ppas_ros.planning.pps.steps import Steps
from ppas_ros.planning.problem import NoPlanError, Problem, Solution, check_time, listed
from ppas_ros.planning.result import Status
from ppas_ros.planning.search import complete_search
from ppas_ros.planning.solvability.verdict import require_solvable
from ppas_ros.planning.spacing import arrivals

MOST_ATTEMPTS = 16
RETRY_WORK = 20_000  # robots times steps, in all attempts; a few milliseconds
LARGE = 500_000  # robots times vertices; from here the structural verdict costs little beside the plan

LastResort = Callable[[Problem, Arrangement], None]


def solve_pps(problem: Problem) -> Solution:
    return _solve(problem, _give_up)


def solve_auto(problem: Problem) -> Solution:
    return _solve(problem, complete_search)


def _solve(problem: Problem, last_resort: LastResort) -> Solution:
    """In a tight spot the order of the robots matters most and an attempt costs least, so try a few."""
    attempts = _attempts(problem, last_resort)
    solutions = [next(attempts)]
    with suppress(NoPlanError):  # time is up, but there is a plan
        solutions.extend(attempts)
    return min(solutions, key=lambda solution: int(arrivals(solution.plan).sum()))


def _attempts(problem: Problem, last_resort: LastResort) -> Iterator[Solution]:
    """One plan, and if it took a swap, as many more as RETRY_WORK pays for."""
    known_solvable = len(problem.starts) * problem.graph.size >= LARGE
    if known_solvable:
        require_solvable(problem)
    work = 0
    for attempt in range(MOST_ATTEMPTS):
        seed = problem.seed * MOST_ATTEMPTS + attempt
        guides = plan_guides(problem, most_work=0) if attempt else plan_guides(problem)
        steps = Steps(problem, _priority_order(problem, attempt), seed, guides)
        arrangement = steps.arrangement
        stalled = not steps.parallel_push_and_swap()
        if stalled:
            check_time(problem.deadline)
            if not known_solvable:
                require_solvable(problem)
            escape(problem, arrangement)
        known_solvable = True
        if problem.distances.at(arrangement.positions).any():
            last_resort(problem, arrangement)
            yield Solution(parallel_plan(problem, arrangement), "search", arrangement.swaps, stalled)
            return
        work += steps.work + arrangement.move_count() + problem.graph.size // 8
        yield Solution(parallel_plan(problem, arrangement), "pps", arrangement.swaps, stalled)
        was_easy = attempt == 0 and not stalled and not steps.pairs.formed
        if was_easy or work + work // (attempt + 1) > RETRY_WORK:
            return


def _priority_order(problem: Problem, attempt: int) -> IntArray:
    ties = (-problem.distances.at(problem.starts)).tolist()
    if attempt:
        random.Random(problem.seed * MOST_ATTEMPTS + attempt).shuffle(ties)
    return np.lexsort((ties, -np.array(problem.priorities, float))).astype(np.int32)


def _give_up(problem: Problem, arrangement: Arrangement) -> None:
    names = listed(problem.names, np.flatnonzero(problem.distances.at(arrangement.positions)).tolist())
    reason = f"{names} must swap, which takes two empty vertices, and there is one; the solver auto can do it"
    raise NoPlanError(Status.GAVE_UP, reason)
