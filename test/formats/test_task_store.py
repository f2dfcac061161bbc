"""The journal that keeps tasks across a restart."""

from dataclasses import replace

import pytest

from ppas_ros.formats import task_store
from ppas_ros.formats.task_store import TaskStore
from ppas_ros.model.errors import InputError
from ppas_ros.tasks import Duty, Stop, Task, TaskState, TaskStatus
from ppas_ros.tasks.saved import SavedDuty

FIRST = TaskStatus(
    Task((Stop("Süd", 2.0, True, "pick", '{"h": 1}'), Stop("b")), 'a "1"', -3, "ada", 9.5), 1.5
)
SECOND = TaskStatus(Task((Stop("b"),), "2"), 2.0, TaskState.AT_STOP, "ada", begun=3.0)
DUTY = SavedDuty("ada", Duty.CHARGING, "charger", 0.3, 0.6, False, True)
FORMAT_1 = """{"format": 1, "content": "tasks"}
{"task": {"stops": [{"station": "b", "dwell": 0.0, "confirm": false, "action": "", "parameters": ""}], \
"id": "2", "priority": 0, "robot": "", "earliest_start": 0.0}, "submitted": 2.0, "state": 2, "robot": "ada", \
"stop": 0, "awaits_confirmation": false, "detail": "", "error_code": 0, "begun": 3.0, "ended": null}
{"robot": "ada", "duty": 3, "station": "charger", "battery": 0.3, "charge_to": 0.6, "ordered": false, \
"may_park": true}
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "state.tasks"


def test_format_1_opens_whole(path):
    path.write_text(FORMAT_1)
    assert TaskStore(path).load() == [SECOND, DUTY]


def test_the_latest_record_of_each_comes_back_and_every_append_is_synced(path, monkeypatch):
    store, synced = TaskStore(path), []
    assert (store.load(), path.exists()) == ([], False)
    store.append([FIRST, DUTY])
    monkeypatch.setattr(task_store.os, "fsync", lambda _: synced.append(path.stat().st_size))
    store.append([SECOND, later := replace(FIRST, detail="two\nlines")])
    assert synced == [path.stat().st_size]
    assert set(TaskStore(path).load()) == {later, DUTY, SECOND}


def test_a_power_cut_at_any_byte_of_an_append_loses_only_that_append(path):
    store = TaskStore(path)
    store.append([FIRST])
    before = path.stat().st_size
    store.append([SECOND])
    content = path.read_bytes()
    for length in range(before, len(content) - 1, 7):
        path.write_bytes(content[:length] + bytes(length % 2 * 40))
        store = TaskStore(path)
        assert (store.load(), store.warning) == ([FIRST], "")
    store.append([DUTY])
    assert TaskStore(path).load() == [FIRST, DUTY]


@pytest.mark.parametrize(
    ("old", "new"),
    [('"stops": [', "\0\0"), ('"stop": 0', '"stop": 5'), ('"begun": 3.0', '"begun": NaN'), ('"b"', "7")],
)
def test_a_damaged_line_is_reported_and_kept_and_the_rest_is_read(path, old, new):
    path.write_text(damaged := FORMAT_1.replace(old, new))
    store = TaskStore(path)
    assert store.load() == [DUTY]
    assert "from line 2" in store.warning
    assert path.with_name("state.tasks.damaged-1").read_text() == damaged


def test_another_file_or_a_later_format_is_refused_and_left_alone(path):
    path.write_text(FORMAT_1.replace('"format": 1', '"format": 2'))
    with pytest.raises(InputError, match="not a task store of format 1"):
        TaskStore(path).load()


def test_the_file_does_not_grow_without_end(path, monkeypatch):
    monkeypatch.setattr(task_store, "REMEMBERED_TASKS", 3)
    monkeypatch.setattr(task_store, "_SPARE_LINES", 2)
    store = TaskStore(path)
    store.append([FIRST])
    for number in range(40):
        store.append([replace(SECOND, task=replace(SECOND.task, id=str(number)), state=TaskState.DONE)])
    assert len(path.read_text().splitlines()) <= 12
    assert {status.task.id for status in TaskStore(path).load()} >= {FIRST.task.id, "37", "38", "39"}
