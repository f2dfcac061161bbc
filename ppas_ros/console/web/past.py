"""What the routes ask of the coordinator's history."""

import asyncio
import json
from collections.abc import Iterable
from dataclasses import fields
from typing import TypeVar, cast

from aiohttp import web

from ppas_ros.console.commands import Command, CommandError, Verb
from ppas_ros.console.documents import encoded
from ppas_ros.console.web.asking import Coordinator
from ppas_ros.console.web.events import event_bytes
from ppas_ros.console.web.queries import number, text
from ppas_ros.history import (
    Event,
    EventPage,
    EventSearch,
    Excerpt,
    Figures,
    Period,
    Span,
    TaskPage,
    TaskSearch,
    WaitPeriod,
)
from ppas_ros.history.documents import event_document
from ppas_ros.history.searches import moment
from ppas_ros.model.errors import InputError

Asked = TypeVar("Asked", EventSearch, TaskSearch, Span, Period, WaitPeriod)

_STREAMED_AT_ONCE = 200


class Past:
    def __init__(self, coordinator: Coordinator) -> None:
        self._coordinator = coordinator
        self._shared: dict[int, asyncio.Future[EventPage]] = {}  # by the id that streams have come to

    async def events(self, search: EventSearch) -> EventPage:
        return cast(EventPage, await self._coordinator.ask(Command(Verb.READ_HISTORY, argument=search)))

    async def tasks(self, search: TaskSearch) -> TaskPage:
        return cast(TaskPage, await self._coordinator.ask(Command(Verb.LIST_TASKS, argument=search)))

    async def frames(self, span: Span) -> Excerpt:
        return cast(Excerpt, await self._coordinator.ask(Command(Verb.READ_FRAMES, argument=span)))

    async def figures(self, period: Period) -> Figures:
        return cast(Figures, await self._coordinator.ask(Command(Verb.READ_FIGURES, argument=period)))

    async def waits(self, period: WaitPeriod) -> str:
        return cast(str, await self._coordinator.ask(Command(Verb.READ_WAITS, argument=period)))

    async def streamed(self, after: int) -> tuple[int, list[bytes]]:
        """The next events, with the id of the last. There are none if they cannot be had now."""
        if after not in self._shared:
            self._shared[after] = asyncio.ensure_future(self.events(EventSearch(after, _STREAMED_AT_ONCE)))
            self._shared[after].add_done_callback(lambda _: self._shared.pop(after))
        try:
            page = await asyncio.shield(self._shared[after])
        except CommandError:
            return after, []
        missed = [event_bytes("missed", b"{}")] * page.missed
        return page.events[-1].id if page.events else after, [*missed, *map(_streamed, page.events)]


def asks_for(request: web.Request, kind: type[Asked]) -> bool:
    """A route that once took no parameters still ignores those that a client adds against caching."""
    return any(field.name in request.query for field in fields(kind))


def asked(request: web.Request, kind: type[Asked], *others: str) -> Asked:
    """The search that a request's query describes. It may also have the `others`."""
    names: list[str] = [field.name for field in fields(kind)]
    _check_names(request, [*names, *others])
    values: dict[str, object] = {}
    for name in filter(request.query.__contains__, names):
        if name in ("after", "before", "limit"):
            values[name] = number(request, name, least=0)
        else:
            values[name] = moment(text(request, name)) if name in ("since", "until") else text(request, name)
        if name in ("kind", "state") and not values[name]:
            raise InputError(f"{name} is empty")
    if kind is Span and "since" not in values:
        raise InputError("a replay of another time needs since")
    return kind(**values)  # type: ignore[arg-type]


def _check_names(request: web.Request, names: Iterable[str]) -> None:
    """A misspelt filter would quietly find everything."""
    if unknown := set(request.query).difference(names):
        raise InputError(f"this route has no parameter {min(unknown)[:40]!r}; it takes {', '.join(names)}")


def _streamed(event: Event) -> bytes:
    """A task's change is streamed as the task itself."""
    task = json.loads(event.details).get("task") if event.kind == "task" else None
    return event_bytes(event.kind, encoded(task or event_document(event)), event.id)
