"""What the server knows of the fleet now. All of it runs in the server's thread."""

import asyncio
import contextlib
import itertools
import time
from collections.abc import Callable

from ppas_ros.console import documents
from ppas_ros.console.commands import CommandError
from ppas_ros.console.documents import encoded
from ppas_ros.console.history import History
from ppas_ros.console.link import LinkReport, Newest
from ppas_ros.console.snapshots import Layout, Routes, Snapshot, snapshot_period
from ppas_ros.console.web.events import Events
from ppas_ros.history.documents import Document
from ppas_ros.tasks import RobotDuty, TaskList, TaskStatus

_LEAST_PATIENCE = 2.0  # seconds without a snapshot after which the coordinator counts as lost


class LiveFleet:
    """Each document is encoded once, however many clients read it.

    The serial numbers rise from the clock, so that a client is not misled when the console restarts.
    """

    def __init__(self, events: Events) -> None:
        self.history = History()
        self.snapshot: Snapshot | None = None
        self.layout: Layout | None = None
        self.tasks: TaskList | None = None
        self.newest: int | None = None  # the id of the history's last event
        self.robots: dict[str, Document] = {}
        self._events = events
        self._routes: Routes = {}
        self._work: dict[str, tuple[RobotDuty, TaskStatus | None]] = {}  # by robot
        self._serials = itertools.count(time.time_ns() // 1000)
        self.serials = {"serial": 0, "layout_serial": 0, "tasks_serial": 0, "routes_serial": 0}
        self._encoded: dict[str, bytes] = {}
        self._layout_json: asyncio.Future[bytes] | None = None
        self._heard_at, self._was_live = 0.0, False
        self._renewed = asyncio.Event()

    @property
    def age(self) -> float:
        return time.monotonic() - self._heard_at

    @property
    def patience(self) -> float:
        robots = len(self.snapshot.robots) if self.snapshot else 0
        return max(_LEAST_PATIENCE, 3 * snapshot_period(robots))

    @property
    def is_live(self) -> bool:
        return self.snapshot is not None and self.age < self.patience

    def check_live(self) -> None:
        if not self.is_live:
            silence = f"for {self.age:.0f} s" if self.snapshot else "yet"
            raise CommandError("no_coordinator", f"nothing has been heard from the coordinator {silence}")

    def hear(self, report: LinkReport) -> None:
        news = report.news
        if isinstance(news, Snapshot):
            self._heard_at = report.heard_at
            self._hear_snapshot(news)
        elif isinstance(news, TaskList):
            self._hear_tasks(news)
        elif isinstance(news, Newest):
            self.newest = news.id
            self._events.wake()
        elif isinstance(news, Layout):
            self.layout, self._layout_json = news, None
            self.history.bodies.update(news.bodies)
            self._outdate("layout_serial")
        elif news != self._routes:
            self._routes = news
            self._outdate("routes_serial")

    def watch(self) -> None:
        """Tell the streams when the coordinator has been lost."""
        if self._was_live and not self.is_live:
            self._was_live = False
            self._events.send("lost", b"{}")

    async def wait_for_other_than(self, serial: int, seconds: float) -> None:
        if serial == self.serials["serial"] or not self.is_live:
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(self._renewed.wait(), seconds)

    def status_json(self) -> bytes:
        self.check_live()
        return self._once("serial", self._status)

    def routes_json(self) -> bytes:
        self.check_live()
        return self._once("routes_serial", lambda: documents.routes_document(self._routes))

    async def layout_json(self) -> bytes:
        """A large map takes seconds to encode, so another thread does it."""
        layout = self.known_layout()
        if self._layout_json is None:
            work = asyncio.to_thread(lambda: encoded(documents.layout_document(layout)))
            self._layout_json = asyncio.ensure_future(work)
        return await asyncio.shield(self._layout_json)

    def tasks_json(self) -> bytes:
        self.check_live()
        return self._once("tasks_serial", lambda: documents.tasks_document(self.known_tasks()))

    def known_tasks(self) -> TaskList:
        return self.tasks or TaskList((), (), 0, 0, 0, ())

    def known_layout(self) -> Layout:
        if self.layout is None:
            raise CommandError("no_map", "the coordinator has not sent its map yet")
        return self.layout

    def _hear_snapshot(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.robots = {
            robot.name: documents.robot_document(robot, *self._work.get(robot.name, (None, None)))
            for robot in snapshot.robots
        }
        self.history.add(snapshot)
        self._outdate("serial")
        if not self._was_live and self.is_live:
            self._was_live = True
            self._events.send("status", self.status_json())
        self._events.compare(documents.fleet_document(snapshot, self.tasks), self.robots)
        self._renewed.set()
        self._renewed = asyncio.Event()

    def _hear_tasks(self, tasks: TaskList) -> None:
        before, self.tasks = self.tasks, tasks
        by_id = {status.task.id: status for status in tasks.tasks}
        self._work = {duty.name: (duty, by_id.get(duty.task)) for duty in tasks.robots}
        if before is None or before.tasks != tasks.tasks or before.done != tasks.done:
            self._outdate("tasks_serial")

    def _status(self) -> Document:
        assert self.snapshot is not None
        return {
            **self.serials,
            "time": self.snapshot.time,
            "taken_at": self.snapshot.taken_at,
            "stale_after": self.patience,
            **documents.fleet_document(self.snapshot, self.tasks),
            "goals_per_minute": self.history.goals_per_minute(),
            "doors": [door._asdict() for door in self.snapshot.doors],
            "concerns": [documents.concern_document(concern) for concern in self.snapshot.concerns],
            "robots": list(self.robots.values()),
        }

    def _outdate(self, serial: str) -> None:
        self.serials[serial] = next(self._serials)
        self._encoded.pop(serial, None)

    def _once(self, serial: str, make: Callable[[], Document]) -> bytes:
        if serial not in self._encoded:
            self._encoded[serial] = encoded(make())
        return self._encoded[serial]
