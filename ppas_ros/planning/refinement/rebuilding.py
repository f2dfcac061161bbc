# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Builds a spaced plan afresh, one robot after another.

A first plan that jammed takes long to untangle a few robots at a time, and this owes it nothing. Plain
prioritised planning fails as soon as one robot is shut in or out, so here a robot may evict others, which
queue again and cost more to evict next time. That need not end, and then the attempt is given up.
"""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import IntArray, IntList
from ppas_ros.planning.refinement.budget import Budget
from ppas_ros.planning.refinement.interval_search import IntervalSearch

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER, NOBODY
    from ppas_ros.planning.refinement.fields import ROBOT

FIRST_FINE = 20  # steps
PROTECTED_STANDING = 100
LEAST_GREED = 16
MOST_GREED = 640
AIM = 0.5  # the part of the budget within which it tries to finish
TURNS_EACH = 30  # on average, before it gives up


class Rebuilder:
    def __init__(self, search: IntervalSearch, order: IntArray, protected: int) -> None:
        """The search's stay table must be empty. The `protected` robot, unless NOBODY, is seldom evicted."""
        self.search = search
        self.table = self.search.table
        self.queue = IntList()
        self.served = 0
        self.evicted = IntList()
        for robot in order.tolist():
            self.queue.append(robot)
        if protected != NOBODY:
            self.search.standing[protected] = PROTECTED_STANDING

    def run(self, budget: Budget) -> bool:
        """Whether every robot has a path. Searches grow greedier while they are too slow for the budget."""
        self.search.greed = LEAST_GREED
        with cython.nogil:
            spent = budget.spent(self.table.work)
            while self.served < min(self.queue.size, TURNS_EACH * self.table.robots) and spent < 1:
                due = spent + (AIM - spent) / (self.queue.size - self.served + 0.1 * self.table.robots)
                if not self.place(self.queue.items[self.served]):
                    break
                self.served += 1
                spent = budget.spent(self.table.work)
                greed = self.search.greed
                greed += 1 + (greed >> 3) if spent > due else -1 - (greed >> 4)
                self.search.greed = max(LEAST_GREED, min(MOST_GREED, greed))
        return self.served == self.queue.size

    def place(self, robot: int) -> bool:
        self.table.tidy()
        path = self.search.find(robot, FOREVER, FIRST_FINE)
        while path == NOBODY:  # it is run over at its start before it can get away
            first = self.table.stays.items[self.table.first_stay[self.search.starts[robot]] + ROBOT]
            if first == NOBODY or self.search.deadline.passed():
                return False
            self.evict(first)
            path = self.search.find(robot, FOREVER, FIRST_FINE)
        self.evicted.size = 0
        self.table.list_conflicts(path, self.evicted)
        for place in range(self.evicted.size):
            self.evict(self.evicted.items[place])
        self.table.put_in(robot, path)
        return True

    def evict(self, robot: int) -> None:
        self.table.take_out(robot)
        standing = self.search.standing
        standing[robot] += 1
        self.queue.append(robot)
