"""The services of the history, to and from the types of `ppas_ros.history`."""

import itertools
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from ppas_ros import msg, srv
from ppas_ros.history import (
    Event,
    EventPage,
    EventSearch,
    Excerpt,
    Figures,
    KeptTask,
    Period,
    Span,
    TaskPage,
    TaskSearch,
    WaitPeriod,
)
from ppas_ros.history.chronicle import Finding, Question
from ppas_ros.nodes.conversions import bytes_to_ros
from ppas_ros.nodes.task_conversions import task_status_from_ros, task_status_to_ros

SERVICES = {
    EventSearch: (srv.ReadHistory, "read_history"),
    TaskSearch: (srv.ListTasks, "list_tasks"),
    Span: (srv.ReadFrames, "read_frames"),
    Period: (srv.ReadFigures, "read_figures"),
    WaitPeriod: (srv.ReadWaits, "read_waits"),
}


def question_from_ros(kind: Callable[..., Question], request: Any) -> Question:
    """A field that is 0 or empty has its default."""
    values = {field.name: getattr(request, field.name) for field in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in values.items() if value or name == "since"})


def finding_to_ros(response: Any, finding: Finding) -> None:
    if isinstance(finding, EventPage):
        response.events = [msg.HistoryEvent(**event._asdict()) for event in finding.events]
        response.missed = finding.missed
    elif isinstance(finding, TaskPage):
        kept = ({**task._asdict(), "status": task_status_to_ros(task.status)} for task in finding.tasks)
        response.tasks = [msg.KeptTask(**values) for values in kept]
    elif isinstance(finding, str):
        response.waits = finding
    elif isinstance(finding, Figures):
        for name, value in finding._asdict().items():
            setattr(response, name, value)
    else:
        response.backdrop, response.frames = (
            bytes_to_ros(finding.backdrop),
            bytes_to_ros(b"".join(finding.frames)),
        )
        response.times, response.sizes = list(finding.times), [len(frame) for frame in finding.frames]
    response.success = True


def finding_from_ros(response: Any) -> Finding:
    if isinstance(response, srv.ReadHistory.Response):
        events = (Event(*(getattr(event, name) for name in Event._fields)) for event in response.events)
        return EventPage(tuple(events), response.missed)
    if isinstance(response, srv.ListTasks.Response):
        kept = (
            (t.number, t.submitted_at, t.changed_at, task_status_from_ros(t.status)) for t in response.tasks
        )
        return TaskPage(tuple(KeptTask(*values) for values in kept))
    if isinstance(response, srv.ReadFigures.Response):
        return Figures(*(getattr(response, name) for name in Figures._fields))
    if isinstance(response, srv.ReadWaits.Response):
        return str(response.waits)
    data, ends = bytes(response.frames), itertools.accumulate(response.sizes, initial=0)
    frames = [data[start:end] for start, end in itertools.pairwise(ends)]
    return Excerpt(bytes(response.backdrop), list(response.times), frames)
