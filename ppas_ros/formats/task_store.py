"""The coordinator's task store: a journal with one JSON record a line, each synced before it counts."""

import itertools
import json
import os
import shutil
from collections.abc import Sequence
from typing import Any

from ppas_ros.formats.output import check_writable, write_atomically
from ppas_ros.formats.text import AnyPath, user_path
from ppas_ros.model.errors import InputError
from ppas_ros.tasks import Duty, Stop, Task, TaskError, TaskState, TaskStatus
from ppas_ros.tasks.saved import REMEMBERED_TASKS, Record, SavedDuty
from ppas_ros.tasks.task import check_task

FORMAT = 1

_HEADER = json.dumps({"format": FORMAT, "content": "tasks"}).encode() + b"\n"
_SPARE_LINES = 5000  # outdated lines, beyond as many as are current, before the file is written anew
_NUMBER, _OPTIONAL_NUMBER = (int, float), (int, float, type(None))
_KINDS: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("id", "robot", "station", "action", "parameters", "detail"), (str,)),
    **dict.fromkeys(("confirm", "awaits_confirmation", "ordered", "may_park"), (bool,)),
    **dict.fromkeys(("priority", "stop", "state", "error_code", "duty"), (int,)),
    **dict.fromkeys(("dwell", "earliest_start", "submitted", "charge_to"), _NUMBER),
    **dict.fromkeys(("begun", "ended", "battery"), _OPTIONAL_NUMBER),
    "stops": (list,),
    "places": (list,),
    "energy_use": _NUMBER,
    "task": (dict,),
}


class TaskStore:
    """A path that cannot be written is refused at once. The file is made when there is something to keep."""

    def __init__(self, path: AnyPath) -> None:
        check_writable(path)
        self._path = user_path(path)
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{self._path}: a task store must be a regular file")
        self.warning = ""
        self._current: dict[tuple[str, str], bytes] = {}  # the lines of robots and open tasks
        self._ended: dict[str, bytes] = {}
        self._lines: int | None = None  # in the file, if it is known to be whole

    def load(self) -> Sequence[Record]:
        """A torn last line was never acknowledged. Other damage is reported, and a copy is kept."""
        try:
            header, *lines = self._path.read_bytes().split(b"\n")
        except FileNotFoundError:
            return []
        except OSError as error:
            raise InputError(f"{self._path}: cannot read it: {error.strerror}") from error
        if (header or lines) and header.strip() != _HEADER.strip():
            raise InputError(
                f"{self._path}: this is not a task store of format {FORMAT}; it is left as it is"
            )
        records: dict[tuple[str, str], Record] = {}
        damaged = []
        for number, line in enumerate(lines, 2):
            try:
                record = _record(json.loads(line))
            except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
                if line.strip() and number <= len(lines):
                    damaged.append(number)
                continue
            records[_key(record)] = record
            self._remember(record, line + b"\n")
        if damaged:
            self.warning = (
                f"{self._path}: {len(damaged)} damaged lines were left out, from line {damaged[0]} on; "
                f"a copy is kept as {self._keep_copy()}"
            )
        return list(records.values())

    def append(self, records: Sequence[Record]) -> None:
        lines = [json.dumps(_document(record)).encode() + b"\n" for record in records]
        for record, line in zip(records, lines, strict=True):
            self._remember(record, line)
        count, self._lines, kept = self._lines, None, len(self._current) + len(self._ended)
        if count is None or count > 2 * kept + _SPARE_LINES or not self._path.exists():
            content = b"".join([_HEADER, *self._ended.values(), *self._current.values()])
            write_atomically(self._path, content, durable=True)
            self._lines = kept
            return
        try:
            with self._path.open("ab") as file:
                file.write(b"".join(lines))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self._path}: cannot write it: {error.strerror}") from error
        self._lines = count + len(lines)

    def _remember(self, record: Record, line: bytes) -> None:
        if isinstance(record, TaskStatus) and record.state.is_ended:
            self._current.pop(_key(record), None)
            self._ended[record.task.id] = line
            if len(self._ended) > REMEMBERED_TASKS:
                del self._ended[next(iter(self._ended))]
        else:
            self._current[_key(record)] = line

    def _keep_copy(self) -> str:
        names = (self._path.with_name(f"{self._path.name}.damaged-{n}") for n in itertools.count(1))
        copy = next(name for name in names if not os.path.lexists(name))
        try:
            shutil.copyfile(self._path, copy)
        except OSError as error:
            raise InputError(
                f"{self._path}: it is damaged, and cannot be copied: {error.strerror}"
            ) from error
        return copy.name


def _key(record: Record) -> tuple[str, str]:
    return ("task", record.task.id) if isinstance(record, TaskStatus) else ("robot", record.robot)


def _document(record: Record) -> dict[str, Any]:
    if isinstance(record, SavedDuty):
        return record._asdict()
    return {
        **vars(record),
        "task": {**vars(record.task), "stops": [vars(stop) for stop in record.task.stops]},
    }


def _record(document: object) -> Record:
    fields = _checked(document)
    if "task" not in fields:
        return SavedDuty(**{**fields, "duty": Duty(fields["duty"])})
    given = _checked(fields["task"])
    task = Task(**{**given, "stops": tuple(Stop(**_checked(stop)) for stop in given["stops"])})
    check_task(task)
    state, code = TaskState(fields["state"]), TaskError(fields["error_code"])
    status = TaskStatus(**{**fields, "task": task, "state": state, "error_code": code})
    lacks_robot = not (status.robot or state is TaskState.QUEUED or state.is_ended)
    if lacks_robot or not task.id or not 0 <= status.stop < len(task.stops):
        raise ValueError("the record contradicts itself")
    return status


def _checked(document: object) -> dict[str, Any]:
    if not isinstance(document, dict):
        raise TypeError("not an object")
    for key, value in document.items():
        if not isinstance(value, _KINDS[key]) or (isinstance(value, _NUMBER) and float(value) - value != 0):
            raise TypeError(f"{key} has the wrong type, or is not finite")
    return document
