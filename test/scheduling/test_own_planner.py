"""A user's own planner: the manual's example, the forms of an answer, and every way of failing."""

import asyncio
import pickle
import re
import sys
import time
import types
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.fleet import DEAD_END, ROOM, Bench, tile

from ppas_ros.execution import MODES, ErrorCode, ProcessWorker, Settings
from ppas_ros.model.errors import InputError
from ppas_ros.planning import Status
from ppas_ros.scheduling import PlanRequest
from ppas_ros.scheduling.own_planner import PlannerError, checked_answer

PAGE = Path(__file__).parents[2] / "docs/own-planner.md"
EXAMPLE = re.search(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)[1]
STARTS, GOALS = {"a": tile(0, 0), "b": tile(7, 0)}, {"a": tile(7, 5), "b": tile(0, 5)}
LINE = PlanRequest(nx.path_graph(4), ["a", "b"], [0, 1], [2, None], [0, 0], [1, 1], [0, 0], 1, 1.0)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Makes a source text the module `mine`."""
    monkeypatch.syspath_prepend(tmp_path)
    yield (tmp_path / "mine.py").write_text
    sys.modules.pop("mine", None)


def planning_with(plan, monkeypatch, **settings):
    module = types.SimpleNamespace(Mine=type("Mine", (), {"plan": lambda _, request: plan(request)}))
    monkeypatch.setitem(sys.modules, "mine", module)
    return Bench(ROOM, STARTS, planner="mine:Mine", **settings)


def one_after_the_other(request):
    routes, places = [], list(request.starts)
    for robot, goal in enumerate(request.goals):
        free = nx.restricted_view(request.graph, places[:robot] + places[robot + 1 :], ())
        path = nx.shortest_path(free, places[robot], places[robot] if goal is None else goal)
        routes.append([(vertex, 100.0 * robot + number / 2) for number, vertex in enumerate(path)])
        places[robot] = path[-1]
    return routes


@pytest.mark.parametrize("mode", MODES)
def test_the_manuals_example_drives_a_fleet(installed, mode):
    installed(EXAMPLE)
    bench = Bench(ROOM, STARTS, planner="mine:Prioritised", mode=mode)
    bench.reach(**GOALS)
    counts = bench.fleet.plan_counts
    assert (counts.solved, counts.fitted, counts.failures) == (1, 0, 0)
    assert bench.fleet.plan().planner == "mine:Prioritised"
    assert len(EXAMPLE.splitlines()) <= 30


def test_goals_that_it_finds_no_plan_for_are_served_without_a_warning(installed):
    installed(EXAMPLE)
    bench = Bench(DEAD_END, {"a": tile(7, 1), "b": tile(6, 1)}, planner="mine:Prioritised")
    bench.reach(a=tile(6, 1), b=tile(7, 1))
    assert (bench.status().warnings, bench.fleet.plan_counts.failures) == ((), 0)


def test_a_plan_in_seconds_is_driven(monkeypatch):
    bench = planning_with(one_after_the_other, monkeypatch)
    bench.reach(**GOALS)
    assert (bench.fleet.plan_counts.solved, bench.fleet.plan_counts.fitted) == (1, 0)


def test_a_planner_may_change_its_request_or_pickle_it(monkeypatch):
    def plan(request):
        routes = one_after_the_other(pickle.loads(pickle.dumps(request)))
        lengths.append(request.graph.size("length"))
        nx.set_edge_attributes(request.graph, 99.0, "length")
        request.graph.clear()
        request.goals.clear()
        return routes

    lengths, bench = [], planning_with(plan, monkeypatch)
    bench.reach(**GOALS)
    bench.reach(**STARTS)
    assert (len(lengths), len(set(lengths)), bench.fleet.plan_counts.failures) == (2, 1, 0)


def cancelled(request):
    raise asyncio.CancelledError


def spin(request):
    while True:
        try:
            time.sleep(0.01)
        except Exception:
            continue


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (lambda request: 1 / 0, "raised ZeroDivisionError"),
        (lambda request: sys.exit(3), "raised SystemExit"),
        (cancelled, "raised CancelledError"),
        (spin, "gave no answer in 0.2 s"),
        (lambda request: "north", "returned 'north'"),
        (lambda request: [[start] for start in request.starts], "and not on its goal"),
        (lambda request: list(zip(request.starts, request.goals, strict=True)), "no open edge"),
    ],
)
def test_a_planner_that_fails_is_reported_and_loses_no_goal(plan, cause, monkeypatch):
    bench = planning_with(plan, monkeypatch, plan_time_limit=0.2)
    bench.reach(**GOALS)
    (warning,) = bench.status().warnings
    assert (cause in warning, "mine:Mine" in warning, warning in bench.log) == (True, True, True)
    assert bench.fleet.plan().planner == "incremental"


def test_a_planner_that_works_again_ends_the_warning(monkeypatch):
    answers = [one_after_the_other, lambda request: 1 / 0]
    bench = planning_with(lambda request: answers.pop()(request), monkeypatch)
    bench.reach(**GOALS)
    assert bench.status().warnings
    bench.reach(**STARTS)
    assert (bench.status().warnings, bench.fleet.plan().planner) == ((), "mine:Mine")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("os._exit(1)", "process died with status 1"),
        ("os._exit(1) if os.fork() else time.sleep(999)", "gave no answer"),
        ("signal.alarm(0); time.sleep(99)", "gave no answer"),
    ],
)
def test_a_planner_that_takes_its_process_with_it_loses_no_goal(installed, body, cause):
    installed(f"import os, signal, time\nclass Mine:\n    def plan(self, request): {body}\n")
    worker = ProcessWorker(grace=2)
    try:
        bench = Bench(ROOM, STARTS, planner="mine:Mine", plan_time_limit=0.5, worker=worker)
        tickets = [bench.send(name, goal) for name, goal in GOALS.items()]
        bench.until(lambda: time.sleep(0.01) or len(bench.outcomes) == 2, 600)
    finally:
        worker.close()
    assert [bench.outcomes[ticket].code for ticket in tickets] == [ErrorCode.NONE] * 2
    assert any("mine:Mine" in line and cause in line for line in bench.log)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("absent:Mine", "put its folder on PYTHONPATH"),
        ("json:Absent", "AttributeError"),
        ("json:loads", "no class with a method plan"),
        ("whca", "set solver to whca"),
        ("mine.py", "module:Class"),
    ],
)
def test_a_wrong_name_is_refused_at_the_start(name, cause):
    with pytest.raises(InputError, match=cause):
        Bench(ROOM, STARTS, planner=name)


def test_a_bundled_name_may_be_in_capitals():
    assert Settings(planner="PPS").planner == "pps"


@pytest.mark.parametrize(
    "routes",
    [
        [[0, 1, 2], [1, 2, 3]],
        np.array([[0, 0, 1, 2], [1, 2, 3, 3]]),
        np.array([[(0, 0), (1, 5.0), (2, 5.5)], [(1, 0), (2, 1.0), (3, 9.0)]]),
        ([(0, 0), (1, 5.0), (2, 5.5)], [(1, 0), (2, 1.0), (3, 9.0)]),
    ],
)
def test_robots_may_follow_each_other_in_any_form_of_answer(routes):
    moves = checked_answer(routes, LINE).moves.tolist()
    assert sorted(moves) == [[0, 0, 1], [0, 1, 2], [1, 1, 2], [1, 2, 3]]
    assert moves.index([1, 2, 3]) < moves.index([0, 1, 2])


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ([[0, 1, 2]], "a route for each of 2 robots"),
        ([[0, 1, 2], [1]], "which b cannot have left"),
        ([[0, 1, 2], [1, 0]], "cannot have left"),
        ([[1, 2], [1, 2, 3]], "not on its start"),
        ([[0, 1.5, 2], [1, 2, 3]], "neither a vertex"),
        ([[(0, 0), (1, float("nan"))], [1]], "neither a vertex"),
        ([[(0, 3), (1, 2)], [1]], "times fall"),
    ],
)
def test_an_answer_that_cannot_be_driven_is_refused_with_its_cause(routes, cause):
    with pytest.raises(PlannerError, match=cause):
        checked_answer(routes, LINE)


WALKS = st.lists(st.sampled_from([0, 1, 1, 1, -1]), max_size=4)
RUBBISH = st.recursive(
    st.none() | st.integers(-1, 4) | st.integers() | st.floats() | st.text(max_size=2),
    lambda items: st.lists(items, max_size=3),
)


@given(RUBBISH | st.tuples(WALKS, WALKS).map(lambda w: [np.cumsum([n, *w[n]]).tolist() for n in (0, 1)]))
def test_any_answer_is_refused_or_can_be_driven(routes):
    try:
        answer = checked_answer(routes, LINE)
    except PlannerError:
        return
    places = list(LINE.starts)
    for robot, tail, head in answer.moves.tolist():
        assert (places[robot], LINE.graph.has_edge(tail, head), head in places) == (tail, True, False)
        places[robot] = head
    assert places[0] == 2 or (routes, answer.status) == (None, Status.GAVE_UP)
