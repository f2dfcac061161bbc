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
from ppas_ros.planning.flat_graph import FlatGraph
from ppas_ros.planning.solvability.forest import Forest
from ppas_ros.planning.solvability.island import Island, Places
from ppas_ros.planning.solvability.quotas import Quota, meet_quotas

Class = int | tuple[int, int]  # a room that stands for its group, or a corridor's last vertex and a rank


@dataclass(frozen=True)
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

    def __init__(self, graph: FlatGraph, forest: Forest, root: int, positions: Places) -> None:
        super().__init__(graph, forest, root, positions)
        self.spots: dict[int, list[Spot]] = defaultdict(list)
        self.groups: dict[int, int] = {}  # of the rooms that belong with one higher up
        self._trace_corridors()
        self.empty = np.ones(graph.size, bool)  # in the forest's order
        self.empty[forest.starts[list(positions.values())]] = False
        self.empty_before = np.concatenate([[0], np.cumsum(self.empty)])
        self.classes = {robot: self._class_at(vertex) for robot, vertex in positions.items()}

    def is_solvable(self, goals: Places) -> bool:
        return self.final_empties(goals) is not None

    def final_empties(self, goals: Places) -> IntArray | None:
        """Vertices to leave empty, as near to today's as may be, so that each goal has its robot's class."""
        starts, ends = self.forest.starts, self.forest.ends
        bounds = [(self.root, self.empty_count, self.empty_count)]
        for robot, goal in goals.items():
            bounds.extend(self._bounds(goal, self.classes[robot]))
        quotas = [Quota(int(starts[gate]), int(ends[gate]), least, most) for gate, least, most in bounds]
        allowed = np.ones(self.graph.size, bool)
        allowed[starts[list(goals.values())]] = False
        chosen = meet_quotas(quotas, allowed, self.empty)
        return None if chosen is None else self.forest.order[chosen]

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
        impossible = (self.root, 0, 0)
        spots = self.spots.get(goal, [])
        if spots and not self._is_junction(goal):
            yield (spots[0].gate, *self._corridor_bounds(spots[0], wanted))
            return
        leading = [s for s in spots if self._class_in_corridor(s, self._all_inside(s)) == wanted]
        if wanted == self._group(goal):
            for spot in spots:
                if spot not in leading:
                    yield (
                        (spot.gate, 0, self.empty_count - 1)
                        if spot.depth == 0
                        else (spot.gate, 1, self.empty_count)
                    )
        elif leading:
            yield leading[0].gate, self._all_inside(leading[0]), self._all_inside(leading[0])
        else:
            yield impossible

    def _corridor_bounds(self, spot: Spot, wanted: Class) -> tuple[int, int]:
        """Inverts `_class_in_corridor`. The least is above the most if no count will do."""
        count, corridor = self.empty_count, spot.corridor
        if isinstance(wanted, tuple):
            below = wanted[1] + count - spot.depth
            return (below, below) if wanted[0] == corridor[-1] else (1, 0)
        top, bottom = wanted == self._group(corridor[0]), wanted == self._group(corridor[-1])
        return 0 if top else len(
            corridor
        ) - spot.depth, count if bottom else count - spot.depth - 1 if top else -1
