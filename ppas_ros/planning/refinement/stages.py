"""The two stages of refinement: rebuild the plan, then improve the better of it and the first plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import NO_GOAL, NOBODY
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.problem import Problem
from ppas_ros.planning.refinement.budget import Budget
from ppas_ros.planning.refinement.improvement import Improver
from ppas_ros.planning.refinement.interval_search import IntervalSearch
from ppas_ros.planning.refinement.rebuilding import Rebuilder
from ppas_ros.planning.refinement.relay import Relay
from ppas_ros.planning.spacing import arrivals, retime, space
from ppas_ros.planning.threads import run_both

REBUILDING_SHARE = 0.75  # of the budget, at most

Found = TypeVar("Found")


def refine_plan(problem: Problem, plan: IntArray, seconds: float, work: int, following: bool) -> IntArray:
    """A plan under the same rule that costs no more, within `seconds` or, if it is not 0, that much `work`.

    It returns early at the lower bound, or when the problem's cancel signal is set. With `following`, the
    spaced plan is refined all the same and its gaps are then closed; that is kept if it is cheaper.
    """
    deadline = Deadline(math.inf if work else seconds, problem.deadline.cancel)
    first_arrivals = arrivals(plan)
    if first_arrivals.sum() == problem.distances.at(problem.starts).sum():
        return plan
    refinement = Refinement(
        replace(problem, deadline=deadline), space(plan, problem.graph.size) if following else plan
    )
    if work:
        refinement.run_alone(work)
    else:
        refinement.run_on_two_threads()
    deadline.expired()
    refined = retime(refinement.plan, problem.graph.size, 0 if following else 1)
    return refined if arrivals(refined).sum() <= first_arrivals.sum() else plan


class Refinement:
    """`plan` is the best spaced plan so far."""

    def __init__(self, problem: Problem, plan: IntArray) -> None:
        self.problem = problem
        self.plan = plan
        self.protected = _most_urgent(problem)
        self._work_done = 0

    def run_alone(self, work: int) -> None:
        rebuilt = self._rebuild(Budget(self.problem.deadline, 1, math.ceil(REBUILDING_SHARE * work)))
        self._consider(rebuilt)
        if self._work_done < work:
            self.plan = self._improve(Budget(self.problem.deadline, 1, work - self._work_done), Relay(1), 0)

    def run_on_two_threads(self) -> None:
        deadline = self.problem.deadline
        race = Budget(deadline, REBUILDING_SHARE, 0)

        def then_close(stage: Callable[[], Found]) -> Found:
            """Whichever finishes first stops the other."""
            try:
                return stage()
            finally:
                race.close()

        rebuilt, self.plan = run_both(
            partial(then_close, partial(self._rebuild, race)),
            partial(then_close, partial(self._improve, race, Relay(1), 1)),
        )
        self._consider(rebuilt)
        if not deadline.expired():
            improve = partial(self._improve, Budget(deadline, 1, 0), Relay(2))
            self.plan = min(run_both(partial(improve, 0), partial(improve, 1)), key=_cost)

    def _rebuild(self, budget: Budget) -> IntArray | None:
        """Short trips go first: they are in the way for the least time, and lose the most by waiting."""
        urgency = self.problem.distances.at(self.problem.starts)
        if self.protected != NOBODY:
            urgency[self.protected] = -1
        search = IntervalSearch(self.problem, self.problem.seed)
        order = np.argsort(urgency, kind="stable").astype(np.int32)
        complete = Rebuilder(search, order, self.protected).run(budget)
        self._work_done = search.table.work
        return search.table.to_plan() if complete else None

    def _improve(self, budget: Budget, relay: Relay, side: int) -> IntArray:
        search = IntervalSearch(self.problem, 2 * self.problem.seed + side)
        search.table.load(self.plan)
        Improver(search, self.protected, relay, side).run(budget)
        return search.table.to_plan()

    def _consider(self, plan: IntArray | None) -> None:
        if plan is None:
            return
        later = arrivals(plan) - arrivals(self.plan)
        if later.sum() < 0 and (self.protected == NOBODY or later[self.protected] <= 0):
            self.plan = plan


def _cost(plan: IntArray) -> int:
    return int(arrivals(plan).sum())


def _most_urgent(problem: Problem) -> int:
    """The robot with a goal whose priority is highest, or NOBODY if all are alike.

    It never arrives later for refinement, or a fleet that replans often could put it off for ever.
    """
    priorities = np.array(problem.priorities, float)
    if priorities.min() == priorities.max():
        return NOBODY
    return int(np.where(problem.goals == NO_GOAL, -np.inf, priorities).argmax())
