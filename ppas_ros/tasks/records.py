"""Every task's status, and its way to the disk. Nothing is shown or acted on before it is saved."""

import functools
import itertools
import math
from collections import Counter
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import Any

from ppas_ros.execution import Log
from ppas_ros.model.errors import InputError
from ppas_ros.model.site import SAME_PLACE, SiteSpec
from ppas_ros.tasks.deciding.situation import OpenTask
from ppas_ros.tasks.reports import TaskState, TaskStatus
from ppas_ros.tasks.saved import REMEMBERED_TASKS, Record, SavedDuty, Store

_LISTED_ENDS = 100
_RETRY_SECONDS = 1.0


class Records:
    """`open` and `ended` are what is true now. `shown` and `listed` lag until the store has caught up."""

    def __init__(self, store: Store | None, writer: Executor | None, log: Log, site: SiteSpec) -> None:
        self._store, self._writer, self._log, self._site = store, writer, log, site
        self._renamed: dict[str, tuple[str, ...]] = {}  # by task: its stations, if they have other names now
        self.open: dict[str, TaskStatus] = {}
        self.ended: dict[str, TaskStatus] = {}
        self.unbegun: dict[str, OpenTask] = {}
        self.stranded: dict[str, str] = {}  # open tasks, each with a station that the site no longer has
        self.counts: Counter[TaskState] = Counter()
        self.save_error = ""
        self.changed = True  # something has happened that may call for new decisions
        self._shown: dict[str, TaskStatus] = {}
        self._shown_ends: dict[str, TaskStatus] = {}
        self._waiting: list[Record] = []
        self._writing: tuple[Future[None], int] | None = None  # with how many of the waiting it writes
        self._unsaved: Counter[str] = Counter()
        self._retry_at = 0.0

    def restore(self) -> list[SavedDuty]:
        saved = self._store.load() if self._store else ()
        statuses = [record for record in saved if isinstance(record, TaskStatus)]
        self._follow_stations([status for status in statuses if not status.state.is_ended])
        for status in statuses:
            self._note(status)
            self._show(status)
        return [record for record in saved if isinstance(record, SavedDuty)]

    def stations(self, status: TaskStatus) -> tuple[str, ...]:
        """Its stops, by the names that they have now."""
        return self._renamed.get(status.task.id) or status.task.stations

    def meet_site(self, site: SiteSpec) -> None:
        """Each open task is saved with the new places of its stations, by which a restart finds them."""
        self._site, self.changed = site, True
        self._follow_stations(list(self.open.values()))
        for task_id, status in list(self.open.items()):
            stations = self.stations(status)
            if task_id in self.unbegun:
                self.unbegun[task_id] = self.unbegun[task_id]._replace(stations=stations)
            self._note(status)
            if all(name in site.stations for name in stations):
                self.update(task_id, places=tuple(site.stations[name].xy for name in stations))

    def set_clock(self, before: float, now: float) -> None:
        """The clock may have gone back. What was due stays due, and in its order."""
        for task in reversed(self.unbegun.values()):
            if task.ready_at <= before:
                now = min(task.ready_at, now)
                self.unbegun[task.id] = task._replace(ready_at=now)

    def get(self, task_id: str) -> TaskStatus | None:
        return self.open.get(task_id) or self.ended.get(task_id)

    def shown(self, task_id: str) -> TaskStatus | None:
        return self._shown.get(task_id) or self._shown_ends.get(task_id) or self.get(task_id)

    def listed(self) -> tuple[TaskStatus, ...]:
        return (*self._shown.values(), *self._shown_ends.values())

    def is_saved(self, task_id: str) -> bool:
        return task_id not in self._unsaved

    def add(self, status: TaskStatus) -> None:
        self._note(status)
        self._waiting.append(status)
        self._unsaved[status.task.id] += 1
        self.changed = True

    def update(self, task_id: str, **changes: Any) -> TaskStatus:
        """Only an open task changes, so none can end twice."""
        status = self.open[task_id]
        if any(getattr(status, name) != value for name, value in changes.items()):
            self.add(status := replace(status, **changes))
        return status

    def note_duty(self, duty: SavedDuty) -> None:
        self.changed = True
        if self._store is not None:
            self._waiting.append(duty)

    def save(self, time: float) -> list[TaskStatus]:
        """Go on with the writing, and return the changes that have reached the disk."""
        if self._writing is None and self._waiting and time >= self._retry_at:
            self._writing = self._write(list(self._waiting)), len(self._waiting)
        if self._writing is None or not self._writing[0].done():
            return []
        (written, count), self._writing = self._writing, None
        try:
            written.result()
        except InputError as error:
            if not self.save_error:
                self._log.error(f"{error}; no task is accepted or advanced until it can be saved")
            self.save_error, self._retry_at = str(error), time + _RETRY_SECONDS
            return []
        saved = [record for record in self._waiting[:count] if isinstance(record, TaskStatus)]
        del self._waiting[:count]
        self.save_error = ""
        for status in saved:
            self._unsaved[status.task.id] -= 1
            if not self._unsaved[status.task.id]:
                del self._unsaved[status.task.id]
            self.counts[status.state] += 1
            self._show(status)
        return saved

    def _follow_stations(self, statuses: list[TaskStatus]) -> None:
        site, changes, successor = self._site, dict[str, None](), functools.cache(self._site.successor)
        for status in statuses:
            stops = list(
                itertools.zip_longest(self.stations(status), status.places[: len(status.task.stops)])
            )
            names = self._renamed[status.task.id] = tuple(successor(*stop) or stop[0] for stop in stops)
            for (name, place), new in zip(stops, names, strict=True):
                if new != name:
                    changes[f"the station {name!r} is now named {new!r}; its open tasks go there"] = None
                elif (
                    place and name in site.stations and math.dist(site.stations[name].xy, place) > SAME_PLACE
                ):
                    changes[f"the station {name!r} has moved; its open tasks go to the new place"] = None
        for text in changes:
            self._log.warning(text)

    def _write(self, records: list[Record]) -> Future[None]:
        if self._store is not None and self._writer is not None:
            return self._writer.submit(self._store.append, records)
        written: Future[None] = Future()
        try:
            if self._store is not None:
                self._store.append(records)
            written.set_result(None)
        except InputError as error:
            written.set_exception(error)
        return written

    def _note(self, status: TaskStatus) -> None:
        _file(status, self.open, self.ended, REMEMBERED_TASKS)
        task = status.task
        self.stranded.pop(task.id, None)
        if status.state.is_ended:
            self._renamed.pop(task.id, None)
        ahead = () if status.state.is_ended else self.stations(status)[status.stop :]
        if gone := [name for name in ahead if name not in self._site.stations]:
            self.stranded[task.id] = gone[0]
        if not status.state.is_unbegun:
            self.unbegun.pop(task.id, None)
        elif task.id not in self.unbegun:
            ready_at = max(status.submitted, task.earliest_start)
            stations, dwell = self.stations(status), sum(stop.dwell for stop in task.stops)
            self.unbegun[task.id] = OpenTask(task.id, stations, task.robot, ready_at, task.priority, dwell)

    def _show(self, status: TaskStatus) -> None:
        _file(status, self._shown, self._shown_ends, _LISTED_ENDS)


def _file(status: TaskStatus, live: dict[str, TaskStatus], ended: dict[str, TaskStatus], most: int) -> None:
    if not status.state.is_ended:
        live[status.task.id] = status
        return
    live.pop(status.task.id, None)
    ended[status.task.id] = status
    for oldest in list(itertools.islice(ended, max(len(ended) - most, 0))):
        del ended[oldest]
