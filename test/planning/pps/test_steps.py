import random

import networkx as nx
import numpy as np
import pytest
from support.pebbles import assert_solved, drawn_graph, problem_of, scrambled, seeded, small_graph, thinned

from ppas_ros.planning import solve
from ppas_ros.planning.pps.steps import Steps


def run_steps(graph, starts, goals):
    steps = Steps(problem_of(graph, starts, goals), np.arange(len(starts)), 0)
    return steps.parallel_push_and_swap(), steps


def corridor_with_a_fork(length):
    """The fork is at 0, and the dead end at `length` - 1."""
    graph = nx.path_graph(length)
    graph.add_edges_from([(0, length), (0, length + 1)])
    return graph


def test_a_row_of_robots_moves_as_one():
    result = solve(nx.path_graph(6), [0, 1, 2], [3, 4, 5], "pps", following=True)
    assert result.paths == [[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]]


def test_a_parked_robot_is_pushed_aside_without_a_swap():
    finished, steps = run_steps(nx.star_graph(3), [1, 0], [2, 0])
    assert finished
    assert steps.pairs.formed == 0


def test_a_dependency_that_ends_at_a_junction_is_a_false_positive():
    finished, steps = run_steps(corridor_with_a_fork(5), [3, 2], [5, 4])
    assert finished
    assert steps.pairs.formed == 0


def test_a_dependency_in_a_dead_end_takes_one_swap():
    finished, steps = run_steps(corridor_with_a_fork(5), [3, 4], [4, 3])
    assert finished
    assert steps.pairs.formed == 1


def test_pairs_swap_while_others_swap_and_push():
    fork = corridor_with_a_fork(5)
    alone = solve(fork, [3, 4], [4, 3], "pps", following=True)
    graph = nx.disjoint_union_all([fork, fork, nx.path_graph(alone.makespan + 1)])
    together = solve(graph, [3, 4, 10, 11, 14], [4, 3, 11, 10, len(graph) - 1], "pps", following=True)
    assert together.makespan == alone.makespan == 9


def test_a_pair_passes_over_a_junction_that_cannot_be_cleared():
    graph = nx.path_graph(7)
    graph.add_edges_from([(0, 7), (0, 8), (5, 9)])
    finished, _ = run_steps(graph, [4, 5, 6, 9], [5, 4, 6, 9])
    assert finished


def test_a_stall_is_noticed_and_its_moves_are_taken_back():
    finished, steps = run_steps(nx.path_graph(4), [1, 2], [2, 1])
    assert not finished
    assert steps.work < 1000
    assert steps.arrangement.positions.tolist() == [1, 2]


@seeded(100)
def test_pps_solves_whatever_has_two_empty_vertices(rng):
    size = rng.randint(8, 30)
    graph = small_graph(rng, size, loops=rng.choice([0, 0, 1, 2, 4]))
    starts = rng.sample(range(size), rng.randint(size // 2, size - 2))
    goals = thinned(scrambled(graph, starts, rng), rng)
    assert_solved(solve(graph, starts, goals, "pps", time_limit=60), graph, starts, goals)


@pytest.mark.parametrize("size", [6, 12, 30])
def test_a_full_loop_is_reversed_at_its_only_junction(size):
    graph = nx.cycle_graph(size - 1)
    graph.add_edge(0, size - 1)
    starts = list(range(1, size - 1))
    assert_solved(solve(graph, starts, starts[::-1], "pps", time_limit=60), graph, starts, starts[::-1])


def test_a_ring_is_solved_the_long_way_round():
    graph, starts, goals = nx.cycle_graph(12), [0, 1], [2, 1]
    assert_solved(solve(graph, starts, goals, "pps"), graph, starts, goals)


def test_crowded_dead_end_aisles_need_no_escape():
    rows = ["." * 21] + [".#" * 10 + "."] * 6
    graph = nx.convert_node_labels_to_integers(drawn_graph(" ".join(rows)))
    rng = random.Random(0)
    finished, steps = run_steps(graph, rng.sample(sorted(graph), 30), rng.sample(sorted(graph), 30))
    assert finished
    assert steps.pairs.formed > 0
