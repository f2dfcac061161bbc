"""The routes that the coordinator itself must answer."""

import asyncio
import contextlib
import itertools
import json
from collections.abc import Awaitable, Callable
from typing import Any

from aiohttp import web

from ppas_ros.console import bodies
from ppas_ros.console.commands import Command, CommandError, SiteChange, Verb
from ppas_ros.console.documents import encoded
from ppas_ros.console.link import Reply
from ppas_ros.console.settings import Limits
from ppas_ros.console.web.asking import Coordinator
from ppas_ros.console.web.live import LiveFleet
from ppas_ros.console.web.past import Past
from ppas_ros.console.web.replies import reply
from ppas_ros.history.documents import task_document
from ppas_ros.history.searches import TaskSearch
from ppas_ros.model.errors import InputError
from ppas_ros.model.text import quoted, suggestion
from ppas_ros.tasks import TaskStatus

_ROUTES = {
    Verb.PAUSE: "POST pause",
    Verb.RESUME: "POST resume",
    Verb.SET_GOAL: "POST robots/{name}/goal",
    Verb.CANCEL_GOAL: "POST robots/{name}/cancel",
    Verb.HOLD: "POST robots/{name}/hold",
    Verb.RELEASE: "POST robots/{name}/release",
    Verb.CONFIRM_POSE: "POST robots/{name}/confirm_pose",
    Verb.CHARGE: "POST robots/{name}/charge",
    Verb.CONFIRM_UNLOADED: "POST robots/{name}/confirm_unloaded",
    Verb.ADD_ROBOT: "PUT robots/{name}",
    Verb.REMOVE_ROBOT: "DELETE robots/{name}",
    Verb.CLOSE_ZONE: "POST zones/{name}/close",
    Verb.OPEN_ZONE: "POST zones/{name}/open",
    Verb.SET_DOOR: "PUT doors/{name}",
    Verb.SUBMIT_TASK: "POST tasks",
    Verb.GET_TASK: "GET tasks/{id}",
    Verb.CANCEL_TASK: "POST tasks/{id}/cancel",
    Verb.CONFIRM_STOP: "POST tasks/{id}/confirm",
}
_SITE_ROUTES = (
    ("GET", "site"),
    ("PATCH", "site"),
    ("POST", "site/preview"),
    *itertools.product(("PUT", "DELETE"), ("stations/{name:[^/]+}", "zones/{name:[^/]+}")),
)
_BODIES: dict[Verb, Callable[[object], Any]] = {
    Verb.SET_GOAL: bodies.goal_from,
    Verb.SUBMIT_TASK: bodies.task_from,
    Verb.CONFIRM_STOP: bodies.confirmation_from,
    Verb.SET_DOOR: bodies.door_report_from,
}


class OrderRoutes:
    def __init__(self, fleet: LiveFleet, coordinator: Coordinator, past: Past, limits: Limits) -> None:
        self._fleet, self._coordinator, self._past, self._limits = fleet, coordinator, past, limits

    def routes(self) -> list[web.RouteDef]:
        routes = []
        for verb, route in _ROUTES.items():
            method, path = route.replace("}", ":[^/]+}").split()  # a name may hold braces
            routes.append(web.route(method, f"/api/v1/{path}", self._handler(verb)))
        for method, path in _SITE_ROUTES:
            routes.append(web.route(method, f"/api/v1/{path}", self._change_site))
        return routes

    async def _change_site(self, request: web.Request) -> web.Response:
        """A route of one station or zone makes a change that has only that."""
        body, name = await self._body(request), request.match_info.get("name")
        change = bodies.parsed(body) if request.method in ("PUT", "PATCH", "POST") else {}
        if name is not None:
            place = None if request.method == "DELETE" else change if isinstance(change, dict) else []
            change = {request.path.split("/")[3]: {name: place}}
        asked = SiteChange(json.dumps(bodies.site_change_from(change)), request.method == "POST")
        site = await self._coordinator.ask(Command(Verb.CHANGE_SITE, "", asked, f"http {request.remote}"))
        return reply(str(site).encode())

    def _handler(self, verb: Verb) -> Callable[[web.Request], Awaitable[web.Response]]:
        async def handle(request: web.Request) -> web.Response:
            subject = bodies.checked_text(next(iter(request.match_info.values()), ""), "the name")
            body = await self._body(request)
            argument = _BODIES[verb](bodies.parsed(body)) if verb in _BODIES else None
            self._fleet.check_live()
            if verb in (Verb.CLOSE_ZONE, Verb.OPEN_ZONE):
                self._check_zone(subject)
            if verb is Verb.ADD_ROBOT and subject in self._fleet.robots:
                raise CommandError("name_taken", f"the fleet already has a robot named {quoted(subject)}")
            if verb is Verb.SET_DOOR and self._fleet.snapshot:
                _check_name("door", subject, [door.name for door in self._fleet.snapshot.doors])
            task = await self._ask(Command(verb, subject, argument, f"http {request.remote}"))
            document = task_document(task) if isinstance(task, TaskStatus) else {"accepted": True}
            return reply(encoded(document), 201 if verb is Verb.SUBMIT_TASK else 200)

        return handle

    async def _body(self, request: web.Request) -> bytes:
        """A form or plain text is what a browser lets any page send anywhere, so only JSON is taken."""
        limits = self._limits
        too_large = CommandError("body_too_large", f"a body may have at most {limits.body_bytes:,} bytes")
        if (request.content_length or 0) > limits.body_bytes:
            raise too_large
        if request.body_exists and request.content_type != "application/json":
            raise CommandError("not_json", "send the body with 'Content-Type: application/json'")
        if request.headers.get("Content-Encoding", "identity") != "identity":
            raise CommandError("not_json", "the body must not be compressed")
        try:
            return await asyncio.wait_for(request.read(), limits.body_seconds)
        except web.HTTPRequestEntityTooLarge:
            raise too_large from None
        except web.RequestPayloadError:
            raise InputError("the body is damaged") from None
        except asyncio.TimeoutError:
            raise CommandError("body_too_slow", f"the body took over {limits.body_seconds:g} s") from None

    def _check_zone(self, name: str) -> None:
        assert self._fleet.snapshot is not None
        known = [*(zone.name for zone in self._fleet.known_layout().zones), *self._fleet.snapshot.closed]
        _check_name("zone", name, known)

    async def _ask(self, command: Command) -> Reply:
        """A task is sought in the history first, since the task manager forgets the old ones."""
        if command.verb is Verb.GET_TASK:
            with contextlib.suppress(InputError):
                for kept in (await self._past.tasks(TaskSearch(task_id=command.subject))).tasks:
                    return kept.status
        return await self._coordinator.ask(command)


def _check_name(kind: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise CommandError(f"unknown_{kind}", f"no {kind} is named {quoted(name)}; {suggestion(name, known)}")
