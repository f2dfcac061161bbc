# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""The search inside `oda`: A* over the joint positions of a group, deciding one robot's move at a time.

A node adds one robot's place to its parent, so `depth` nodes make `depth // robots` full steps. A place is
twice the vertex, plus one once the robot has parked. Parking is for good, is allowed only at the goal and
is the one move that costs nothing, so a plan's cost is exactly the sum of its robots' arrival steps.
"""

from __future__ import annotations

import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList, Memory
from ppas_ros.planning.baselines.reservations import Reservations
from ppas_ros.planning.frontier import Frontier
from ppas_ros.planning.problem import NoPlanError, Problem, check_time, listed
from ppas_ros.planning.result import Status

MEMORY_BYTES = 300_000_000
NODE_BYTES = 64  # with its place in the frontier, and room to grow
PLACEMENT_BYTES = 150  # for an entry of a dictionary, before the places themselves
MOST_DELAY = 65_535  # of a plan's cost over its lower bound; a key of the frontier has room for no more


class JointSearch:
    """Finds a cheapest plan that keeps clear of `forbidden`, and of those one that seldom meets `avoided`."""

    def __init__(self, problem: Problem, group: list[int], forbidden: Reservations, avoided: Reservations):
        self.problem = problem
        self.graph = problem.graph
        self.distances = problem.distances
        self.deadline = problem.deadline
        self.group = group
        self.forbidden = forbidden
        self.avoided = avoided
        self.robots = len(group)
        self.frontier = Frontier()
        self.parent, self.place, self.depth = IntList(), IntList(), IntList()
        self.delay = IntList()  # cost so far, plus distance left, less the distance at the start
        self.distance, self.meetings = IntList(), IntList()
        self.best: dict[bytes, int] = {}  # the node for each placement at a full step
        self.placement = np.zeros(self.robots + 1, np.int32)  # `after`, and the step while that matters
        self.memory = Memory()
        self.members = self.memory.copy(group)
        self.before = self.memory.ints(self.robots, 0)
        self.after = self.memory.share(self.placement)
        self.lower_bound = int(problem.distances.at(problem.starts)[group].sum())
        self.allowed_delay = 0

    def plan(self, most_cost: int | None = None) -> IntArray | None:
        """The group's `plan[step, member]`, or None if it has none that is cheap enough."""
        self.allowed_delay = MOST_DELAY if most_cost is None else most_cost - self.lower_bound
        node = -1
        for start in self.problem.starts[self.group].tolist():
            node = self.add_node(node, 2 * start, 0, self.lower_bound, 0)
        budget, placement_bytes = MEMORY_BYTES // NODE_BYTES, PLACEMENT_BYTES + 4 * self.robots
        placement_weight = -(-placement_bytes // NODE_BYTES)
        while node >= 0 and not self.deadline.passed():
            if self.parent.size + len(self.best) * placement_weight > budget:
                names = listed(self.problem.names, self.group)
                raise NoPlanError(Status.GAVE_UP, f"the joint search for {names} ran out of memory")
            if self.load(node):
                return self.trace(node)
            self.expand(node)
            self.deadline.spend(4 + self.robots)
            node = self.frontier.pop()
        check_time(self.problem.deadline)
        return None

    def load(self, node: int) -> bool:
        """Fill `before`, and `after` for the members that have moved. Returns whether all have parked."""
        for member in range(self.depth.items[node] % self.robots - 1, -1, -1):
            self.after[member] = self.place.items[node]
            node = self.parent.items[node]
        parked = 0
        for member in range(self.robots - 1, -1, -1):
            self.before[member] = self.place.items[node]
            parked += self.before[member] % 2
            node = self.parent.items[node]
        return parked == self.robots

    def expand(self, node: int) -> None:
        member = self.depth.items[node] % self.robots
        tail = self.before[member] // 2
        if self.distances.get(self.members[member], tail) == 0:
            self.try_move(node, member, 2 * tail + 1)
        if self.before[member] % 2 == 0:
            self.try_move(node, member, 2 * tail)
            for arc in range(self.graph.first[tail], self.graph.first[tail + 1]):
                self.try_move(node, member, 2 * self.graph.head[arc])

    def try_move(self, node: int, member: int, place: int) -> None:
        robot, step = self.members[member], self.depth.items[node] // self.robots - 1
        tail, head, parks = self.before[member] // 2, place // 2, place % 2
        change = self.distances.get(robot, head) - self.distances.get(robot, tail)
        delay, meetings = self.delay.items[node] + change + 1 - parks, self.meetings.items[node]
        if delay > self.allowed_delay or self.collides(member, tail, head):
            return
        if not parks:
            if self.forbidden.blocks(step, tail, head):
                return
            meetings += self.avoided.blocks(step, tail, head)
        elif place != self.before[member]:
            if self.forbidden.blocks_stay(step, head):
                return
            meetings += self.avoided.blocks_stay(step, head)
        self.after[member] = place
        if member < self.robots - 1 or self.is_best_yet(step + 1, delay, meetings):
            distance = self.distance.items[node] + change
            child = self.add_node(node, place, delay, distance, meetings)
            self.frontier.push((delay << 15) + (min(meetings, 31) << 10) + min(distance, 1023), child)

    def collides(self, member: int, tail: int, head: int) -> bool:
        """A member may enter the vertex of one that has yet to move, which must then leave it."""
        for other in range(self.robots):
            if self.after[other] // 2 == head if other < member else self.before[other] == 2 * head + 1:
                return other != member
        other = 0
        while other < member:  # follow the train ahead, to see whether it closes a ring
            if self.before[other] // 2 == head:
                head, other = self.after[other] // 2, 0
                if head == tail:
                    return True
            else:
                other += 1
        return False

    def is_best_yet(self, step: int, delay: int, meetings: int) -> bool:
        """Whether no node reaches the placement in `after` as well. If so, the next node is its best."""
        self.after[self.robots] = min(step, self.forbidden.last)
        placement = self.placement.tobytes()
        rival = self.best.get(placement, -1)
        if rival >= 0:
            saving = self.delay.items[rival] - delay
            if saving < 0 or (saving == 0 and self.meetings.items[rival] <= meetings):
                return False
            self.delay.items[rival] = self.allowed_delay + 1  # so that it gets no children
        self.best[placement] = self.parent.size
        return True

    def add_node(self, parent: int, place: int, delay: int, distance: int, meetings: int) -> int:
        self.depth.append(self.depth.items[parent] + 1 if parent >= 0 else 1)
        self.parent.append(parent)
        self.place.append(place)
        self.delay.append(delay)
        self.distance.append(distance)
        self.meetings.append(meetings)
        return self.parent.size - 1

    def trace(self, node: int) -> IntArray:
        vertices = []
        while node >= 0:
            vertices.append(self.place.items[node] // 2)
            node = self.parent.items[node]
        return np.array(vertices[::-1], np.int32).reshape(-1, self.robots)
