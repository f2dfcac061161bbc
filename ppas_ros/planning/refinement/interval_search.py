# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Finds one robot its earliest arrival among the other robots' stays.

This is safe-interval path planning (Phillips and Likhachev, ICRA 2011): A* over the gaps between the stays at
each vertex. One addition: for a fine, a path may run over another robot, which the caller then evicts.
"""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import IntList, Memory
from ppas_ros.planning.frontier import Frontier
from ppas_ros.planning.problem import Problem
from ppas_ros.planning.randomness import Random
from ppas_ros.planning.refinement.stay_table import StayTable

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER, NO_GOAL, NOBODY
    from ppas_ros.planning.refinement.fields import (
        ENTER,
        EVICTED,
        FINE,
        LEAVE,
        NOTE,
        NOTES,
        PARENT,
        ROBOT,
        STATE,
        STAY,
        STEP,
        UNTIL,
        VERTEX,
    )

LATEST = 500_000  # no path arrives later, so that keys fit in 32 bits


class IntervalSearch:
    """Searches one stay table, and writes the paths that it finds there."""

    def __init__(self, problem: Problem, seed: int) -> None:
        robots = len(problem.starts)
        self.graph = problem.graph
        self.distances = problem.distances
        self.deadline = problem.deadline
        self.table = StayTable(self.graph.size, problem.starts)
        self.random = Random(seed)
        self.frontier = Frontier()
        self.states = IntList()
        self.memory = Memory()
        self.starts = self.memory.copy(problem.starts)
        self.goals = self.memory.copy(problem.goals)
        self.shortest = self.memory.copy(problem.distances.at(problem.starts))
        self.standing = self.memory.ints(robots, 1)  # multiplies the fine for evicting each robot
        self.greed = 1  # how many 256ths of the distance left may be lost for a quicker search; at least 1
        self.is_start = self.memory.ints(self.graph.size, 0)
        for robot in range(robots):
            self.is_start[self.starts[robot]] = 1

    def find(self, robot: int, bound: int, fine: int) -> int:
        """A path for a robot that is out of the table, or -1.

        Its arrival and its fines add up to at most `bound`. With a `fine` of zero it runs over nobody.
        """
        self.distance = self.distances.row(robot)
        self.goal = self.goals[robot]
        self.bound = min(bound, LATEST)
        self.fine = fine
        self.side = self.random.below(4)
        self.floor = self.least_final_cost()
        if self.floor > self.bound:
            return NOBODY
        self.states.size = 0
        self.frontier.clear()
        self.tie = 0
        start = self.starts[robot]
        stay = self.table.first_stay[start]
        self.offer(NOBODY, start, 0, stay, 0)
        if fine and stay != self.table.end_stay[start]:
            self.offer(NOBODY, start, 0, stay, 1)
        for turn in range(1, FOREVER):
            state = self.frontier.pop()
            if state < 0 or (turn & 1023 == 0 and self.deadline.passed()):
                break
            note = self.states.items[state + NOTE]
            if note == NOBODY:
                return self.write_path(self.states.items[state + PARENT])
            if self.table.stays.items[note] == state:
                self.table.work = self.table.work + 1
                self.expand(state)
        return NOBODY

    def least_final_cost(self) -> int:
        """A robot cannot stay at its goal until the last visitor has gone, or is evicted."""
        if self.goal == NO_GOAL:
            return 0
        stays = self.table.stays.items
        stay, fines, least = self.table.end_stay[self.goal], 0, FOREVER + 2
        while stay > self.table.first_stay[self.goal] and fines < min(least, LATEST):
            stay -= STAY
            least = min(least, stays[stay + LEAVE] + 2 + fines)
            fines += self.fine * self.standing[stays[stay + ROBOT]] if self.fine else FOREVER + 2
        return min(least, fines)

    def expand(self, state: int) -> None:
        first, head, stays = self.graph.first, self.graph.head, self.table.stays.items
        states = self.states.items
        vertex, step, until = states[state + VERTEX], states[state + STEP], states[state + UNTIL]
        slack = self.bound - states[state + FINE]
        if vertex == self.goal or (self.goal == NO_GOAL and until == FOREVER):
            self.offer_end(state)
        for arc in range(first[vertex], first[vertex + 1]):
            neighbour = head[arc]
            # Robots that are out of the table still stand on their starts at step 0.
            enter = 1 + self.is_start[neighbour] if step == 0 else step + 1
            latest = min(until + 1, slack - self.distance[neighbour])
            if enter > latest:
                continue
            # Always favouring the same side within one search keeps paths straight.
            self.tie = (arc - first[vertex] + self.side) & 3
            stay = self.table.stay_from(neighbour, enter)
            if self.fine and enter > stays[stay + ENTER] - 2:
                if enter <= stays[stay + STAY + ENTER] - 2:
                    self.offer(state, neighbour, enter, stay, 1)
                elif enter < latest:
                    self.offer(state, neighbour, enter + 1, stay + STAY, 1)
            while enter <= latest:
                if enter <= stays[stay + ENTER] - 2:
                    self.offer(state, neighbour, enter, stay, 0)
                enter = stays[stay + LEAVE] + 2
                stay += STAY

    def offer(self, parent: int, vertex: int, step: int, stay: int, evicts: int) -> None:
        """Queue entering the gap before `stay`, which reaches on to the next stay if this one is evicted."""
        stays, states = self.table.stays.items, self.states.items
        fines, evicted = 0, NOBODY
        if parent != NOBODY:
            fines, evicted = states[parent + FINE], states[parent + EVICTED]
        if evicts and stays[stay + ROBOT] != evicted:
            evicted = stays[stay + ROBOT]
            fines += self.fine * self.standing[evicted]
        # A note left by an earlier search is told apart by not being pointed back at.
        note = stay + NOTES + evicts
        rival = stays[note]
        current = 0 <= rival < self.states.size and rival % STATE == 0 and states[rival + NOTE] == note
        if current and states[rival + STEP] + states[rival + FINE] <= step + fines:
            return
        left = self.distance[vertex]
        cost = max(step + left, self.floor) + fines
        if cost > self.bound:
            return
        state = self.new_state(parent, note)
        states = self.states.items
        states[state + VERTEX], states[state + STEP] = vertex, step
        states[state + UNTIL] = stays[stay + STAY * evicts + ENTER] - 2
        states[state + FINE], states[state + EVICTED] = fines, evicted
        stays[note] = state
        self.frontier.push(1024 * cost + 4 * self.greed * left + self.tie, state)

    def offer_end(self, state: int) -> None:
        """Queue staying at this vertex for good, which evicts all who come later."""
        stays, states = self.table.stays.items, self.states.items
        cost = states[state + STEP] + states[state + FINE]
        if states[state + UNTIL] < FOREVER:
            if not self.fine:
                return
            stay = self.table.end_stay[self.goal] - STAY
            while stay >= self.table.first_stay[self.goal] and stays[stay + ENTER] > states[state + UNTIL]:
                cost += self.fine * self.standing[stays[stay + ROBOT]]
                stay -= STAY
        if cost <= self.bound:
            self.frontier.push(1024 * cost, self.new_state(state, NOBODY))

    def new_state(self, parent: int, note: int) -> int:
        state = self.states.size
        if state + STATE > self.states.capacity:
            self.states.reserve(state + STATE)
        self.states.size = state + STATE
        self.states.items[state + PARENT], self.states.items[state + NOTE] = parent, note
        return state

    def write_path(self, last: int) -> int:
        states = self.states.items
        length, state = 0, last
        while state != NOBODY:
            length += 1
            state = states[state + PARENT]
        path = self.table.paths.size
        self.table.paths.reserve(path + 1 + 2 * length)
        self.table.paths.size = path + 1 + 2 * length
        paths = self.table.paths.items
        paths[path] = length
        for place in range(path + 2 * length, path, -2):
            paths[place - 1], paths[place] = states[last + VERTEX], states[last + STEP]
            last = states[last + PARENT]
        return path
