# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Improves a complete plan by replanning a few robots at a time, and keeps what is no worse.

This is large neighbourhood search (Li, Chen, Harabor, Stuckey and Koenig, IJCAI 2021) under the spacing rule.
"""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import IntList, Memory
from ppas_ros.planning.refinement.budget import Budget
from ppas_ros.planning.refinement.interval_search import IntervalSearch
from ppas_ros.planning.refinement.relay import Relay

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY
    from ppas_ros.planning.refinement.fields import ENTER, ROBOT

# size: a late robot is taken out with others that pass near it, up to this many in all.
# fine: if not zero, it may also evict robots for this fine, and they may evict others for twice as much.
# hope: the 16ths of their delays that the robots still to be replanned are expected to shed.
# greed: of the search.
TACTICS = (
    (1, 0, 0, 1),
    (2, 0, 16, 1),
    (3, 0, 4, 1),
    (3, 0, 16, 128),
    (6, 0, 2, 64),
    (1, 3, 4, 1),
    (1, 12, 16, 64),
)
LONGEST_CHAIN = 6  # a group of this size evicts no more
UNTOUCHABLE = 10_000  # the standing of a robot that has just been replanned
NEAR = 3  # steps
MEMORY = 500_000  # work after which a tactic's record begins to fade


class Improver:
    """The plan in the table is complete and valid between any two attempts."""

    def __init__(self, search: IntervalSearch, protected: int, relay: Relay, side: int) -> None:
        """The `protected` robot, unless NOBODY, is never made later."""
        self.search = search
        self.table = self.search.table
        self.random = self.search.random
        self.protected = protected
        self.relay = relay
        self.side = side
        self.group = IntList()  # the robots being replanned,
        self.old = IntList()  # the paths that they had,
        self.fresh = IntList()  # and the paths found so far
        self.conflicts = IntList()
        self.memory = Memory()
        self.tactics = self.memory.copy(TACTICS)
        self.tactic_count = len(TACTICS)
        self.gained = self.memory.ints(len(TACTICS), 0)
        self.spent = self.memory.ints(len(TACTICS), 0)
        self.lower_bound = 0
        for robot in range(self.table.robots):
            self.lower_bound += self.search.shortest[robot]
            self.search.standing[robot] = 1

    def run(self, budget: Budget) -> None:
        """Until the budget is spent, or no robot is late."""
        with cython.nogil:
            while self.table.cost > self.lower_bound and budget.spent(self.table.work) < 1:
                tactic, cost, work = self.choose_tactic(), self.table.cost, self.table.work
                self.gather(self.tactics[4 * tactic])
                self.search.greed = self.tactics[4 * tactic + 3]
                if self.replan(cost, self.tactics[4 * tactic + 1], self.tactics[4 * tactic + 2]):
                    self.credit(tactic, cost - self.table.cost, self.table.work - work)
                    self.commit()
                else:
                    self.roll_back()
                    self.credit(tactic, 0, self.table.work - work)
                self.relay.keep_up(self.side, self.table)
                self.table.tidy()

    def choose_tactic(self) -> int:
        """Each tactic's share of the work comes to go with the square of its recent gain per work."""
        best, best_score = 0, -1.0
        for tactic in range(self.tactic_count):
            rate = (self.gained[tactic] + 64.0) / (self.spent[tactic] + 1.0)
            score = rate * rate / (self.spent[tactic] + 1.0)
            if score > best_score:
                best, best_score = tactic, score
        return best

    def credit(self, tactic: int, gain: int, work: int) -> None:
        self.gained[tactic] += 16 * gain
        self.spent[tactic] += work
        if self.spent[tactic] > MEMORY:
            for other in range(self.tactic_count):
                self.gained[other] -= self.gained[other] >> 2
                self.spent[other] -= self.spent[other] >> 2

    def delay(self, robot: int) -> int:
        return self.table.arrival(self.table.path_of[robot]) - self.search.shortest[robot]

    def gather(self, size: int) -> None:
        """Take out the later of two late robots, and some that pass close before or behind it."""
        self.group.size = self.old.size = self.fresh.size = 0
        robot, rival = self.late_robot(), self.late_robot()
        self.group.append(robot if self.delay(robot) >= self.delay(rival) else rival)
        for _ in range(8 * (size - 1)):
            robot = self.passer_by(self.group.items[self.random.below(self.group.size)])
            if robot != NOBODY and not self.group.holds(robot):
                self.group.append(robot)
                if self.group.size == size:
                    break
        self.random.shuffle(self.group.items, self.group.size)
        for place in range(self.group.size):
            self.old.append(self.table.take_out(self.group.items[place]))

    def late_robot(self) -> int:
        while True:
            robot = self.random.below(self.table.robots)
            if self.delay(robot) > 0:
                return robot

    def passer_by(self, robot: int) -> int:
        """Whoever is on or beside a random place of the robot's path at about the same step, or NOBODY."""
        paths, stays = self.table.paths.items, self.table.stays.items
        path = self.table.path_of[robot]
        at_goal = self.random.below(4) == 0
        place = path + 1 + 2 * (paths[path] - 1 if at_goal else self.random.below(paths[path]))
        vertex, step = paths[place], paths[place + 1]
        degree = self.search.graph.degree(vertex)
        if degree and self.random.below(2):
            vertex = self.search.graph.head[self.search.graph.first[vertex] + self.random.below(degree)]
        stay = self.table.stay_from(vertex, step - 1 - self.random.below(NEAR))
        return stays[stay + ROBOT] if stays[stay + ENTER] <= step + NEAR else NOBODY

    def replan(self, limit: int, fine: int, hope: int) -> bool:
        """Put the group back, one by one. Whether all found a path that keeps the cost within the limit."""
        standing = self.search.standing
        while self.fresh.size < self.group.size:
            robot = self.group.items[self.fresh.size]
            bound = limit - self.table.cost
            for place in range(self.fresh.size + 1, self.group.size):
                arrival = self.table.arrival(self.old.items[place])
                bound -= arrival - (((arrival - self.search.shortest[self.group.items[place]]) * hope) >> 4)
            if robot == self.protected:
                bound = min(bound, self.table.arrival(self.old.items[self.fresh.size]))
            if self.group.size >= LONGEST_CHAIN:
                fine = 0
            path = self.search.find(robot, bound, fine)
            if path == NOBODY or (fine and not self.evict_for(path)):
                return False
            self.table.put_in(robot, path)
            self.fresh.append(path)
            standing[robot] = UNTOUCHABLE
            fine *= 2
        return True

    def evict_for(self, path: int) -> bool:
        """Move the robots in the path's way into the group. False if one has been in it already."""
        self.conflicts.size = 0
        self.table.list_conflicts(path, self.conflicts)
        for place in range(self.conflicts.size):
            robot = self.conflicts.items[place]
            if self.group.holds(robot):
                return False
            self.group.append(robot)
            self.old.append(self.table.take_out(robot))
        return True

    def roll_back(self) -> None:
        standing = self.search.standing
        for place in range(self.fresh.size):
            self.table.take_out(self.group.items[place])
            standing[self.group.items[place]] = 1
        for place in range(self.group.size):
            self.table.put_in(self.group.items[place], self.old.items[place])

    def commit(self) -> None:
        standing = self.search.standing
        for place in range(self.group.size):
            standing[self.group.items[place]] = 1
        self.relay.lock()
        if not self.relay.has_news(self.side) or self.redo_after_news():
            self.relay.publish(self.side, self.table, self.group)
        self.relay.unlock()

    def redo_after_news(self) -> bool:
        """The other thread changed the plan first. Whether this change still fits and still pays."""
        self.roll_back()
        self.relay.catch_up(self.side, self.table)
        old, fresh = self.old.items, self.fresh.items
        for place in range(self.group.size):
            old[place] = self.table.take_out(self.group.items[place])
        self.conflicts.size = 0
        gain, fair = 0, True
        for place in range(self.group.size):
            self.table.list_conflicts(fresh[place], self.conflicts)
            sooner = self.table.arrival(old[place]) - self.table.arrival(fresh[place])
            fair = fair and (sooner >= 0 or self.group.items[place] != self.protected)
            gain += sooner
        fits = fair and gain >= 0 and self.conflicts.size == 0
        for place in range(self.group.size):
            self.table.put_in(self.group.items[place], fresh[place] if fits else old[place])
        return fits
