# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""PUSH and FEASIBLE (Algorithms 3 and 4): move a robot one vertex, and those in its way before it.

A push is carried out as the priority inheritance of PIBT (Okumura, Machida, Défago and Tamura, Artificial
Intelligence, 2022). A robot ranks its neighbours and tries them in turn. Whoever stands there moves next,
whatever its own priority, and if it cannot, the first robot goes on to its next choice.
"""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import IntArray, IntList, Memory
from ppas_ros.planning.distances import Distances
from ppas_ros.planning.guides import Guides
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.pps.dependency import Dependencies
from ppas_ros.planning.pps.pairs import Pairs
from ppas_ros.planning.randomness import Random

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY

SUCCESS = 0
PAUSE = 1  # not in this step
FAIL = 2  # waiting would not help


class Pusher:
    """A step is a series of turns, each one robot's or one pair's, with all the pushes that it causes."""

    def __init__(
        self, arrangement: Arrangement, pairs: Pairs, goals: IntArray, distances: Distances, seed: int
    ) -> None:
        self.arrangement = arrangement
        self.graph = arrangement.graph
        self.pairs = pairs
        self.distances = distances
        self.dependencies = Dependencies(arrangement, goals, distances)
        self.guides: Guides | None = None
        self.random = Random(seed)
        self.memory = Memory()
        self.moved = self.memory.ints(len(goals), 0)  # the paper's M: the turn of each robot's last move
        self.pushed = self.memory.ints(len(goals), 0)  # the paper's H: the last turn in which it tried to
        self.demand = self.memory.ints(self.graph.size, 0)  # see `tally_demand`
        self.choices = IntList()  # a stack of (rank, vertex), a few for each level of the recursion
        self.turn = self.step_began = 0

    def begin_step(self) -> None:
        self.begin_turn()
        self.step_began = self.turn

    def begin_turn(self) -> None:
        self.turn += 1

    def has_moved(self, robot: int) -> bool:
        return self.moved[robot] >= self.step_began

    def has_acted(self, robot: int) -> bool:
        """Whether it has moved in this step, or tried to."""
        return self.has_moved(robot) or self.pushed[robot] >= self.step_began

    def advance(self, robot: int, vertex: int) -> None:
        self.arrangement.move(self.arrangement.position[robot], vertex)
        self.moved[robot] = self.turn

    def push(self, robot: int, pusher: int) -> int:
        """PUSH. A robot that is pushed takes any way out; one whose `pusher` is NOBODY would rather wait.

        The latter forms a swap pair with a robot that it cannot get past otherwise.
        """
        self.pushed[robot] = self.turn
        here = self.arrangement.position[robot]
        bottom = self.choices.size
        self.list_choices(robot, pusher)
        outcome = FAIL
        blocker = NOBODY
        while self.choices.size > bottom and outcome != SUCCESS:
            vertex = self.choices.pop()
            self.choices.pop()
            other = self.arrangement.occupant[vertex]
            may_pair = pusher == NOBODY and other != NOBODY and not self.has_acted(other)
            if (
                may_pair
                and self.dependencies.depend(robot, other, here, vertex)
                and self.pairs.setup_swap(robot, other)
            ):
                outcome = PAUSE
                break
            attempt = self.feasible(robot, vertex)
            if attempt == SUCCESS:
                self.advance(robot, vertex)
            elif blocker == NOBODY:
                blocker = other
            outcome = min(outcome, attempt)
        self.choices.size = bottom
        if outcome == FAIL and pusher == NOBODY and blocker != NOBODY:
            self.pairs.setup_swap(robot, blocker)
        return outcome

    def feasible(self, robot: int, vertex: int) -> int:
        """FEASIBLE. On SUCCESS the vertex is empty, and the robot may enter it."""
        if self.arrangement.reserved[vertex]:
            return PAUSE
        other = self.arrangement.occupant[vertex]
        if other == NOBODY:
            return SUCCESS
        if self.has_moved(other):
            return PAUSE
        if self.pushed[other] == self.turn:  # it pushes this robot, or has just found no way out
            return FAIL
        if self.has_acted(other):
            return PAUSE
        self.pairs.dissolve(other)  # CHECK_PRIORITY: a pair that has not had its turn ranks lower
        return self.push(other, robot)

    def list_choices(self, robot: int, pusher: int) -> None:
        """Stack the neighbours worth trying, the best on top."""
        here = self.arrangement.position[robot]
        bottom = self.choices.size
        self.tally_demand(here)
        limit = 1 << 30 if pusher != NOBODY else self.rank(robot, pusher, here)
        for arc in range(self.graph.first[here], self.graph.first[here + 1]):
            vertex = self.graph.head[arc]
            rank = self.rank(robot, pusher, vertex)
            if rank >= limit:
                continue
            place = self.choices.size
            self.choices.append(0)
            self.choices.append(0)
            items = self.choices.items
            while place > bottom and items[place - 2] < rank:
                items[place], items[place + 1] = items[place - 2], items[place - 1]
                place -= 2
            items[place], items[place + 1] = rank, vertex

    def rank(self, robot: int, pusher: int, vertex: int) -> int:
        """How much the robot would like to be on this vertex after the step; lower is better.

        This one order stands for the paper's three push paths: towards the robot's own goal, else with
        the flow of its pusher, else to an empty vertex.
        """
        here = self.arrangement.position[robot]
        progress = self.distances.get(robot, vertex) - self.distances.get(robot, here)
        onward = NOBODY if self.guides is None else self.guides.next_vertex(robot, here)
        if onward != NOBODY and vertex != here:  # on its guide route, a robot would rather wait than leave it
            progress = -2 if vertex == onward else 1
        taken_by = self.arrangement.occupant[vertex]
        if pusher != NOBODY and taken_by != pusher and self.dependencies.depend(pusher, robot, here, vertex):
            progress = 2  # the pusher would follow it there, and the two would have to swap
        demand = min(self.demand[vertex], 15)
        return (((progress + 2) * 16 + demand) * 2 + (taken_by != NOBODY)) * 64 + self.random.below(64)

    def tally_demand(self, here: int) -> None:
        """Let each robot that may come through `here` next name the ways out that it could use.

        A robot that leaves by another way lets it pass. The idea is lacam0's, where it is called hindrance.
        """
        first, last, head = self.graph.first[here], self.graph.first[here + 1], self.graph.head
        self.demand[here] = 0
        for way_out in range(first, last):
            self.demand[head[way_out]] = 0
        for way_in in range(first, last):
            comer = self.arrangement.occupant[head[way_in]]
            if comer != NOBODY and not self.has_moved(comer):
                left = self.distances.get(comer, here)
                for way_out in range(first, last):
                    if way_out != way_in and self.distances.get(comer, head[way_out]) < left:
                        self.demand[head[way_out]] += 1
