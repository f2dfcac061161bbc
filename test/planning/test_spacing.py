from itertools import groupby

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from support.wandering import wandering_plan

from ppas_ros.planning.spacing import arrivals, space
from ppas_ros.planning.validation import first_fault


def routes(plan):
    return [[vertex for vertex, _ in groupby(path)] for path in plan.T.tolist()]


def test_a_train_spreads_out():
    spaced = space(np.array([[0, 1, 2], [1, 2, 3], [2, 3, 4]]), 5)
    assert spaced.T.tolist() == [[0, 0, 0, 1, 2], [1, 1, 2, 3, 3], [2, 3, 4, 4, 4]]
    assert arrivals(spaced).tolist() == [4, 3, 2]


def test_needless_waits_go():
    assert space(np.array([[0, 2], [0, 2], [1, 2], [1, 2]]), 3).tolist() == [[0, 2], [1, 2]]
    assert arrivals(np.array([[0, 2], [1, 2]])).tolist() == [1, 0]


def test_a_closed_ring_moves_together():
    ring = [[0, 1, 2], [1, 2, 0]]
    assert space(np.array(ring), 3).tolist() == ring


def test_no_robots():
    assert space(np.zeros((1, 0), np.int32), 0).shape == (1, 0)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 10**6), st.integers(1, 28))
def test_spacing_keeps_the_routes_and_is_final(seed, robots):
    graph, plan = wandering_plan(seed, robots=robots)
    assert first_fault(graph, plan[0], plan[-1], plan, following=True) == ""
    spaced = space(plan, graph.size)
    assert first_fault(graph, plan[0], plan[-1], spaced, following=False) == ""
    assert routes(spaced) == routes(plan)
    assert np.array_equal(space(spaced, graph.size), spaced)
