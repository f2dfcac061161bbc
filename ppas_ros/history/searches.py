"""What can be asked of the history, and what it answers. Times are seconds since 1970, on the wall clock."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from ppas_ros.model.errors import InputError
from ppas_ros.tasks import TaskError, TaskState, TaskStatus

KINDS = ("task", "goal", "fault", "recovery", "command", "start", "warning")
USUAL_PAGE, LONGEST_PAGE = 100, 1000
LONGEST_REPLAY = 600.0  # seconds

_LAST_ID = 2**63 - 1
_LONGEST_TEXT = 256


class HistoryError(InputError):
    """A question that the history cannot answer."""

    def __init__(self, text: str, code: TaskError = TaskError.INVALID_REQUEST) -> None:
        super().__init__(text)
        self.code = code


class Event(NamedTuple):
    id: int
    time: float
    kind: str
    robot: str
    task_id: str
    message: str
    details: str  # a JSON object with the fields of its kind


class EventPage(NamedTuple):
    events: tuple[Event, ...]
    missed: bool = False  # some that came after the id asked for are no longer kept


class KeptTask(NamedTuple):
    number: int  # rises in the order in which tasks came
    submitted_at: float
    changed_at: float
    status: TaskStatus


class TaskPage(NamedTuple):
    tasks: tuple[KeptTask, ...]


class Figures(NamedTuple):
    """How the tasks have gone. srv/ReadFigures.srv explains the fields."""

    seconds: float
    done: int
    failed: int
    cancelled: int
    mean_wait: float
    longest_wait: float
    worked: float


@dataclass(frozen=True)
class Search:
    """The first `limit` entries beyond `after`. What is empty or 0 rules nothing out."""

    after: int = 0
    limit: int = USUAL_PAGE
    since: float = 0.0
    until: float = 0.0
    robot: str = ""
    task_id: str = ""

    def __post_init__(self) -> None:
        if not (0 <= self.after <= _LAST_ID and 1 <= self.limit <= LONGEST_PAGE):
            raise HistoryError(f"after must be from 0 to 2^63 - 1, and limit from 1 to {LONGEST_PAGE:,}")
        if not (math.isfinite(self.since) and math.isfinite(self.until)):
            raise HistoryError("since and until must be finite")
        for name, text in vars(self).items():
            if isinstance(text, str) and (len(text) > _LONGEST_TEXT or not text.isprintable()):
                raise HistoryError(f"{name} must be printable text of at most {_LONGEST_TEXT} characters")


@dataclass(frozen=True)
class EventSearch(Search):
    kind: str = ""
    text: str = ""  # a part of the message, in either case

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kind and self.kind not in KINDS:
            raise HistoryError(f"kind must be one of {', '.join(KINDS)}, not {self.kind!r}")


@dataclass(frozen=True)
class TaskSearch(Search):
    """A task is found if it was open at any time from `since` to `until`."""

    state: str = ""  # in lower case, or `open` or `ended`
    station: str = ""
    text: str = ""  # words that are all part of its id, state, robot, stations, priority or detail
    before: int = 0  # if it is given, the page is of the last tasks below this number, newest first

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.before <= _LAST_ID:
            raise HistoryError("before must be from 0 to 2^63 - 1")
        if not self.states:
            names = ", ".join(state.name.lower() for state in TaskState)
            raise HistoryError(f"state must be open, ended or one of {names}, not {self.state!r}")

    @property
    def states(self) -> list[TaskState]:
        return [s for s in TaskState if self.state in ("", s.name.lower(), "ended" if s.is_ended else "open")]


@dataclass(frozen=True)
class Span:
    """The time of a replay. With no `until`, it is as long as it may be."""

    since: float
    until: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "until", self.until or self.since + LONGEST_REPLAY)
        if not 0 < round(self.until - self.since, 3) <= LONGEST_REPLAY:
            raise HistoryError(f"a replay must end after it begins, and at most {LONGEST_REPLAY:g} s later")


@dataclass(frozen=True)
class Period:
    """The time that figures cover, which ends now."""

    since: float = 0.0

    def __post_init__(self) -> None:
        if not math.isfinite(self.since):
            raise HistoryError("since must be finite")


@dataclass(frozen=True)
class WaitPeriod(Period):
    """The same for where robots have waited."""


def moment(text: str) -> float:
    """A number of seconds since 1970, or a date and time in ISO 8601, which is local unless it says not."""
    try:
        try:  # Eight digits are a date, and no time in 1970.
            seconds = float(text := re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
        except ValueError:  # Python 3.10 knows no Z, and only fractions of three or six digits.
            plain = re.sub(
                r"\.(\d+)", lambda match: f".{match[1]:0<6.6}", text.strip().replace("Z", "+00:00")
            )
            seconds = datetime.fromisoformat(plain).timestamp()
        datetime.fromtimestamp(seconds)
    except (ValueError, OverflowError, OSError):
        raise HistoryError(
            f"{text[:40]!r} is not a time such as 2026-03-01T14:30, or seconds since 1970"
        ) from None
    return seconds


def local_time(seconds: float) -> str:
    try:
        return datetime.fromtimestamp(seconds).astimezone().isoformat(timespec="milliseconds")
    except (ValueError, OverflowError, OSError):
        return f"{seconds:g}"
