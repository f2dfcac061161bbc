import itertools
import random

import networkx as nx
import pytest
from support.pebbles import assert_solved, placements, problem_of, seeded, serves, small_graph, thinned

from ppas_ros.planning import solve
from ppas_ros.planning.solvability.verdict import unfinished_islands


def is_solvable(graph, starts, goals):
    problem = problem_of(graph, starts, goals)
    return all(island.is_solvable(goals) for island, goals in unfinished_islands(problem, problem.starts))


def without_goals_of(robots, goals):
    return [None if robot in robots else goal for robot, goal in enumerate(goals)]


@seeded(200)
def test_auto_agrees_with_exhaustive_search(rng):
    loops = rng.choice([0, 0, 1, 2, 3])
    size = rng.randint(3, 7 if loops else 9)
    graph = small_graph(rng, size, loops)
    starts = rng.sample(range(size), max(1, size - rng.choice([0, 1, 1, 2, 2, 3, 4])))
    reachable = placements(graph, starts)
    for goals in (thinned(rng.choice(reachable), rng), thinned(rng.sample(range(size), len(starts)), rng)):
        solvable = any(serves(placement, goals) for placement in reachable)
        assert is_solvable(graph, starts, goals) == solvable
        result = solve(graph, starts, goals, time_limit=60)
        if not solvable:
            assert result.status == "unsolvable"
            goals = without_goals_of(result.culprits, goals)
            result = solve(graph, starts, goals, time_limit=60)
        assert_solved(result, graph, starts, goals)


@pytest.mark.parametrize(
    ("cycles", "orders"),
    [
        pytest.param([[0, 1, 2, 3, 4, 5]], 5, id="cycle"),
        pytest.param([[0, 1, 2, 3], [2, 3, 4, 5]], 60, id="bipartite"),
        pytest.param([[0, 1, 2], [0, 2, 3, 4, 5]], 120, id="not bipartite"),
        pytest.param([[0, 1, 2, 3, 4, 5], [0, 1, 2, 3, 6]], 120, id="the exception"),
        pytest.param([[0, 1, 2], [2, 3, 4, 5]], 6, id="two blocks"),
    ],
)
def test_wilsons_groups(cycles, orders):
    graph = nx.compose_all(nx.cycle_graph(cycle) for cycle in cycles)
    starts = range(1, len(graph))
    assert sum(is_solvable(graph, starts, goals) for goals in itertools.permutations(starts)) == orders


def test_the_reason_names_those_who_cannot_pass_in_a_corridor():
    result = solve(nx.path_graph(9), [0, 2, 5], [0, 4, 3], names=["ant", "bee", "cat"])
    assert result.status == "unsolvable"
    assert "cat and bee would have to get past each other" in result.reason
    assert result.culprits == (2,)


def test_the_goal_of_the_lower_priority_is_the_one_refused():
    assert solve(nx.path_graph(9), [2, 5], [4, 3], priorities=[1, 2]).culprits == (0,)


def test_a_robot_without_a_goal_is_named_but_is_no_culprit():
    result = solve(nx.path_graph(5), [0, 2], [4, None])
    assert result.culprits == (0,)
    assert "robot 0 and robot 1" in result.reason


def test_a_ring_keeps_its_order():
    result = solve(nx.cycle_graph(9), [0, 3, 6], [0, 6, 3])
    assert result.status == "unsolvable"
    assert "ring" in result.reason


def test_shared_and_cut_off_goals():
    graph = nx.disjoint_union(nx.complete_graph(5), nx.path_graph(2))
    result = solve(graph, [0, 1, 2, 3], [1, 1, 6, 4])
    assert result.status == "unsolvable"
    assert result.reason == "no route leads to the goal of robot 2; robot 0 and robot 1 have the same goal"
    assert result.culprits == (0, 2)


def test_one_hopeless_corridor_is_found_in_a_large_fleet():
    floor = nx.grid_2d_graph(60, 60)
    rng = random.Random(0)
    starts, goals = rng.sample(sorted(floor), 300), rng.sample(sorted(floor), 300)
    nx.add_path(floor, "abcd")
    result = solve(floor, [*starts, "a", "d"], [*goals, "c", "b"], time_limit=60)
    assert result.status == "unsolvable"
    assert result.culprits == (301,)


def test_a_huge_puzzle_of_the_wrong_parity_needs_no_search():
    graph = nx.grid_2d_graph(10, 10)
    starts = sorted(graph)[:-1]
    assert solve(graph, starts, [starts[1], starts[0], *starts[2:]], time_limit=60).status == "unsolvable"
