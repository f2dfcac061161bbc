"""Which of the driver's goals Nav2 may be driving, and how they are called off."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from ppas_ros.drivers.nav2.poses import seconds_since
from ppas_ros.drivers.nav2.settings import Nav2Settings
from ppas_ros.model.geometry import Pose


class Navigator(Protocol):
    """Nav2's action server. No call waits: the answers come to the driver's methods."""

    def is_ready(self) -> bool: ...

    def follows_paths(self) -> bool:
        """If not, `send` is given one pose, to which Nav2 must find a straight way."""

    def send(self, attempt: int, poses: Sequence[Pose]) -> None: ...

    def send_straight(self, attempt: int, poses: Sequence[Pose]) -> None:
        """To the controller that never turns on the spot, and goes backwards to poses behind the robot."""

    def shortcoming(self, backwards: bool) -> str:
        """Why it cannot drive a directed grant, or nothing. Called at each tick on such a grant."""

    def cancel(self, attempt: int) -> None: ...

    def halt(self) -> None:
        """Cancel whatever the controller is following, whoever sent it."""

    def limit_speed(self, limit: float) -> None:
        """Called at each tick, in m/s; 0 is none."""


@dataclass
class _Cancel:
    sent: float = -math.inf
    count: int = 0


class Goals:
    """Numbers the goals, and repeats each cancel until Nav2 confirms it or the retries are spent."""

    def __init__(self, settings: Nav2Settings, navigator: Navigator) -> None:
        self._settings, self._navigator = settings, navigator
        self.last = 0
        self.open: set[int] = set()  # not cancelled, though some may have been pre-empted
        self._cancels: dict[int, _Cancel] = {}

    def send(self, poses: Sequence[Pose], straight: bool = False) -> int:
        """A goal that is under way is left for Nav2 to pre-empt, so that the robot does not brake."""
        self.last += 1
        self.open.add(self.last)
        self._cancels.clear()  # None was confirmed, and the new goal replaces theirs.
        (self._navigator.send_straight if straight else self._navigator.send)(self.last, poses)
        return self.last

    def accepted(self, attempt: int) -> None:
        if attempt not in self.open:  # It was given up, and its cancel may have overtaken it.
            self._cancels[attempt] = _Cancel()

    def ended(self, attempt: int) -> None:
        self.open.discard(attempt)
        self._cancels.pop(attempt, None)

    def give_up(self) -> None:
        self._cancels.update({attempt: _Cancel() for attempt in self.open})
        self.open.clear()

    def send_cancels(self, now: float) -> None:
        for attempt, cancel in list(self._cancels.items()):
            if cancel.count <= self._settings.retries and self._is_overdue(cancel, now):
                cancel.sent, cancel.count = now, cancel.count + 1
                self._navigator.cancel(attempt)

    @property
    def all_ended(self) -> bool:
        return not (self.open or self._cancels)

    def awaits_cancel(self, now: float) -> bool:
        return any(
            cancel.count <= self._settings.retries or not self._is_overdue(cancel, now)
            for cancel in self._cancels.values()
        )

    def cancel_was_ignored(self, now: float) -> bool:
        return bool(self._cancels) and not self.awaits_cancel(now)

    def _is_overdue(self, cancel: _Cancel, now: float) -> bool:
        return seconds_since(cancel.sent, now) > self._settings.response_timeout
