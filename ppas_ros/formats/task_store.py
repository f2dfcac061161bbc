"""The coordinator's file of tasks and events. It is SQLite, and takes over a journal of format 1."""

import os
import re
import threading
from collections.abc import Sequence
from pathlib import Path

from ppas_ros.formats.output import check_writable
from ppas_ros.formats.text import AnyPath, user_path
from ppas_ros.history import History, HistorySettings
from ppas_ros.history.database import FORMAT, MAGIC
from ppas_ros.history.documents import record_from
from ppas_ros.model.errors import InputError
from ppas_ros.tasks import MemoryStore
from ppas_ros.tasks.saved import Record

_HEADER = re.compile(rb'\{"format": (\d+), "content": "tasks"\}')
_RECORD = re.compile(rb'(?=\{"(?:task|robot)": )')  # Within a record's texts, quotes are escaped.


class TaskStore(History):
    """A path that cannot be written is refused at once. The file is made when there is something to keep."""

    def __init__(self, path: AnyPath, settings: HistorySettings | None = None) -> None:
        check_writable(path)
        self._path = _regular_file(path)
        super().__init__(self._path, settings)
        self._is_taken_over, self._taking_over = False, threading.Lock()

    def load(self) -> Sequence[Record]:
        self._take_over()
        return super().load()

    def append(self, records: Sequence[Record]) -> None:
        self._take_over()
        super().append(records)

    def _take_over(self) -> None:
        """The journal is kept beside the database, and stays in its place until that is whole."""
        with self._taking_over:
            if not self._is_taken_over and (journal := _read_journal(self._path)):
                records, damage = journal
                kept = self.start_from(records, "damaged" if damage else "journal")
                self._unread = f"{damage}; a copy is kept as {kept}" if damage else ""
            self._is_taken_over = True


def read_history(path: AnyPath) -> tuple[History, str]:
    """A task store to be searched, which is not changed; and what was found damaged in it."""
    file = _regular_file(path)
    if not file.exists():
        raise InputError(f"{path}: there is no such file")
    if (journal := _read_journal(file)) is None:
        return History(file, read_only=True), ""
    records, damage = journal
    if damage and not records:
        raise InputError(f"{path}: this is not a task store, or it is damaged beyond reading")
    history = History()
    history.append(records)
    return history, damage


def _regular_file(path: AnyPath) -> Path:
    file = Path(os.path.realpath(user_path(path)))
    if file.exists() and not file.is_file():
        raise InputError(f"{path}: a task store must be a regular file")
    return file


def _read_journal(path: Path) -> tuple[Sequence[Record], str] | None:
    """The latest records, and what is damaged; or None if the file is missing, empty or a database.

    A torn last line was never acknowledged, and so is no damage.
    """
    try:
        with path.open("rb") as file:
            if (start := file.read(len(MAGIC))) in (MAGIC, b""):
                return None
            lines = (start + file.read()).split(b"\n")
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    header = _HEADER.fullmatch(lines[0].strip())
    if header and header[1] != b"1":
        raise InputError(f"{path}: this is not a task store of format 1 or {FORMAT}; it is left as it is")
    latest, damaged = MemoryStore(), [] if header else [1]
    for number, line in enumerate(lines[bool(header) :], 1 + bool(header)):
        if (record := record_from(line)) is None and line.strip() and number < len(lines):
            damaged.append(number)
        parts = (
            [record] if record else map(record_from, _RECORD.split(line))
        )  # It may have lost a line's end.
        latest.append([part for part in parts if part])
    count = len(set(damaged))
    return (
        latest.load(),
        f"{path}: {count} damaged lines were left out, from line {damaged[0]} on" if count else "",
    )
