"""Reads the JSON bodies of requests. Whatever departs from `web/openapi.yaml` is refused by name."""

import json
from typing import Any

from ppas_ros.console.commands import Confirmation, DoorReport
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.json_values import JsonReader, parse_json
from ppas_ros.model.limits import MAX_COORDINATE
from ppas_ros.model.text import quoted
from ppas_ros.tasks import Stop, Task
from ppas_ros.tasks.task import LONGEST_TEXT, MAX_STOPS, check_task

_NUMBERS = tuple[float, ...]
_GOAL = {"pose": _NUMBERS, "station": str}
_TASK = {"stops": list, "id": str, "priority": int, "robot": str, "earliest_start": float}
_STOP = {"station": str, "dwell": float, "confirm": bool, "action": str, "parameters": dict}
_SITE_CHANGE = {"stations": dict, "zones": dict, "version": int, "reload": bool}
_RULES = {"speed_limit": float, "one_way": float, "no_waiting": bool, "door": bool, "capacity": int}
_PLACES: dict[str, dict[str, Any]] = {
    "stations": {"pose": _NUMBERS, "kind": str, "approach": float, "was": str},
    "zones": {"box": _NUMBERS, "polygon": tuple[_NUMBERS, ...], **_RULES, "was": str},
}


def checked_text(text: str, what: str) -> str:
    """ROS would cut a text short at a NUL, and cannot send half of a surrogate pair."""
    if len(text) > LONGEST_TEXT or any(c == "\0" or "\ud800" <= c <= "\udfff" for c in text):
        raise InputError(f"{what} must be Unicode text of at most {LONGEST_TEXT:,} characters, with no NUL")
    return text


_READER = JsonReader("the body", largest=1e300, checked_text=checked_text)


def parsed(body: bytes) -> object:
    return parse_json(body, unique_keys=True)


def goal_from(body: object) -> Pose | str:
    fields = _READER.fields(body, _GOAL)
    if len(fields) != 1 or fields.get("station") == "":
        raise InputError('a goal has either "pose" or "station"')
    if "station" in fields:
        return str(fields["station"])
    if len(fields["pose"]) not in (2, 3):
        raise InputError("a pose is [x, y] or [x, y, yaw]")
    if max(map(abs, fields["pose"])) > MAX_COORDINATE:
        raise InputError(f"each part of a pose must be within {MAX_COORDINATE:g}")
    return Pose(*fields["pose"])


def task_from(body: object) -> Task:
    fields = _READER.fields(body, _TASK)
    stops = tuple(_stop_from(stop, f"stops[{index}]") for index, stop in enumerate(fields.pop("stops", ())))
    task = Task(stops, **fields)
    check_task(task)
    if task.id in (".", ".."):
        raise InputError(f"a task's id cannot be {task.id!r}, since no address could name it")
    return task


def confirmation_from(body: object) -> Confirmation:
    confirmation: Confirmation = _READER.read(body, Confirmation)
    if not 0 <= confirmation.stop < MAX_STOPS:
        raise InputError(f"stop must be an index from 0 to {MAX_STOPS - 1}")
    return confirmation


def door_report_from(body: object) -> DoorReport:
    report: DoorReport = _READER.read(body, DoorReport)
    return report


def site_change_from(body: object) -> dict[str, Any]:
    """Only the types are checked here, since the coordinator reads it as it would the fleet file."""
    change = _READER.fields(body, _SITE_CHANGE)
    for key, kinds in _PLACES.items():
        for name, place in change.get(key, {}).items():
            path = quoted(checked_text(name, "a name"))
            if place is not None:
                _READER.fields(place, kinds, path=path)
    return change


def _stop_from(stop: object, path: str) -> Stop:
    if isinstance(stop, str):
        return Stop(checked_text(stop, path))
    fields = _READER.fields(stop, _STOP, ["station"], path)
    parameters = fields.pop("parameters", None)
    try:
        return Stop(**fields, parameters=json.dumps(parameters, ensure_ascii=False) if parameters else "")
    except RecursionError:
        raise InputError(f"{path}.parameters is nested too deeply") from None
