"""Tours of the empty vertex through one biconnected block, and the search for one."""

import heapq
from itertools import pairwise

import networkx as nx

from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.problem import NoPlanError, check_time
from ppas_ros.planning.result import Status
from ppas_ros.planning.solvability.one_empty import Shuffle

MOST_PLACEMENTS = 1_000_000  # about 300 MB

Tour = list[int]  # the vertices that are empty one after the other; the last is the first


def joined(*ways: list[int]) -> list[int]:
    """Each way must start where the one before it ends."""
    return [ways[0][0], *(vertex for way in ways for vertex in way[1:])]


def effect(tour: Tour) -> Shuffle:
    """Where the tour takes the robots that it does not bring back."""
    origins: dict[int, int] = {}
    for head, tail in pairwise(tour):
        origins[head] = origins.pop(tail, tail)
    return {origin: vertex for vertex, origin in origins.items() if origin != vertex}


class Puzzle:
    """A block that is full but for `entry`, where its tours start."""

    def __init__(self, graph: nx.Graph, entry: int, deadline: Deadline) -> None:
        self.graph = graph
        self.entry = entry
        self.deadline = deadline

    def from_entry(self, loop: list[int]) -> Tour:
        """Go to the start of a closed way, round it, and back."""
        way = nx.shortest_path(self.graph, self.entry, loop[0])
        return joined(way, loop, way[::-1])

    def search(self, shuffle: Shuffle) -> Tour:
        """Best-first search for a tour that makes a possible shuffle, whatever becomes of other robots."""
        # A placement lists the empty vertex, and then the vertices of the robots that matter.
        start, goal = (self.entry, *shuffle), (self.entry, *shuffle.values())
        distances = [nx.single_source_shortest_path_length(self.graph, vertex) for vertex in goal]
        came_from = {start: start}
        frontier = [(0, 0, start)]
        while goal not in came_from:
            check_time(self.deadline)
            if len(came_from) > MOST_PLACEMENTS:
                raise NoPlanError(Status.GAVE_UP, "a plan exists, but the search for it ran out of memory")
            _, length, placement = heapq.heappop(frontier)
            for tail in self.graph[placement[0]]:
                after = (tail, *(placement[0] if vertex == tail else vertex for vertex in placement[1:]))
                if after not in came_from:
                    came_from[after] = placement
                    estimate = sum(distances[robot][after[robot]] for robot in range(1, len(after)))
                    heapq.heappush(frontier, (estimate, length + 1, after))
        placements = [goal]
        while placements[-1] != start:
            placements.append(came_from[placements[-1]])
        return [placement[0] for placement in reversed(placements)]
