"""Tasks and events as JSON values: as they are kept, and as the HTTP API shows them."""

import json
from enum import Enum
from typing import Any

from ppas_ros.history.searches import Event, KeptTask
from ppas_ros.tasks import Duty, Stop, Task, TaskError, TaskState, TaskStatus
from ppas_ros.tasks.saved import Record, SavedDuty
from ppas_ros.tasks.task import checked_task

Document = dict[str, Any]

_NUMBER, _OPTIONAL_NUMBER = (int, float), (int, float, type(None))
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(("id", "robot", "station", "action", "parameters", "detail", "load"), (str,)),
    **dict.fromkeys(("awaits_confirmation", "confirmed", "ordered", "may_park"), (bool,)),
    **dict.fromkeys(("stop", "state", "error_code", "duty"), (int,)),
    **dict.fromkeys(("priority", "confirm", "dwell", "earliest_start", "submitted"), _NUMBER),
    **dict.fromkeys(("charge_to", "energy_use"), _NUMBER),
    **dict.fromkeys(("begun", "ended", "battery"), _OPTIONAL_NUMBER),
    **dict.fromkeys(("stops", "places"), (list,)),
    "task": (dict,),
}


def word(member: Enum) -> str:
    return member.name.lower()


def task_document(status: TaskStatus) -> Document:
    task = status.task
    return {
        "id": task.id,
        "state": word(status.state),
        "stops": [{**vars(stop), "parameters": json.loads(stop.parameters or "{}")} for stop in task.stops],
        "priority": task.priority,
        "earliest_start": task.earliest_start,
        "wanted_robot": task.robot,
        "robot": status.robot,
        "stop": status.stop,
        "awaits_confirmation": status.awaits_confirmation,
        "detail": status.detail,
        "error": word(status.error_code) if status.error_code else "",
        "submitted": status.submitted,
        "begun": status.begun,
        "ended": status.ended,
    }


def kept_task_document(kept: KeptTask) -> Document:
    fields = kept._asdict()
    return {**task_document(fields.pop("status")), **fields}


def event_document(event: Event) -> Document:
    fields = event._asdict()
    details = json.loads(fields.pop("details"))
    return {**fields, **details}


def task_message(status: TaskStatus) -> str:
    """Its latest change in words."""
    station = status.task.stops[status.stop].station
    doing = {
        TaskState.QUEUED: f"is queued for {', '.join(status.task.stations)}",
        TaskState.ASSIGNED: f"is given to {status.robot}",
        TaskState.AT_STOP: f"is at {station}" + ", and awaits confirmation" * status.awaits_confirmation,
        TaskState.CARRYING: f"is on its way to {station}",
        TaskState.FAILED: "has failed",
    }.get(status.state, f"is {word(status.state)}")
    detail = "" if status.detail in ("", word(status.state)) else f": {status.detail}"
    return f"the task {status.task.id} {doing}{detail}"


def record_text(record: Record) -> str:
    if isinstance(record, SavedDuty):
        return json.dumps(record._asdict())
    task = {**vars(record.task), "stops": [vars(stop) for stop in record.task.stops]}
    return json.dumps({**vars(record), "task": task})


def record_from(text: str | bytes) -> Record | None:
    """None if it is damaged."""
    try:
        return _record(_checked(json.loads(text)))
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return None


def _record(fields: Document) -> Record:
    if "task" not in fields:
        return SavedDuty(**{**fields, "duty": Duty(fields["duty"])})
    given = _checked(fields["task"])
    task = checked_task(Task(**{**given, "stops": tuple(Stop(**_checked(stop)) for stop in given["stops"])}))
    state, code = TaskState(fields["state"]), TaskError(fields["error_code"])
    places = tuple((float(x), float(y)) for x, y in fields.get("places", ()))
    status = TaskStatus(**{**fields, "task": task, "state": state, "error_code": code, "places": places})
    lacks_robot = not (status.robot or state is TaskState.QUEUED or state.is_ended)
    if lacks_robot or not task.id or not 0 <= status.stop < len(task.stops):
        raise ValueError("the record contradicts itself")
    return status


def _checked(document: object) -> Document:
    if not isinstance(document, dict):
        raise TypeError("not an object")
    for key, value in document.items():
        if not isinstance(value, _TYPES[key]) or (isinstance(value, _NUMBER) and float(value) - value != 0):
            raise TypeError(f"{key} has the wrong type, or is not finite")
    return document
