import random
import threading

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.wandering import wandering_plan

from ppas_ros.model.errors import InputError
from ppas_ros.planning import Planner, solve
from ppas_ros.planning.constants import NO_GOAL
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.distances import DistanceCache
from ppas_ros.planning.flat_graph import flatten
from ppas_ros.planning.problem import Problem
from ppas_ros.planning.refinement import refine_plan
from ppas_ros.planning.spacing import arrivals, space
from ppas_ros.planning.validation import first_fault

AN_HOUR = 3600  # a test that asks for this ends only if refinement stops by itself


def problem_of(graph, plan, idle=0, priorities=None, cancel=None):
    """The problem that the plan solves, where the first `idle` robots have no goal."""
    goals = plan[-1].copy()
    goals[:idle] = NO_GOAL
    deadline = Deadline(60, cancel)
    distances = DistanceCache(graph).distances(goals, Deadline(60))
    return Problem(graph, plan[0], goals, distances, priorities or [0] * len(goals), [], 0, 1, deadline)


def plan_of(*paths):
    steps = max(map(len, paths))
    return np.array([path + path[-1:] * (steps - len(path)) for path in paths], np.int32).T.copy()


def crowd(robots=60, seed=0):
    graph = nx.grid_2d_graph(14, 14)
    chance = random.Random(seed)
    return graph, chance.sample(sorted(graph), robots), chance.sample(sorted(graph), robots)


class CancelAfter:
    """Set from the nth time that it is asked; or raises then."""

    def __init__(self, asks, error=None):
        self.asks, self.error = asks, error

    def is_set(self):
        self.asks -= 1
        if self.asks < 0 and self.error:
            raise self.error
        return self.asks < 0


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    robots=st.integers(1, 28),
    idle=st.integers(0, 6),
    following=st.booleans(),
    work=st.sampled_from([0, 1, 300, 20_000]),
)
def test_a_refined_plan_is_valid_and_no_dearer(seed, robots, idle, following, work):
    graph, plan = wandering_plan(seed, robots=robots)
    plan = plan if following else space(plan, graph.size)
    urgent = robots - 1
    problem = problem_of(graph, plan, idle, [0] * urgent + [1])
    refined = refine_plan(problem, plan, 0.01, work, following)
    assert first_fault(graph, problem.starts, problem.goals, refined, following) == ""
    assert arrivals(refined).sum() <= arrivals(plan).sum()
    if idle <= urgent > 0 and not following:
        assert arrivals(refined)[urgent] <= arrivals(plan)[urgent]


def test_it_stops_at_the_lower_bound():
    graph = flatten(nx.path_graph(6))
    plan = plan_of([0, 1, 0, 1, 2], [5, 4, 5, 5, 5, 4, 3])
    assert refine_plan(problem_of(graph, plan), plan, AN_HOUR, 0, False).T.tolist() == [[0, 1, 2], [5, 4, 3]]


def test_a_robot_with_no_goal_moves_only_to_make_way():
    graph = flatten(nx.Graph([(0, 1), (1, 2), (2, 3), (2, 4), (4, 5), (6, 7)]))
    plan = plan_of([2, 4, 5], [6, 7, 6, 7], [0, 1, 2, 3])
    refined = refine_plan(problem_of(graph, plan, idle=2), plan, 0, 10_000, False)
    assert refined.T.tolist() == [[2, 4, 4, 4], [6, 6, 6, 6], [0, 1, 2, 3]]


def test_the_most_urgent_robot_keeps_its_right_of_way():
    """Robot 0 needs all of a corridor, and two others a part of it, the other way."""
    graph = nx.path_graph(10)
    graph.add_edges_from([(5, 10), (10, 11), (2, 12), (12, 13)])
    graph = flatten(graph)
    plan = plan_of(list(range(10)), [10] * 7 + [5, 4, 3, 2, 12, 13], [11] * 8 + [10, 5, 4, 3, 2, 12])
    free = refine_plan(problem_of(graph, plan), plan, 0, 10_000, False)
    held = refine_plan(problem_of(graph, plan, priorities=[5, 0, 0]), plan, 0, 10_000, False)
    assert arrivals(held).tolist() == [9, 12, 13]
    assert arrivals(free).tolist() == [15, 6, 7]


def test_a_crowd_gets_much_cheaper_and_work_makes_it_repeatable():
    instance = crowd()
    first = solve(*instance)
    refined = [solve(*instance, refine_work=300_000) for _ in range(2)]
    assert refined[0].sum_of_costs < 0.75 * first.sum_of_costs
    assert refined[0].paths == refined[1].paths


def test_with_following_the_gaps_are_closed():
    instance = crowd()
    spaced, close = (solve(*instance, refine_work=300_000, following=rule) for rule in (False, True))
    assert close.sum_of_costs < spaced.sum_of_costs
    assert close.sum_of_costs < solve(*instance, following=True).sum_of_costs


def test_blocked_vertices_stay_unused():
    graph, starts, goals = crowd(40)
    blocked = set(random.Random(1).sample(sorted(set(graph) - {*starts, *goals}), 12))
    result = Planner(graph).solve(starts, goals, blocked=blocked, refine=0.05)
    assert result.status == "solved"
    assert not blocked & {vertex for path in result.paths for vertex in path}


def test_cancelling_returns_the_best_plan_so_far():
    instance = crowd()
    result = solve(*instance, refine=AN_HOUR, cancel=CancelAfter(60))
    assert result.status == "solved"
    assert result.sum_of_costs < solve(*instance).sum_of_costs


def test_an_interruption_ends_both_threads():
    threads = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        solve(*crowd(), refine=AN_HOUR, cancel=CancelAfter(60, KeyboardInterrupt()))
    assert threading.active_count() == threads


@pytest.mark.parametrize("work", [-1, 0.5, "9", 2**70])
def test_bad_work_is_refused(work):
    with pytest.raises(InputError, match="refine_work"):
        solve(nx.path_graph(2), [0], [1], refine_work=work)
