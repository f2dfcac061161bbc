"""Drives a straight line on which the robot has no room to turn."""

import math

from ppas_ros.drivers.follower import steering
from ppas_ros.drivers.follower.settings import STOP, Command, FollowerSettings
from ppas_ros.model.geometry import bearing, wrap_angle
from ppas_ros.model.rules import lowest_limit
from ppas_ros.model.waypoint import DirectedPath

_STEERING, _ALIGNED, _CORRECTED = 0.4, 0.6, 2.0  # heading margins: most that it steers, drives with, mends
_LOOKAHEAD = 0.4  # metres in which it means to be back on the line
_LAST_STRETCH = 0.2  # metres in which it straightens out
_SETTLE, _UNSETTLE = 0.4, 0.8  # shares of a tolerance; the gap rides out pose noise
_PATIENCE = 0.6  # seconds for which a robot at rest may seem out of place
_STANDING = 0.05  # m/s


class Keeping:
    """For one grant. If that leads backwards, each state must be `steering.rear_first`."""

    def __init__(self, grant: DirectedPath, settings: FollowerSettings) -> None:
        self._grant, self._settings, self._motion = grant, settings, settings.motion
        self._direction = bearing(grant.start, grant.points[-1])
        self._limit = lowest_limit(*grant.speed_limits) or math.inf
        self._has_arrived, self._in_place_at = False, -math.inf

    def command(self, state: steering.State, now: float) -> Command | None:
        """None once it is at an end where it may turn."""
        grant, settings, place = self._grant, self._settings, state.pose.xy
        if grant.start == grant.points[-1]:
            return None if grant.turn_at_end else STOP
        (x, y), cos, sin = grant.points[-1], math.cos(self._direction), math.sin(self._direction)
        left = (x - place[0]) * cos + (y - place[1]) * sin
        offset = (place[1] - y) * cos - (place[0] - x) * sin
        error, margin = wrap_angle(self._direction - state.pose.yaw), settings.heading_margin
        if self._rests(left, error, state, now):
            return None if grant.turn_at_end else STOP
        ends = ((grant.start, grant.turn_at_start), ((x, y), grant.turn_at_end))
        may_turn = any(turns and math.dist(place, end) <= settings.margin for end, turns in ends)
        if abs(error) > _CORRECTED * margin and not may_turn:
            return STOP
        if abs(error) > _ALIGNED * margin:
            return 0.0, steering.turn_by(error, state, self._motion)
        most = _STEERING * margin * min(max(left / _LAST_STRETCH, 0.0), 1.0)
        aside = max(-most, min(math.atan2(offset, _LOOKAHEAD), most))
        speed = max(-self._limit, min(steering.roll_by(left, state, self._motion), self._limit))
        return speed, steering.turn_by(error - aside, state, self._motion)

    def _rests(self, left: float, error: float, state: steering.State, now: float) -> bool:
        settings, turns = self._settings, self._grant.turn_at_end
        share = _UNSETTLE if self._has_arrived else _SETTLE
        is_facing = turns or abs(error) <= share * 2 * settings.heading_tolerance
        if abs(left) <= share * settings.arrival_tolerance and is_facing and abs(state.speed) < _STANDING:
            self._has_arrived, self._in_place_at = True, now
        elif not turns and abs(now - self._in_place_at) > _PATIENCE:
            self._has_arrived = False
        return self._has_arrived
