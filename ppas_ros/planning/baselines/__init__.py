"""The four solvers that the paper compares Parallel Push and Swap with."""

from functools import partial

from ppas_ros.planning.baselines.oda import solve_oda
from ppas_ros.planning.baselines.parallelized import solve_parallelized
from ppas_ros.planning.baselines.push_swap import solve_push_swap
from ppas_ros.planning.baselines.whca import solve_whca
from ppas_ros.planning.problem import NoPlanError, Problem, Solution, Solver
from ppas_ros.planning.solvability.verdict import require_solvable

__all__ = ["BASELINES"]


def _with_verdict(solver: Solver, problem: Problem) -> Solution:
    """A baseline that gives up cannot tell whether a plan exists. The graph's structure can."""
    try:
        return solver(problem)
    except NoPlanError:
        if not problem.deadline.expired():
            require_solvable(problem)
        raise


BASELINES: dict[str, Solver] = {
    "push-swap": partial(_with_verdict, solve_push_swap),
    "push-swap-parallelized": partial(_with_verdict, solve_parallelized),
    "whca": partial(_with_verdict, solve_whca),
    "oda": partial(_with_verdict, solve_oda),
}
