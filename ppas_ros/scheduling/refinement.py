"""Shortens a draft in seconds, by fitting a delayed robot again ahead of the few that delay it.

This is large neighbourhood search, as in MAPF-LNS (Li and others, IJCAI 2021). Since each draft is timed from
where the robots really are, it also reorders a crossing whose first robot is late.
"""

import random
from collections.abc import Iterable

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARC, ARRIVE, RATE
from ppas_ros.scheduling.aims import Purpose
from ppas_ros.scheduling.fitting import BOLD, Fitter, Style
from ppas_ros.scheduling.pace import heading, spin

_WORTHWHILE = 250  # milliseconds
_MINOR = 0.25  # the weight of a route that leads to no goal
_RETURN = 1500  # milliseconds that it counts for to have to leave a goal again
_AGEING = 40.0  # seconds of waiting that add a goal's own weight to it
_MOST_REFITTED = 4


class Refiner:
    def __init__(self, fitter: Fitter) -> None:
        self._fitter, self._draft = fitter, fitter.draft
        self._random = random.Random(fitter.draft.job.seed)

    def refine(self, robots: Iterable[int], work: int) -> None:
        """Take the robots in turn, until that many search states are spent."""
        search = self._draft.index.search
        last_work = search.work + work
        for robot in robots:
            if search.work >= last_work:
                return
            if bound := self._bound(robot):
                self._improve(robot, bound)

    def straighten(self, robots: Iterable[int], work: int) -> list[int]:
        """Give each robot its quickest route among the others', since steps know no turns or shortcuts.

        Each new route leaves room for others, so the robots are taken in turn three times. Returns those
        that were not reached even once within that many search states.
        """
        draft, search = self._draft, self._draft.index.search
        latest_first = sorted(robots, key=lambda robot: (-draft.routes[robot][-1, ARRIVE], robot))
        last_work = search.work + work
        for number, robot in enumerate([*latest_first, *latest_first[::-1], *latest_first]):
            if search.work >= last_work:
                return latest_first[number:]
            if bound := self._bound(robot):
                self._refit(robot, [], bound)
        return []

    def _bound(self, robot: int) -> int:
        """What a better route would have to cost less than; 0 if the route is not to be changed."""
        draft, aim = self._draft, self._fitter.aims[robot]
        if not self._can_refit(robot):
            return 0
        if aim.purpose is Purpose.GOAL and draft.goal_visit(robot) <= draft.committed[robot]:
            return 0
        if aim.purpose is Purpose.QUEUE:
            return FOREVER
        return max(self._arrival(robot, draft.routes[robot]) - _WORTHWHILE, 0)

    def _improve(self, robot: int, bound: int) -> None:
        draft, committed = self._draft, self._draft.committed[robot]
        ideal = self._fitter.find(robot, Style(), bound, alone=True)
        if ideal is None:
            return
        route = np.concatenate([draft.routes[robot][: committed + 1], ideal.visits])
        others = [other for other in draft.table.clashes(robot, route, committed) if self._can_refit(other)]
        few = self._random.sample(others, min(len(others), self._random.randint(1, _MOST_REFITTED)))
        self._refit(robot, [], bound)
        if few:
            self._refit(robot, few, bound)

    def _can_refit(self, robot: int) -> bool:
        draft = self._draft
        return draft.last(robot) > draft.committed[robot] and self._fitter.is_served(robot)

    def _refit(self, robot: int, others: list[int], bound: int) -> None:
        draft, fitter, length = self._draft, self._fitter, len(self._draft.journal)
        for other in others:
            draft.stop(other, for_now=True)
        if fitter.fit(robot, BOLD, bound) and all(fitter.fit(other, BOLD) for other in others):
            before = {change.robot: change.route for change in reversed(draft.journal[length:])}
            saving = sum(self._cost(r, old) - self._cost(r, draft.routes[r]) for r, old in before.items())
            if saving > _WORTHWHILE / 2:
                return
        draft.undo(length)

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
        draft, aim, pace = self._draft, self._fitter.aims[robot], self._draft.paces[robot]
        visit = draft.goal_visit(robot, route) if aim.purpose is Purpose.GOAL else len(route) - 1
        arcs, tolls = route[draft.committed[robot] + 1 : visit + 1, ARC], draft.tolls.of_site
        cost = int(route[visit, ARRIVE]) + int(tolls[arcs[arcs < len(tolls)]].sum()) * int(pace[RATE]) // 1000
        if aim.is_exact:
            cost += spin(pace, draft.heading_at(robot, route, visit), heading(aim.pose.yaw))
        return min(cost, FOREVER)
