"""The control law that keeps a differential-drive robot's side of the waypoint contract.

The robot turns on the spot until it faces along its lane, drives to the end, and turns to the
waypoint's heading. It stands still when it is off the lane or its pose is stale.
"""

import math
from dataclasses import dataclass

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import DEFAULT_MARGIN, DEFAULT_MAX_SPEED, DEFAULT_MAX_TURN_RATE
from ppas_ros.model.geometry import Point, Pose, distance_to_lane, wrap_angle
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.model.waypoint import Waypoint

Command = tuple[float, float]  # metres and radians per second
STOP: Command = (0.0, 0.0)

_LOOKAHEAD = 0.5  # metres along the lane to the point that the robot steers for
_APPROACH_GAIN = 3.0  # speed per metre left, so that a late pose causes no overshoot
_TURN_GAIN = 4.0  # turn rate per radian of error
_BRAKING_SHARE = 0.6  # of the acceleration limit; the rest is kept for delays
_FACING = 0.2  # radians of heading error at which the forward speed reaches zero
_SETTLE, _UNSETTLE = 0.4, 0.8  # shares of the arrival tolerance; the gap rides out pose noise


@dataclass(frozen=True)
class FollowerSettings(Parameters):
    """The robot's limits, and how closely it must keep to its lane."""

    margin: float = parameter(DEFAULT_MARGIN, "Metres from its lane at which a robot stops.", above=0)
    arrival_tolerance: float = parameter(0.05, "Metres within which a robot has arrived.", above=0)
    heading_tolerance: float = parameter(0.05, "Radians within which a robot has its heading.", above=0)
    max_speed: float = parameter(DEFAULT_MAX_SPEED, "Top speed in m/s.", above=0)
    max_turn_rate: float = parameter(DEFAULT_MAX_TURN_RATE, "Top turn rate in rad/s.", above=0)
    max_acceleration: float = parameter(1.0, "What the robot can do in m/s², braking too.", above=0)
    max_turn_acceleration: float = parameter(6.0, "The same for turning, in rad/s².", above=0)
    pose_timeout: float = parameter(0.3, "Seconds without a new pose after which a robot stops.", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.margin <= self.arrival_tolerance:
            raise InputError(
                f"parameter margin ({self.margin}) must exceed arrival_tolerance ({self.arrival_tolerance})"
            )


class Follower:
    """One robot's controller: its latest waypoint and pose in, a velocity out."""

    def __init__(self, settings: FollowerSettings) -> None:
        self._settings = settings
        self._waypoint: Waypoint | None = None
        self._measured = self._estimate = Pose(0.0, 0.0)
        self._measured_at = self._estimated_at = self._commanded_at = -math.inf
        self._command = STOP
        self._at_end = self._at_heading = False

    def set_waypoint(self, waypoint: Waypoint) -> None:
        self._waypoint = waypoint if all(map(math.isfinite, (*waypoint.start, *waypoint.pose))) else None

    def set_pose(self, pose: Pose, now: float) -> None:
        """Take a measurement. One that is not finite is no measurement."""
        if pose.is_finite():
            self._measured = self._estimate = pose
            self._measured_at = self._estimated_at = now

    def command(self, now: float) -> Command:
        """The velocity to drive until the next call. Speed builds up gradually and drops at once."""
        settings, waypoint = self._settings, self._waypoint
        elapsed = min(max(now - self._commanded_at, 0.0), settings.pose_timeout)
        self._commanded_at = now
        if (
            waypoint is None
            or not 0 <= now - self._measured_at <= settings.pose_timeout
            or distance_to_lane(self._measured.xy, waypoint.start, waypoint.pose.xy) > settings.margin
        ):
            self._command = STOP
            return STOP
        speed, turn_rate = self._steer(self._predict(now), waypoint)
        fastest = abs(self._command[0]) + settings.max_acceleration * elapsed
        self._command = (max(-fastest, min(speed, fastest)), turn_rate)
        return self._command

    def _predict(self, now: float) -> Pose:
        """Carry the last pose forward by what was commanded since."""
        elapsed, (speed, turn_rate), pose = now - self._estimated_at, self._command, self._estimate
        if elapsed > 0 and self._command != STOP:
            stride = speed * elapsed
            self._estimate = Pose(
                pose.x + stride * math.cos(pose.yaw),
                pose.y + stride * math.sin(pose.yaw),
                pose.yaw + turn_rate * elapsed,
            )
        self._estimated_at = now
        return self._estimate

    def _steer(self, pose: Pose, waypoint: Waypoint) -> Command:
        settings = self._settings
        left = math.dist(pose.xy, waypoint.pose.xy)
        self._at_end = left <= settings.arrival_tolerance * (_UNSETTLE if self._at_end else _SETTLE)
        if self._at_end:
            error = wrap_angle(waypoint.pose.yaw - pose.yaw)
            self._at_heading = abs(error) <= settings.heading_tolerance * (1 if self._at_heading else _SETTLE)
            return STOP if self._at_heading else (0.0, self._turn_rate(error))

        aim = _aim(pose.xy, waypoint.start, waypoint.pose.xy)
        error = wrap_angle(math.atan2(aim[1] - pose.y, aim[0] - pose.x) - pose.yaw)
        direction = 1.0
        if left <= settings.margin and abs(error) > math.pi / 2:  # Overshot: back up, do not turn round.
            direction, error = -1.0, wrap_angle(error + math.pi)
        speed = _braking_speed(left, _APPROACH_GAIN, settings.max_acceleration, settings.max_speed)
        # Close to the end, pose noise swings the bearing widely, and a wrong heading costs little.
        facing = max(_FACING, min(1.0, settings.arrival_tolerance / left))
        return direction * speed * max(0.0, 1 - (error / facing) ** 2), self._turn_rate(error)

    def _turn_rate(self, error: float) -> float:
        settings = self._settings
        rate = _braking_speed(abs(error), _TURN_GAIN, settings.max_turn_acceleration, settings.max_turn_rate)
        return math.copysign(rate, error)


def _braking_speed(left: float, gain: float, acceleration: float, top: float) -> float:
    """The highest speed from which the rest of the way is enough to stop in."""
    return min(top, gain * left, math.sqrt(2 * _BRAKING_SHARE * acceleration * left))


def _aim(point: Point, start: Point, end: Point) -> Point:
    """The point of the lane a little ahead of `point`, which pulls a drifting robot back."""
    length = math.dist(start, end)
    if length <= _LOOKAHEAD:
        return end
    along_x, along_y = (end[0] - start[0]) / length, (end[1] - start[1]) / length
    ahead = min(length, (point[0] - start[0]) * along_x + (point[1] - start[1]) * along_y + _LOOKAHEAD)
    return (start[0] + ahead * along_x, start[1] + ahead * along_y)
