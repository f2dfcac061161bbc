# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Spaces a plan, so that no robot enters a vertex that was occupied at the step before.

A plan is an int32 array `plan[step, robot]` of vertices.
"""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList, Ints, Memory

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY


def space(plan: IntArray, vertex_count: int) -> IntArray:
    """Make each move at the first step at which its target has been empty for a step.

    Every robot keeps its route, and every vertex the order of its visitors, so a spaced plan never gets
    worse. A closed ring cannot be spaced: its robots still move together, which the validator refuses.
    """
    return retime(plan, vertex_count, 1)


def retime(plan: IntArray, vertex_count: int, gap: int) -> IntArray:
    """Make each move as early as leaves `gap` empty steps between two robots' stays at a vertex."""
    steps, robots = len(plan), plan.shape[1]
    assigner = StepAssigner(robots, vertex_count, gap)
    assigner.read(np.ascontiguousarray(plan, np.int32), steps)
    return plan_from_moves(plan[0], assigner.moves.to_array())


def plan_from_moves(starts: IntArray, moves: IntArray) -> IntArray:
    """The plan in which the robots make these moves, given as a flat run of (step, robot, vertex)."""
    plan = np.full((moves[::3].max(initial=0) + 1, len(starts)), NOBODY, np.int32)
    plan[0] = starts
    plan[moves[::3], moves[1::3]] = moves[2::3]
    memory = Memory()
    fill_waits(memory.share(plan), len(starts), plan.size)
    return plan


def fill_waits(plan: Ints, robots: int, size: int) -> None:
    for place in range(robots, size):
        if plan[place] == NOBODY:
            plan[place] = plan[place - robots]


def arrivals(plan: IntArray) -> IntArray:
    """The step of each robot's last move. Their sum is the plan's cost."""
    away = plan[::-1] != plan[-1]
    last: IntArray = np.where(away.any(axis=0), len(plan) - away.argmax(axis=0), 0).astype(np.int32)
    return last


class StepAssigner:
    """Gives each move of a plan its earliest step, one step of the plan after another."""

    def __init__(self, robots: int, vertex_count: int, gap: int) -> None:
        self.robots = robots
        self.gap = gap
        self.moves = IntList()
        self.memory = Memory()
        self.last_move = self.memory.ints(robots, 0)
        self.open_from = self.memory.ints(vertex_count, 0)
        self.leaving = self.memory.ints(vertex_count, NOBODY)  # who has yet to leave it in this step
        self.train = self.memory.ints(robots, 0)

    def read(self, plan: IntArray, steps: int) -> None:
        self.plan = self.memory.share(plan)
        for step in range(1, steps):
            self.before = (step - 1) * self.robots
            self.after = step * self.robots
            for robot in range(self.robots):
                if self.plan[self.before + robot] != self.plan[self.after + robot]:
                    self.leaving[self.plan[self.before + robot]] = robot
            for robot in range(self.robots):
                if self.leaving[self.plan[self.before + robot]] == robot:
                    self.time_train(robot)

    def time_train(self, last: int) -> None:
        """Time this robot's move and those of the robots that it follows, the leader first."""
        length = 0
        robot = last
        while robot != NOBODY:
            self.train[length] = robot
            length += 1
            self.leaving[self.plan[self.before + robot]] = NOBODY
            robot = self.leaving[self.plan[self.after + robot]]
        if self.plan[self.after + self.train[length - 1]] == self.plan[self.before + last]:
            together = 0
            for place in range(length):
                together = max(together, self.last_move[self.train[place]] + 1)
            for place in range(length):
                self.record(self.train[place], together)
            return
        for place in range(length - 1, -1, -1):
            robot = self.train[place]
            self.record(robot, max(self.last_move[robot] + 1, self.open_from[self.plan[self.after + robot]]))

    def record(self, robot: int, step: int) -> None:
        self.last_move[robot] = step
        self.open_from[self.plan[self.before + robot]] = step + self.gap
        self.moves.append(step)
        self.moves.append(robot)
        self.moves.append(self.plan[self.after + robot])
