# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Guide routes: a way to each robot's goal that avoids crowds and oncoming traffic.

Robots are routed one after another, each paying for the traffic of those before it, so that opposite
streams settle in different lanes (after Chen, Harabor, Li and Stuckey, AAAI 2024). The routes ignore time
and bind nobody: the solver only prefers them, as lacam3 does its scattered paths.
"""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntList, Memory
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.frontier import Frontier
from ppas_ros.planning.problem import Problem
from ppas_ros.planning.randomness import Random

if not cython.compiled:
    from ppas_ros.planning.constants import NO_GOAL, NOBODY, UNREACHABLE

# What an arc costs, in 64ths of a step.
STEP = 64
ONCOMING = 32  # more for each route that uses it the other way
CROWDING = 2  # more for each route through its tail
PARKING = 64  # more if its tail is a goal, from which a robot may have to be pushed
HASTE = 96  # the heuristic's price of a step; above STEP, for a quicker search
PASSES = 2  # in the second, the first robots see the traffic of the last
MOST_WORK = 30_000_000  # vertices expanded in all, some seconds; a huge fleet needs the rest for its plan


class Guides:
    """Each robot's route, as a small hash table of (vertex, next vertex)."""

    def __init__(self, robots: int) -> None:
        self.memory = Memory()
        self.start = self.memory.ints(robots, 0)
        self.mask = self.memory.ints(robots, 0)
        self.pairs = IntList()
        self.pairs.append(NOBODY)  # the empty table of every robot without a route
        self.pairs.append(NOBODY)

    def next_vertex(self, robot: int, vertex: int) -> int:
        """Where the robot's route goes on from this vertex; -1 off the route and at its end."""
        return self.pairs.items[self.place_of(robot, vertex) + 1]

    def place_of(self, robot: int, vertex: int) -> int:
        bucket = ((vertex & 0xFFFFF) * 1237) >> 3
        while True:
            place = self.start[robot] + 2 * (bucket & self.mask[robot])
            if self.pairs.items[place] == vertex or self.pairs.items[place] == NOBODY:
                return place
            bucket += 1

    def open_route(self, robot: int, length: int) -> None:
        buckets = 2
        while buckets < 2 * length:
            buckets *= 2
        self.start[robot] = self.pairs.size
        self.mask[robot] = buckets - 1
        for _ in range(2 * buckets):
            self.pairs.append(NOBODY)

    def add_move(self, robot: int, vertex: int, onward: int) -> None:
        place = self.place_of(robot, vertex)
        self.pairs.items[place] = vertex
        self.pairs.items[place + 1] = onward


def plan_guides(problem: Problem, most_work: int = MOST_WORK) -> Guides:
    """The same seed gives the same routes. Robots not reached by the deadline or within the work get none.

    A robot keeps the route that the problem gives it, and the others pay for its traffic.
    """
    router = Router(problem)
    for robot, way in enumerate(problem.guides):
        if way:
            router.adopt(robot, list(way))
    router.route_all(problem.deadline, most_work)
    return router.guides


class Router:
    """Weighted A* over arcs whose toll rises with the traffic routed so far."""

    def __init__(self, problem: Problem) -> None:
        self.graph = problem.graph
        self.distances = problem.distances
        self.robots = len(problem.starts)
        self.random = Random(problem.seed)
        self.guides = Guides(self.robots)
        self.frontier = Frontier()
        self.memory = Memory()
        self.starts = self.memory.copy(problem.starts)
        self.goals = self.memory.copy(problem.goals)
        self.order = self.memory.copy(np.arange(self.robots))
        self.adopted = self.memory.ints(self.robots, 0)
        is_goal = np.zeros(self.graph.size, np.int32)
        is_goal[problem.goals[problem.goals != NO_GOAL]] = 1
        self.toll = self.memory.copy(is_goal[self.graph.tail_array] * PARKING + STEP)
        self.searches = self.work = 0
        self.seen_in = self.memory.ints(self.graph.size, 0)  # the last search that reached each vertex
        self.cost = self.memory.ints(self.graph.size, 0)
        self.parent = self.memory.ints(self.graph.size, 0)

    def route_all(self, deadline: Deadline, most_work: int) -> None:
        self.random.shuffle(self.order, self.robots)
        for place in range(PASSES * self.robots):
            if self.work >= most_work or deadline.passed():
                return
            robot = self.order[place % self.robots]
            if not self.adopted[robot] and 0 < self.distances.get(robot, self.starts[robot]) < UNREACHABLE:
                self.charge(robot, -1)
                self.search(robot)
                self.record(robot)
                self.charge(robot, 1)

    def adopt(self, robot: int, way: list[int]) -> None:
        """A vertex leads on as at the way's last visit to it, which leaves out loops. A gap is no move."""
        self.guides.open_route(robot, len(way))
        for place in range(len(way)):
            vertex, onward = way[place], way[min(place + 1, len(way) - 1)]
            is_move = vertex != self.goals[robot] and self.graph.arc(vertex, onward) >= 0
            self.guides.add_move(robot, vertex, onward if is_move else NOBODY)
        self.adopted[robot] = 1
        self.charge(robot, 1)

    def charge(self, robot: int, sign: int) -> None:
        """Add the robot's route to the tolls, or with a sign of -1 take it off."""
        vertex = self.starts[robot]
        onward = self.guides.next_vertex(robot, vertex)
        while onward != NOBODY:
            for arc in range(self.graph.first[onward], self.graph.first[onward + 1]):
                self.toll[arc] += sign * (CROWDING + ONCOMING * (self.graph.head[arc] == vertex))
            vertex = onward
            onward = self.guides.next_vertex(robot, vertex)

    def search(self, robot: int) -> None:
        first, head, distance = self.graph.first, self.graph.head, self.distances.row(robot)
        vertex = self.starts[robot]
        self.searches += 1
        self.seen_in[vertex] = self.searches
        self.cost[vertex] = 0
        self.frontier.clear()
        while vertex != self.goals[robot]:
            so_far = self.cost[vertex]
            if so_far >= 0:
                self.cost[vertex] = -1  # closed
                self.work += 1
                for arc in range(first[vertex], first[vertex + 1]):
                    neighbour, cost = head[arc], so_far + self.toll[arc]
                    if self.seen_in[neighbour] != self.searches or cost < self.cost[neighbour]:
                        self.seen_in[neighbour] = self.searches
                        self.cost[neighbour] = cost
                        self.parent[neighbour] = vertex
                        self.frontier.push(cost + HASTE * distance[neighbour], neighbour)
            vertex = self.frontier.pop()

    def record(self, robot: int) -> None:
        length, vertex = 0, self.goals[robot]
        while vertex != self.starts[robot]:
            length += 1
            vertex = self.parent[vertex]
        self.guides.open_route(robot, length)
        vertex = self.goals[robot]
        while vertex != self.starts[robot]:
            self.guides.add_move(robot, self.parent[vertex], vertex)
            vertex = self.parent[vertex]
