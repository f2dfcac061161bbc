"""Events and tasks in one database: paging, searching and bounds."""

import itertools
import json
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ppas_ros.history import EventSearch, History, HistorySettings, Period, TaskSearch, store
from ppas_ros.history.searches import moment
from ppas_ros.model.errors import InputError
from ppas_ros.tasks import Stop, Task, TaskState, TaskStatus

ODD = "x'; DROP TABLE events; --\"%"


def status(name, state=TaskState.QUEUED, robot="", stops="ab"):
    return TaskStatus(Task([Stop(station) for station in stops], name), 0.0, state, robot)


def all_events(history, **filters):
    search, events = EventSearch(**filters), []
    while page := history.events(search).events:
        events += page
        search = replace(search, after=page[-1].id)
    return events


class Clock:
    now = 1000.0

    def __call__(self):
        return self.now


@pytest.fixture
def day():
    """Three tasks, at the times 1000, 2000 and 3000."""
    history = History(clock=(clock := Clock()))
    history.append([status("first"), status("first", TaskState.DONE, "ada")])
    clock.now = 2000.0
    history.note("fault", "bob is Silent in Süd", "bob", state="silent")
    history.append([status(ODD, TaskState.CARRYING, "bob", "bc")])
    clock.now = 3000.0
    history.append([status("third", stops="c")])
    return history


def test_a_tasks_change_is_an_event_that_holds_the_task(day):
    events = all_events(day, limit=2)
    assert [event.kind for event in events] == ["task", "task", "fault", "task", "task"]
    assert all(earlier.id < later.id for earlier, later in itertools.pairwise(events))
    assert (events[1].time, events[1].message) == (1000, "the task first is done")
    assert json.loads(events[1].details)["task"]["state"] == "done"
    assert day.newest == events[-1].id


@pytest.mark.parametrize(
    ("filters", "times"),
    [
        ({"robot": "bob"}, [2000, 2000]),
        ({"robot": "bob", "kind": "fault"}, [2000]),
        ({"task_id": ODD}, [2000]),
        ({"text": "silent"}, [2000]),
        ({"text": "SÜD"}, [2000]),
        ({"text": "%"}, [2000]),
        ({"since": 2000.0, "until": 3000.0}, [2000, 2000]),
        ({"since": 4000.0}, []),
    ],
)
def test_events_are_found(day, filters, times):
    assert [event.time for event in all_events(day, **filters)] == times


@pytest.mark.parametrize(
    ("filters", "names"),
    [
        ({}, ["first", ODD, "third"]),
        ({"state": "open"}, [ODD, "third"]),
        ({"state": "done"}, ["first"]),
        ({"robot": "bob"}, [ODD]),
        ({"station": "c"}, [ODD, "third"]),
        ({"station": "b", "after": 1}, [ODD]),
        ({"since": 2500.0, "until": 2600.0}, [ODD]),
        ({"task_id": "first"}, ["first"]),
        ({"limit": 1}, ["first"]),
    ],
)
def test_tasks_are_found(day, filters, names):
    assert [kept.status.task.id for kept in day.tasks(TaskSearch(**filters)).tasks] == names


@pytest.mark.parametrize(
    "make",
    [
        lambda: EventSearch(limit=1001),
        lambda: EventSearch(after=2**63),
        lambda: EventSearch(kind="tasks"),
        lambda: EventSearch(text="\0"),
        lambda: TaskSearch(state="lost"),
        lambda: moment("yesterday"),
        lambda: moment("nan"),
    ],
)
def test_a_bad_search_is_refused(make):
    with pytest.raises(InputError):
        make()


def test_a_time_is_a_number_or_iso_8601():
    assert moment("86400") == moment("1970-01-02T00:00Z") == moment("1970-01-02 01:00+01:00") == 86400
    assert moment("20260301") == moment("2026-03-01")


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 9), max_size=30), st.integers(0, 9), st.integers(1, 5))
def test_pages_give_each_event_once_and_in_order_whatever_the_clock_does(times, since, limit):
    history = History(clock=(clock := Clock()))
    for number, clock.now in enumerate(times):
        history.note("warning", str(number))
    history.flush()
    wanted = [str(number) for number, time in enumerate(times) if time >= since]
    assert [event.message for event in all_events(history, since=since, limit=limit)] == wanted


def test_a_change_and_its_event_are_written_together_or_not_at_all(tmp_path):
    history = History(path := tmp_path / "tasks")
    history.append([status("t")])
    with closing(sqlite3.connect(path)) as other:
        other.execute("CREATE TRIGGER fail AFTER UPDATE ON tasks BEGIN SELECT no_such_function(); END")
        history.note("command", "waits")
        with pytest.raises(InputError, match="cannot write it"):
            history.append([done := status("t", TaskState.DONE, "ada")])
        assert len(all_events(history)) == 1
        other.execute("DROP TRIGGER fail")
    for _ in range(2):  # as after a write that was reported as failed, and had not
        history.append([done])
    assert [event.kind for event in all_events(history)] == ["task", "command", "task"]


def test_a_long_search_holds_up_no_task(tmp_path):
    history = History(tmp_path / "tasks")
    history.append([status("t")])
    with ThreadPoolExecutor(1) as writer:
        history._database.read(lambda _: writer.submit(history.append, [status("u")]).result(60))
    assert len(all_events(history)) == 2


def test_ids_rise_even_if_the_history_was_lost_and_the_client_is_told():
    before, after = History(clock=lambda: 1000.0), History(clock=lambda: 1001.0)
    for history in (before, after):
        history.append([status("t")])
    page = after.events(EventSearch(before.newest))
    assert (len(page.events), page.missed) == (1, True)
    assert not after.events(EventSearch(after.newest)).missed


def test_old_events_and_tasks_go_but_not_open_ones_nor_the_last_that_ended(monkeypatch):
    monkeypatch.setattr(store, "REMEMBERED_TASKS", 1)
    monkeypatch.setattr(store, "_PRUNE_SECONDS", 0.0)
    history = History(None, HistorySettings(history_days=1), clock=(clock := Clock()))
    history.append([status("open"), *(status(name, TaskState.DONE) for name in "xy")])
    clock.now += 86_000
    history.note("start", "recent")
    history.flush()
    assert len(all_events(history)) == 4
    clock.now += 1000
    history.flush()
    assert [event.message for event in all_events(history)] == ["recent"]
    assert [kept.status.task.id for kept in history.tasks(TaskSearch()).tasks] == ["open", "y"]


def test_the_file_stays_near_its_size(tmp_path):
    history = History(tmp_path / "tasks", HistorySettings(history_megabytes=2))
    for _ in range(60):
        for _ in range(500):
            history.note("warning", "x" * 300)
        history.flush()
    assert (tmp_path / "tasks").stat().st_size < 3e6
    assert 2000 < len(all_events(history, limit=1000)) < 7000


def test_tasks_are_found_by_any_words_newest_first(day):
    def found(text, before=2**53):
        return [kept.status.task.id for kept in day.tasks(TaskSearch(text=text, before=before)).tasks]

    assert found("") == ["third", ODD, "first"]
    assert found("", before=3) == [ODD, "first"]
    assert found("ADA done") == ["first"]
    assert found("%") == [ODD]
    assert found("ada carrying") == found("stops") == []


def test_the_figures_count_ends_waits_and_the_time_with_a_robot():
    history = History(clock=(clock := Clock()))
    for now, name, state, begun in [
        (1000, "old", TaskState.DONE, 99.0),
        (2000, "a", TaskState.QUEUED, None),
        (2010, "a", TaskState.ASSIGNED, None),
        (2030, "a", TaskState.AT_STOP, 30.0),
        (2050, "a", TaskState.DONE, 30.0),
        (2050, "b", TaskState.DONE, 10.0),
        (2060, "c", TaskState.FAILED, 500.0),
        (2070, "d", TaskState.CARRYING, 1.0),
    ]:
        clock.now = now
        history.append([replace(status(name, state, "ada" * bool(state)), begun=begun)])
    clock.now = 2100
    assert history.figures(Period(1500)) == (600, 2, 1, 0, 20.0, 30.0, 40 + 30)
    assert history.figures(Period())[:2] == (1100, 3)
    assert History().figures(Period()) == (0,) * 7
