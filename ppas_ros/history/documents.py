"""Tasks and events as JSON values: as they are kept, and as the HTTP API shows them."""

import json
from enum import Enum
from typing import Any

from ppas_ros.history.searches import Event, KeptTask
from ppas_ros.model.errors import InputError
from ppas_ros.model.json_values import JsonReader, parse_json
from ppas_ros.tasks import TaskState, TaskStatus
from ppas_ros.tasks.saved import Record, SavedDuty
from ppas_ros.tasks.task import check_task

Document = dict[str, Any]

# A journal holds what a program gave, such as `confirm=1`.
_READER = JsonReader(takes_flags_for_numbers=True)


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
        return _record(_READER.read(parse_json(text), dict))
    except InputError:
        return None


def _record(fields: Document) -> Record | None:
    record: Record = _READER.read(fields, TaskStatus if "task" in fields else SavedDuty)
    if isinstance(record, SavedDuty):
        return record
    check_task(record.task)
    has_robot = record.robot or record.state is TaskState.QUEUED or record.state.is_ended
    is_whole = record.task.id and "state" in fields and "error_code" in fields
    return record if is_whole and has_robot and 0 <= record.stop < len(record.task.stops) else None
