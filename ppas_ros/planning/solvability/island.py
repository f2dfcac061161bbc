"""A connected part of the graph with its robots: the unit that is solvable or not."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.problem import Problem
from ppas_ros.planning.solvability.forest import Forest

Places = Mapping[int, int]  # a vertex for each of some robots


class Island(ABC):
    """Moves can be undone, so `positions` may be any placement that the robots can reach."""

    obstacle: str  # why robots here may be unable to change places

    def __init__(self, problem: Problem, forest: Forest, root: int, positions: Places) -> None:
        self.graph = problem.graph
        self.deadline = problem.deadline
        self.forest = forest
        self.root = root
        self.positions = positions
        self.vertices: IntArray = forest.order[forest.starts[root] : forest.ends[root]]
        self.empty_count = len(self.vertices) - len(positions)

    @abstractmethod
    def is_solvable(self, goals: Places) -> bool:
        """Whether these robots can all be on these distinct vertices, and the others anywhere."""


class FullIsland(Island):
    obstacle = "no vertex is empty, so no robot can move"

    def is_solvable(self, goals: Places) -> bool:
        return all(self.positions[robot] == goal for robot, goal in goals.items())
