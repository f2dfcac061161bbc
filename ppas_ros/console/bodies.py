"""Reads the JSON bodies of requests. Whatever departs from `web/openapi.yaml` is refused by name."""

import json
import math
from typing import Any

from ppas_ros.console.commands import Confirmation, DoorReport
from ppas_ros.formats.text import quoted, suggestion
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.limits import MAX_COORDINATE
from ppas_ros.tasks import Stop, Task
from ppas_ros.tasks.task import LONGEST_TEXT, MAX_STOPS, check_task

_KINDS = {
    str: "a text",
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "an object",
}
_RULES = {"speed_limit": float, "one_way": float, "no_waiting": bool, "door": bool, "capacity": int}
_OF_PLACES: dict[str, dict[str, type]] = {
    "stations": {"pose": list, "kind": str, "approach": float, "was": str},
    "zones": {"box": list, "polygon": list, **_RULES, "was": str},
}


def parsed(body: bytes) -> object:
    try:
        return json.loads(body, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"the body is not JSON: {error}") from None


def goal_from(body: object) -> Pose | str:
    fields = _fields(body, "a goal", pose=list, station=str)
    if len(fields) != 1 or fields.get("station") == "":
        raise InputError('a goal has either "pose" or "station"')
    if "station" in fields:
        return str(fields["station"])
    if len(fields["pose"]) not in (2, 3):
        raise InputError("a pose is [x, y] or [x, y, yaw]")
    pose = Pose(*(_typed(part, float, "each part of a pose") for part in fields["pose"]))
    if max(map(abs, pose)) > MAX_COORDINATE:
        raise InputError(f"each part of a pose must be within {MAX_COORDINATE:g}")
    return pose


def task_from(body: object) -> Task:
    fields = _fields(body, "a task", stops=list, id=str, priority=int, robot=str, earliest_start=float)
    stops = tuple(_stop_from(stop, f"stop {index}") for index, stop in enumerate(fields.pop("stops", ())))
    task = Task(stops, **fields)
    check_task(task)
    if task.id in (".", ".."):
        raise InputError(f"a task's id cannot be {task.id!r}, since no address could name it")
    return task


def confirmation_from(body: object) -> Confirmation:
    fields = _fields(body, "a confirmation", stop=int, failed=bool, detail=str)
    if not 0 <= fields.get("stop", -1) < MAX_STOPS:
        raise InputError(f'a confirmation needs "stop", an index from 0 to {MAX_STOPS - 1}')
    return Confirmation(**fields)


def door_report_from(body: object) -> DoorReport:
    fields = _fields(body, "a door's state", is_open=bool)
    if not fields:
        raise InputError('a door\'s state needs "is_open"')
    return DoorReport(**fields)


def site_change_from(body: object) -> dict[str, Any]:
    """Only the types are checked here, since the coordinator reads it as it would the fleet file."""
    change = _fields(body, "a change of the site", stations=dict, zones=dict, version=int, reload=bool)
    for key, kinds in _OF_PLACES.items():
        for name, place in change.get(key, {}).items():
            what = quoted(checked_text(name, "a name"))
            fields = {} if place is None else _fields(place, what, **kinds)
            for numbers in (fields.get("pose", []), fields.get("box", []), *fields.get("polygon", [])):
                for number in _typed(numbers, list, f"each corner of {what}"):
                    _typed(number, float, f"each coordinate of {what}")
    return change


def checked_text(text: str, what: str) -> str:
    """ROS would cut a text short at a NUL, and cannot send half of a surrogate pair."""
    if len(text) > LONGEST_TEXT or any(c == "\0" or "\ud800" <= c <= "\udfff" for c in text):
        raise InputError(f"{what} must be Unicode text of at most {LONGEST_TEXT:,} characters, with no NUL")
    return text


def _stop_from(stop: object, what: str) -> Stop:
    if isinstance(stop, str):
        return Stop(checked_text(stop, what))
    fields = _fields(stop, what, station=str, dwell=float, confirm=bool, action=str, parameters=dict)
    if "station" not in fields:
        raise InputError(f'{what} needs "station"')
    parameters = fields.pop("parameters", None)
    try:
        return Stop(**fields, parameters=json.dumps(parameters, ensure_ascii=False) if parameters else "")
    except RecursionError:
        raise InputError(f"the parameters of {what} are nested too deeply") from None


def _fields(value: object, what: str, **kinds: type) -> dict[str, Any]:
    fields = _typed(value, dict, what)
    for key in fields:
        if key not in kinds:
            raise InputError(f"{what} has no field {quoted(key)}; {suggestion(key, kinds)}")
    return {key: _typed(field, kinds[key], f'"{key}" of {what}') for key, field in fields.items()}


def _typed(value: Any, kind: type, what: str) -> Any:
    if kind in (int, float):
        is_number = type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value)
        if is_number and (kind is float or value == int(value)):
            return kind(value)
    elif type(value) is kind:
        return checked_text(value, what) if isinstance(value, str) else value
    raise InputError(f"{what} must be {_KINDS[kind]}")


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields: dict[str, object] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the field {quoted(key)} is given twice")
        fields[key] = value
    return fields
