"""A connected part of the graph with its robots: the unit that is solvable or not."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.flat_graph import FlatGraph
from ppas_ros.planning.solvability.forest import Forest

Places = Mapping[int, int]  # a vertex for each of some robots


class Island(ABC):
    """Moves can be undone, so `positions` may be any placement that the robots can reach."""

    obstacle: str  # why robots here may be unable to change places

    def __init__(
        self, graph: FlatGraph, deadline: Deadline, forest: Forest, root: int, positions: Places
    ) -> None:
        self.graph = graph
        self.deadline = deadline
        self.forest = forest
        self.root = root
        self.positions = positions
        self.vertices: IntArray = forest.order[forest.starts[root] : forest.ends[root]]
        self.empty_count = len(self.vertices) - len(positions)

    def vertices_without(self, left_out: Iterable[int]) -> IntArray:
        """In rising order. numpy's set functions are avoided, since their first use imports `numpy.ma`."""
        return np.array(sorted(set(self.vertices.tolist()).difference(left_out)), np.int32)

    @abstractmethod
    def is_solvable(self, goals: Places) -> bool:
        """Whether these robots can all be on these distinct vertices, and the others anywhere."""


class FullIsland(Island):
    obstacle = "no vertex is empty, so no robot can move"

    def is_solvable(self, goals: Places) -> bool:
        return all(self.positions[robot] == goal for robot, goal in goals.items())
