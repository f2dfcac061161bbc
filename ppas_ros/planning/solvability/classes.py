"""Solvability with two or more empty vertices, on anything but a ring.

Each robot has a *class* that no move changes: either the group of junctions at which it can swap, or
its rank in a corridor that it cannot leave. Robots of one class can trade places and leave all others
where they are (Kornhauser, Miller and Spirakis, FOCS 1984). So a plan exists exactly if every robot has
the same class at its goal as at its start. A class depends only on where the empty vertices lie.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.flat_graph import FlatGraph
from ppas_ros.planning.solvability.forest import Forest
from ppas_ros.planning.solvability.island import Island, Places
from ppas_ros.planning.solvability.quotas import Flags, Quota, Quotas

Class = int | tuple[int, int]  # a room that stands for its group, or a corridor's last vertex and a rank
IMPOSSIBLE = (1, 0)  # bounds that no count meets


@dataclass(frozen=True, eq=False)
class Spot:
    """A vertex as part of a corridor: a run of bridges, downwards in the forest, with no junction inside."""

    corridor: list[int]
    depth: int

    @property
    def gate(self) -> int:
        """The empty vertices in this one's subtree are those that lie down the corridor from a robot here."""
        return self.corridor[max(self.depth, 1)]


class RoomyIsland(Island):
    obstacle = "there is no junction within their reach that has room for a swap"

    def __init__(
        self, graph: FlatGraph, deadline: Deadline, forest: Forest, root: int, positions: Places
    ) -> None:
        super().__init__(graph, deadline, forest, root, positions)
        self.spots: dict[int, list[Spot]] = defaultdict(list)
        self.groups: dict[int, int] = {}  # of the rooms that belong with one higher up
        self._trace_corridors()
        empty = np.ones(self.graph.size, bool)  # in the forest's order
        empty[forest.starts[list(positions.values())]] = False
        self.empty_before = np.concatenate([[0], np.cumsum(empty)])
        self.classes = {robot: self._class_at(vertex) for robot, vertex in positions.items()}

    def is_solvable(self, goals: Places) -> bool:
        return self._quotas(goals).can_be_met

    def final_empties(self, goals: Places, preferred: Flags) -> IntArray:
        """Vertices to leave empty, preferred ones if possible, so that each goal has its robot's class."""
        order = self.forest.order
        empties: IntArray = order[self._quotas(goals).choose(preferred[order])]
        return empties

    def _quotas(self, goals: Places) -> Quotas:
        """Robots without a goal leave a choice of which vertices end empty. This is what limits it."""
        starts, ends = self.forest.starts, self.forest.ends
        bounds = [(self.root, self.empty_count, self.empty_count)]
        for robot, goal in goals.items():
            bounds.extend(self._bounds(goal, self.classes[robot]))
        allowed = np.ones(self.graph.size, bool)
        allowed[starts[list(goals.values())]] = False
        return Quotas(
            [Quota(int(starts[v]), int(ends[v]), least, most) for v, least, most in bounds], allowed
        )

    def _trace_corridors(self) -> None:
        below_bridges = self.vertices[self.forest.rooms[self.vertices] == self.vertices][1:]
        for vertex in below_bridges.tolist():
            parent = int(self.forest.parents[vertex])
            if self.forest.degrees[parent] == 2:
                corridor = self.spots[parent][0].corridor
            else:
                corridor = [parent]
                self.spots[parent].append(Spot(corridor, 0))
            self.spots[vertex].append(Spot(corridor, len(corridor)))
            corridor.append(vertex)
            # To cross, a robot needs the corridor empty and one more empty vertex beyond each end.
            if (
                self._is_junction(corridor[0])
                and self._is_junction(vertex)
                and self.empty_count > len(corridor)
            ):
                self.groups[vertex] = self._group(corridor[0])

    def _is_junction(self, vertex: int) -> bool:
        return bool(self.forest.degrees[vertex] >= 3)

    def _group(self, vertex: int) -> int:
        room = int(self.forest.rooms[vertex])
        return self.groups.get(room, room)

    def _class_at(self, vertex: int) -> Class:
        for spot in self.spots.get(vertex, []):
            start, end = self.forest.starts[spot.gate], self.forest.ends[spot.gate]
            below = int(self.empty_before[end] - self.empty_before[start])
            if not self._is_junction(vertex) or below == self._all_inside(spot):
                return self._class_in_corridor(spot, below)
        return self._group(vertex)

    def _all_inside(self, spot: Spot) -> int:
        """How many empty vertices lie below a junction that has them all on the side of this corridor.

        Only then does a robot on a junction count as being in the corridor.
        """
        return self.empty_count if spot.depth == 0 else 0

    def _class_in_corridor(self, spot: Spot, below: int) -> Class:
        rank = spot.depth - (self.empty_count - below)  # the least depth that it can reach
        if rank < 0:
            return self._group(spot.corridor[0])
        if rank + self.empty_count >= len(spot.corridor):
            return self._group(spot.corridor[-1])
        return spot.corridor[-1], rank

    def _bounds(self, goal: int, wanted: Class) -> Iterator[tuple[int, int, int]]:
        """Subtrees, each with its least and most empty vertices, that give a robot on `goal` this class."""
        spots = self.spots.get(goal, [])
        if spots and not self._is_junction(goal):
            yield spots[0].gate, *self._corridor_bounds(spots[0], wanted)
            return
        # With every empty vertex on the side of one of these, the robot would have the class wanted.
        fitting = [spot for spot in spots if self._class_in_corridor(spot, self._all_inside(spot)) == wanted]
        if wanted == self._group(goal):
            for spot in spots:
                if spot not in fitting:
                    least = 0 if spot.depth == 0 else 1
                    yield spot.gate, least, least + self.empty_count - 1
        elif fitting:
            yield fitting[0].gate, self._all_inside(fitting[0]), self._all_inside(fitting[0])
        else:
            yield self.root, *IMPOSSIBLE

    def _corridor_bounds(self, spot: Spot, wanted: Class) -> tuple[int, int]:
        """Inverts `_class_in_corridor`."""
        count, corridor = self.empty_count, spot.corridor
        if isinstance(wanted, tuple):
            below = wanted[1] + count - spot.depth
            return (below, below) if wanted[0] == corridor[-1] else IMPOSSIBLE
        top, bottom = wanted == self._group(corridor[0]), wanted == self._group(corridor[-1])
        if top:
            return 0, count if bottom else count - spot.depth - 1
        return (len(corridor) - spot.depth, count) if bottom else IMPOSSIBLE
