import math
import random
import subprocess
import sys
import threading
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from support.pebbles import assert_solved

import ppas_ros
from ppas_ros.model.errors import InputError
from ppas_ros.planning import SOLVERS, Planner, solve
from ppas_ros.planning.problem import Solution

GRID = nx.grid_2d_graph(12, 12)
STARTS = random.Random(0).sample(sorted(GRID), 50)
GOALS = random.Random(1).sample(sorted(GRID), 50)


def test_the_result_of_a_tiny_case():
    result = solve(nx.path_graph("abcd"), "ab", "cd")
    assert (result.status, f"{result.status}", result.solver) == ("solved", "solved", "pps")
    assert result.paths == [list("aabc"), list("bcdd")]
    assert (result.makespan, result.sum_of_costs) == (3, 5)


def test_nothing_to_do():
    assert solve(nx.Graph(), [], []).status == "solved"
    assert solve(nx.path_graph(2), [0, 1], [0, None]).paths == [[0], [1]]


def test_the_seed_decides_the_plan_whatever_is_cached():
    planner = Planner(GRID)
    other = planner.solve(STARTS, GOALS, seed=1)
    assert_solved(other, GRID, STARTS, GOALS)
    assert (
        planner.solve(STARTS, GOALS, seed=2).paths == solve(GRID, STARTS, GOALS, seed=2).paths != other.paths
    )


def test_a_robot_without_a_goal_moves_only_to_make_way():
    result = solve(nx.star_graph(4), [1, 0, 4], [2, None, None])
    assert [path[-1] for path in result.paths] == [2, 3, 4]
    assert set(result.paths[2]) == {4}


@pytest.mark.parametrize("first", [0, 1])
def test_the_higher_priority_crosses_first(first):
    result = solve(nx.star_graph(4), [1, 2], [3, 4], priorities=[first == 0, first == 1])
    assert result.paths[first][1] == 0


def test_blocked_vertices_and_edges_hold_for_one_plan():
    planner = Planner(nx.cycle_graph(5))
    assert planner.solve([0, 1], [2, None], blocked=[1]).paths == [[0, 4, 3, 2], [1, 1, 1, 1]]
    assert planner.solve([0], [2], blocked_edges=[(2, 1)]).paths == [[0, 4, 3, 2]]
    assert planner.solve([0], [2], blocked=[1, 3]).culprits == (0,)
    assert planner.solve([0], [2]).paths == [[0, 1, 2]]


def test_a_timeout_and_a_cancel_give_their_reasons():
    assert solve(GRID, STARTS, GOALS, time_limit=1e-9).status == "timeout"
    cancel = threading.Event()
    cancel.set()
    result = solve(GRID, STARTS, GOALS, cancel=cancel)
    assert (result.status, result.reason, result.paths) == ("gave_up", "planning was cancelled", [])


def test_only_auto_goes_on_where_a_swap_lacks_its_second_empty_vertex():
    graph = nx.cycle_graph(9)
    graph.add_edge(0, 4)
    starts = list(range(8))
    goals = [1, 0, *starts[2:]]
    assert solve(graph, starts, goals, "pps").status == "gave_up"
    result = solve(graph, starts, goals, time_limit=60)
    assert_solved(result, graph, starts, goals)
    assert result.solver == "search"


def test_an_invalid_plan_never_comes_out(monkeypatch):
    monkeypatch.setitem(SOLVERS, "pps", lambda _: Solution(np.array([[0], [2]], np.int32), "pps"))
    result = solve(nx.path_graph(3), [0], [2], "pps")
    assert (result.status, result.paths) == ("gave_up", [])
    assert "validation" in result.reason


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"graph": nx.DiGraph([(0, 1)])}, "undirected"),
        ({"starts": [0, 9]}, "start of robot 1, 9, is not a vertex"),
        ({"goals": [[2], 3]}, "goal of robot 0"),
        ({"starts": [1, 1]}, "robot 0 and robot 1 both start at 1"),
        ({"goals": [2]}, "2 starts but 1 goals"),
        ({"starts": range(10_001)}, "limit of 10000"),
        ({"solver": "best"}, "unknown solver 'best'"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"refine": -1}, "refine"),
        ({"seed": 0.5}, "seed"),
        ({"window": 0}, "window"),
        ({"priorities": [0, math.nan]}, "priority of robot 1"),
        ({"blocked": [7]}, "blocked vertex"),
        ({"blocked_edges": [1]}, "blocked edge"),
    ],
)
def test_a_malformed_request_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        solve(**{"graph": nx.path_graph(4), "starts": [0, 1], "goals": [2, 3], **change})


def test_the_result_counts_swaps_and_tells_of_the_escape():
    fork = nx.path_graph(5)
    fork.add_edges_from([(0, 5), (0, 6)])
    pushed = solve(fork, [1, 2], [3, 4])
    assert (pushed.swaps, pushed.escaped) == (0, False)
    for solver in ("pps", "push-swap", "push-swap-parallelized"):
        swapped = solve(fork, [3, 4], [4, 3], solver, refine_work=1000)
        assert (swapped.swaps, swapped.escaped) == (1, False)
    turned = solve(nx.cycle_graph(12), [0, 1], [2, 1])  # a ring has no swap vertex
    assert (turned.swaps, turned.escaped) == (0, True)


FIRST_PLANS = """
import sys
import networkx as nx
from ppas_ros.planning import SOLVERS, solve
grid, loop, rings = nx.grid_2d_graph(4, 4), nx.cycle_graph(21), nx.cycle_graph(13)
rings.add_edge(0, 4)
loop.add_edge(0, 21)
cells, before = list(grid), set(sys.modules)
for solver in SOLVERS:
    assert solve(grid, cells[:2], cells[-2:], solver, time_limit=60, refine_work=1000).status == "solved"
assert solve(loop, range(1, 21), range(20, 0, -1), time_limit=60).escaped
assert solve(rings, range(1, 13), [2, 1, *range(3, 13)], time_limit=60).solver == "search"
print(sorted(set(sys.modules) - before))
"""


def test_a_first_plan_pays_for_no_import():
    installed = Path(ppas_ros.__file__).parents[1]
    done = subprocess.run([sys.executable, "-c", FIRST_PLANS], capture_output=True, text=True, cwd=installed)
    assert done.stdout == "[]\n", done.stderr
