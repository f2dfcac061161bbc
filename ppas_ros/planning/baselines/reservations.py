# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""The reservation table of `whca` and `oda`: which vertex is taken when, and where its robot goes next."""

from __future__ import annotations

import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList, Ints, Memory
from ppas_ros.planning.problem import NoPlanError
from ppas_ros.planning.result import Status

MOST_CELLS = 25_000_000  # steps times vertices


class Reservations:
    """Holds paths that all end at step `last`. Their robots stay where they are from then on."""

    def __init__(self, vertex_count: int) -> None:
        self.size = vertex_count
        self.marked = IntList()
        self.room = 0
        self.reset(0)

    def reset(self, last: int) -> None:
        """Forget every path."""
        while self.marked.size:
            self.onward[self.marked.pop()] = 0
        if last >= MOST_CELLS // self.size:
            raise NoPlanError(Status.GAVE_UP, f"a table of {last} steps on this graph takes too much memory")
        if last >= self.room:
            self.room = min(2 * last + 1, MOST_CELLS // self.size)
            self.memory = Memory()
            # One more than the vertex to which the robot goes next, so that zero is a free cell.
            self.onward: Ints = self.memory.ints(self.room * self.size, 0)
        self.last = last
        self.path_count = 0

    def add(self, plan: Ints, robots: int, robot: int) -> None:
        """Reserve one robot's path of a flat `plan[step, robot]`."""
        for step in range(self.last + 1):
            cell = step * self.size + plan[step * robots + robot]
            self.onward[cell] = plan[min(step + 1, self.last) * robots + robot] + 1
            self.marked.append(cell)
        self.path_count += 1

    def blocks(self, step: int, tail: int, head: int) -> bool:
        """Whether a move or wait that begins at `step` meets a robot, exchanges places or closes a ring."""
        if self.onward[min(step + 1, self.last) * self.size + head]:
            return True
        row = min(step, self.last) * self.size
        for _ in range(self.path_count):
            head = self.onward[row + head] - 1
            if head < 0 or head == tail:
                return head == tail
        return False

    def blocks_stay(self, step: int, vertex: int) -> bool:
        """Whether a robot comes to this vertex at any time after `step`."""
        step = min(step + 1, self.last)
        while step <= self.last and not self.onward[step * self.size + vertex]:
            step += 1
        return step <= self.last

    def hold(self, plan: IntArray) -> None:
        """Hold just these paths, which may collide with each other."""
        self.reset(len(plan) - 1)
        memory = Memory()
        vertices, robots = memory.share(np.ascontiguousarray(plan)), plan.shape[1]
        for robot in range(robots):
            self.add(vertices, robots, robot)

    def first_clash(self, plan: IntArray) -> tuple[int, int] | None:
        """The first robot whose path is blocked by those before it, and the step. Uses up the table."""
        self.reset(len(plan) - 1)
        memory = Memory()
        vertices, robots = memory.share(np.ascontiguousarray(plan)), plan.shape[1]
        for robot in range(robots):
            for step in range(self.last):
                if self.blocks(step, vertices[step * robots + robot], vertices[(step + 1) * robots + robot]):
                    return robot, step
            self.add(vertices, robots, robot)
        return None
