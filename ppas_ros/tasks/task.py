"""A task as its client gives it."""

import sys
from dataclasses import dataclass, replace
from numbers import Real

from ppas_ros.model.errors import InputError
from ppas_ros.model.json_values import json_object

MAX_STOPS = 32
MAX_PRIORITY = 1000
MAX_DWELL = 86_400.0  # seconds
LONGEST_NAME = 128  # characters of an id or an action
LONGEST_TEXT = 2048  # characters of an action's parameters, or of why it failed
DEEPEST_PARAMETERS = 16  # levels of nesting


@dataclass(frozen=True)
class Stop:
    """The robot is held at the station for `dwell` seconds, and until the work is confirmed if it must be.

    `action` names work for the robot's driver, and `parameters` is a JSON object for it, or empty.
    """

    station: str
    dwell: float = 0.0
    confirm: bool = False
    action: str = ""
    parameters: str = ""

    @property
    def needs_confirmation(self) -> bool:
        return self.confirm or bool(self.action)


@dataclass(frozen=True)
class Task:
    """Stops for one robot, in order. A higher priority goes first, and an empty `robot` is any."""

    stops: tuple[Stop, ...]
    id: str = ""
    priority: int = 0
    robot: str = ""
    earliest_start: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "stops", tuple(self.stops))

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(stop.station for stop in self.stops)


def checked_task(task: Task) -> Task:
    """The task with plain values of the declared types, such as 1 for a priority of 1.0."""
    if not all(isinstance(stop, Stop) for stop in task.stops):
        raise InputError("each stop of a task must be a Stop")
    texts = (task.id, task.robot, *(text for s in task.stops for text in (s.station, s.action, s.parameters)))
    numbers = (task.priority, task.earliest_start, *(stop.dwell for stop in task.stops))
    if not all(isinstance(text, str) for text in texts) or not all(isinstance(n, Real) for n in numbers):
        raise InputError("a task's names and parameters must be texts, and its priority and times numbers")
    if not all(stop.confirm in (True, False) for stop in task.stops):
        raise InputError("a stop's confirm must be true or false")
    check_task(task)
    stops = tuple(replace(stop, dwell=float(stop.dwell), confirm=bool(stop.confirm)) for stop in task.stops)
    return replace(task, stops=stops, priority=int(task.priority), earliest_start=float(task.earliest_start))


def check_task(task: Task) -> None:
    """Refuse what no site could do. Stations and robots are left to whoever knows them."""
    _check_name(task.id, "a task's id")
    if not 0 < len(task.stops) <= MAX_STOPS:
        raise InputError(f"a task has 1 to {MAX_STOPS} stops, not {len(task.stops):,}")
    if not abs(task.priority) <= MAX_PRIORITY or task.priority != int(task.priority):
        raise InputError(
            f"a priority is a whole number from {-MAX_PRIORITY} to {MAX_PRIORITY}, not {task.priority}"
        )
    if not 0 <= task.earliest_start <= sys.float_info.max:
        raise InputError(f"the earliest start must be finite and not negative, not {task.earliest_start}")
    for index, stop in enumerate(task.stops):
        _check_name(stop.action, f"the action of stop {index}")
        if not 0 <= stop.dwell <= MAX_DWELL:
            raise InputError(f"the dwell of stop {index} must be 0 to {MAX_DWELL:,.0f} s, not {stop.dwell}")
        if stop.parameters and not stop.action:
            raise InputError(f"stop {index} has parameters, but no action")
        if stop.parameters and not _is_json_object(stop.parameters):
            raise InputError(
                f"the parameters of stop {index} must be a JSON object of at most {LONGEST_TEXT:,} "
                f"characters and {DEEPEST_PARAMETERS} levels, whose numbers are finite"
            )


def _check_name(name: str, what: str) -> None:
    if len(name) > LONGEST_NAME or not name.isprintable():
        raise InputError(f"{what} must be printable text of at most {LONGEST_NAME} characters")


def _is_json_object(text: str) -> bool:
    value = json_object(text) if len(text) <= LONGEST_TEXT else None
    return value is not None and _is_shallow(value, DEEPEST_PARAMETERS)


def _is_shallow(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    parts = value.values() if isinstance(value, dict) else value
    return levels > 0 and all(_is_shallow(part, levels - 1) for part in parts)
