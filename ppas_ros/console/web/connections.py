"""Keeps connections few, so that clients which are slow or say nothing cannot shut others out."""

import asyncio
import contextlib
import time
from collections.abc import Iterator
from typing import cast

from ppas_ros.console.settings import Limits


class Connections:
    """A connection is busy while a request that has passed the guards is served on it."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._used_at: dict[asyncio.Transport, float] = {}  # the longest unused first
        self._busy: set[asyncio.Transport | None] = set()

    def add(self, transport: asyncio.Transport) -> None:
        """When there is no room, the connection that has been idle longest makes way: at worst this one."""
        self._used_at[transport] = time.monotonic()
        if len(self._used_at) > self._limits.connections:
            self.drop(next(old for old in self._used_at if old not in self._busy))

    def forget(self, transport: asyncio.Transport) -> None:
        self._used_at.pop(transport, None)

    def drop(self, transport: asyncio.Transport | None) -> None:
        if transport is not None:
            self.forget(transport)
            transport.abort()

    @contextlib.contextmanager
    def serving(self, transport: asyncio.Transport | None) -> Iterator[None]:
        self._busy.add(transport)
        self.touch(transport)
        try:
            yield
        finally:
            self._busy.discard(transport)
            self.touch(transport)

    def touch(self, transport: asyncio.Transport | None) -> None:
        if transport is not None and self._used_at.pop(transport, None) is not None:
            self._used_at[transport] = time.monotonic()

    def drop_unused(self, seconds: float) -> None:
        now = time.monotonic()
        for transport, used_at in list(self._used_at.items()):
            if now - used_at >= seconds:
                self.drop(transport)


class Counted(asyncio.Protocol):
    """Stands between a socket and aiohttp's protocol, which has no limit on connections of its own."""

    def __init__(self, inner: asyncio.Protocol, connections: Connections) -> None:
        self._inner, self._connections = inner, connections

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._inner.connection_made(transport)
        self._connections.add(self._transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._connections.forget(self._transport)
        self._inner.connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._inner.data_received(data)

    def eof_received(self) -> bool | None:
        return self._inner.eof_received()

    def pause_writing(self) -> None:
        self._inner.pause_writing()

    def resume_writing(self) -> None:
        self._inner.resume_writing()
