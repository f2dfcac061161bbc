"""One SQLite file, shared by threads. A damaged one is set aside, and its readable rows are taken over."""

import contextlib
import itertools
import os
import re
import shutil
import sqlite3
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ppas_ros.model.errors import InputError

FORMAT = 2  # Format 1 was a journal of tasks.
MAGIC = b"SQLite format 3\0"
MEGABYTE = 1_000_000

_MOST_IN_MEMORY = 100 * MEGABYTE
_BUSY_SECONDS = 2.0  # for which a writer waits for another program's lock
_ROWS_AT_ONCE = 500
_LAST_ROW = 2**63 - 1
_BAD_SCHEMA = re.compile("no such (table|column|index)|has no column|were supplied|unsupported file")

Result = TypeVar("Result")
Connection = sqlite3.Connection


class Schema(NamedTuple):
    content: str
    application_id: int
    tables: tuple[str, ...]  # Each has a whole number as its first column and key.
    script: str
    is_durable: bool  # a transaction survives a power cut


class Database:
    """With no path it lives in memory. All failures are InputErrors.

    `prepare` is called for each new database, after any rows have been taken over.
    """

    def __init__(
        self,
        path: Path | None,
        schema: Schema,
        prepare: Callable[[Connection], None],
        read_only: bool = False,
    ) -> None:
        self.path, self.name = path, str(path or f"the {schema.content} in memory")
        self.damage = ""  # what was found, and done about it
        self._schema, self._prepare, self._read_only = schema, prepare, read_only
        self._lock = threading.RLock()
        self._connection: Connection | None = None
        self._inode = 0
        self._reader = Database(path, schema, prepare, read_only=True) if path and not read_only else None

    def read(self, work: Callable[[Connection], Result]) -> Result:
        """A search of a file holds up no writer. If it fails, the writer's connection looks into why."""
        if self._reader and self._connection:
            with contextlib.suppress(InputError):
                return self._reader.read(work)
        return self._run(work, "read")

    def write(self, work: Callable[[Connection], Result]) -> Result:
        """As one transaction. `work` is called again if the file turns out to be damaged."""
        return self._run(work, "write")

    def is_larger(self, connection: Connection, megabytes: float) -> bool:
        pages, free, size = (
            _pragma(connection, name) for name in ("page_count", "freelist_count", "page_size")
        )
        return (pages - free) * size > min(megabytes * MEGABYTE, _LAST_ROW if self.path else _MOST_IN_MEMORY)

    def replace(self, fill: Callable[[Connection], None], suffix: str) -> str:
        """Put a new database in the file's place, all at once. Returns the name that the old file gets."""
        assert self.path is not None
        path, draft = self.path, self.path.with_name(f"{self.path.name}.new")
        with self._lock, (self._reader or self)._lock, self._failing("write"):
            try:
                _remove(draft, "", "-journal")
                with contextlib.closing(_connect(str(draft))) as connection:
                    self._create(connection, fill)
                self.close()
                kept = keep_copy(path, suffix) if path.exists() else ""
                _remove(path, "-wal", "-shm")
                draft.replace(path)
            finally:
                _remove(draft, "", "-journal")
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        return kept

    def close(self) -> None:
        with self._lock:
            if self._reader:
                self._reader.close()
            if self._connection is not None:
                self._connection.close()
            self._connection = None

    def _run(self, work: Callable[[Connection], Result], verb: str) -> Result:
        with self._lock, self._failing(verb):
            try:
                return self._transact(work, verb)
            except (sqlite3.DatabaseError, UnicodeDecodeError) as error:
                is_passing = isinstance(error, sqlite3.OperationalError) and not _BAD_SCHEMA.search(
                    str(error)
                )
                if is_passing or self._read_only or not self.path:
                    raise
                kept = self.replace(self._salvage, "damaged")
                self.damage = f"{self.name} was damaged ({error}), and some of it may be lost"
                self.damage += f"; a copy is kept as {kept}" * bool(kept)
            return self._transact(work, verb)

    def _transact(self, work: Callable[[Connection], Result], verb: str) -> Result:
        if self._connection and self.path and not (self._read_only or self._is_in_place(self.path)):
            self.replace(self._salvage, "replaced")
        connection = self._open()
        with connection:
            connection.execute("BEGIN IMMEDIATE" if verb == "write" else "BEGIN")
            return work(connection)

    def _is_in_place(self, path: Path) -> bool:
        """What is written to a file that has been deleted would be lost."""
        return path.exists() and path.stat().st_ino == self._inode

    def _open(self) -> Connection:
        if self._connection is not None:
            return self._connection
        path = self.path
        if path and not (self._read_only or (path.exists() and path.stat().st_size)):
            _remove(path, "")
            self.replace(lambda _: None, "empty")
        is_frozen = path and self._read_only and not os.access(path.parent, os.W_OK)
        self._connection = connection = _connect(
            f"{path.absolute().as_uri()}?{'immutable=1' if is_frozen else 'mode=rw'}" if path else ":memory:"
        )
        weakref.finalize(self, connection.close)
        if path is None:
            self._create(connection, lambda _: None)
            return connection
        self._inode = path.stat().st_ino
        try:
            self._check_format(connection)
            if not self._read_only:
                connection.execute("PRAGMA journal_mode = WAL")
                connection.execute(f"PRAGMA synchronous = {'FULL' if self._schema.is_durable else 'NORMAL'}")
            if self._schema.is_durable:  # Then a copy of the file alone is whole.
                connection.execute("PRAGMA wal_autocheckpoint = 1")
        except (InputError, sqlite3.OperationalError):
            self.close()
            raise
        return connection

    def _check_format(self, connection: Connection) -> None:
        found = _pragma(connection, "application_id"), _pragma(connection, "user_version")
        if found != (self._schema.application_id, FORMAT):
            raise InputError(
                f"{self.name}: this is not a {self._schema.content} of format {FORMAT}; it is left as it is"
            )

    def _create(self, connection: Connection, fill: Callable[[Connection], None]) -> None:
        marks = f"PRAGMA application_id = {self._schema.application_id}; PRAGMA user_version = {FORMAT};"
        connection.executescript(f"BEGIN; {marks} {self._schema.script}")
        with connection:
            fill(connection)
            self._prepare(connection)

    def _salvage(self, new: Connection) -> None:
        if self._connection:  # With this, SQLite also reads a file that is shorter than it says.
            with contextlib.suppress(sqlite3.Error, UnicodeError):
                self._connection.execute("PRAGMA writable_schema = ON")
        for table in self._schema.tables if self._connection else ():
            assert self._connection is not None
            for row in _readable_rows(self._connection, table):
                with contextlib.suppress(sqlite3.IntegrityError):
                    new.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", row)

    @contextlib.contextmanager
    def _failing(self, verb: str) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError, UnicodeError) as error:
            raise InputError(f"{self.name}: cannot {verb} it: {getattr(error, 'strerror', error)}") from error


def keep_copy(path: Path, suffix: str) -> str:
    names = (path.with_name(f"{path.name}.{suffix}-{number}") for number in itertools.count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    try:
        os.link(path, copy)
    except OSError:
        shutil.copyfile(path, copy)
    return copy.name


def _connect(name: str) -> Connection:
    connection = sqlite3.connect(
        name, _BUSY_SECONDS, isolation_level=None, check_same_thread=False, uri=name.startswith("file:")
    )
    connection.create_function("casefold", 1, lambda text: str(text).casefold())
    connection.text_factory = lambda data: data.decode(errors="replace")
    return connection


def _pragma(connection: Connection, name: str) -> int:
    return int(connection.execute(f"PRAGMA {name}").fetchone()[0])


def _remove(path: Path, *suffixes: str) -> None:
    for suffix in suffixes:
        path.with_name(path.name + suffix).unlink(missing_ok=True)


def _readable_rows(connection: Connection, table: str) -> Iterator[tuple[Any, ...]]:
    """After a damaged place, it finds the next key from which rows can be read again."""

    def rows_beyond(key: int, limit: int) -> list[tuple[Any, ...]] | None:
        try:
            query = f"SELECT * FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT ?"
            rows = connection.execute(query, (key, limit)).fetchall()
        except (sqlite3.Error, UnicodeError, MemoryError):
            return None
        return rows if all(isinstance(row[0], int) and row[0] > key for row in rows) else None

    key, limit = 0, _ROWS_AT_ONCE
    while (rows := rows_beyond(key, limit)) != []:
        if rows:
            yield from rows
            key, limit = rows[-1][0], min(2 * limit, _ROWS_AT_ONCE)
        elif limit > 1:
            limit = 1
        else:
            steps = (key + 2**power for power in range(63) if key + 2**power < _LAST_ROW)
            good = next((step for step in steps if rows_beyond(step, 1) is not None), None)
            if good is None:
                return
            while good - key > 1:
                middle = (key + good) // 2
                key, good = (middle, good) if rows_beyond(middle, 1) is None else (key, middle)
            key = good
