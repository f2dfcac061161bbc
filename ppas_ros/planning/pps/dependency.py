# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""DEPEND: whether two adjacent robots have to change their order, which no push can do.

It is the paper's definition of a dependency (Figure 2), and then its check for false positives (Lemma 2 and
Figure 4). Both are sums of distances that are already in tables, so no path is searched.
That a side branch with a parked robot is no room to pass is an idea from lacam0.

Throughout, `robot` stands on `tail` and wants the adjacent vertex `head`, on which `other` stands. The two
need not really be there, so a robot can ask about a move before it makes it.
"""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import IntArray, Memory
from ppas_ros.planning.distances import Distances
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.pps.corridors import Corridors

if not cython.compiled:
    from ppas_ros.planning.constants import NO_GOAL, NOBODY


class Dependencies:
    def __init__(self, arrangement: Arrangement, goals: IntArray, distances: Distances) -> None:
        self.arrangement = arrangement
        self.graph = arrangement.graph
        self.distances = distances
        self.corridors = Corridors(self.graph)
        self.memory = Memory()
        self.goal = self.memory.copy(goals)

    def depend(self, robot: int, other: int, tail: int, head: int) -> bool:
        """DEPEND."""
        if self.distances.get(robot, head) >= self.distances.get(robot, tail):
            return False
        if self.goal[other] == NO_GOAL:
            # The paper has no such robot. It may be left anywhere, so it only needs room beyond the goal.
            arc = self.graph.arc(tail, head)
            return self.corridors.is_blind(arc) and self.corridors.end[arc] == self.goal[robot]
        by_definition = self.covers_trip(robot, other, head) or self.is_oncoming(other, tail, head)
        return by_definition and not self.is_false_positive(robot, other, tail, head)

    def covers_trip(self, robot: int, other: int, head: int) -> bool:
        """Case (a): the other's vertex and its goal both lie on a shortest path of the robot."""
        by_way_of_its_goal = self.distances.get(other, head) + self.distances.get(robot, self.goal[other])
        return by_way_of_its_goal == self.distances.get(robot, head)

    def is_oncoming(self, other: int, tail: int, head: int) -> bool:
        """Case (b): the other's shortest path leads through the robot's vertex, too."""
        return self.distances.get(other, tail) < self.distances.get(other, head)

    def is_false_positive(self, robot: int, other: int, tail: int, head: int) -> bool:
        """Whether the dependency would be gone with the two at the next junction, in their present order.

        A junction counts only if it has room to step aside. If not, the one after it is tried.
        """
        arc = self.graph.arc(tail, head)
        while arc >= 0 and self.corridors.leads_to_junction(arc):
            junction = self.corridors.end[arc]
            short_by = self.corridors.length[arc] - self.distances.get(robot, tail)
            if short_by > 0:  # the robot's goal comes first, and only a loop can take the other home
                onward = short_by - 1 + self.distances.get(other, junction)
                return onward <= self.distances.get(other, self.goal[robot])
            if self.has_room_aside(robot, junction, self.corridors.entrance[arc]):
                return True
            tail, arc = junction, self.arc_towards_goal(robot, junction)
        return False

    def has_room_aside(self, robot: int, junction: int, entrance: int) -> bool:
        """Whether the two can each take a branch of their own. The robot prefers the one to its goal."""
        taken = self.arc_towards_goal(robot, junction)
        for arc in range(self.graph.first[junction], self.graph.first[junction + 1]):
            if arc != taken and self.graph.head[arc] != entrance and not self.is_packed(arc):
                if taken >= 0:
                    return True
                taken = arc  # its goal is the junction, from which it has to step aside in its turn
        return False

    def arc_towards_goal(self, robot: int, vertex: int) -> int:
        """The first arc of one shortest path, or -1 at the goal."""
        for arc in range(self.graph.first[vertex], self.graph.first[vertex + 1]):
            if self.distances.get(robot, self.graph.head[arc]) < self.distances.get(robot, vertex):
                return arc
        return -1

    def is_packed(self, arc: int) -> bool:
        """Whether the arc leads into a blind corridor that is full of robots with no reason to come out."""
        if not self.corridors.is_blind(arc):
            return False
        while arc >= 0:
            vertex = self.graph.head[arc]
            robot = self.arrangement.occupant[vertex]
            if robot == NOBODY or self.distances.get(robot, vertex) > 0:
                return False
            arc = self.corridors.onward[arc]
        return True
