"""Tasks and events in one database, so that a task's change and its event are one transaction."""

import json
import mmap
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import Any

from ppas_ros.history.database import MEGABYTE, Connection, Database, Schema
from ppas_ros.history.documents import record_from, record_text, task_document, task_message, word
from ppas_ros.history.searches import (
    Event,
    EventPage,
    EventSearch,
    Figures,
    KeptTask,
    Period,
    Search,
    TaskPage,
    TaskSearch,
)
from ppas_ros.history.settings import HistorySettings
from ppas_ros.tasks import TaskState, TaskStatus
from ppas_ros.tasks.saved import REMEMBERED_TASKS, Record, SavedDuty

_OPEN, _ENDED = (f"state {sign} {int(TaskState.DONE)}" for sign in ("<", ">="))
_HAS_ROBOT = f"state > {int(TaskState.QUEUED)} AND {_OPEN}"
_SCHEMA = Schema(
    "task store",
    int.from_bytes(b"ppaT", "big"),
    ("events", "tasks", "stops", "duties"),
    f"""
    CREATE TABLE events (id INTEGER PRIMARY KEY AUTOINCREMENT, time REAL, kind TEXT, robot TEXT, task_id TEXT,
                         message TEXT, details TEXT);
    CREATE INDEX events_by_time ON events (time);
    CREATE INDEX events_by_kind ON events (kind);
    CREATE INDEX events_by_robot ON events (robot);
    CREATE INDEX events_by_task ON events (task_id);
    CREATE TABLE tasks (number INTEGER PRIMARY KEY AUTOINCREMENT, task_id TEXT UNIQUE, state INTEGER,
                        robot TEXT, submitted_at REAL, changed_at REAL, last_event INTEGER, waited REAL,
                        worked REAL DEFAULT 0, words TEXT, record TEXT);
    CREATE INDEX tasks_by_state ON tasks (state);
    CREATE INDEX tasks_by_robot ON tasks (robot);
    CREATE INDEX tasks_by_change ON tasks (changed_at, state, waited, worked);
    CREATE INDEX ended_tasks ON tasks (last_event) WHERE {_ENDED};
    CREATE TABLE stops (id INTEGER PRIMARY KEY, task INTEGER, station TEXT, UNIQUE (task, station));
    CREATE INDEX stops_by_station ON stops (station, task);
    CREATE TRIGGER task_goes AFTER DELETE ON tasks BEGIN DELETE FROM stops WHERE task = old.number; END;
    CREATE TABLE duties (id INTEGER PRIMARY KEY, robot TEXT UNIQUE, record TEXT);
    """,
    is_durable=True,
)
# Damage within a row goes unnoticed by SQLite, and must not spoil a whole page of events.
_EVENT = ", ".join(
    [
        "id, iif(abs(time) < 1e12, CAST(time AS REAL), 0.0)",
        *(f"ifnull(CAST({name} AS TEXT), '')" for name in ("kind", "robot", "task_id", "message")),
        "iif(typeof(details) = 'text' AND details LIKE '{%' AND json_valid(details), details, '{}')",
    ]
)
_TASK_RECORD = re.compile(rb'\{"task": \{"stops": [ -~]{1,4000}?"confirmed": \w+\}')
_MOST_WAITING = 20_000  # events
_PAGE_BYTES = MEGABYTE
_PRUNED_AT_ONCE, _PRUNE_SECONDS = 1000, 60.0  # events; and they are pruned after as many, or after this long
_DAY = 86_400.0


class History:
    """A task manager's store that keeps every change as an event. With no path it lives in memory.

    Any thread may call it. `note` never waits; all else may wait for the disk, and raises InputError.
    """

    def __init__(
        self,
        path: Path | None = None,
        settings: HistorySettings | None = None,
        *,
        read_only: bool = False,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.newest = 0  # the id of the last event that has been written
        self.dropped = 0  # events for which there was no room to wait
        self._settings, self._clock = settings or HistorySettings(), clock
        self._database = Database(path, _SCHEMA, self._prepare, read_only)
        self._writing = threading.Lock()
        self._waiting: list[Event] = []
        self._live: dict[tuple[bool, str], Record] = {}  # what a damaged file must not lose
        self._unread = ""
        self._pruned = (0, -_PRUNE_SECONDS)  # the newest id then, and the time

    @property
    def warning(self) -> str:
        return "; ".join(filter(None, (self._database.damage, self._unread)))

    def load(self) -> Sequence[Record]:
        if self._database.path and not self._database.path.exists():
            return []
        queries = (
            f"SELECT record FROM (SELECT * FROM tasks WHERE {_ENDED} ORDER BY last_event DESC "
            f"LIMIT {REMEMBERED_TASKS}) ORDER BY last_event",
            f"SELECT record FROM tasks INDEXED BY tasks_by_state WHERE {_OPEN} ORDER BY number",
            "SELECT record FROM duties",
        )
        rows = self._database.read(lambda db: [row for query in queries for row in db.execute(query)])
        records = [record for (text,) in rows if (record := record_from(text))]
        if lost := len(rows) - len(records):
            self._unread = f"{self._database.name}: {lost} damaged records were left out"
        self._remember(records)
        return records

    def append(self, records: Sequence[Record]) -> None:
        """The events that have been noted are written first, so that ids follow the order of happening."""
        with self._writing:
            events = self._waiting[:]

            def write(db: Connection) -> int:
                for event in events:
                    _insert(db, event)
                self._save(db, records)
                return self._prune(db)

            self.newest = self._database.write(write)
            del self._waiting[: len(events)]
            self._remember(records)

    def start_from(self, records: Sequence[Record], suffix: str) -> str:
        """Replace the file by one with these records. Returns the name under which the old one is kept."""

        def fill(db: Connection) -> None:
            self._prepare(db)
            self._save(db, records)

        return self._database.replace(fill, suffix)

    def note(self, kind: str, message: str, robot: str = "", task_id: str = "", **details: object) -> None:
        """It is written with the next `append` or `flush`."""
        if len(self._waiting) >= _MOST_WAITING:
            self.dropped += 1
        else:
            self._waiting.append(Event(0, self._clock(), kind, robot, task_id, message, json.dumps(details)))

    @property
    def delay(self) -> float:
        """Seconds for which the oldest event has waited to be written."""
        return max((self._clock() - event.time for event in self._waiting[:1]), default=0.0)

    def flush(self) -> None:
        if self._waiting or time.monotonic() - self._pruned[1] > _PRUNE_SECONDS:
            self.append(())

    def close(self) -> None:
        self._database.close()

    def events(self, search: EventSearch) -> EventPage:
        """Oldest first. Large events make a page shorter, so only an empty one is the last."""
        tests = {"robot = :robot": search.robot, "task_id = :task_id": search.task_id}
        tests["+kind = :kind" if search.robot or search.task_id else "kind = :kind"] = search.kind
        lower = (
            "lower" if search.text.isascii() else "casefold"
        )  # SQLite's own is quicker, and knows only ASCII.
        tests[f"instr({lower}(message), {lower}(:text))"] = search.text
        first, last = (f"(SELECT {end}(+id) FROM events INDEXED BY events_by_time" for end in ("min", "max"))
        after = f"max(:after, {first} WHERE time >= :since) - 1)" if search.since else ":after"
        times = {
            "+time >= :since": search.since,
            f"+time < :until AND id <= {last} WHERE time < :until)": search.until,
        }
        query = f"SELECT {_EVENT} FROM events WHERE id > {after} {_all_of(tests | times)} ORDER BY id"

        def read(db: Connection) -> EventPage:
            oldest = db.execute("SELECT min(id) FROM events").fetchone()[0] or 0
            return EventPage(
                tuple(Event(*row) for row in _page(db, query, search)), 0 < search.after < oldest - 1
            )

        return self._database.read(read)

    def tasks(self, search: TaskSearch) -> TaskPage:
        """In the order in which they came. Pages end as those of events do."""
        tests = {
            "task_id = :task_id": search.task_id,
            "robot = :robot": search.robot,
            f"state IN ({', '.join(str(int(state)) for state in search.states)})": search.state,
            "number IN (SELECT task FROM stops WHERE station = :station AND task > :after)": search.station,
            f"(changed_at >= :since OR {_OPEN})": search.since,
            "submitted_at < :until": search.until,
            "number < :before": search.before,
        }
        words = {f"word{index}": each for index, each in enumerate(map(_searchable, search.text.split()))}
        tests |= {f"instr(words, :{name})": True for name in words}
        columns = "number, CAST(submitted_at AS REAL), CAST(changed_at AS REAL), record"
        tests["json_valid(CAST(record AS TEXT))"] = True
        query = f"SELECT {columns} FROM tasks WHERE number > :after {_all_of(tests)} ORDER BY number"
        query += " DESC" * bool(search.before)
        kept = []
        for number, submitted_at, changed_at, text in self._database.read(
            lambda db: [*_page(db, query, search, **words)]
        ):
            if isinstance(status := record_from(text), TaskStatus):
                kept.append(KeptTask(number, submitted_at, changed_at, status))
        return TaskPage(tuple(kept))

    def figures(self, period: Period) -> Figures:
        """A task's work is counted whole in the period in which it last changed."""
        ends = ", ".join(f"total(state = {int(state)})" for state in TaskState if state.is_ended)
        wait = f"iif(state = {int(TaskState.DONE)}, waited, NULL)"
        queries = (
            "SELECT ifnull(:now - max(:since, CAST(min(time) AS REAL)), 0) FROM events",
            f"SELECT {ends}, ifnull(avg({wait}), 0), ifnull(max({wait} + 0), 0), total(worked) "
            "FROM tasks INDEXED BY tasks_by_change WHERE changed_at >= :since",
            f"SELECT total(max(:now - max(changed_at, :since), 0)) FROM tasks WHERE {_HAS_ROBOT}",
        )
        values = {"now": self._clock(), "since": period.since}
        seconds, done, failed, cancelled, mean, longest, worked, working = self._database.read(
            lambda db: [float(value) for query in queries for value in db.execute(query, values).fetchone()]
        )
        counts = int(done), int(failed), int(cancelled)
        return Figures(max(seconds, 0.0), *counts, mean, longest, worked + working)

    def _remember(self, records: Iterable[Record]) -> None:
        for record in records:
            key = (True, record.task.id) if isinstance(record, TaskStatus) else (False, record.robot)
            self._live[key] = record
            if isinstance(record, TaskStatus) and record.state.is_ended:
                del self._live[key]

    def _prepare(self, db: Connection) -> None:
        """A new database gets the open tasks that the file before it had.

        Its ids go on from the clock, so that they still rise for a client if the earlier events were lost.
        """
        newest = db.execute("SELECT max(id) FROM events").fetchone()[0] or 0
        db.execute("DELETE FROM sqlite_sequence WHERE name = 'events'")
        db.execute(
            "INSERT INTO sqlite_sequence VALUES ('events', ?)", [max(newest, int(1e6 * self._clock()))]
        )
        self._save(db, list(self._live.values()))
        path, known = self._database.path, "SELECT 1 FROM tasks WHERE task_id = ?"
        found = _open_tasks_in(path) if path and path.exists() else []
        self._save(db, [status for status in found if not db.execute(known, [status.task.id]).fetchone()])

    def _save(self, db: Connection, records: Sequence[Record]) -> None:
        """A task that is already saved as it ends up here gets no events, so a repeated write is harmless."""
        texts = [(record, record_text(record)) for record in records]
        last = {record.task.id: text for record, text in texts if isinstance(record, TaskStatus)}
        same = "SELECT 1 FROM tasks WHERE task_id = ? AND record = ?"
        saved = {task_id for task_id, text in last.items() if db.execute(same, (task_id, text)).fetchone()}
        for record, text in texts:
            if isinstance(record, SavedDuty):
                db.execute("REPLACE INTO duties (robot, record) VALUES (?, ?)", (_plain(record.robot), text))
            elif record.task.id not in saved:
                self._save_task(db, record, text)

    def _save_task(self, db: Connection, status: TaskStatus, text: str) -> None:
        task_id, robot, now = status.task.id, _plain(status.robot), self._clock()
        details = json.dumps({"task": task_document(status)}, separators=(",", ":"))
        event = _insert(db, Event(0, now, "task", robot, task_id, task_message(status), details))
        if not status.state.is_ended:  # The id of one that ended long ago may be used again.
            db.execute(f"DELETE FROM tasks WHERE task_id = ? AND {_ENDED}", [task_id])
        task, robot = status.task, robot or _plain(status.task.robot)
        waited = status.begun and max(status.begun - max(status.submitted, task.earliest_start), 0.0)
        priority = f"priority {task.priority}" * bool(task.priority)
        words = _searchable(
            " ".join((task_id, word(status.state), robot, *task.stations, priority, status.detail))
        )
        values = (int(status.state), robot, now, event, waited, words, text, task_id)
        columns, marks = "state, robot, changed_at, last_event, waited, words, record", "?, ?, ?, ?, ?, ?, ?"
        worked = f"worked + iif({_HAS_ROBOT}, max(? - changed_at, 0), 0)"
        update = f"UPDATE tasks SET (worked, {columns}) = ({worked}, {marks}) WHERE task_id = ?"
        if not db.execute(update, (now, *values)).rowcount:
            insert = f"INSERT INTO tasks ({columns}, task_id, submitted_at) VALUES ({marks}, ?, ?)"
            number = db.execute(insert, (*values, now)).lastrowid
            stops = [(number, _plain(station)) for station in status.task.stations]
            db.executemany("INSERT OR IGNORE INTO stops (task, station) VALUES (?, ?)", stops)

    def _prune(self, db: Connection) -> int:
        """Drops a few of the oldest events, with the tasks that they ended. Returns the newest id."""
        newest: int = db.execute("SELECT max(id) FROM events").fetchone()[0] or 0
        written = newest - self._pruned[0]
        if written < _PRUNED_AT_ONCE and time.monotonic() - self._pruned[1] < _PRUNE_SECONDS:
            return newest
        expired = self._clock() - self._settings.history_days * _DAY
        oldest = "SELECT id FROM events WHERE id < :newest ORDER BY id LIMIT :count"
        for _ in range(2 + min(written, _MOST_WAITING) // _PRUNED_AT_ONCE):
            is_full = self._database.is_larger(db, self._settings.history_megabytes)
            values = {"newest": newest, "count": _PRUNED_AT_ONCE, "full": is_full, "expired": expired}
            if not db.execute(
                f"DELETE FROM events WHERE id IN ({oldest}) AND (:full OR +time < :expired)", values
            ).rowcount:
                self._pruned = newest, time.monotonic()
                break
            remembered = (
                f"SELECT last_event FROM tasks WHERE {_ENDED} ORDER BY last_event DESC LIMIT 1 OFFSET ?"
            )
            before = f"min((SELECT min(id) - 1 FROM events), ({remembered}))"
            db.execute(f"DELETE FROM tasks WHERE {_ENDED} AND last_event <= {before}", [REMEMBERED_TASKS])
        return newest


def _open_tasks_in(path: Path) -> list[TaskStatus]:
    """Those whose records stand whole among a damaged file's bytes, where SQLite may not find them."""
    furthest: dict[str, tuple[tuple[bool, int, int], TaskStatus]] = {}
    with path.open("rb") as file:
        if not file.read(1):
            return []
        with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            for status in (record_from(match[0]) for match in _TASK_RECORD.finditer(content)):
                if isinstance(status, TaskStatus):  # An outdated copy may linger in a page's free space.
                    found = (status.state.is_ended, status.stop, int(status.state)), status
                    furthest[status.task.id] = max(
                        furthest.get(status.task.id, found), found, key=itemgetter(0)
                    )
    return sorted((s for _, s in furthest.values() if not s.state.is_ended), key=attrgetter("submitted"))


def _plain(text: str) -> str:
    return text.encode(errors="replace").decode()


def _insert(db: Connection, event: Event) -> int | None:
    values = (event.time, *map(_plain, event[2:]))
    return db.execute("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)", values).lastrowid


def _all_of(tests: dict[str, Any]) -> str:
    """Those that have a value. The values themselves are bound, and never written into a query."""
    return " ".join(f"AND {test}" for test, value in tests.items() if value)


def _searchable(text: str) -> str:
    return _plain(text).casefold().replace("_", " ")


def _page(db: Connection, query: str, search: Search, **values: str) -> Iterator[tuple[Any, ...]]:
    size = 0
    for row in db.execute(f"{query} LIMIT :limit", vars(search) | values):
        yield row
        if (size := size + len(row[-1])) > _PAGE_BYTES:
            return
