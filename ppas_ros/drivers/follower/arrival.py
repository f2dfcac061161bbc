"""The end of a grant: the last turn, and staying still although the pose wanders."""

import math

from ppas_ros.drivers.follower import steering
from ppas_ros.drivers.follower.settings import STOP, Command, FollowerSettings
from ppas_ros.model.geometry import Pose, wrap_angle
from ppas_ros.model.motion import BRAKING_SHARE

_SETTLE, _ROLLING_SETTLE, _UNSETTLE = 0.4, 0.6, 0.8  # shares of a tolerance; the gaps ride out pose noise
_PATIENCE, _MOST_PATIENCE = 0.6, 5.0  # seconds for which a robot at rest may seem out of place
_WIDENING = 1.5  # of its patience and of what counts as out of place, after each correction
_WIDEST_SHARE, _WIDEST_HEADING = 0.8, 2.8  # of the margin, and of the heading tolerance


class Arrival:
    """Takes over for the last centimetres before one end pose."""

    def __init__(self, end: Pose, settings: FollowerSettings) -> None:
        self.end, self._settings, self._motion = end, settings, settings.motion
        self._last_stretch = (
            BRAKING_SHARE * self._motion.max_acceleration * self._motion.overlap_seconds**2 / 2
        )
        self.has_begun = self._rolling = self._turning = False
        self._in_place_at = -math.inf
        self._is_new = True
        self.forget_corrections()

    def forget_corrections(self) -> None:
        self._reach = _UNSETTLE * self._settings.arrival_tolerance
        self._swing, self._patience = self._settings.heading_tolerance, _PATIENCE

    def near_enough(self, state: steering.State) -> float:
        """Metres by which the robot may miss the end."""
        return self._settings.arrival_tolerance * (_ROLLING_SETTLE if state.speed else _SETTLE)

    def command(self, state: steering.State, now: float) -> Command | None:
        """None while the robot has still to drive to the end."""
        settings, (ahead, aside) = self._settings, state.relative(self.end.xy)
        gap, error = math.hypot(ahead, aside), wrap_angle(self.end.yaw - state.pose.yaw)
        if not self.has_begun:
            is_there, self._is_new = self._is_new and not state.speed and gap <= self._reach, False
            if not (is_there or self._will_reach(ahead, aside, state)):
                return None
            self.has_begun = self._rolling = self._turning = True
        if self._rolling or self._turning:
            self._in_place_at = now
            speed = min(steering.roll_by(ahead, state, self._motion), state.speed)
            self._rolling &= speed > 0.02
            self._turning &= abs(error) > _SETTLE * settings.heading_tolerance or abs(state.turn_rate) > 0.5
            turn_rate = steering.turn_by(error, state, self._motion)
            return speed if self._rolling else 0.0, turn_rate if self._turning else 0.0
        if gap <= self._reach and abs(error) <= self._swing:
            self._in_place_at = now
        elif abs(now - self._in_place_at) > self._patience:
            self._patience = min(_WIDENING * self._patience, _MOST_PATIENCE)
            if gap > self._reach:
                widest = max(self._reach, _WIDEST_SHARE * settings.margin)
                self._reach, self.has_begun = min(_WIDENING * self._reach, widest), False
                return None
            self._swing = min(_WIDENING * self._swing, _WIDEST_HEADING * settings.heading_tolerance)
            self._turning = True
        return STOP

    def _will_reach(self, ahead: float, aside: float, state: steering.State) -> bool:
        """Whether braking, with no more speeding up or steering, ends near enough."""
        near, speed = self.near_enough(state), state.speed
        stopping = speed * abs(speed) / (2 * self._motion.max_acceleration) + state.overrun
        if speed > 0 and ahead > self._last_stretch + speed * state.period / 2:
            return False
        if speed > 0 and abs(aside) <= near and ahead >= 0:
            return ahead <= 2 * stopping + speed * state.period
        return math.hypot(ahead - stopping, aside) <= _SETTLE * self._settings.arrival_tolerance
