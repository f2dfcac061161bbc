"""When a Nav2 robot is sent a goal, and when it is stopped.

A goal is under way only while the robot's pose is fresh and within the margin of its latest grant.
Each goal that is sent is an *attempt*, known by its number. Whatever Nav2 reports, only the poses tell
whether the robot has arrived, and whether it has stopped.
"""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ppas_ros.drivers.nav2.goals import Goals, Navigator
from ppas_ros.drivers.nav2.moves import FOLLOW, Motion, Move, next_move
from ppas_ros.drivers.nav2.poses import RestWatch, seconds_since
from ppas_ros.drivers.nav2.route import Nav2Route, same_corners
from ppas_ros.drivers.nav2.settings import Nav2Settings
from ppas_ros.model.geometry import Pose, wrap_angle
from ppas_ros.model.waypoint import DirectedPath, GrantedPath, Instruction

_PROGRESS = 0.02  # metres
_HALTED = 0.5  # seconds without progress


class DriverState(Enum):
    IDLE = "idle"
    DRIVING = "driving"
    ARRIVED = "arrived"
    SETTLING = "settling"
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
    corners: list[Pose]  # those that it was sent through, and its end
    raced: bool  # It followed so close on another goal that Nav2 may mix the two up.
    heard: float  # when it was sent, was accepted or last brought progress
    least_left: float
    accepted: bool = False
    started: bool = False


class _Failure(NamedTuple):
    why: str
    at: float
    raced: bool = False
    succeeded: bool = False


class Nav2Driver:
    """Tell it what happens, and call `tick` several times a second. Times are seconds on one clock."""

    def __init__(self, settings: Nav2Settings, navigator: Navigator) -> None:
        self._settings, self._navigator = settings, navigator
        self._goals = Goals(settings, navigator)
        self._grant: Instruction | None = None
        self._route: Nav2Route | None = None
        self._current: _Attempt | None = None
        self._move = FOLLOW  # of the latest attempt
        self._rest: RestWatch | None = None
        self._failure: _Failure | None = None
        self._failures = 0
        self._last_end = -math.inf
        self.retries = 0  # goals that were sent again, since the driver started

    def set_waypoint(self, grant: Instruction) -> None:
        """A grant that is not a repeat ends a fault, so that a robot that gave up can be recalled."""
        old = self._grant
        if isinstance(old, GrantedPath) and isinstance(grant, GrantedPath):
            if grant.number == old.number or grant.is_overtaken(old.number):
                return
            self.retry()
        elif not (old and grant.points and (old.points, old.pose) == (grant.points, grant.pose)):
            self.retry()
        self._grant, self._route = grant, Nav2Route(grant)

    def retry(self) -> None:
        """Forget the failures so far, and so the fault that they caused."""
        self._failures, self._failure = 0, None

    def accepted(self, attempt: int, now: float) -> None:
        self._goals.accepted(attempt)
        if self._current and self._current.number == attempt:
            self._current.accepted, self._current.heard = True, now

    def started(self, attempt: int) -> None:
        """Nav2 has sent feedback on this attempt."""
        if self._current and self._current.number == attempt:
            self._current.started = True

    def ended(self, attempt: int, how: str, now: float, succeeded: bool = False) -> None:
        """Nav2 says that it is not driving this attempt."""
        self._goals.ended(attempt)
        self._last_end = now
        if self._current and self._current.number == attempt:
            self._fail(_Failure(how, now, self._current.raced and succeeded, succeeded))

    def stop(self, now: float) -> None:
        """Drop the grant, and cancel whatever Nav2 may be driving. Go on ticking until `is_stopped`."""
        self._grant = self._route = None
        self._give_up(now)
        self._goals.send_cancels(now)

    @property
    def is_stopped(self) -> bool:
        """Whether Nav2 has confirmed the end of every attempt, and the robot was then seen at rest."""
        return self._goals.all_ended and not self._rest

    def tick(self, pose: Pose | None, now: float) -> DriverStatus:
        """`pose` is None unless it is fresh."""
        status = self._decide(pose, now)
        self._goals.send_cancels(now)
        if self._rest:
            self._rest.update(pose, now)
            if self._rest.moved:
                self._navigator.halt()
            if self._rest.at_rest and self._goals.all_ended:
                self._rest = None
        if self._goals.cancel_was_ignored(now):
            return DriverStatus(DriverState.FAULT, "Nav2 has not confirmed a cancel; the robot may be moving")
        if self._rest and seconds_since(self._rest.began, now) > self._settings.stop_timeout:
            if pose is None:
                return DriverStatus(DriverState.NO_POSE, "the robot was not seen to stop")
            if self._rest.was_moving and not self._rest.at_rest:
                return DriverStatus(DriverState.FAULT, "the robot is still moving, though its goal has ended")
        return status

    def _decide(self, pose: Pose | None, now: float) -> DriverStatus:
        grant, route, settings = self._grant, self._route, self._settings
        if pose is None or grant is None or route is None:
            self._give_up(now)
            return DriverStatus(DriverState.IDLE if pose else DriverState.NO_POSE)
        offset, along = route.locate(pose.xy)
        if not offset <= settings.margin:
            self._give_up(now)
            return DriverStatus(DriverState.OFF_LANE, f"{offset:.2f} m from it")
        if isinstance(grant, DirectedPath) and (lack := self._navigator.shortcoming(grant.backwards)):
            self._give_up(now)
            return DriverStatus(DriverState.FAULT, lack)
        self._navigator.limit_speed(route.speed_limit(along, settings.braking_distance))
        move = next_move(grant, route, pose, settings, self._move if self._current else None)
        corners = route.corners_after(along + settings.margin / 2)
        left = route.length - along + offset
        if self._current and move == self._move and (move.end or self._serves(self._current, corners)):
            self._watch(self._current, left, now)
            if self._current and not self._is_overlooked(self._current, move, pose, route.end, now):
                return DriverStatus(DriverState.DRIVING)
        if status := self._reason_to_stand(move, pose, route.end, now):
            return status
        if self._failure and self._failure.succeeded and not move.is_same(self._move):
            self.retry()  # It ended one move of several.
        if status := self._reason_not_to_send(pose, route.end, left, now):
            self._give_up(now)
            return status
        whole = self._navigator.follows_paths()
        raced = bool(self._goals.open) or seconds_since(self._last_end, now) < settings.start_timeout
        self.retries += self._failure is not None
        poses = move.poses(route, pose.xy, settings.heading_margin) if whole else corners[:1]
        number = self._goals.send(poses, move.is_straight)
        sent = route.corners_after(along) if whole else corners[:1]
        self._current, self._move = _Attempt(number, sent, raced, now, left), move
        self._rest = self._failure = None
        return DriverStatus(DriverState.DRIVING)

    def _serves(self, attempt: _Attempt, corners: list[Pose]) -> bool:
        """Whether the attempt still leads where the grant does."""
        if self._navigator.follows_paths():
            return same_corners(attempt.corners[-len(corners) :], corners)
        # A pose may jitter back across the point at which a corner was counted as passed.
        return any(same_corners(attempt.corners, [corner]) for corner in corners[:2])

    def _watch(self, attempt: _Attempt, left: float, now: float) -> None:
        settings, silence = self._settings, seconds_since(attempt.heard, now)
        if not attempt.accepted:
            if silence > settings.response_timeout:
                self._fail(_Failure(f"Nav2 did not answer in {settings.response_timeout:g} s", now))
        elif left < attempt.least_left - _PROGRESS:
            attempt.least_left, attempt.heard = left, now
        elif silence > settings.progress_timeout:
            self._fail(_Failure(f"the robot came no nearer in {settings.progress_timeout:g} s", now))
        elif attempt.raced and not (attempt.started or self._failures) and silence > settings.start_timeout:
            # Nav2 would never confirm a cancel of this goal. The next one replaces it.
            self._failures, self._current = 1, None
            self._failure = _Failure("Nav2 never started the goal", now, raced=True)

    def _is_overlooked(self, attempt: _Attempt, move: Move, pose: Pose, end: Pose, now: float) -> bool:
        """Pure pursuit may stop just short of where Nav2 sees it arrive. It then swings about its heading."""
        return (
            move.motion is Motion.FOLLOW
            and attempt.accepted
            and seconds_since(attempt.heard, now) > _HALTED
            and math.dist(pose.xy, end.xy) <= self._settings.arrival_tolerance
            and abs(wrap_angle(pose.yaw - end.yaw)) <= self._settings.turned_within
        )

    def _reason_to_stand(self, move: Move, pose: Pose, end: Pose, now: float) -> DriverStatus | None:
        """The robot has arrived, may not go on, or must come to rest before a move of another kind."""
        is_near = math.dist(pose.xy, end.xy) <= self._settings.arrival_tolerance
        is_facing = abs(wrap_angle(pose.yaw - end.yaw)) <= self._settings.heading_tolerance
        is_done = move.motion is Motion.STAY and not move.why
        if is_near and (is_done or (is_facing and move.motion is Motion.FOLLOW)):
            self.retry()
            self._give_up(now)
            return DriverStatus(DriverState.ARRIVED)
        if self._move.runs_on_into(move):
            return None
        self._give_up(now)
        if self._rest:
            return DriverStatus(DriverState.STOPPING)
        if move.motion is Motion.STAY:
            return DriverStatus(DriverState.FAULT if move.why else DriverState.IDLE, move.why)
        return None

    def _reason_not_to_send(self, pose: Pose, end: Pose, left: float, now: float) -> DriverStatus | None:
        settings, failure = self._settings, self._failure
        distance, angle = math.dist(pose.xy, end.xy), abs(wrap_angle(pose.yaw - end.yaw))
        if failure:
            text = f"{failure.why}, {distance:.2f} m and {angle:.2f} rad from the waypoint"
            # A success near the end is mostly the truth, which the pose needs a moment to catch up with.
            settling = failure.succeeded and left <= settings.margin
            at_once = failure.raced and self._failures == 1 and not settling
            if not at_once and seconds_since(failure.at, now) < settings.retry_delay:
                return DriverStatus(DriverState.SETTLING if settling else DriverState.RETRYING, text)
            if self._failures > settings.retries:
                return DriverStatus(DriverState.FAULT, f"gave up after {self._failures} attempts: {text}")
        if self._goals.awaits_cancel(now):  # Nav2 would drop a new goal together with the cancelled one.
            return DriverStatus(DriverState.STOPPING)
        if not self._navigator.is_ready():
            return DriverStatus(DriverState.FAULT, "Nav2's action server is not there")
        return None

    def _fail(self, failure: _Failure) -> None:
        self._failures, self._failure = self._failures + 1, failure
        self._give_up(failure.at, halt=not failure.succeeded)

    def _give_up(self, now: float, halt: bool = True) -> None:
        """A behaviour tree that ends can leave the controller driving, so that is halted as well."""
        if self._current or self._goals.open:
            self._rest = RestWatch(now)
            if halt:
                self._navigator.halt()
        self._goals.give_up()
        self._current = None
