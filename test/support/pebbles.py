"""Small crowded instances, and exhaustive judges of them."""

import itertools
import os
import random

import networkx as nx
import numpy as np
from hypothesis import given, settings, strategies

from ppas_ros.planning.constants import NO_GOAL
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.distances import DistanceCache
from ppas_ros.planning.flat_graph import flatten
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.problem import Problem


def small_graph(rng, size, loops):
    """A tree that is mostly corridors, with this many more edges."""
    graph = nx.path_graph(2)
    for vertex in range(2, size):
        graph.add_edge(vertex, rng.choice([vertex - 1, rng.randrange(vertex)]))
    for _ in range(loops):
        graph.add_edge(*rng.sample(range(size), 2))
    return nx.Graph(rng.sample(list(graph.edges), len(graph.edges)))  # in no telling order


def drawn_graph(picture):
    """The (column, row) cells that are dots; spaces part the rows."""
    rows = picture.split()
    graph = nx.grid_2d_graph(len(rows[0]), len(rows))
    return graph.subgraph((x, y) for x, y in graph if rows[y][x] == ".").copy()


def placements(graph, starts):
    """Every placement that the robots can reach."""
    found = [tuple(starts)]
    seen = set(found)
    for placement in found:
        for empty in set(graph) - set(placement):
            for neighbour in graph[empty]:
                after = tuple(empty if vertex == neighbour else vertex for vertex in placement)
                if after not in seen:
                    seen.add(after)
                    found.append(after)
    return found


def serves(placement, goals):
    return all(goal in (None, vertex) for vertex, goal in zip(placement, goals, strict=True))


def thinned(goals, rng):
    """The goals, in half of all calls with some of them None."""
    share = rng.choice([0, 0, 0.3, 0.6])
    return [None if rng.random() < share else goal for goal in goals]


def scrambled(graph, starts, rng, moves=3000):
    """A placement that the robots can reach."""
    robots = {vertex: robot for robot, vertex in enumerate(starts)}
    empties = [vertex for vertex in graph if vertex not in robots]
    for _ in range(moves):
        which = rng.randrange(len(empties))
        neighbour = rng.choice(list(graph[empties[which]]))
        if neighbour in robots:
            robots[empties[which]] = robots.pop(neighbour)
            empties[which] = neighbour
    return sorted(robots, key=robots.get)


def assert_solved(result, graph, starts, goals):
    """The result has a spaced plan that serves every goal."""
    assert result.status == "solved", result.reason
    steps = list(zip(*result.paths, strict=True))
    assert steps[0] == tuple(starts)
    assert serves(steps[-1], goals)
    for before, after in itertools.pairwise(steps):
        occupied = set(before)
        assert len(set(after)) == len(after)
        for tail, head in zip(before, after, strict=True):
            assert tail == head or (graph.has_edge(tail, head) and head not in occupied)


def problem_of(graph, starts, goals, seconds=60):
    """What the planner would hand to a solver. The graph's vertices must be 0, 1, 2 and so on."""
    ordered = nx.empty_graph(len(graph))
    ordered.add_edges_from(graph.edges)
    flat, deadline = flatten(ordered), Deadline(seconds)
    numbers = np.array([NO_GOAL if goal is None else goal for goal in goals], np.int32)
    distances = DistanceCache(flat).distances(numbers, Deadline(60))
    names = [f"robot {robot}" for robot in range(len(starts))]
    return Problem(
        flat, np.array(starts, np.int32), numbers, distances, [0] * len(starts), names, 0, 10, deadline
    )


def arrangement_of(graph, starts):
    problem = problem_of(graph, starts, [None] * len(starts))
    return Arrangement(problem.graph, problem.starts)


def assert_legal(arrangement, graph, starts):
    """The log is a series of moves along edges into empty vertices, which ends where the robots stand."""
    positions = list(starts)
    for robot, tail, head in arrangement.log.to_array().reshape(-1, 3).tolist():
        assert positions[robot] == tail
        assert graph.has_edge(tail, head)
        assert head not in positions
        positions[robot] = head
    assert positions == arrangement.positions.tolist()


def seeded(examples):
    """Run a test with this many random generators, or PPAS_EXAMPLES of them if that is set."""
    count = int(os.environ.get("PPAS_EXAMPLES", examples))
    generators = strategies.integers(0, 2**32).map(random.Random)
    return lambda test: settings(max_examples=count)(given(rng=generators)(test))
