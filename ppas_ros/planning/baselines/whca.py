# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""The solver `whca`: windowed hierarchical cooperative A*.

Problem: take robots to their goals by planning one at a time, `window` steps ahead, round those planned
before. All then drive half the window, and the order is drawn anew among robots of equal priority.
Guarantee: a plan that it returns is valid. It is neither complete nor optimal, and gives up when the
robots have long come no nearer their goals.
Paper: Silver, Cooperative Pathfinding, AIIDE 2005. The planner's distance tables are its heuristic.
"""

from __future__ import annotations

import cython
import numpy as np
from numpy.random import default_rng  # here, or the first plan would pay for loading it

from ppas_ros.model.errors import InputError
from ppas_ros.planning.arrays import IntArray, Memory
from ppas_ros.planning.baselines.reservations import MOST_CELLS, Reservations
from ppas_ros.planning.frontier import Frontier
from ppas_ros.planning.pps.compaction import LARGEST_PLAN
from ppas_ros.planning.problem import NoPlanError, Problem, Solution, check_time, listed
from ppas_ros.planning.randomness import Random
from ppas_ros.planning.result import Status

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY

LONGEST_WINDOW = 1000
PATIENCE = 50  # rounds without progress
RETRIES = 10  # in one round, each with a robot that was trapped put first


def solve_whca(problem: Problem) -> Solution:
    longest = min(LONGEST_WINDOW, MOST_CELLS // problem.graph.size - 1)
    if problem.window > longest:
        raise InputError(f"on this graph whca takes a window of up to {longest} steps, not {problem.window}")
    window = Window(problem)
    generator = default_rng(problem.seed % 2**64)
    urgency = -np.array(problem.priorities, float)
    driven = [problem.starts[np.newaxis]]
    stride = (problem.window + 1) // 2
    least, patience = np.inf, 0
    while (left := problem.distances.at(driven[-1][-1])).any():
        least, patience = (left.sum(), PATIENCE) if left.sum() < least else (least, patience - 1)
        if patience == 0 or len(driven) * stride * len(left) > LARGEST_PLAN:
            names = listed(problem.names, np.flatnonzero(left).tolist())
            raise NoPlanError(Status.GAVE_UP, f"with a window of {problem.window}, {names} did not get home")
        order = np.lexsort((generator.random(len(left)), urgency)).tolist()
        for _ in range(RETRIES):
            trapped = window.plan_all(driven[-1][-1], order)
            check_time(problem.deadline)
            if trapped == NOBODY:
                driven.append(window.plan[1 : stride + 1].copy())
                break
            order.remove(trapped)
            order.insert(0, trapped)
    return Solution(np.concatenate(driven), "whca")


class Window:
    """Plans the next steps of all robots into `plan[step, robot]`."""

    def __init__(self, problem: Problem) -> None:
        self.graph = problem.graph
        self.distances = problem.distances
        self.deadline = problem.deadline
        self.length = problem.window
        self.robots = len(problem.starts)
        self.random = Random(problem.seed)
        self.frontier = Frontier()
        self.reservations = Reservations(self.graph.size)
        self.plan: IntArray = np.zeros((self.length + 1, self.robots), np.int32)
        self.memory = Memory()
        self.vertices = self.memory.share(self.plan)
        # By state, which is step * vertices + vertex. A state is new unless `seen` has this search's stamp.
        states = (self.length + 1) * self.graph.size
        self.seen = self.memory.ints(states, 0)
        self.cost = self.memory.ints(states, 0)
        self.came_from = self.memory.ints(states, 0)
        self.stamp = 0

    def plan_all(self, positions: IntArray, order: list[int]) -> int:
        """Returns the first robot that those before it leave no way to go, or NOBODY."""
        self.plan[0] = positions
        self.reservations.reset(self.length)
        for robot in order:
            if not self.search(robot):
                return robot
            self.reservations.add(self.vertices, self.robots, robot)
        return NOBODY

    def search(self, robot: int) -> bool:
        """A* over vertices and steps. A step costs one, except for a wait at the goal."""
        size = self.graph.size
        self.stamp += 1
        self.frontier.clear()
        state = self.vertices[robot]
        self.cost[state] = 0
        while 0 <= state < self.length * size and not self.deadline.passed():
            tail = state % size
            degree = self.graph.degree(tail)
            self.extend(robot, state, tail)
            turn = self.random.below(degree)  # or the same tie would be broken the same way in every round
            for arc in range(degree):
                self.extend(robot, state, self.graph.head[self.graph.first[tail] + (arc + turn) % degree])
            state = self.frontier.pop()
        if state < self.length * size:
            return False
        for step in range(self.length, 0, -1):
            self.vertices[step * self.robots + robot] = state % size
            state = self.came_from[state]
        return True

    def extend(self, robot: int, state: int, head: int) -> None:
        step, tail = state // self.graph.size, state % self.graph.size
        reached = (step + 1) * self.graph.size + head
        distance = self.distances.get(robot, head)
        cost = self.cost[state] + (head != tail or distance > 0)
        is_new = self.seen[reached] != self.stamp or cost < self.cost[reached]
        if is_new and not self.reservations.blocks(step, tail, head):
            self.seen[reached], self.cost[reached], self.came_from[reached] = self.stamp, cost, state
            self.frontier.push((cost + distance + 1) * self.length - step, reached)  # ties: the later step
