import threading

import networkx as nx
import numpy as np
import pytest

from ppas_ros.planning.constants import NO_GOAL, UNREACHABLE
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.distances import DistanceCache
from ppas_ros.planning.flat_graph import flatten


def tables_of(cache, goals):
    distances = cache.distances(np.array(goals, np.int32), Deadline(60))
    columns = [distances.at(np.full(len(goals), vertex)) for vertex in range(cache.graph.size)]
    return np.transpose(columns).tolist()


def expected_tables(graph, goals):
    lengths = [nx.single_source_shortest_path_length(graph, goal) for goal in goals]
    return [[length.get(vertex, UNREACHABLE) for vertex in graph] for length in lengths]


@pytest.mark.parametrize(("size", "edges", "count"), [(1, 0, 1), (30, 35, 7), (700, 900, 300)])
def test_tables_agree_with_networkx(size, edges, count):
    graph = nx.gnm_random_graph(size, edges, seed=1)
    graph.add_edge(0, 0)
    assert tables_of(DistanceCache(flatten(graph)), range(count)) == expected_tables(graph, range(count))


def test_a_robot_with_no_goal_is_at_home_everywhere():
    assert tables_of(DistanceCache(flatten(nx.path_graph(3))), [NO_GOAL, 2]) == [[0, 0, 0], [2, 1, 0]]


def test_a_full_cache_forgets_old_goals_and_stays_right():
    graph = nx.cycle_graph(20)
    cache = DistanceCache(flatten(graph), limit=4 * 20 * 2)
    for goals in ([0, 1, 2], [2, 3, 4], [0, 4, 5, 6], [6, 1]):
        assert tables_of(cache, goals) == expected_tables(graph, goals)
        assert len(cache.tables) == 4
    assert tables_of(cache, range(9)) == expected_tables(graph, range(9))


def test_blocked_vertices_and_edges_are_routed_round():
    flat = flatten(nx.cycle_graph(5))
    assert tables_of(DistanceCache(flat.without([1])), [0]) == [[0, UNREACHABLE, 3, 2, 1]]
    assert tables_of(DistanceCache(flat.without([], [(1, 0), (0, 2)])), [0]) == [[0, 4, 3, 2, 1]]


def test_a_cancelled_request_leaves_no_half_made_table():
    graph = nx.path_graph(4)
    cache = DistanceCache(flatten(graph))
    cancel = threading.Event()
    cancel.set()
    assert cache.distances(np.array([3], np.int32), Deadline(60, cancel)) is None
    assert tables_of(cache, [3]) == expected_tables(graph, [3])
