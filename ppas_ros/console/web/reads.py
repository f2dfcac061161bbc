"""The routes that only look."""

import asyncio
import time
from collections import Counter
from dataclasses import replace
from functools import cached_property, partial
from importlib import resources

import yaml
from aiohttp import web

from ppas_ros.console.commands import CommandError
from ppas_ros.console.documents import encoded, tasks_document
from ppas_ros.console.history import recording
from ppas_ros.console.metrics import exposition
from ppas_ros.console.page import console_page
from ppas_ros.console.web.connections import Connections
from ppas_ros.console.web.events import Events
from ppas_ros.console.web.guards import Access, Guards
from ppas_ros.console.web.live import LiveFleet
from ppas_ros.console.web.past import Past, asked, asks_for
from ppas_ros.console.web.queries import number, text, whole_number
from ppas_ros.console.web.replies import reply
from ppas_ros.history import EventSearch, Period, Span, TaskSearch, WaitPeriod
from ppas_ros.history.documents import event_document, kept_task_document
from ppas_ros.history.replays import recording_of
from ppas_ros.model.text import quoted
from ppas_ros.views.replay import replay_page

_LONGEST_WAIT = 1.0  # seconds for which a request for a newer status is held
_HEARTBEAT = 5.0  # seconds between comments on a quiet stream


class Reads:
    def __init__(
        self, fleet: LiveFleet, events: Events, guards: Guards, connections: Connections, past: Past
    ) -> None:
        self.answers: Counter[int] = Counter()  # by HTTP status
        self._fleet, self._events, self._guards, self._connections = fleet, events, guards, connections
        self._past = past
        self._page, self._policy = console_page()
        self._replaying = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        handlers = {
            "/": self._show_page,
            "/metrics": self._metrics,
            "/api/v1/openapi.json": self._openapi,
            "/api/v1/health": self._health,
            "/api/v1/status": self._status,
            "/api/v1/robots/{name:[^/]+}": self._robot,
            "/api/v1/layout": self._layout,
            "/api/v1/routes": self._routes,
            "/api/v1/tasks": self._tasks,
            "/api/v1/history": self._history,
            "/api/v1/figures": self._figures,
            "/api/v1/waits": self._waits,
            "/api/v1/doors": self._doors,
            "/api/v1/events": self._stream,
            "/api/v1/replay": self._replay,
        }
        return [web.get(path, handler, allow_head=path == "/") for path, handler in handlers.items()]

    async def _show_page(self, request: web.Request) -> web.Response:
        headers = {"Content-Security-Policy": self._policy}
        return web.Response(text=self._page, content_type="text/html", headers=headers)

    async def _metrics(self, request: web.Request) -> web.Response:
        fleet = self._fleet
        lines = exposition(fleet.snapshot if fleet.is_live else None, fleet.tasks, self.answers)
        return web.Response(text=lines, headers={"Content-Type": "text/plain; version=0.0.4; charset=utf-8"})

    async def _openapi(self, request: web.Request) -> web.Response:
        return reply(self._description)

    @cached_property
    def _description(self) -> bytes:
        parts = yaml.safe_load(resources.files(__package__).joinpath("openapi.yaml").read_text("utf-8"))
        return encoded({key: part for key, part in parts.items() if key != "x-shared"})

    async def _health(self, request: web.Request) -> web.Response:
        self._fleet.check_live()
        return reply(encoded({"healthy": True}))

    async def _status(self, request: web.Request) -> web.Response:
        """A client that asks again after each reply is never sent a backlog, however slow it is."""
        began, after = time.monotonic(), number(request, "after", least=0)
        if after is not None:
            await self._fleet.wait_for_other_than(after, _LONGEST_WAIT)
        status = self._fleet.status_json()
        own = {
            "age": round(self._fleet.age, 3),
            "waited": round(time.monotonic() - began, 3),
            "may_operate": self._guards.access(request) is Access.OPERATE,
        }
        return reply(encoded(own)[:-1] + b"," + status[1:])

    async def _robot(self, request: web.Request) -> web.Response:
        self._fleet.check_live()
        name = request.match_info["name"]
        if name not in self._fleet.robots:
            raise CommandError("unknown_robot", f"no robot is named {quoted(name)}")
        return reply(encoded(self._fleet.robots[name]))

    async def _layout(self, request: web.Request) -> web.Response:
        return reply(await self._fleet.layout_json())

    async def _routes(self, request: web.Request) -> web.Response:
        return reply(self._fleet.routes_json())

    async def _tasks(self, request: web.Request) -> web.Response:
        if not asks_for(request, TaskSearch):
            return reply(self._fleet.tasks_json())
        page = await self._past.tasks(asked(request, TaskSearch))
        counts = tasks_document(replace(self._fleet.known_tasks(), tasks=()))
        return reply(encoded({**counts, "tasks": [kept_task_document(kept) for kept in page.tasks]}))

    async def _history(self, request: web.Request) -> web.Response:
        page = await self._past.events(asked(request, EventSearch))
        return reply(
            encoded({"events": [event_document(event) for event in page.events], "missed": page.missed})
        )

    async def _figures(self, request: web.Request) -> web.Response:
        figures = await self._past.figures(asked(request, Period))
        robot_seconds = figures.seconds * len(self._fleet.robots)
        use = min(figures.worked / robot_seconds, 1.0) if robot_seconds else 0.0
        return reply(encoded({**figures._asdict(), "robot_use": use}))

    async def _waits(self, request: web.Request) -> web.Response:
        return reply((await self._past.waits(asked(request, WaitPeriod))).encode())

    async def _doors(self, request: web.Request) -> web.Response:
        self._fleet.check_live()
        assert self._fleet.snapshot is not None
        return reply(encoded({"doors": [door._asdict() for door in self._fleet.snapshot.doors]}))

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        """The history's events are fetched as fast as the client reads them, so none is passed over."""
        fleet, left, transport = self._fleet, number(request, "limit", least=1), request.transport
        after = _resumed_after(request, fleet.newest)
        response = web.StreamResponse(
            headers={"Content-Type": "text/event-stream", "X-Accel-Buffering": "no"}
        )
        with self._events.stream(partial(self._connections.drop, transport)) as stream:
            stream.put(*(("status", fleet.status_json()) if fleet.is_live else ("lost", b"{}")), after)
            await response.prepare(request)
            written_at, is_behind = time.monotonic(), False
            while left != 0 and transport is not None and not transport.is_closing():
                events = [event] if (event := await stream.get(0 if is_behind else _LONGEST_WAIT)) else []
                after = fleet.newest if after is None else after
                if after is not None and after < (fleet.newest or 0) and not events:
                    after, events = await self._past.streamed(after)
                is_behind = bool(events) and after is not None and after < (fleet.newest or 0)
                if events or time.monotonic() - written_at >= _HEARTBEAT:
                    await response.write(b"".join(events[:left]) or b": still here\n\n")
                    written_at = time.monotonic()
                left = left and max(left - len(events), 0)
                self._connections.touch(transport)
        return response

    async def _replay(self, request: web.Request) -> web.Response:
        """The last minutes are there even if the coordinator has died, when a bug report is wanted."""
        if self._replaying.locked():
            raise CommandError("too_many_requests", "another replay is being written")
        async with self._replaying:
            if asks_for(request, Span):
                excerpt = await self._past.frames(asked(request, Span, "robot"))
                make, moment = partial(recording_of, excerpt), time.localtime(excerpt.times[0])
            else:
                layout, frames = self._fleet.known_layout(), list(self._fleet.history.frames)
                moment, title = time.localtime(), time.strftime("The fleet until %Y-%m-%d %H:%M:%S")
                make = partial(recording, title, frames, layout, self._fleet.history.bodies_with(layout))
            chosen = text(request, "robot")
            page = await asyncio.to_thread(lambda: replay_page(make(), chosen))
        headers = {
            "Content-Disposition": time.strftime('attachment; filename="replay-%Y%m%d-%H%M%S.html"', moment)
        }
        return web.Response(text=page, content_type="text/html", headers=headers)


def _resumed_after(request: web.Request, newest: int | None) -> int | None:
    if last := request.headers.get("Last-Event-ID", "").strip():
        return whole_number(last, "Last-Event-ID", least=0)
    return number(request, "after", least=0) if "after" in request.query else newest
