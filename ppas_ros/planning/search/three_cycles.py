"""Sorts a large block with a tour that rotates three robots and restores all others.

Searching for the whole order takes exponential time. Bringing any three robots to where that tour acts,
and back afterwards, needs a search that follows only those three (Kornhauser, Miller and Spirakis).
"""

from collections.abc import Iterator

import networkx as nx

from ppas_ros.planning.search.tours import Puzzle, Tour, effect, joined
from ppas_ros.planning.solvability.one_empty import Shuffle, is_even


def sorting_tours(puzzle: Puzzle, shuffle: Shuffle) -> Iterator[Tour]:
    """Tours that together make a possible shuffle, in a block of nine or more vertices that is no cycle."""
    members = [vertex for vertex in puzzle.graph if vertex != puzzle.entry]
    left = _completed(members, shuffle)
    if not is_even(members, left):
        odd_cycle = next(cycle for cycle in nx.cycle_basis(puzzle.graph) if len(cycle) % 2)
        tour = puzzle.from_entry([*odd_cycle, odd_cycle[0]])
        yield tour
        left = _after(tour, left)
    rotation = _three_cycle(puzzle)
    turn = effect(rotation)
    first = next(iter(turn))
    while misplaced := [source for source, target in left.items() if source != target]:
        one, two = misplaced[0], left[misplaced[0]]
        three = left[two] if left[two] != one else next(v for v in misplaced if v not in (one, two))
        approach = puzzle.search({one: first, two: turn[first], three: turn[turn[first]]})
        tour = joined(approach, rotation, approach[::-1])
        yield tour
        left = _after(tour, left)


def _completed(members: list[int], shuffle: Shuffle) -> Shuffle:
    """With targets for the robots that have none; an even permutation if they leave the choice."""
    targets = set(shuffle.values())
    free = [vertex for vertex in members if vertex not in shuffle]
    staying = {vertex: vertex for vertex in free if vertex not in targets}
    vacant = [vertex for vertex in shuffle if vertex not in targets]
    whole = shuffle | staying | dict(zip([v for v in free if v in targets], vacant, strict=True))
    if len(free) >= 2 and not is_even(members, whole):
        whole[free[0]], whole[free[1]] = whole[free[1]], whole[free[0]]
    return whole


def _after(tour: Tour, shuffle: Shuffle) -> Shuffle:
    """What remains of the shuffle."""
    moved = effect(tour)
    return {moved.get(source, source): target for source, target in shuffle.items()}


def _three_cycle(puzzle: Puzzle) -> Tour:
    """Turning two overlapping loops, and then both back, rotates three robots or exchanges two pairs."""
    shared, left, right = _theta(puzzle.graph)
    one, other = joined(shared, left[::-1]), joined(shared, right[::-1])
    tour = puzzle.from_entry(joined(one, other, one[::-1], other[::-1]))
    moved = effect(tour)
    if len(moved) == 3:
        return tour
    # Do it again with one of the four replaced: one exchange cancels, and the other two overlap.
    *kept, replaced = moved
    fifth = next(vertex for vertex in puzzle.graph if vertex not in moved and vertex != puzzle.entry)
    approach = puzzle.search({vertex: vertex for vertex in kept} | {fifth: replaced})
    return joined(tour, approach, tour, approach[::-1])


def _theta(graph: nx.Graph) -> list[list[int]]:
    """Three ways between the same two vertices that share no other, the shortest first."""
    cycle = min(nx.cycle_basis(graph), key=len)
    rest = graph.copy()
    rest.remove_edges_from(zip(cycle, cycle[1:] + cycle[:1], strict=True))
    start = next(place for place, vertex in enumerate(cycle) if rest.degree[vertex])
    cycle = cycle[start:] + cycle[:start]
    ways = nx.single_source_shortest_path(rest, cycle[0])
    ear = min((ways[vertex] for vertex in cycle[1:] if vertex in ways), key=len)
    end = cycle.index(ear[-1])
    return sorted([ear, cycle[: end + 1], [cycle[0], *reversed(cycle[end:])]], key=len)
