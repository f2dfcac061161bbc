"""Search the history that a coordinator has kept, whether or not it is running.

It prints events, oldest first, or with --tasks the tasks. Times are local, such as 2026-03-01T14:30.
"""

import argparse
import csv
import io
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from ppas_ros.cli import DONE, warn
from ppas_ros.cli.arguments import check_distinct_files, output_file, whole_number
from ppas_ros.formats.output import write_atomically
from ppas_ros.formats.task_store import read_history
from ppas_ros.formats.text import user_path
from ppas_ros.history import EventSearch, FrameStore, History, Span, TaskSearch
from ppas_ros.history.documents import word
from ppas_ros.history.replays import recording_of
from ppas_ros.history.searches import KINDS, LONGEST_PAGE, local_time, moment
from ppas_ros.history.settings import FRAMES_SUFFIX, TASKS_SUFFIX
from ppas_ros.model.errors import InputError
from ppas_ros.model.text import printable
from ppas_ros.views.replay import replay_page

Row = tuple[object, ...]

_EVENT_COLUMNS = ("id", "time", "kind", "robot", "task_id", "message")
_TASK_COLUMNS = ("task_id", "state", "robot", "stops", "priority", "submitted_at", "changed_at", "detail")
_FORMULA_MARKS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")  # noqa: RUF001


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="STATE_FILE",
        help=f"the coordinator's state_file, or the {TASKS_SUFFIX} file beside it",
    )
    add("--tasks", action="store_true", help="list tasks, and not events")
    add("--since", metavar="TIME")
    add("--until", metavar="TIME")
    add("--robot", default="", metavar="NAME")
    add("--task", default="", metavar="ID")
    add("--kind", type=str.lower, choices=KINDS, help="of an event")
    add("--text", help="a part of an event's message, or words of a task")
    add("--after", type=whole_number(0, 2**53), metavar="ID", help="only events beyond this one")
    add("--state", type=str.lower, help="of a task, or open or ended; implies --tasks")
    add("--station", metavar="NAME", help="one of a task's stops; implies --tasks")
    add("--limit", type=whole_number(1), metavar="N", help="the first so many (default: all)")
    add("--csv", type=output_file, metavar="FILE.csv", help="write them for a spreadsheet")
    add("--replay", type=output_file, metavar="PAGE.html", help="write up to ten minutes from --since on")


def run(arguments: argparse.Namespace) -> int:
    given = user_path(arguments.file)
    beside = Path(f"{given}{TASKS_SUFFIX}")
    tasks = beside if beside.exists() else given
    state = str(tasks).removesuffix(TASKS_SUFFIX)
    check_distinct_files([str(tasks), state, state + FRAMES_SUFFIX], [arguments.csv, arguments.replay])
    since, until = (moment(text) if text else 0.0 for text in (arguments.since, arguments.until))
    if arguments.replay:
        _write_replay(Path(state + FRAMES_SUFFIX), since, until, arguments.replay)
        if not arguments.csv:
            return DONE
    history, damage = read_history(tasks)
    if damage:
        warn(damage)
    try:
        columns, found = _search(history, arguments, since, until)
        rows = itertools.islice(found, arguments.limit)
        if arguments.csv:
            write_atomically(arguments.csv, _csv([columns, *rows]))
        for row in () if arguments.csv else rows:
            print("  ".join(printable(str(cell)) or "-" for cell in row))
    finally:
        history.close()
    return DONE


def _write_replay(path: Path, since: float, until: float, page: str) -> None:
    if not since:
        raise InputError("--replay needs --since")
    if not path.is_file():
        raise InputError(f"{path}: there is no such file, so no poses were kept")
    frames = FrameStore(path, read_only=True)
    try:
        write_atomically(page, replay_page(recording_of(frames.excerpt(Span(since, until)))))
    finally:
        frames.close()
    print(f"replay: {page}")


def _search(
    history: History, arguments: argparse.Namespace, since: float, until: float
) -> tuple[Row, Iterator[Row]]:
    common = (arguments.after or 0, LONGEST_PAGE, since, until, arguments.robot, arguments.task)
    if not (arguments.tasks or arguments.state or arguments.station):
        return _EVENT_COLUMNS, _events(
            history, EventSearch(*common, arguments.kind or "", arguments.text or "")
        )
    if arguments.kind or arguments.after:
        raise InputError("--kind and --after are for events, and cannot go with a list of tasks")
    search = TaskSearch(*common, arguments.state or "", arguments.station or "", arguments.text or "")
    return _TASK_COLUMNS, _tasks(history, search)


def _events(history: History, search: EventSearch) -> Iterator[Row]:
    while events := history.events(search).events:
        yield from ((e.id, local_time(e.time), e.kind, e.robot, e.task_id, e.message) for e in events)
        search = replace(search, after=events[-1].id)


def _tasks(history: History, search: TaskSearch) -> Iterator[Row]:
    while tasks := history.tasks(search).tasks:
        for _, submitted_at, changed_at, status in tasks:
            task, times = status.task, map(local_time, (submitted_at, changed_at))
            stops = " > ".join(task.stations)
            yield (
                task.id,
                word(status.state),
                status.robot or task.robot,
                stops,
                task.priority,
                *times,
                status.detail,
            )
        search = replace(search, after=tasks[-1].number)


def _csv(rows: Iterable[Row]) -> str:
    """The byte order mark tells a spreadsheet that it is UTF-8."""
    file = io.StringIO()
    csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_cell, row) for row in rows)
    return "\ufeff" + file.getvalue()


def _cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from taking a text for a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(_FORMULA_MARKS) else text
