"""The solver `push-swap-parallelized`: the moves of `push-swap`, less the waits that nobody needs.

Problem: shorten a plan in which one robot moves at a time, keeping every robot's route.
Guarantee: solves what `push-swap` solves, and no wait can be removed from its plan.
Paper: Sajid, Luna and Bekris, Multi-Agent Pathfinding with Simultaneous Execution of Single-Agent
Primitives, SoCS 2012, the second method under Evaluation.

The paper removes one wait after another while the plan stays valid. No such removal changes the order in
which robots visit a vertex, so one pass that makes each move as early as that order allows is at least as
good as any sequence of them.
"""

import numpy as np

from ppas_ros.planning.baselines.push_swap import push_and_swap
from ppas_ros.planning.pps.compaction import LARGEST_PLAN, earliest_steps
from ppas_ros.planning.problem import NoPlanError, Problem, Solution
from ppas_ros.planning.result import Status
from ppas_ros.planning.spacing import plan_from_moves

MOST_MOVES = 5_000_000


def solve_parallelized(problem: Problem) -> Solution:
    arrangement = push_and_swap(problem, MOST_MOVES)
    steps, log = earliest_steps(arrangement), arrangement.log.to_array()
    length = int(steps.max(initial=0))
    if length * len(problem.starts) > LARGEST_PLAN:
        raise NoPlanError(Status.GAVE_UP, f"the plan would have {length} steps, too many to be of use")
    moves = np.column_stack([steps, log[::3], log[2::3]])
    return Solution(
        plan_from_moves(problem.starts, moves.ravel()), "push-swap-parallelized", arrangement.swaps
    )
