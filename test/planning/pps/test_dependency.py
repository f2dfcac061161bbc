"""DEPEND on the paper's Figures 2 and 4, and against exhaustive search."""

import networkx as nx
import pytest
from support.pebbles import placements, problem_of, seeded, serves, small_graph

from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.pps.dependency import Dependencies

CORRIDOR = [(0, 1), (1, 2), (2, 3), (3, 4)]
FORK = [*CORRIDOR, (4, 5), (4, 6)]
LOOP = [(vertex, (vertex + 1) % 10) for vertex in range(10)] + [(6, 10)]


def depend(edges, starts, goals):
    """Whether the first robot depends on the second, which stands next to it."""
    problem = problem_of(nx.Graph(edges), starts, goals)
    arrangement = Arrangement(problem.graph, problem.starts)
    return Dependencies(arrangement, problem.goals, problem.distances).depend(0, 1, *starts[:2])


@pytest.mark.parametrize(
    ("edges", "starts", "goals"),
    [
        pytest.param(CORRIDOR, [0, 1], [3, 2], id="the other's whole trip is on the way"),
        pytest.param(CORRIDOR, [1, 2], [3, 0], id="head on"),
        pytest.param(CORRIDOR, [0, 1], [4, None], id="no room beyond the goal"),
        pytest.param(FORK, [0, 1], [3, 0], id="the goal comes just before the junction"),
        pytest.param(FORK, [0, 1, 6], [5, 0, 6], id="a robot is parked in the side branch"),
        pytest.param(FORK, [0, 1, 6], [4, 0, 6], id="a goal on the junction needs two branches"),
        pytest.param([*FORK, (6, 7)], [0, 1, 6, 7], [5, 0, 6, 7], id="a longer side branch is full"),
        pytest.param(LOOP, [0, 1], [2, 0], id="the way back is shorter than the way round"),
    ],
)
def test_a_dependency(edges, starts, goals):
    assert depend(edges, starts, goals)


@pytest.mark.parametrize(
    ("edges", "starts", "goals"),
    [
        pytest.param(CORRIDOR, [0, 1], [2, 3], id="the right order"),
        pytest.param(CORRIDOR, [1, 2], [0, 1], id="the robot goes the other way"),
        pytest.param(CORRIDOR, [0, 1], [3, None], id="room beyond the goal"),
        pytest.param(FORK, [0, 1], [5, 0], id="they pass at the junction"),
        pytest.param(FORK, [0, 1], [4, 0], id="the goal is the junction"),
        pytest.param(FORK, [0, 1, 6], [5, 0, 1], id="the robot in the side branch will leave"),
        pytest.param([*FORK, (6, 7)], [0, 1, 6], [5, 0, 6], id="the parked robot can move up"),
        pytest.param([*FORK, (5, 7), (5, 8)], [0, 1, 6], [7, 0, 6], id="they pass at the second junction"),
        pytest.param(LOOP, [0, 1], [4, 8], id="the other goes on round the loop"),
    ],
)
def test_no_dependency(edges, starts, goals):
    assert not depend(edges, starts, goals)


@seeded(200)
def test_two_robots_on_a_path_depend_exactly_if_they_cannot_both_get_home(rng):
    graph = nx.path_graph(rng.randint(3, 8))
    tail = rng.randrange(len(graph) - 1)
    goal = rng.randrange(tail + 1, len(graph))
    starts, goals = [tail, tail + 1], [goal, rng.choice([None, *set(graph) - {goal}])]
    solvable = any(serves(placement, goals) for placement in placements(graph, starts))
    assert depend(graph.edges, starts, goals) != solvable


@seeded(200)
def test_on_a_tree_a_dependency_is_a_wrong_order_with_no_junction_on_the_way(rng):
    graph = small_graph(rng, 12, loops=0)
    tail, goal, other_goal = rng.sample(range(12), 3)
    way = nx.shortest_path(graph, tail, goal)
    must_pass = goal not in nx.shortest_path(graph, tail, other_goal)
    has_junction = any(graph.degree(vertex) > 2 for vertex in way[1:])
    assert depend(graph.edges, way[:2], [goal, other_goal]) == (must_pass and not has_junction)
