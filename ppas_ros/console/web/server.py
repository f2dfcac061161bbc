"""Runs the server in a thread of its own."""

import asyncio
import contextlib
import errno
import ipaddress
import logging
import socket
import threading
import traceback
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future
from functools import partial

from aiohttp import web

from ppas_ros.console.commands import CommandError
from ppas_ros.console.link import Link
from ppas_ros.console.settings import ConsoleSettings, Limits, Tokens
from ppas_ros.console.web.asking import Coordinator
from ppas_ros.console.web.connections import Connections, Counted
from ppas_ros.console.web.events import Events
from ppas_ros.console.web.guards import Guards
from ppas_ros.console.web.live import LiveFleet
from ppas_ros.console.web.orders import OrderRoutes
from ppas_ros.console.web.past import Past
from ppas_ros.console.web.reads import Reads
from ppas_ros.console.web.replies import refusal
from ppas_ros.execution import Log
from ppas_ros.model.errors import InputError

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]

_WATCH_SECONDS = 0.25
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@contextlib.contextmanager
def serving(
    link: Link, settings: ConsoleSettings, tokens: Tokens, log: Log, limits: Limits | None = None
) -> Iterator[str]:
    """Serve until the block ends. Gives the address of the page."""
    limits = limits or Limits()
    guards = Guards(settings, tokens, limits)
    with _listen(settings, log) as listener:
        started: Future[Callable[[], object]] = Future()

        def run() -> None:
            try:
                asyncio.run(_Server(link, guards, limits, log).run(listener, started))
            except BaseException as error:
                if started.done():
                    raise
                started.set_exception(error)

        thread = threading.Thread(target=run, name="console", daemon=True)
        thread.start()
        stop = started.result()
        try:
            yield _address(settings, listener.getsockname()[1])
        finally:
            link.listener = lambda report: None
            stop()
            thread.join()


def _listen(settings: ConsoleSettings, log: Log) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.address else socket.AF_INET
    try:
        try:
            return socket.create_server((settings.address, settings.port), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise
        log.warning(f"port {settings.port} is taken, so the console uses another")
        return socket.create_server((settings.address, 0), family=family)
    except OSError as error:
        raise InputError(f"the console cannot listen: {error.strerror}") from None


def _address(settings: ConsoleSettings, port: int) -> str:
    address = ipaddress.ip_address(settings.address)
    host = "localhost" if address.is_unspecified else f"[{address}]" if address.version == 6 else address
    return f"http://{host}:{port}/"


class _Server:
    def __init__(self, link: Link, guards: Guards, limits: Limits, log: Log) -> None:
        self._link, self._guards, self._limits, self._log = link, guards, limits, log
        self._connections, events = Connections(limits), Events(limits)
        self._fleet = LiveFleet(events)
        coordinator = Coordinator(self._fleet, link, limits)
        past = Past(coordinator)
        self._reads = Reads(self._fleet, events, guards, self._connections, past)
        self._orders = OrderRoutes(self._fleet, coordinator, past, limits)

    async def run(self, listener: socket.socket, started: "Future[Callable[[], object]]") -> None:
        loop, stopping = asyncio.get_running_loop(), asyncio.Event()
        # aiohttp would log a malformed request's lines, and one of those may hold a token.
        silent = logging.Logger("aiohttp", logging.CRITICAL + 1)
        runner = web.AppRunner(self._application(), access_log=None, logger=silent, auto_decompress=False)
        await runner.setup()
        make_protocol = runner.server
        assert make_protocol is not None
        server = await loop.create_server(lambda: Counted(make_protocol(), self._connections), sock=listener)
        self._link.listener = lambda report: loop.call_soon_threadsafe(self._fleet.hear, report)
        started.set_result(partial(loop.call_soon_threadsafe, stopping.set))
        while not stopping.is_set():
            self._fleet.watch()
            self._guards.forget_quiet_clients()
            self._connections.drop_unused(self._limits.idle_seconds)
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(stopping.wait(), _WATCH_SECONDS)
        server.close()
        self._connections.drop_unused(0.0)
        await asyncio.sleep(0)  # in which the sockets close
        await runner.cleanup()

    def _application(self) -> web.Application:
        @web.middleware
        async def guarded(request: web.Request, handler: Handler) -> web.StreamResponse:
            return await self._answer(request, handler)

        application = web.Application(middlewares=[guarded], client_max_size=self._limits.body_bytes + 1)
        application.add_routes(self._reads.routes())
        application.add_routes(self._orders.routes())
        application.on_response_prepare.append(self._complete)
        return application

    async def _answer(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            self._guards.admit(request)
            with self._connections.serving(request.transport):
                return await handler(request)
        except InputError as error:
            return refusal(error.code if isinstance(error, CommandError) else "bad_request", str(error))
        except web.HTTPNotFound:
            return refusal("not_found", "there is no such route; /api/v1/openapi.json lists them")
        except web.HTTPMethodNotAllowed as error:
            response = refusal("method_not_allowed", f"this route takes {error.headers['Allow']}")
            response.headers["Allow"] = error.headers["Allow"]
            return response
        except ConnectionError:
            raise
        except Exception:
            self._log.error(f"the console failed on a request:\n{traceback.format_exc()}")
            return refusal("internal_error", "the console failed; its log says why")

    async def _complete(self, request: web.Request, response: web.StreamResponse) -> None:
        self._reads.answers[response.status] += 1
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
