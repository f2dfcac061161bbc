# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""Improves all robots' moves within the window, by chains of pushes.

One robot takes a better route, and those whose claims it takes must find other routes, for which they may
push in their turn. That is the priority inheritance of PUSH, over several moves as in EPIBT (Yukhnevich and
Andreychuk, 2025). A chain is kept if all have found a route and it saves time in all, so the routes are valid
throughout.
"""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList, Memory
from ppas_ros.planning.randomness import Random
from ppas_ros.planning.timed import fields
from ppas_ros.planning.timed.network import Network
from ppas_ros.planning.windowed.claims import Claims
from ppas_ros.planning.windowed.guidance import Guidance
from ppas_ros.planning.windowed.search import WindowSearch

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER, NOBODY
    from ppas_ros.planning.timed.fields import ARRIVE, REST, VISIT
    from ppas_ros.planning.windowed.fields import (
        FORMER_COST,
        FORMER_COUNT,
        FORMER_FIRST,
        KEPT,
        LINK_SIZE,
        MEMBER,
        PUSH_FROM,
        WORTH,
    )

LONGEST_CHAIN = 24  # robots
FINE, HALVINGS = 3000, 6  # milliseconds for a push, halved up to so often at random from chain to chain
LATE_CHAINS = 70  # in a hundred, whose leader pushes only from a random time on, so that the others have time
GRACE = 300  # milliseconds that a robot has to leave where it is committed, beyond the lag
GAIN = 50  # milliseconds that a chain must save
HOPE = 1000  # that those who are still to be planned are trusted to make good


class Window:
    """Robot i has the `visits` from `firsts[i]` up to `firsts[i + 1]`. With no WORTH, it keeps them."""

    def __init__(
        self,
        network: Network,
        guidance: Guidance,
        visits: IntArray,
        firsts: IntArray,
        wishes: IntArray,
        avoided: list[int],
        window: int,
        lag: int,
        seed: int,
    ) -> None:
        self.robots, self.wishes, self.memory, self.random = len(wishes), wishes, Memory(), Random(seed)
        self.visits = IntList(4 * visits.size)
        for value in visits.ravel().tolist():
            self.visits.append(value)
        self.given = self.visits.size
        self.claims = Claims(network, self.visits, visits[:, fields.NODE], lag)
        self.search = WindowSearch(self.claims, guidance, wishes, avoided, window)
        self.first, self.count = (
            self.memory.copy(firsts[: self.robots] * fields.VISIT),
            self.memory.copy(np.diff(firsts)),
        )
        self.cost, self.grace = self.memory.ints(self.robots, 0), self.memory.ints(self.robots, 0)
        self.chain = IntList()
        for robot in range(self.robots):
            row = self.first[robot] + self.wishes[robot, KEPT] * VISIT
            self.grace[robot] = self.visits.items[row + ARRIVE] + self.visits.items[row + REST] + lag + GRACE
            self.search.firm[robot] = not self.wishes[robot, WORTH]
            self.cost[robot] = self.search.cost(robot, self.first[robot], self.count[robot])
            self.enter(robot)

    def improve(self, order: IntArray, work: int) -> None:
        """Until that much work is spent. First those whose routes end soonest go on, with no push."""
        ends = np.zeros(len(order), np.int32)
        for place in range(len(order)):
            robot = order[place]
            ends[place] = self.visits.items[self.first[robot] + (self.count[robot] - 1) * VISIT + ARRIVE]
        for place in np.argsort(ends, kind="stable")[: np.count_nonzero(ends < self.search.window)].tolist():
            if 4 * self.search.work < 3 * work:
                self.try_chain(order[place], 0)
        while len(order) and self.search.work < work:
            self.try_chain(order[self.random.below(len(order))], 1 + self.random.below(2))

    def changes(self) -> list[tuple[int, IntArray]]:
        """Each robot that has a new route, with that."""
        visits, changes = self.visits.to_array().reshape(-1, VISIT), []
        for robot in range(self.robots):
            if self.first[robot] >= self.given:
                first = self.first[robot] // VISIT
                changes.append((robot, visits[first : first + self.count[robot]]))
        return changes

    def try_chain(self, leader: int, pushes: int) -> None:
        size, fine = self.visits.size, FINE >> self.random.below(HALVINGS)
        self.chain.size = link = 0
        self.lift(
            leader, self.random.below(self.search.window) if self.random.below(100) < LATE_CHAINS else 0
        )
        self.saving = -GAIN * self.wishes[leader, WORTH]
        while link < self.chain.size and self.move(link, min(pushes, 1) if link else pushes, fine):
            link += LINK_SIZE
        is_kept = link == self.chain.size and self.saving >= 0
        for link in range(0, self.chain.size, LINK_SIZE):
            chain = self.chain.items
            robot = chain[link + MEMBER]
            self.search.firm[robot] = False
            if not is_kept:
                self.claims.erase(robot, self.first[robot], self.count[robot], True)
                self.first[robot], self.count[robot] = chain[link + FORMER_FIRST], chain[link + FORMER_COUNT]
                self.cost[robot], self.visits.size = chain[link + FORMER_COST], size
                self.enter(robot)

    def move(self, link: int, pushes: int, fine: int) -> bool:
        """Give a member of the chain its route. Those whom it pushes push others as late as they can."""
        robot, first, search = self.chain.items[link + MEMBER], self.visits.size, self.search
        bound = (
            self.cost[robot]
            + self.saving // self.wishes[robot, WORTH]
            + HOPE * (link + LINK_SIZE < self.chain.size)
        )
        pushes = min(pushes, LONGEST_CHAIN - self.chain.size // LINK_SIZE)
        count = search.find(
            robot,
            self.first[robot],
            max(min(bound, FOREVER), 0),
            pushes,
            fine,
            self.chain.items[link + PUSH_FROM],
        )
        if not count:
            return False
        self.claims.erase(robot, self.first[robot], self.wishes[robot, KEPT] + 1, True)
        self.first[robot], self.count[robot], self.cost[robot] = (
            first,
            count,
            search.cost(robot, first, count),
        )
        saved = self.chain.items[link + FORMER_COST] - self.cost[robot]
        self.saving += saved * self.wishes[robot, WORTH]
        self.enter(robot)
        if search.pushed != NOBODY:
            self.lift(search.pushed, self.claims.first_meeting(first, count, search.pushed) - self.claims.lag)
        if search.also_pushed != NOBODY:
            self.lift(
                search.also_pushed,
                self.claims.first_meeting(first, count, search.also_pushed) - self.claims.lag,
            )
        return True

    def lift(self, robot: int, push_from: int) -> None:
        """It joins the chain, and keeps only the claims that nobody may take."""
        link = self.chain.size
        self.chain.reserve(link + LINK_SIZE)
        self.chain.size, chain = link + LINK_SIZE, self.chain.items
        chain[link + MEMBER], chain[link + PUSH_FROM], chain[link + FORMER_COST] = (
            robot,
            push_from,
            self.cost[robot],
        )
        chain[link + FORMER_FIRST], chain[link + FORMER_COUNT] = self.first[robot], self.count[robot]
        self.claims.erase(robot, self.first[robot], self.count[robot], False)
        self.search.firm[robot] = True

    def enter(self, robot: int) -> None:
        self.claims.enter(
            robot, self.first[robot], self.count[robot], self.wishes[robot, KEPT], self.grace[robot]
        )
