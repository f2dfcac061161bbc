"""The stream of server-sent events. A client that falls behind is cut off, and delays nobody."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Callable, Iterator

from ppas_ros.console.commands import CommandError
from ppas_ros.console.documents import encoded
from ppas_ros.console.settings import Limits
from ppas_ros.history.documents import Document

_NEWSWORTHY = ("state", "goal", "held", "error", "duty", "task", "activity")  # of a robot


def event_bytes(kind: str, data: bytes, event_id: int | None = None) -> bytes:
    numbered = b"" if event_id is None else b"id: %d\n" % event_id
    return b"event: %s\ndata: %s\n%s\n" % (kind.encode(), data, numbered)


class Stream:
    """The events that one client has yet to be sent."""

    def __init__(self, backlog_bytes: int, cut_off: Callable[[], None]) -> None:
        self._room, self._cut_off = backlog_bytes, cut_off
        self._waiting: deque[bytes] = deque()
        self._filled = asyncio.Event()

    def put(self, kind: str, data: bytes, event_id: int | None = None) -> None:
        if self._room < 0:
            self._cut_off()
            return
        self._waiting.append(event_bytes(kind, data, event_id))
        self._room -= len(self._waiting[-1])
        self.wake()

    def wake(self) -> None:
        self._filled.set()

    async def get(self, seconds: float) -> bytes | None:
        """The next event, or None if there is none in this time, or the stream is woken."""
        if not self._waiting:
            self._filled.clear()
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._filled.wait(), seconds)
        if not self._waiting:
            return None
        self._room += len(self._waiting[0])
        return self._waiting.popleft()


class Events:
    """Finds what has changed, and hands it to every stream."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._streams: set[Stream] = set()
        self._fleet: Document = {}
        self._robots: dict[str, Document] = {}

    @contextlib.contextmanager
    def stream(self, cut_off: Callable[[], None]) -> Iterator[Stream]:
        if len(self._streams) >= self._limits.streams:
            raise CommandError("too_many_requests", f"at most {self._limits.streams} streams may be open")
        stream = Stream(self._limits.backlog_bytes, cut_off)
        self._streams.add(stream)
        try:
            yield stream
        finally:
            self._streams.remove(stream)

    def send(self, kind: str, data: bytes) -> None:
        for stream in self._streams:
            stream.put(kind, data)

    def wake(self) -> None:
        """The history has new events."""
        for stream in self._streams:
            stream.wake()

    def compare(self, fleet: Document, robots: dict[str, Document]) -> None:
        fleet_before, self._fleet = self._fleet, fleet
        robots_before, self._robots = self._robots, robots
        if not (self._streams and fleet_before):
            return
        if any(fleet[key] != fleet_before[key] for key in ("state", "closed", "goals_reached")):
            self.send("fleet", encoded(fleet))
        for name, robot in robots.items():
            before = robots_before.get(name)
            if before is None or any(robot[key] != before[key] for key in _NEWSWORTHY):
                self.send("robot", encoded(robot))
        for name in robots_before.keys() - robots.keys():
            self.send("removed", encoded({"name": name}))
