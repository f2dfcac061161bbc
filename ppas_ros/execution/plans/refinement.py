"""Shortens a draft in seconds, by fitting a delayed robot again ahead of the few that delay it.

This is large neighbourhood search, as in MAPF-LNS (Li and others, IJCAI 2021). Since each draft is timed from
where the robots really are, it also reorders a crossing whose first robot is late.
"""

import random
from collections.abc import Callable, Iterable

import numpy as np

from ppas_ros.execution.plans.aims import Purpose
from ppas_ros.execution.plans.fitting import Fitter, Style
from ppas_ros.execution.plans.pace import heading
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARC, ARRIVE, HALF_TURN, RATE, SPIN

_WORTHWHILE = 250  # milliseconds
_MINOR = 0.25  # the weight of a route that leads to no goal
_RETURN = 1500  # milliseconds that it counts for to have to leave a goal again
_AGEING = 40.0  # seconds of waiting that add a goal's own weight to it
_MOST_REFITTED = 4


class Refiner:
    def __init__(self, fitter: Fitter) -> None:
        self._fitter, self._draft = fitter, fitter.draft
        self._random = random.Random(fitter.draft.job.seed)

    def refine(self, robots: Iterable[int], is_spent: Callable[[], bool]) -> None:
        for robot in robots:
            if is_spent():
                return
            self.improve(robot)

    def improve(self, robot: int) -> bool:
        draft, fitter = self._draft, self._fitter
        committed, aim = draft.committed[robot], fitter.aims[robot]
        if draft.last(robot) == committed or not fitter.is_served(robot):
            return False
        if aim.purpose is Purpose.GOAL and draft.goal_visit(robot) <= committed:
            return False
        bound = self._arrival(robot, draft.routes[robot]) - _WORTHWHILE
        bound = FOREVER if aim.purpose is Purpose.QUEUE else bound
        ideal = fitter.find(robot, aim, committed, Style(brief=False), bound, alone=True)
        if ideal is None:
            return False
        route = np.concatenate([draft.routes[robot][: committed + 1], ideal.visits])
        others = [other for other in draft.table.clashes(robot, route, committed) if self._can_refit(other)]
        few = self._random.sample(others, min(len(others), self._random.randint(1, _MOST_REFITTED)))
        improved = self._refit(robot, [], bound)
        return (bool(few) and self._refit(robot, few, bound)) or improved

    def _can_refit(self, robot: int) -> bool:
        draft = self._draft
        return draft.last(robot) > draft.committed[robot] and self._fitter.is_served(robot)

    def _refit(self, robot: int, others: list[int], bound: int) -> bool:
        draft, fitter, length = self._draft, self._fitter, len(self._draft.journal)
        for other in others:
            draft.stop(other, for_now=True)
        if fitter.fit(robot, Style(), bound) and all(fitter.fit(other, Style()) for other in others):
            before = {change.robot: change.route for change in reversed(draft.journal[length:])}
            saving = sum(self._cost(r, old) - self._cost(r, draft.routes[r]) for r, old in before.items())
            if saving > _WORTHWHILE / 2:
                return True
        draft.undo(length)
        return False

    def _cost(self, robot: int, route: IntArray) -> float:
        if self._fitter.aims[robot].purpose is not Purpose.GOAL:
            return _MINOR * self._arrival(robot, route)
        visit = self._draft.goal_visit(robot, route)
        if visit < 0:
            return FOREVER / 1000
        weight = 1 + self._draft.robots[robot].waited / _AGEING
        return weight * self._arrival(robot, route) + _RETURN * (visit < len(route) - 1)

    def _arrival(self, robot: int, route: IntArray) -> int:
        """As a search counts it: with the tolls on the way, and the last turn."""
        draft, aim, pace = self._draft, self._fitter.aims[robot], self._draft.pace(robot)
        visit = draft.goal_visit(robot, route) if aim.purpose is Purpose.GOAL else len(route) - 1
        arcs, tolls = route[draft.committed[robot] + 1 : visit + 1, ARC], draft.tolls.of_site
        cost = int(route[visit, ARRIVE]) + int(tolls[arcs[arcs < len(tolls)]].sum()) * int(pace[RATE]) // 1000
        if aim.is_exact:
            turn = abs(heading(aim.pose.yaw) - draft.heading_at(robot, route, visit))
            cost += int(pace[SPIN + min(turn, 2 * HALF_TURN - turn)])
        return min(cost, FOREVER)
