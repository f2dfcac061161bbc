"""The paper's four baselines, judged by rules and searches that share no code with them."""

import dataclasses
import heapq
import itertools
import random
import threading

import networkx as nx
import pytest
from support.pebbles import assert_solved, drawn_graph, placements, seeded, serves, small_graph

from ppas_ros.model.errors import InputError
from ppas_ros.planning import SOLVERS, solve
from ppas_ros.planning.baselines import BASELINES, joint_search
from ppas_ros.planning.deadline import Deadline

PATIENT = 600  # seconds; no test here should end on the clock
TEE = drawn_graph("... #.#"), [(0, 0), (2, 0)], [(2, 0), (0, 0)]
every_baseline = pytest.mark.parametrize("solver", BASELINES)


def plan(instance, solver, **options):
    return solve(*instance, solver=solver, **{"time_limit": PATIENT, "following": True, **options})


def small_instance(rng, most_robots):
    size = rng.randint(4, 8)
    graph = small_graph(rng, size, rng.randint(0, 3))
    robots = rng.randint(2, min(most_robots, size - 1))
    goals = [None if rng.random() < 0.15 else goal for goal in rng.sample(range(size), robots)]
    return graph, rng.sample(range(size), robots), goals


def open_floor(side, robots, rng=None):
    rng, graph = rng or random.Random(0), nx.grid_2d_graph(side, side)
    return graph, rng.sample(list(graph), robots), rng.sample(list(graph), robots)


def is_legal(before, after):
    """Whether a step keeps the paper's rule: robots may follow each other, but not in a ring."""
    moves = {tail: head for tail, head in zip(before, after, strict=True) if tail != head}
    for head in moves.values():
        for _ in moves:
            head = moves.get(head, head)
        if head in moves:
            return False
    return len(set(after)) == len(after)


def is_valid(paths):
    return all(itertools.starmap(is_legal, itertools.pairwise(zip(*paths, strict=True))))


def least_sum_of_costs(graph, starts, goals):
    """Dijkstra over all joint moves. A step costs one for each robot that has not stopped for good."""
    frontier, done = [(0, tuple(starts), (False,) * len(starts))], set()
    while frontier:
        cost, before, stopped = heapq.heappop(frontier)
        if all(stopped):
            return cost
        if (before, stopped) in done:
            continue
        done.add((before, stopped))
        for robot, vertex in enumerate(before):
            if goals[robot] in (None, vertex):
                heapq.heappush(frontier, (cost, before, (*stopped[:robot], True, *stopped[robot + 1 :])))
        choices = [[at] if still else [at, *graph[at]] for at, still in zip(before, stopped, strict=True)]
        for after in itertools.product(*choices):
            if (after, stopped) not in done and is_legal(before, after):
                heapq.heappush(frontier, (cost + stopped.count(False), after, stopped))
    return None


def routes(paths):
    return [[vertex for vertex, _ in itertools.groupby(path)] for path in paths]


@every_baseline
@seeded(60)
def test_a_plan_is_valid_and_a_verdict_is_true(solver, rng):
    graph, starts, goals = instance = small_instance(rng, 5)
    result = plan(instance, solver, following=False, seed=rng.randrange(100))
    if not any(serves(placement, goals) for placement in placements(graph, starts)):
        assert result.status == "unsolvable"
        assert result.culprits
    elif result.status == "gave_up":
        assert solver != "oda"
        assert "validation" not in result.reason
    else:
        assert_solved(result, *instance)
    assert result.solver == solver


@every_baseline
def test_open_floor_is_solved_and_the_seed_repeats_the_plan(solver):
    instance = open_floor(12, 14)
    result = plan(instance, solver, seed=-3)
    assert [path[-1] for path in result.paths] == instance[2]
    assert is_valid(result.paths)
    assert plan(instance, solver, seed=-3).paths == result.paths


@every_baseline
def test_robots_at_their_goals_stay_there(solver):
    assert plan((nx.empty_graph(2), [0, 1], [0, None]), solver).paths == [[0], [1]]


@every_baseline
def test_a_full_ring_does_not_rotate(solver):
    assert plan((nx.cycle_graph(4), [0, 1, 2, 3], [1, 2, 3, 0]), solver).status == "unsolvable"


@every_baseline
def test_blocked_vertices_are_avoided(solver):
    assert routes(plan((nx.cycle_graph(6), [0], [2]), solver, blocked=[1]).paths) == [[0, 5, 4, 3, 2]]


@every_baseline
@pytest.mark.parametrize("status", ["timeout", "gave_up"])
def test_the_solver_itself_heeds_the_time_limit_and_cancel(solver, status, monkeypatch):
    cancel = threading.Event()
    cancel.set()
    deadline = Deadline(0) if status == "timeout" else Deadline(PATIENT, cancel)

    def stopped_once_begun(problem):
        return BASELINES[solver](dataclasses.replace(problem, deadline=deadline))

    monkeypatch.setitem(SOLVERS, solver, stopped_once_begun)
    result = plan(TEE, solver)
    assert result.status == status
    assert ("time limit" if status == "timeout" else "cancelled") in result.reason


def test_the_time_limit_ends_a_joint_search_under_way():
    assert plan(open_floor(5, 23), "oda", time_limit=0.05).status == "timeout"


def test_push_swap_refuses_a_plan_too_long_to_hold():
    queue = nx.path_graph(1000), list(range(400))[::-1], list(range(600, 1000))[::-1]
    assert "over 100000 moves, too many to be of use" in plan(queue, "push-swap").reason


@pytest.mark.parametrize("solver", ["push-swap", "push-swap-parallelized", "whca"])
@pytest.mark.parametrize("first", [0, 1])
def test_the_higher_priority_crosses_first(solver, first):
    crossing = nx.star_graph(4), [1, 2], [3, 4]
    result = plan(crossing, solver, priorities=[first == 0, first == 1])
    assert result.paths[first][1] == 0


@seeded(40)
def test_push_swap_moves_one_robot_a_step_and_fills_a_grid_to_two_empty_vertices(rng):
    instance = open_floor(4, 14, rng)
    result = plan(instance, "push-swap")
    assert [path[-1] for path in result.paths] == instance[2]
    for before, after in itertools.pairwise(zip(*result.paths, strict=True)):
        assert sum(tail != head for tail, head in zip(before, after, strict=True)) == 1


def test_push_swap_returns_the_robots_that_it_swaps_off_their_goals():
    graph = drawn_graph("..... #.### #.###")
    instance = graph, [(2, 0), (3, 0), (4, 0)], [(2, 0), (3, 0), (0, 0)]
    assert_solved(plan(instance, "push-swap", following=False), *instance)


def test_push_swap_names_the_pair_that_it_cannot_swap():
    result = plan((nx.cycle_graph(5), [1, 0], [1, 2]), "push-swap", names=["ant", "bee"])
    assert result.status == "gave_up"
    assert "bee and ant" in result.reason


@seeded(25)
def test_parallelizing_keeps_the_routes_and_leaves_no_wait_to_remove(rng):
    instance = open_floor(3, 5, rng)
    paths = plan(instance, "push-swap-parallelized").paths
    assert routes(paths) == routes(plan(instance, "push-swap").paths)
    assert is_valid(paths)
    for robot, path in enumerate(paths):
        for step in range(len(path) - 1):
            shorter = [*path[:step], *path[step + 1 :], path[-1]]
            if path[step] == path[step + 1] and shorter != path:
                assert not is_valid([*paths[:robot], shorter, *paths[robot + 1 :]])


def test_whca_finds_a_detour_only_if_its_window_is_long_enough():
    parked_in_the_way = nx.cycle_graph(20), [0, 1], [2, 1]
    short = plan(parked_in_the_way, "whca", window=5, priorities=[0, 1])
    assert (short.status, short.reason) == ("gave_up", "with a window of 5, robot 0 did not get home")
    assert plan(parked_in_the_way, "whca", window=30, priorities=[0, 1]).makespan == 18


@pytest.mark.parametrize(("size", "window", "longest"), [(5, 1001, 1000), (50_000, 500, 499)])
def test_whca_refuses_a_window_past_its_limit(size, window, longest):
    with pytest.raises(InputError, match=f"window of up to {longest} steps"):
        plan((nx.path_graph(size), [0], [1]), "whca", window=window)


@seeded(120)
def test_oda_matches_exhaustive_search(rng):
    instance = small_instance(rng, 4)
    result = plan(instance, "oda")
    assert (result.sum_of_costs if result.status == "solved" else None) == least_sum_of_costs(*instance)


def test_oda_passes_at_a_junction_at_the_least_cost():
    result = plan(TEE, "oda")
    assert (result.makespan, result.sum_of_costs) == (4, 7)


def test_oda_plans_independent_robots_apart():
    """A joint search of these 40 pairs would not end."""
    graph = nx.disjoint_union_all([nx.star_graph(3)] * 40)
    starts = [4 * tee + arm for tee in range(40) for arm in (1, 2)]
    goals = [4 * tee + arm for tee in range(40) for arm in (2, 1)]
    assert plan((graph, starts, goals), "oda").sum_of_costs == 40 * 7


def test_oda_gives_up_at_its_memory_bound(monkeypatch):
    monkeypatch.setattr(joint_search, "MEMORY_BYTES", 1_000_000)
    result = plan(open_floor(5, 23), "oda")
    assert result.status == "gave_up"
    assert "ran out of memory" in result.reason


def test_oda_refuses_priorities():
    with pytest.raises(InputError, match="oda cannot honour priorities"):
        plan(TEE, "oda", priorities=[1, 0])
