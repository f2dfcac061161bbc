# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Judges a plan by the rules alone, sharing no logic with what made it."""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, Memory
from ppas_ros.planning.flat_graph import FlatGraph

if not cython.compiled:
    from ppas_ros.planning.constants import NO_GOAL, NOBODY


def first_fault(graph: FlatGraph, starts: IntArray, goals: IntArray, plan: IntArray, following: bool) -> str:
    """Why the plan is invalid, or an empty string.

    With `following`, a robot may enter a vertex as another leaves it, unless their moves close a ring.
    """
    if plan.ndim != 2 or len(plan) == 0 or plan.shape[1] != len(starts):
        return "the plan does not have one path for each robot"
    if plan.size and (plan.min() < 0 or plan.max() >= graph.size):
        return "the plan uses a vertex that is not in the graph"
    if (astray := np.flatnonzero(plan[0] != starts)).size:
        return f"robot {astray[0]} does not begin at its start"
    if (astray := np.flatnonzero((plan[-1] != goals) & (goals != NO_GOAL))).size:
        return f"robot {astray[0]} does not end at its goal"
    if len(set(starts.tolist())) < len(starts):
        return "step 0: two robots share a vertex"
    referee = Referee(graph, plan, following)
    for step in range(1, len(plan)):
        if fault := referee.judge(step):
            return f"step {step}: {fault}"
    return ""


class Referee:
    """Follows a plan step by step, and knows who stands where."""

    def __init__(self, graph: FlatGraph, plan: IntArray, following: bool) -> None:
        self.graph = graph
        self.following = following
        self.robots = plan.shape[1]
        self.memory = Memory()
        self.plan = self.memory.share(np.ascontiguousarray(plan, np.int32))
        self.occupant = self.memory.ints(graph.size, NOBODY)
        self.followed = self.memory.ints(self.robots, NOBODY)
        for robot in range(self.robots):
            self.occupant[self.plan[robot]] = robot

    def judge(self, step: int) -> str:
        before, after = (step - 1) * self.robots, step * self.robots
        for robot in range(self.robots):
            source, target = self.plan[before + robot], self.plan[after + robot]
            if source != target and self.graph.arc(source, target) < 0:
                return f"robot {robot} follows no edge"
            self.followed[robot] = NOBODY if source == target else self.occupant[target]
        for robot in range(self.robots):
            self.occupant[self.plan[before + robot]] = NOBODY
        for robot in range(self.robots):
            target = self.plan[after + robot]
            if self.occupant[target] != NOBODY:
                return f"robots {self.occupant[target]} and {robot} share a vertex"
            self.occupant[target] = robot
        for robot in range(self.robots):
            if self.followed[robot] != NOBODY and not self.following:
                return f"robot {robot} enters a vertex that robot {self.followed[robot]} is only now leaving"
            if self.closes_ring(robot):
                return f"robot {robot} exchanges places or rotates in a closed ring"
        return ""

    def closes_ring(self, first: int) -> bool:
        """Forgets the links that it walks, so that a step costs one pass in all."""
        robot = first
        while self.followed[robot] != NOBODY:
            leader = self.followed[robot]
            self.followed[robot] = NOBODY
            if leader == first:
                return True
            robot = leader
        return False
