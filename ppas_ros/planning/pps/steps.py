# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""PARALLEL_PUSH_AND_SWAP (Algorithm 1): in each step every robot pushes or swaps, in order of priority.

Problem: take robots on a graph from their starts to their goals, many moving at once.
Guarantee: the loop ends, with every robot home or at a stall. `escape.py` finishes from any stall.
Paper: Sajid, Luna and Bekris, Multi-Agent Pathfinding with Simultaneous Execution of Single-Agent
Primitives, SoCS 2012. docs/algorithm.md lists the departures from it.
"""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import IntArray, Memory
from ppas_ros.planning.guides import Guides
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.pps.pairs import Pairs
from ppas_ros.planning.pps.push import Pusher
from ppas_ros.planning.pps.swap import Swapper
from ppas_ros.planning.problem import Problem

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY

PATIENCE = 64  # steps without progress, at the least, that make a stall


class Steps:
    def __init__(self, problem: Problem, order: IntArray, seed: int, guides: Guides | None = None) -> None:
        """`order` lists the robots, the highest priority first."""
        self.arrangement = Arrangement(problem.graph, problem.starts)
        self.pairs = Pairs(self.arrangement, problem.deadline)
        self.pusher = Pusher(self.arrangement, self.pairs, problem.goals, problem.distances, seed)
        self.pusher.guides = guides
        self.swapper = Swapper(self.pusher)
        self.distances = problem.distances
        self.deadline = problem.deadline
        self.memory = Memory()
        self.order = self.memory.copy(order)
        self.home = self.memory.ints(len(order), 0)
        self.away = self.farthest = self.remaining = 0
        self.work = 0  # robots times steps

    def parallel_push_and_swap(self) -> bool:
        """Whether all robots got home. If not, the arrangement is left where they were nearest to it."""
        self.take_stock()
        least, moves_until_least, swaps_until_least = self.remaining, 0, 0
        patience = PATIENCE + 4 * self.farthest
        while self.remaining > 0:
            if patience == 0 or self.deadline.passed():
                self.arrangement.undo(moves_until_least)
                self.arrangement.swaps = swaps_until_least
                self.arrangement.heed_reservations = False
                return False
            self.step()
            self.take_stock()
            patience -= 1
            if patience < PATIENCE // 2 + 2 * self.farthest:  # a stall is near, and guides may be its cause
                self.pusher.guides = None
            if self.remaining < least:
                least, moves_until_least = self.remaining, self.arrangement.move_count()
                swaps_until_least = self.arrangement.swaps
                patience = PATIENCE + 4 * self.farthest + 4 * self.away
        return True

    def step(self) -> int:
        arrangement, pusher, partner = self.arrangement, self.pusher, self.pairs.partner
        pusher.begin_step()
        self.swapper.play(0)
        for place in range(arrangement.robot_count):
            robot = self.order[place]
            here = arrangement.position[robot]
            if pusher.has_acted(robot) or arrangement.reserved[here]:
                continue
            if partner[robot] == NOBODY and self.distances.get(robot, here) > 0:
                pusher.begin_turn()
                pusher.push(robot, NOBODY)
            if partner[robot] != NOBODY:
                pusher.begin_turn()
                self.swapper.swap(robot)
        self.work += arrangement.robot_count
        self.deadline.spend(arrangement.robot_count)
        return 0

    def take_stock(self) -> None:
        """Measure what is left to do, and send the robots that are home (the paper's U) to the back.

        So a robot's priority rises for as long as it is away from its goal, as it does in PIBT.
        """
        self.away = self.farthest = self.remaining = home = 0
        for place in range(self.arrangement.robot_count):
            robot = self.order[place]
            distance = self.distances.get(robot, self.arrangement.position[robot])
            if distance > 0 or self.pairs.partner[robot] != NOBODY:
                self.order[self.away] = robot
                self.away += 1
                self.remaining += distance
                self.farthest = max(self.farthest, distance)
            else:
                self.home[home] = robot
                home += 1
        for place in range(home):
            self.order[self.away + place] = self.home[place]
