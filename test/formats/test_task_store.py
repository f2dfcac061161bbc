"""The file that keeps tasks across a restart, and the journal that it takes over."""

import random
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from ppas_ros.formats.task_store import TaskStore
from ppas_ros.history import EventSearch, TaskSearch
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


def test_format_1_is_taken_over_whole_and_kept(path):
    path.write_text(FORMAT_1)
    for _ in range(2):
        store = TaskStore(path)
        assert (store.load(), store.warning) == ([SECOND, DUTY], "")
    assert path.read_bytes().startswith(b"SQLite")
    assert path.with_name("state.tasks.journal-1").read_text() == FORMAT_1
    assert [event.task_id for event in store.events(EventSearch()).events] == ["2"]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"priority": 0', '"priority": 0.0'),
        ('"confirm": false', '"confirm": 0'),
        ('"format"', "\0\0\0"),
        ("null}\n", "null}"),
        ("true}\n", 'true}\n{"task": {"st'),
    ],
)
def test_nothing_is_lost_of_a_journal_whose_records_are_whole(path, old, new):
    path.write_text(FORMAT_1.replace(old, new))
    assert TaskStore(path).load() == [SECOND, DUTY]


def test_the_latest_record_of_each_comes_back_in_the_order_sent_and_from_a_copy_of_the_file(path):
    store = TaskStore(path)
    assert (store.load(), path.exists()) == ([], False)
    store.append([FIRST, DUTY])
    store.append(
        [SECOND, later := replace(FIRST, detail="two\nlines \udc80", places=((1.0, 2.0), (3.0, 4.0)))]
    )
    records = TaskStore(shutil.copy(path, path.with_name("copy"))).load()
    assert (records, records[0].places) == ([later, SECOND, DUTY], later.places)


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


def test_a_later_format_or_another_programs_database_is_refused_and_left_alone(path):
    path.write_text(FORMAT_1.replace('"format": 1', '"format": 7'))
    with closing(sqlite3.connect(other := path.with_name("other"))) as connection:
        connection.execute("CREATE TABLE theirs (x)")
    for file in (path, other):
        before = file.read_bytes()
        with pytest.raises(InputError, match="not a task store of format"):
            TaskStore(file).load()
        assert file.read_bytes() == before


def test_a_file_that_is_deleted_is_written_anew(path):
    store = TaskStore(path)
    store.append([FIRST])
    path.unlink()
    store.append([SECOND])
    assert TaskStore(path).load() == [FIRST, SECOND]


def filled(path):
    store = TaskStore(path)
    ended = (replace(SECOND, task=replace(SECOND.task, id=f"e{n}"), state=TaskState.DONE) for n in range(300))
    store.append([FIRST, *ended, SECOND])
    store.close()
    return store


def all_of(store):
    return store.events(EventSearch(limit=1000)).events, store.tasks(TaskSearch(limit=1000)).tasks


@pytest.mark.parametrize("is_running", [False, True])
def test_one_damaged_page_costs_a_few_rows_and_a_running_store_no_open_task(path, is_running):
    store, content = filled(path), bytearray(path.read_bytes())
    for text in (b"the task e150 is", b'"id": "2"'):
        page = content.index(text) // 4096 * 4096
        content[page : page + 4096] = bytes(4096)
    path.write_bytes(content)
    store = store if is_running else TaskStore(path)
    records, (events, tasks) = store.load(), all_of(store)
    assert (280 < len(events) < 302, 280 < len(tasks) < 302) == (True, True)
    assert (FIRST in records, SECOND in records) == (True, is_running)
    assert "a copy is kept as state.tasks.damaged-1" in store.warning


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[:-4096],
        lambda data: data.replace(b"CREATE", b"CRAATE"),
        lambda data: b"?" + data[1:],
    ],
    ids=["cut short", "no schema", "no header"],
)
def test_open_tasks_outlast_damage_that_keeps_sqlite_from_the_whole_file(path, spoil):
    filled(path)
    with closing(TaskStore(path)) as store:
        for _ in range(200):
            store.note("warning", "x" * 100)
        store.flush()
    path.write_bytes(spoil(path.read_bytes()))
    store = TaskStore(path)
    assert [record for record in store.load() if not record.state.is_ended] == [FIRST, SECOND]
    assert "damaged" in store.warning


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_whatever_is_damaged_the_store_goes_on(path, seed):
    filled(path)
    chance, content = random.Random(seed), bytearray(path.read_bytes())
    for _ in range(chance.choice([1, 3, 30])):
        place, size = chance.randrange(100, len(content)), chance.choice([1, 20, 5000])
        content[place : place + size] = chance.randbytes(size)
    path.write_bytes(content[: chance.randrange(100, len(content))] if seed % 5 == 0 else content)
    store = TaskStore(path)
    store.load()
    all_of(store)
    store.append([new := replace(FIRST, task=replace(FIRST.task, id="new"))])
    assert new in TaskStore(path).load()
