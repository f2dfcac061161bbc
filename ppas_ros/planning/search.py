"""The complete search behind `auto`, for islands with one empty vertex: the paper's open problem.

Problem: order the robots of a sliding puzzle that is known to be solvable.
Guarantee: complete within its bound on memory; the plan is not the shortest.
Method: the blocks are independent (`solvability/one_empty.py`), so each gets a best-first search of its own.
"""

import heapq
from itertools import pairwise

import networkx as nx

from ppas_ros.planning.pps.board import Board
from ppas_ros.planning.problem import NoPlanError, Problem, check_time
from ppas_ros.planning.result import Status
from ppas_ros.planning.solvability.one_empty import OneEmptyIsland, Shuffle
from ppas_ros.planning.solvability.verdict import unfinished_islands

MEMORY_BYTES = 400_000_000

Placement = tuple[int, ...]  # for each vertex, the goal of the robot on it, or one of these two:
ANYWHERE = -1
EMPTY = -2


def complete_search(problem: Problem, board: Board) -> None:
    """Finish the islands that the escape has left."""
    for island, goals in unfinished_islands(problem, board.positions):
        assert isinstance(island, OneEmptyIsland)
        final_empty = island.final_empty(goals)
        assert final_empty is not None
        _slide(board, _way_to_root(island, island.empty))
        for block, shuffle in island.shuffles(goals, final_empty).items():
            if any(source != target for source, target in shuffle.items()):
                way = _way_to_root(island, int(island.forest.parents[block]))
                _slide(board, way[::-1])
                _slide(board, _search_block(problem, island.neighbours(block), shuffle))
                _slide(board, way)
        _slide(board, _way_to_root(island, final_empty)[::-1])


def _way_to_root(island: OneEmptyIsland, vertex: int) -> list[int]:
    way = [vertex]
    while way[-1] != island.root:
        way.append(int(island.forest.parents[way[-1]]))
    return way


def _slide(board: Board, way: list[int]) -> None:
    """Take the empty vertex along this way."""
    for head, tail in pairwise(way):
        board.move(tail, head)


def _search_block(problem: Problem, neighbours: dict[int, list[int]], shuffle: Shuffle) -> list[int]:
    """A tour of the empty vertex, from the block's first vertex and back, that makes the shuffle."""
    vertices = list(neighbours)
    graph = nx.convert_node_labels_to_integers(nx.Graph(neighbours))
    number = {vertex: place for place, vertex in enumerate(vertices)}
    start = (EMPTY, *(number[shuffle[vertex]] if vertex in shuffle else ANYWHERE for vertex in vertices[1:]))
    penalty = {ANYWHERE: [0] * len(vertices)}
    for goal in {0, *start} - {ANYWHERE, EMPTY}:
        check_time(problem.deadline)
        distances = nx.single_source_shortest_path_length(graph, goal)
        penalty[goal] = [distances[vertex] ** 2 for vertex in range(len(vertices))]
    came_from = {start: 0}  # where the empty vertex was before
    frontier = [(sum(penalty[start[v]][v] for v in range(1, len(start))), 0, 0, start)]
    while len(came_from) * (8 * len(start) + 250) < MEMORY_BYTES:
        check_time(problem.deadline)
        estimate, length, empty, placement = heapq.heappop(frontier)
        if estimate == 0 and empty == 0:
            way = [0]
            while placement != start:
                way.append(came_from[placement])
                placement = _moved(placement, way[-1], way[-2])
            return [vertices[vertex] for vertex in reversed(way)]
        for tail in graph[empty]:
            after = _moved(placement, tail, empty)
            if after not in came_from:
                came_from[after] = empty
                change = penalty[placement[tail]][empty] - penalty[placement[tail]][tail]
                heapq.heappush(frontier, (estimate + change, length + 1, tail, after))
    raise NoPlanError(Status.GAVE_UP, "a plan exists, but the search for it ran out of memory")


def _moved(placement: Placement, tail: int, head: int) -> Placement:
    after = list(placement)
    after[head], after[tail] = after[tail], EMPTY
    return tuple(after)
