# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""A spaced plan held so that single robots can be taken out and put back quickly.

The spacing rule needs no edge checks: two robots' stays at a vertex have an empty step between them. So one
that leaves after step t lets the next enter at t + 2.
"""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList, Ints, Memory
from ppas_ros.planning.spacing import plan_from_moves

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER, NOBODY
    from ppas_ros.planning.refinement.fields import ENTER, LEAVE, ROBOT, STAY


class StayTable:
    """Each robot's path, and each vertex's stays in order of time.

    A path is an offset into `paths`, where its number of stays is followed by (vertex, step entered) for
    each. `path_of[robot]` is -1 while the robot is out. Paths never change, so an old one can be put back.

    A stay is an offset into `stays`, to a record with the fields of fields.py. A vertex's stays run from
    `first_stay[vertex]` to `end_stay[vertex]`, which is a sentinel that enters after FOREVER.
    """

    def __init__(self, vertex_count: int, starts: IntArray) -> None:
        self.starts = starts
        self.robots = len(starts)
        self.cost = 0
        self.work = 0  # stays written and states searched: a clock that runs the same on every machine
        self.live = 0  # how much of `paths` is in use
        self.memory = Memory()
        self.paths = IntList()
        self.spare = IntList()
        self.path_of = self.memory.ints(self.robots, NOBODY)
        self.stays = IntList(STAY * vertex_count)
        self.stays.size = STAY * vertex_count
        self.first_stay = self.memory.copy(STAY * np.arange(vertex_count))
        self.end_stay = self.memory.copy(STAY * np.arange(vertex_count))
        self.room = self.memory.ints(vertex_count, 0)
        for vertex in range(vertex_count):
            self.write_stay(STAY * vertex, FOREVER + 2, FOREVER, NOBODY)

    def load(self, plan: IntArray) -> None:
        """Put every robot in, from a spaced plan."""
        memory = Memory()
        places, steps = memory.share(np.ascontiguousarray(plan.T)), len(plan)
        with cython.nogil:
            self.load_rows(places, steps)

    def load_rows(self, places: Ints, steps: int) -> None:
        for robot in range(self.robots):
            path = self.paths.size
            self.paths.append(0)
            for step in range(steps):
                if step == 0 or places[robot * steps + step] != places[robot * steps + step - 1]:
                    self.paths.append(places[robot * steps + step])
                    self.paths.append(step)
            self.paths.items[path] = (self.paths.size - path) >> 1
            self.put_in(robot, path)

    def to_plan(self) -> IntArray:
        moves = IntList()
        for robot in range(self.robots):
            path = self.path_of[robot]
            for place in range(1, self.paths.items[path]):
                moves.append(self.paths.items[path + 2 * place + 2])
                moves.append(robot)
                moves.append(self.paths.items[path + 2 * place + 1])
        return plan_from_moves(self.starts, moves.to_array())

    def arrival(self, path: int) -> int:
        return self.paths.items[path + 2 * self.paths.items[path]]

    def stay_from(self, vertex: int, step: int) -> int:
        """The vertex's first stay that is not safely over by this step."""
        stays, stay = self.stays.items, self.first_stay[vertex]
        count = (self.end_stay[vertex] - stay) // STAY
        while count > 4:
            half = count >> 1
            stay += STAY * half * (stays[stay + STAY * (half - 1) + LEAVE] + 2 <= step)
            count -= half
        while stays[stay + LEAVE] + 2 <= step:
            stay += STAY
        return stay

    def list_conflicts(self, path: int, robots: IntList) -> None:
        """Add to `robots` those whose stays the path comes too near, unless they are there already."""
        paths, stays = self.paths.items, self.stays.items
        end = path + 1 + 2 * paths[path]
        for place in range(path + 1, end, 2):
            leave = paths[place + 3] - 1 if place + 2 < end else FOREVER
            stay = self.stay_from(paths[place], paths[place + 1])
            while stays[stay + ENTER] < leave + 2:
                if not robots.holds(stays[stay + ROBOT]):
                    robots.append(stays[stay + ROBOT])
                stay += STAY

    def put_in(self, robot: int, path: int) -> None:
        """The robot must be out, and the path free of conflicts."""
        paths = self.paths.items
        end = path + 1 + 2 * paths[path]
        for place in range(path + 1, end, 2):
            vertex, enter = paths[place], paths[place + 1]
            if self.room[vertex] == 0:
                self.widen(vertex)
            stays, stay = self.stays.items, self.end_stay[vertex]
            while stay >= self.first_stay[vertex] and stays[stay + ENTER] > enter:
                self.write_stay(stay + STAY, stays[stay + ENTER], stays[stay + LEAVE], stays[stay + ROBOT])
                stay -= STAY
            self.write_stay(stay + STAY, enter, paths[place + 3] - 1 if place + 2 < end else FOREVER, robot)
            self.end_stay[vertex] += STAY
            self.room[vertex] -= 1
        self.path_of[robot] = path
        self.cost += self.arrival(path)
        self.live += end - path
        self.work += paths[path]

    def take_out(self, robot: int) -> int:
        """Returns the path that it had."""
        paths, stays, path = self.paths.items, self.stays.items, self.path_of[robot]
        end = path + 1 + 2 * paths[path]
        for place in range(path + 1, end, 2):
            vertex = paths[place]
            stay = self.stay_from(vertex, paths[place + 1])
            while stay < self.end_stay[vertex]:
                stay += STAY
                self.write_stay(stay - STAY, stays[stay + ENTER], stays[stay + LEAVE], stays[stay + ROBOT])
            self.end_stay[vertex] -= STAY
            self.room[vertex] += 1
        self.path_of[robot] = NOBODY
        self.cost -= self.arrival(path)
        self.live -= end - path
        self.work += paths[path]
        return path

    def write_stay(self, stay: int, enter: int, leave: int, robot: int) -> None:
        stays = self.stays.items
        stays[stay + ENTER], stays[stay + LEAVE], stays[stay + ROBOT] = enter, leave, robot

    def widen(self, vertex: int) -> None:
        """Move the vertex's stays to the end of the store, with room for as many again."""
        old, new = self.first_stay[vertex], self.stays.size
        used = self.end_stay[vertex] + STAY - old
        self.room[vertex] = used // STAY + 2
        size = new + used + STAY * self.room[vertex]
        self.stays.reserve(size)
        self.stays.size = size
        for field in range(used):
            self.stays.items[new + field] = self.stays.items[old + field]
        self.first_stay[vertex] = new
        self.end_stay[vertex] = new + used - STAY

    def tidy(self) -> None:
        """Now and then forget the paths that are not in use. Offsets held elsewhere become void."""
        if self.paths.size < 2 * self.live + 10000:
            return
        self.spare.size = 0
        for robot in range(self.robots):
            if self.path_of[robot] != NOBODY:
                self.path_of[robot] = copy_path(self.paths, self.path_of[robot], self.spare)
        for place in range(self.spare.size):
            self.paths.items[place] = self.spare.items[place]
        self.paths.size = self.spare.size


def copy_path(source: IntList, path: int, target: IntList) -> int:
    """Append a path to another store; returns its offset there."""
    copy, size = target.size, 1 + 2 * source.items[path]
    target.reserve(copy + size)
    target.size += size
    for place in range(size):
        target.items[copy + place] = source.items[path + place]
    return copy
