"""The solver `oda`: A* with operator decomposition and independence detection.

Problem: find the plan with the least sum of costs under the paper's rule, in which robots may follow.
Guarantee: complete and optimal within the time limit and the memory of `joint_search.py`. The work grows
exponentially with the largest group of robots that cannot keep out of each other's way for free.
Paper: Standley, Finding Optimal Solutions to Cooperative Pathfinding Problems, AAAI 2010.
"""

import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.baselines.joint_search import JointSearch
from ppas_ros.planning.baselines.reservations import Reservations
from ppas_ros.planning.problem import NoPlanError, Problem, Solution, listed
from ppas_ros.planning.result import Status
from ppas_ros.planning.spacing import arrivals

Group = tuple[int, ...]


def solve_oda(problem: Problem) -> Solution:
    """Independence detection: groups are planned apart, and merged only if neither can give way for free."""
    if len(set(problem.priorities)) > 1:
        raise InputError("oda cannot honour priorities: it minimises the sum of costs, whoever has to wait")
    groups = Groups(problem)
    for robot in range(len(problem.starts)):
        groups.form((robot,))
    have_met: set[frozenset[Group]] = set()
    while clash := groups.first_clash():
        one, other = sorted(clash, key=len)
        if frozenset(clash) in have_met or not (groups.give_way(one, other) or groups.give_way(other, one)):
            groups.form(tuple(sorted(one + other)))
        have_met.add(frozenset(clash))
    return Solution(groups.plan, "oda")


class Groups:
    """The robots in groups, each with a plan that would be its best if it were alone."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.plan: IntArray = problem.starts[np.newaxis].copy()
        self.group_of: dict[int, Group] = {}
        self.forbidden = Reservations(problem.graph.size)
        self.avoided = Reservations(problem.graph.size)

    def form(self, group: Group) -> None:
        self.forbidden.hold(self.plan[:1, :0])
        if not self._replan(group, None):
            raise NoPlanError(
                Status.GAVE_UP, f"the search found no plan for {listed(self.problem.names, group)}"
            )
        self.group_of.update(dict.fromkeys(group, group))

    def give_way(self, group: Group, other: Group) -> bool:
        """Move the group to a plan of the same cost that keeps clear of the other, if there is one."""
        self.forbidden.hold(self.plan[:, other])
        return self._replan(group, int(arrivals(self.plan[:, group]).sum()))

    def first_clash(self) -> tuple[Group, Group] | None:
        clash = self.avoided.first_clash(self.plan)
        if clash is None:
            return None
        robot, step = clash
        before, after = self.plan[step : step + 2].tolist()
        other = after.index(after[robot])
        while self.group_of[other] == self.group_of[robot]:  # no vertex is shared, so go round the ring
            other = before.index(after[other])
        return self.group_of[robot], self.group_of[other]

    def _replan(self, group: Group, most_cost: int | None) -> bool:
        self.avoided.hold(self.plan[:, [robot for robot in self.group_of if robot not in group]])
        paths = JointSearch(self.problem, list(group), self.forbidden, self.avoided).plan(most_cost)
        if paths is None:
            return False
        steps = np.arange(max(len(self.plan), len(paths)))
        self.plan = self.plan.take(steps, axis=0, mode="clip")
        self.plan[:, group] = paths.take(steps, axis=0, mode="clip")
        return True
