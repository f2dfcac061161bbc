"""The escape and the search on their own: from the starts, with no help from the parallel steps."""

import random

import networkx as nx
import pytest
from support.pebbles import assert_legal, problem_of, scrambled, seeded, serves, small_graph, thinned

from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.pps.escape import escape
from ppas_ros.planning.problem import NoPlanError
from ppas_ros.planning.search import complete_search, tours


def assert_finishes(stages, graph, empty_count, rng):
    starts = rng.sample(sorted(graph), len(graph) - empty_count)
    goals = thinned(scrambled(graph, starts, rng), rng)
    problem = problem_of(graph, starts, goals)
    arrangement = Arrangement(problem.graph, problem.starts)
    for stage in stages:
        stage(problem, arrangement)
    assert serves(arrangement.positions.tolist(), goals)
    assert_legal(arrangement, graph, starts)


@seeded(150)
def test_the_escape_finishes_whatever_has_two_empty_vertices(rng):
    graph = small_graph(rng, rng.randint(8, 30), loops=rng.choice([0, 0, 1, 2, 4]))
    assert_finishes([escape], graph, rng.choice([2, 2, 3, 4, 6]), rng)


@seeded(50)
def test_the_escape_turns_a_ring(rng):
    assert_finishes([escape], nx.cycle_graph(rng.randint(5, 12)), rng.randint(1, 4), rng)


@seeded(60)
def test_the_search_finishes_what_has_one(rng):
    graph = small_graph(rng, rng.randint(4, 18), loops=rng.randint(0, 6))
    assert_finishes([escape, complete_search], graph, 1, rng)


def fifteen_puzzle():
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))


def test_the_search_solves_the_fifteen_puzzle():
    assert_finishes([complete_search], fifteen_puzzle(), 1, random.Random(2))


def test_the_search_keeps_to_its_memory(monkeypatch):
    monkeypatch.setattr(tours, "MOST_PLACEMENTS", 10)
    with pytest.raises(NoPlanError, match="out of memory"):
        assert_finishes([complete_search], fifteen_puzzle(), 1, random.Random(2))


def test_the_escape_keeps_to_the_deadline():
    problem = problem_of(nx.star_graph(3), [1, 2], [2, 1], seconds=0)
    with pytest.raises(NoPlanError, match="time limit"):
        escape(problem, Arrangement(problem.graph, problem.starts))


def test_the_escape_leaves_distant_robots_alone():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(8, 8))
    problem = problem_of(graph, [0, 1, 54, 55, 63], [None, 1, 55, 54, 62])
    arrangement = Arrangement(problem.graph, problem.starts)
    escape(problem, arrangement)
    assert arrangement.positions.tolist() == [0, 1, 55, 54, 62]
    assert set(arrangement.log.to_array()[::3].tolist()) == {2, 3, 4}
