"""Joins the fleet's thread to the server's. Neither ever waits for the other."""

import queue
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import NamedTuple

from ppas_ros.console.commands import Command
from ppas_ros.console.snapshots import Layout, Routes, Snapshot
from ppas_ros.history.chronicle import Finding
from ppas_ros.tasks import TaskList, TaskStatus


class Newest(NamedTuple):
    """The id of the history's last event."""

    id: int


News = Snapshot | Layout | TaskList | Routes | Newest
Reply = TaskStatus | Finding | None
Answer = Future[Reply]  # or a CommandError


class LinkReport(NamedTuple):
    news: News
    heard_at: float  # on the monotonic clock


class Link:
    """The fleet's side calls `tell` and `commands`. The server's side sets `listener` and calls `ask`."""

    def __init__(self) -> None:
        self.listener: Callable[[LinkReport], object] = lambda report: None
        self._asked: queue.SimpleQueue[tuple[Command, Answer]] = queue.SimpleQueue()

    def tell(self, news: News) -> None:
        self.listener(LinkReport(news, time.monotonic()))

    def commands(self) -> Iterator[tuple[Command, Answer]]:
        """Those that wait, each with the future to answer it on.

        A command whose client has been told that it timed out is dropped, so that no robot starts late.
        """
        for _ in range(self._asked.qsize()):
            command, answer = self._asked.get()
            if answer.set_running_or_notify_cancel():
                yield command, answer

    def ask(self, command: Command) -> Answer:
        answer: Answer = Future()
        self._asked.put((command, answer))
        return answer
