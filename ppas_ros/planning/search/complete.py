"""The paper's open problem: swaps with a single empty vertex.

Problem: order the robots of a sliding puzzle that is known to be solvable.
Guarantee: complete within the limits on time and memory; the plan is far from the shortest.
Method: the blocks are independent (`solvability/one_empty.py`). A small one is searched as a whole,
and a large one is sorted three robots at a time.
"""

from itertools import pairwise

import networkx as nx

from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.problem import Problem
from ppas_ros.planning.search.three_cycles import sorting_tours
from ppas_ros.planning.search.tours import Puzzle
from ppas_ros.planning.solvability.one_empty import OneEmptyIsland
from ppas_ros.planning.solvability.verdict import unfinished_islands

SMALL_BLOCK = 8  # vertices; at most 40,320 placements


def complete_search(problem: Problem, arrangement: Arrangement) -> None:
    """Finish the islands that the escape has left."""
    for island, goals in unfinished_islands(problem, arrangement.positions):
        assert isinstance(island, OneEmptyIsland)
        final_empty = island.final_empty(goals)
        assert final_empty is not None
        _slide(arrangement, island.way_to_root(island.empty))
        for block, shuffle in island.shuffles(goals, final_empty).items():
            if all(source == target for source, target in shuffle.items()):
                continue
            graph = nx.Graph(island.neighbours(block))
            puzzle = Puzzle(graph, int(island.forest.parents[block]), problem.deadline)
            is_easy = len(graph) <= SMALL_BLOCK or len(graph.edges) == len(graph)
            way = island.way_to_root(puzzle.entry)
            _slide(arrangement, way[::-1])
            for tour in [puzzle.search(shuffle)] if is_easy else sorting_tours(puzzle, shuffle):
                _slide(arrangement, tour)
            _slide(arrangement, way)
        _slide(arrangement, island.way_to_root(final_empty)[::-1])


def _slide(arrangement: Arrangement, way: list[int]) -> None:
    """Take the empty vertex along this way."""
    for head, tail in pairwise(way):
        arrangement.move(tail, head)
