"""What is noted of a running fleet, its replay, and a history that fails."""

import json
import threading
import time
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.console import until
from support.depot import GRID, Depot
from support.fleet import Notes

from ppas_ros.console.snapshots import RobotView
from ppas_ros.execution import ErrorCode, Outcome, Output, RobotState
from ppas_ros.history import Chronicle, EventSearch, FrameStore, History, HistorySettings, Span, chronicle
from ppas_ros.history.frames import Backdrop, Frame
from ppas_ros.history.lines import Lines
from ppas_ros.history.replays import recording_of
from ppas_ros.history.searches import HistoryError
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.tasks import TaskState

BACKDROP = Backdrop(GRID, np.zeros((2, 2)), np.array([[0, 1]], np.int32), 0.2)


@pytest.fixture
def watched():
    """A depot, its chronicle and the log. Frames are taken only when a test asks."""
    depot, log = Depot(store=History()), Notes()
    with closing(Chronicle(depot.fleet, depot.store, FrameStore(), log)) as own:
        depot.site.observers.append(lambda output: own.note_output(output, depot.now))
        yield depot, own, log


def noted(history, kind):
    history.flush()
    return [event for event in history.events(EventSearch(limit=1000)).events if event.kind == kind]


def test_goals_faults_recoveries_and_tasks_are_noted(watched):
    depot, own, log = watched
    depot.silence("ada", 2.5)
    job = depot.reaches(depot.submit("b"), TaskState.DONE).task.id
    own.note_tasks(depot.changes)
    depot.run(3)
    [start], [fault], [back] = (noted(depot.store, kind) for kind in ("start", "fault", "recovery"))
    assert start.id < fault.id < back.id
    assert (fault.robot, json.loads(fault.details)) == ("ada", {"state": "silent"})
    assert abs(fault.time - time.time()) < 600
    assert json.loads(noted(depot.store, "goal")[0].details) == {"outcome": "reached", "owner": "tasks"}
    assert {f"the task {job} is queued for b", f"the task {job} is done", "bob reached its goal"} <= set(log)


def test_a_goal_that_is_sent_over_and_over_and_a_warning_that_counts_are_noted_once(watched, monkeypatch):
    monkeypatch.setattr(chronicle, "_REPEAT_SECONDS", 1000.0)
    depot, own, log = watched
    for number in range(50):
        own.note_command("set_goal", "the topic ada/goal", "ada to a\nforged", robot="ada")
        own.note_command("pause", "http ::1")
        own.note_output(Output(outcomes=[Outcome(number, "ada", ErrorCode.REPLACED, "again")]), depot.now)
        own.note_warnings([f"robot1 is at {number}%", f"robot2 is at {number}%"])
    assert [len(noted(depot.store, kind)) for kind in ("command", "goal", "warning")] == [51, 1, 2]
    assert log[0] == "set_goal ada to a forged, from the topic ada/goal"


def test_a_flood_takes_few_lines_and_hides_no_failure():
    lines = Lines(log := Notes())
    for number in range(1020):
        lines.add("goals reached", str(number), 1.0)
    lines.add("goals failed", "failure", 2.0, is_warning=True)
    lines.flush(5.0)
    assert log[19:] == ["19", "failure"]
    lines.add("goals reached", "later", 12.0)
    assert log[21:] == ["more in the last 10 s: 1,000 goals reached", "later"]


def test_a_history_that_hangs_or_fails_holds_nothing_up_and_is_reported(watched, monkeypatch):
    depot, own, _ = watched
    monkeypatch.setattr(chronicle, "_SLOW_SECONDS", 0.0)
    go_on, write = threading.Event(), depot.store._database.write

    def fail(_):
        go_on.wait()
        raise InputError("the disk is full")

    monkeypatch.setattr(depot.store._database, "write", fail)
    depot.fleet.set_goal("ada", "c", depot.now)
    try:
        depot.until(lambda: depot.fleet.is_on_goal("ada"))
        depot.run(1)
        list(own.watch(lambda: depot.now))
        assert own.warnings == ["the history is written too slowly; check its disk"]
    finally:
        go_on.set()
    until(lambda: own.warnings == ["the history is not kept for now: the disk is full"])
    monkeypatch.setattr(depot.store._database, "write", write)
    until(lambda: not own.warnings)
    assert len(noted(depot.store, "goal")) == 1


def test_a_replay_of_kept_frames_has_poses_grants_and_faults(watched):
    depot, own, _ = watched
    began, found = time.time(), []
    depot.fleet.set_goal("bob", "d", depot.now)
    depot.silence("ada", 4)
    for _ in range(12):
        depot.run(0.5)
        list(own.watch(lambda: depot.now))
    until(lambda: own.ask(Span(began), found.append).exception() is None and len(found[-1].times) == 12)
    run = recording_of(found[-1])
    assert np.allclose(run.poses[-1, :, :2], depot.site.robots.poses[:, :2], atol=0.15)
    assert [(robot, text[:6]) for _, robot, text in run.faults] == [(0, "silent"), (0, "")]
    assert run.grants.sizes[:, 1].max() >= 2
    assert run.grid.same_as(GRID)
    with pytest.raises(HistoryError, match="no poses are kept of that time; they reach from"):
        own.ask(Span(began - 9000), found.append).result()


PLACES = st.tuples(st.floats(-1e4, 1e4), st.floats(-1e4, 1e4))


@settings(max_examples=50, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.none() | PLACES, st.lists(PLACES, min_size=2, max_size=5)), max_size=4))
def test_a_frame_comes_back_to_a_centimetre(robots):
    views = [
        RobotView(f"r{n}", RobotState.LOST, place and Pose(*place, 1.0), None, tuple(grant), detail="a\nb")
        for n, (place, grant) in enumerate(robots)
    ]
    frame = Frame.of(5.0, views)
    back = Frame.unpacked(5.0, frame.packed())
    assert (back.names, back.faults) == (frame.names, frame.faults)
    for before, after in zip(frame[2:6], back[2:6], strict=True):
        np.testing.assert_allclose(after, before, atol=0.016)
    assert Frame.unpacked(5.0, frame.packed()[:-3]) is None


@pytest.mark.parametrize(("bound", "most"), [({"replay_hours": 0.01}, 40), ({"replay_megabytes": 1}, 200)])
def test_frames_are_bounded_by_age_and_size(bound, most):
    now, chance = [0.0], np.random.default_rng(0)
    frames = FrameStore(None, HistorySettings(**bound), clock=lambda: now[0])
    robots = [RobotView(f"r{n}", RobotState.IDLE, Pose(*chance.uniform(0, 99, 3))) for n in range(1000)]
    frame = Frame.of(0.0, robots)
    for now[0] in map(float, range(1, 301)):
        frames.add(frame._replace(time=now[0]), BACKDROP)
    times = frames.excerpt(Span(1.0)).times
    assert (20 < len(times) < most, times[-1]) == (True, 300)


def test_a_damaged_store_of_frames_is_set_aside(tmp_path):
    (tmp_path / "frames").write_bytes(b"junk" * 5000)
    frames = FrameStore(tmp_path / "frames", clock=lambda: 5.0)
    frames.add(Frame.of(5.0, []), BACKDROP)
    assert "a copy is kept as frames.damaged-1" in frames.warning
    assert frames.excerpt(Span(1.0)).times == [5.0]
