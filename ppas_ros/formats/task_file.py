"""The task file: a day's orders, as a spreadsheet saves them."""

import contextlib
import csv
import difflib
import io
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from ppas_ros.formats.text import AnyPath, Text, parse_number, read_text
from ppas_ros.model.errors import InputError
from ppas_ros.model.text import quoted, suggestion
from ppas_ros.tasks.task import MAX_DWELL, MAX_PRIORITY, Stop, Task

MAX_ROWS = 200_000
DEFAULT_DWELL = 3.0  # seconds

_MAX_BYTES = 16 * 2**20
_LATEST = 366 * 86_400.0  # seconds
_COLUMNS = ("from", "to", "at", "priority", "robot", "dwell")
_DELIMITERS = ",;\t|"
_END = "\x03"  # is in no text file, and shows whether the last cell was closed
_HEADER_LINES = 20  # how far down the header may be, below a title
_SECONDS = re.compile(r"\s*[(\[_ ]\s*(s|secs?|seconds)[)\]]?$")
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.' \u202f\u2019])\d{3}(\1\d{3})*(?!\1)([.,]\d+)?", re.ASCII)


def read_tasks(
    path: AnyPath, stations: Collection[str], robots: Collection[str], dwell: float = DEFAULT_DWELL
) -> list[Task]:
    """In the order of their `earliest_start`, which counts from the start of the run.

    A task's id names its line. `dwell` is the time at each stop, for rows that give none.
    """
    text = read_text(path, _MAX_BYTES)
    delimiter, header_line, columns = _header(text)
    names = _Names("station", stations), _Names("robot", robots)
    tasks: list[Task] = []
    width = max(index for index, name in enumerate(columns, 1) if name)
    rows = _rows(text, delimiter)
    rows = (row for row in rows if row[0] > header_line and _is_order(row[1], columns))
    orders = list(itertools.islice(rows, MAX_ROWS + 1))
    if len(orders) > MAX_ROWS:
        raise text.error(f"more than the limit of {MAX_ROWS:,} tasks", orders[-1][0])
    for line, cells in orders:
        try:
            if any(cells[width:]):
                raise InputError(f"the row has more cells than the header's {width}")
            row = _Row(dict(zip(columns, cells, strict=False)), delimiter, text.is_unicode)
            tasks.append(row.task(f"line-{line}", *names, dwell))
        except InputError as error:
            raise text.error(str(error), line) from None
    if not tasks:
        raise text.error("there is a header, but no task")
    return sorted(tasks, key=lambda task: task.earliest_start)


def _rows(text: Text, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each with the line on which it begins."""
    reader = csv.reader(io.StringIO(f"{text.content}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    line = 1
    with contextlib.suppress(csv.Error):  # a cell of over 128 kB
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    raise text.error("a quotation mark is never closed, or a cell is far too long", line)


def _is_order(cells: list[str], columns: list[str]) -> bool:
    """An empty row is not, nor is a comment, or the header when it is repeated."""
    if not any(cells[1:]):
        return any(cells) and not cells[0].startswith("#")
    return len(cells) != len(columns) or any(_heading(a) != b for a, b in zip(cells, columns, strict=True))


def _heading(cell: str) -> str:
    return _SECONDS.sub("", cell.strip().lower())


def _header(text: Text) -> tuple[str, int, list[str]]:
    for line, content in enumerate(text.content.split("\n", _HEADER_LINES)[:_HEADER_LINES], 1):
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([content[:10_000]], delimiter=delimiter, skipinitialspace=True), [])
            columns = [_heading(cell) for cell in cells]
            if "from" in columns and "to" in columns:
                _check_columns(text, line, columns)
                return delimiter, line, columns
    raise text.error("no line is a header with the columns 'from' and 'to'")


def _check_columns(text: Text, line: int, columns: list[str]) -> None:
    """Other columns are the user's own, unless they look like one of ours that is missing."""
    missing = [name for name in _COLUMNS if name not in columns]
    for name in columns:
        if name in _COLUMNS:
            if columns.count(name) > 1:
                raise text.error(f"the column {name!r} is repeated", line)
        elif near := [ours for ours in missing if _resembles(name, ours)]:
            raise text.error(f"unknown column {quoted(name)}; did you mean {near[0]!r}?", line)


def _resembles(name: str, ours: str) -> bool:
    words = re.findall(r"[a-z]+", name)
    if ours == "at":
        return bool({"at", "time", "start", "when"} & set(words))
    return any(len(word) > 3 and difflib.SequenceMatcher(None, word, ours).ratio() > 0.65 for word in words)


class _Names:
    """A name may differ from the fleet file's in case, if only one fits."""

    def __init__(self, kind: str, names: Collection[str]) -> None:
        self._kind, self._names = kind, dict.fromkeys(names)
        self._folded: dict[str, list[str]] = {}
        for name in names:
            self._folded.setdefault(name.casefold(), []).append(name)

    def find(self, cell: str, column: str, is_unicode: bool) -> str:
        name = unicodedata.normalize("NFC", cell)
        if name in self._names:
            return name
        if len(alike := self._folded.get(name.casefold(), [])) == 1:
            return alike[0]
        if not name:
            raise InputError(f"{column}: the cell is empty")
        hint = suggestion(name, self._names) if is_unicode or name.isascii() else "save the file as UTF-8"
        raise InputError(f"{column}: unknown {self._kind} {quoted(name)}; {hint}")


@dataclass(frozen=True)
class _Row:
    cells: dict[str, str]
    delimiter: str
    is_unicode: bool

    def task(self, task_id: str, stations: _Names, robots: _Names, dwell: float) -> Task:
        dwell = self._seconds("dwell", dwell, MAX_DWELL)
        stops = (stations.find(self.cells.get(key, ""), key, self.is_unicode) for key in ("from", "to"))
        priority, robot = self._number("priority", 0), self.cells.get("robot", "")
        if not abs(priority) <= MAX_PRIORITY or priority != int(priority):
            raise self._expected("priority", f"a whole number from {-MAX_PRIORITY} to {MAX_PRIORITY}")
        return Task(
            tuple(Stop(station, dwell) for station in stops),
            task_id,
            int(priority),
            robot and robots.find(robot, "robot", self.is_unicode),
            self._seconds("at", 0, _LATEST),
        )

    def _seconds(self, column: str, default: float, most: float) -> float:
        if clock := _CLOCK.fullmatch(self.cells.get(column, "")):
            seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
        else:
            seconds = self._number(column, default, "seconds, or hours:minutes:seconds")
        if not 0 <= seconds <= most:
            raise self._expected(column, f"0 to {most:,.0f} seconds")
        return seconds

    def _number(self, column: str, default: float, wanted: str = "a number") -> float:
        """Where a comma or a point may mark either thousands or decimals, nothing is guessed."""
        word = self.cells.get(column, "")
        if not word:
            return default
        if grouped := _GROUPED.fullmatch(word):
            mark, is_plain = grouped[1], not (grouped[2] or grouped[3])
            if is_plain and (mark == "," or (mark == "." and self.delimiter == ";")):
                raise self._expected(column, "a number with no mark that may stand for thousands")
            word = word if is_plain and mark == "." else word.replace(mark, "")
        if (number := parse_number(word.replace(",", "."))) is None:
            raise self._expected(column, wanted)
        return number

    def _expected(self, column: str, wanted: str) -> InputError:
        return InputError(f"{column}: expected {wanted}, found {quoted(self.cells[column])}")
