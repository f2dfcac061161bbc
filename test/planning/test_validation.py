import networkx as nx
import numpy as np
import pytest

from ppas_ros.planning.constants import NO_GOAL
from ppas_ros.planning.flat_graph import flatten
from ppas_ros.planning.validation import first_fault

SQUARE = flatten(nx.cycle_graph(4))


def fault_of(steps, following=False, starts=None, goals=None):
    plan = np.array(steps, np.int32)
    return first_fault(SQUARE, np.array(starts or steps[0]), np.array(goals or steps[-1]), plan, following)


@pytest.mark.parametrize("following", [False, True])
@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([[0], [2]], "step 1: robot 0 follows no edge"),
        ([[0], [4]], "not in the graph"),
        ([[0], [-1]], "not in the graph"),
        ([[1, 1]], "step 0: two robots share"),
        ([[0, 2], [0, 2], [1, 1], [0, 2]], "step 2: robots 0 and 1 share"),
        ([[0, 1], [1, 1], [0, 1]], "step 1: robots 0 and 1 share"),
    ],
)
def test_faults_under_either_rule(steps, words, following):
    assert words in fault_of(steps, following)


@pytest.mark.parametrize("steps", [[[0, 1], [1, 0]], [[0, 1, 2, 3], [1, 2, 3, 0]]])
def test_exchanges_and_rings_are_never_allowed(steps):
    assert "closed ring" in fault_of(steps, following=True)
    assert "only now leaving" in fault_of(steps)


def test_a_train_needs_the_following_rule():
    train = [[1, 0, 2], [2, 1, 3]]
    assert fault_of(train, following=True) == ""
    assert fault_of(train) == "step 1: robot 0 enters a vertex that robot 2 is only now leaving"
    assert fault_of([[0, 1], [0, 2], [1, 2]]) == ""


def test_paths_must_join_starts_and_goals():
    steps = [[0, 2], [1, 3]]
    assert fault_of(steps, starts=[0, 3]) == "robot 1 does not begin at its start"
    assert fault_of(steps, goals=[0, 3]) == "robot 0 does not end at its goal"
    assert fault_of(steps, goals=[NO_GOAL, 3]) == ""
    assert "one path for each robot" in fault_of(steps, starts=[0], goals=[1])
