"""When a Nav2 robot is sent a goal, and when it is stopped: the waypoint contract, without ROS.

A goal is under way only while the robot's pose is fresh and within the margin of its latest lane.
Each goal that is sent is an *attempt*, known by its number.
"""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Protocol

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import DEFAULT_MARGIN
from ppas_ros.model.geometry import Pose, distance_to_lane, wrap_angle
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.model.waypoint import Waypoint

_SAME = 1e-3  # metres or radians within which two waypoints end alike
_PROGRESS = 0.02  # metres


@dataclass(frozen=True)
class Nav2Settings(Parameters):
    """The parameters of the driver's decisions."""

    margin: float = parameter(DEFAULT_MARGIN, "Metres from its lane at which the robot is stopped.", above=0)
    arrival_tolerance: float = parameter(0.05, "As the coordinator's, or less.", above=0)
    heading_tolerance: float = parameter(0.15, "As the coordinator's, or less.", above=0)
    pose_timeout: float = parameter(0.5, "Age in seconds at which a transform is stale.", above=0)
    response_timeout: float = parameter(3.0, "Seconds for Nav2 to answer a goal or a cancel.", above=0)
    progress_timeout: float = parameter(20.0, "Seconds for an accepted goal to bring progress.", above=0)
    retries: int = parameter(5, "How often a failed goal or cancel is sent again.", at_least=0)
    retry_delay: float = parameter(1.0, "Seconds before a failed goal is sent again.", at_least=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.arrival_tolerance >= self.margin:
            raise InputError(f"parameter arrival_tolerance must be less than margin ({self.margin:g})")


class Navigator(Protocol):
    """Nav2's action server. No call waits: the answers come to `accepted` and `ended`."""

    def is_ready(self) -> bool: ...
    def send(self, attempt: int, pose: Pose) -> None: ...
    def cancel(self, attempt: int) -> None: ...


class DriverState(Enum):
    IDLE = "idle"
    DRIVING = "driving"
    ARRIVED = "arrived"
    RETRYING = "retrying"
    STOPPING = "stopping"
    NO_POSE = "no pose"
    OFF_LANE = "off its lane"
    FAULT = "fault"


class DriverStatus(NamedTuple):
    state: DriverState
    detail: str = ""


@dataclass
class _Attempt:
    number: int
    end: Pose
    heard: float  # when it was sent, was accepted or last brought progress
    nearest: float
    accepted: bool = False


@dataclass
class _Cancel:
    sent: float = -math.inf
    count: int = 0


class Nav2Driver:
    """Tell it what happens, and call `tick` several times a second. Times are seconds on one clock."""

    def __init__(self, settings: Nav2Settings, navigator: Navigator) -> None:
        self._settings, self._navigator = settings, navigator
        self._waypoint: Waypoint | None = None
        self._current: _Attempt | None = None
        self._last_attempt = 0
        self._open: set[int] = set()  # attempts that Nav2 may be driving, also pre-empted ones
        self._cancels: dict[int, _Cancel] = {}
        self._failures = 0
        self._failure = ""
        self._failed_at = -math.inf

    def set_waypoint(self, waypoint: Waypoint) -> None:
        """One that ends where the last did is a repeat: it changes the lane, and nothing else."""
        if not (self._waypoint and _same(self._waypoint.pose, waypoint.pose)):
            self.retry()
        self._waypoint = waypoint

    def retry(self) -> None:
        """Forget the failures so far, and so the fault that they caused."""
        self._failures, self._failed_at = 0, -math.inf

    def accepted(self, attempt: int, now: float) -> None:
        if self._current and self._current.number == attempt:
            self._current.accepted, self._current.heard = True, now
        elif attempt not in self._open:  # It was given up, and its cancel may have overtaken it.
            self._cancels[attempt] = _Cancel()

    def ended(self, attempt: int, how: str, now: float) -> None:
        """Nav2 is not driving this attempt. Whatever it says, only the pose tells if the robot arrived."""
        self._open.discard(attempt)
        self._cancels.pop(attempt, None)
        if self._current and self._current.number == attempt:
            self._fail(how, now)

    def stop(self, now: float) -> None:
        """Cancel whatever Nav2 may be driving."""
        self._give_up()
        self._send_cancels(now)

    @property
    def is_stopped(self) -> bool:
        """Whether Nav2 has confirmed the end of every attempt."""
        return not (self._open or self._cancels)

    def tick(self, pose: Pose | None, now: float) -> DriverStatus:
        """`pose` is None unless it is fresh."""
        status = self._decide(pose, now)
        self._send_cancels(now)
        if status.state is not DriverState.DRIVING and self._cancels and not self._is_stopping(now):
            return DriverStatus(DriverState.FAULT, "Nav2 has not confirmed a cancel; the robot may be moving")
        return status

    def _decide(self, pose: Pose | None, now: float) -> DriverStatus:
        waypoint = self._waypoint
        if pose is None or waypoint is None:
            self._give_up()
            return DriverStatus(DriverState.IDLE if pose else DriverState.NO_POSE)
        offset = distance_to_lane(pose.xy, waypoint.start, waypoint.pose.xy)
        if not (offset <= self._settings.margin and waypoint.pose.is_finite()):
            self._give_up()
            return DriverStatus(DriverState.OFF_LANE, f"{offset:.2f} m from it")
        if self._current and _same(self._current.end, waypoint.pose):
            self._watch(self._current, pose, now)
            if self._current:
                return DriverStatus(DriverState.DRIVING)
        status = self._reason_not_to_send(pose, waypoint.pose, now)
        if status:
            self._give_up()
            return status
        self._send(pose, waypoint.pose, now)
        return DriverStatus(DriverState.DRIVING)

    def _watch(self, attempt: _Attempt, pose: Pose, now: float) -> None:
        settings, distance = self._settings, math.dist(pose.xy, attempt.end.xy)
        if not attempt.accepted:
            if _since(attempt.heard, now) > settings.response_timeout:
                self._fail(f"Nav2 did not answer in {settings.response_timeout:g} s", now)
        elif distance < attempt.nearest - _PROGRESS:
            attempt.nearest, attempt.heard = distance, now
        elif _since(attempt.heard, now) > settings.progress_timeout:
            self._fail(f"the robot came no nearer in {settings.progress_timeout:g} s", now)

    def _reason_not_to_send(self, pose: Pose, end: Pose, now: float) -> DriverStatus | None:
        settings = self._settings
        distance, angle = math.dist(pose.xy, end.xy), abs(wrap_angle(pose.yaw - end.yaw))
        if distance <= settings.arrival_tolerance and angle <= settings.heading_tolerance:
            self._failures = 0
            return DriverStatus(DriverState.ARRIVED)
        failure = f"{self._failure}, {distance:.2f} m and {angle:.2f} rad from the waypoint"
        if _since(self._failed_at, now) < settings.retry_delay:
            return DriverStatus(DriverState.RETRYING, failure)
        if self._failures > settings.retries:
            return DriverStatus(DriverState.FAULT, f"gave up after {self._failures} attempts: {failure}")
        if self._is_stopping(now):  # Nav2 would drop a new goal together with the cancelled one.
            return DriverStatus(DriverState.STOPPING)
        if not self._navigator.is_ready():
            return DriverStatus(DriverState.FAULT, "Nav2's action server is not there")
        return None

    def _send(self, pose: Pose, end: Pose, now: float) -> None:
        """An attempt that is under way is left for Nav2 to pre-empt, so that the robot does not brake."""
        self._last_attempt += 1
        self._current = _Attempt(self._last_attempt, end, now, math.dist(pose.xy, end.xy))
        self._open.add(self._last_attempt)
        self._cancels.clear()  # None was confirmed, and the new goal replaces theirs.
        self._navigator.send(self._last_attempt, end)

    def _fail(self, why: str, now: float) -> None:
        self._failures, self._failure, self._failed_at = self._failures + 1, why, now
        self._give_up()

    def _give_up(self) -> None:
        self._cancels.update({attempt: _Cancel() for attempt in self._open})
        self._open.clear()
        self._current = None

    def _send_cancels(self, now: float) -> None:
        for attempt, cancel in list(self._cancels.items()):
            if cancel.count <= self._settings.retries and self._is_overdue(cancel, now):
                cancel.sent, cancel.count = now, cancel.count + 1
                self._navigator.cancel(attempt)

    def _is_stopping(self, now: float) -> bool:
        return any(
            cancel.count <= self._settings.retries or not self._is_overdue(cancel, now)
            for cancel in self._cancels.values()
        )

    def _is_overdue(self, cancel: _Cancel, now: float) -> bool:
        return _since(cancel.sent, now) > self._settings.response_timeout


def _same(one: Pose, other: Pose) -> bool:
    return math.dist(one, other) < _SAME


def _since(then: float, now: float) -> float:
    """A simulated clock that was set back must not put a deadline out of reach."""
    return abs(now - then)
