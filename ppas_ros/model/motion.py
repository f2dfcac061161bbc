"""How a differential-drive robot takes corners, and the seconds that its moves cost.

The follower drives by `corner_radius` and `corner_speed`, and plans count on the seconds that follow
from them. A cost is the time lost against driving the same polyline at top speed all the way.
"""

import math
from dataclasses import dataclass

from ppas_ros.model.fleet import DEFAULT_MAX_ACCELERATION, DEFAULT_MAX_SPEED, DEFAULT_MAX_TURN_RATE

DEFAULT_MAX_TURN_ACCELERATION = 6.0
DEFAULT_CORNER_CUT = 0.045
SHARPEST_CORNER = 2.0  # radians; at a sharper one the robot stops and turns on the spot
BRAKING_SHARE = 0.9  # of an acceleration limit; the rest is kept for corrections

_CORNER_TURN_SHARE = 0.9  # of the top turn rate; the rest is kept for steering
_GENTLE_TURN_SHARE = 0.6  # no corner is made wider than needs this much of the turn rate at top speed
_OVERLAP_DRIFT = 0.005  # metres that a robot moves sideways by driving while it turns on the spot


@dataclass(frozen=True)
class Motion:
    """One robot's limits, and the metres by which it may leave its path to round a corner."""

    max_speed: float = DEFAULT_MAX_SPEED
    max_turn_rate: float = DEFAULT_MAX_TURN_RATE
    max_acceleration: float = DEFAULT_MAX_ACCELERATION
    max_turn_acceleration: float = DEFAULT_MAX_TURN_ACCELERATION
    corner_cut: float = DEFAULT_CORNER_CUT

    def corner_radius(self, angle: float, room: float = math.inf) -> float:
        """Of the arc that turns by `angle` and begins at most `room` metres before the corner."""
        half = max(abs(angle) / 2, 1e-6)
        gentle = self.max_speed / (_GENTLE_TURN_SHARE * self.max_turn_rate)
        return min(gentle, self.corner_cut / (1 - math.cos(half)), room / math.tan(half))

    def corner_speed(self, angle: float, radius: float) -> float:
        """The highest speed on that arc."""
        angle = max(abs(angle), 1e-6)
        # Building up the turn rate smears the arc over a length, which must not add much to the cut.
        smeared = (3 * self.corner_cut * radius**3) ** 0.25 * math.sqrt(self.max_turn_acceleration)
        on_arc = min(_CORNER_TURN_SHARE * self.max_turn_rate * radius, smeared)
        # A slight corner needs no arc: the robot is round it before it has strayed.
        swerve = 2 * math.sqrt(angle / self.max_turn_acceleration) + angle / self.max_turn_rate
        return min(self.max_speed, max(on_arc, self.corner_cut / (angle * swerve) if angle < 0.5 else 0.0))

    @property
    def overlap_seconds(self) -> float:
        """For how long a turn on the spot and the drive before or after it run together."""
        drifting = (24 * _OVERLAP_DRIFT / (self.max_acceleration * self.max_turn_acceleration)) ** 0.25
        return float(min(drifting, self.max_speed / self.max_acceleration))

    def turn_seconds(self, angle: float) -> float:
        """What a turn on the spot adds to the drive that it begins or ends."""
        turning = _rest_to_rest(abs(angle), self.max_turn_rate, self.max_turn_acceleration)
        return max(0.0, turning - self.overlap_seconds)

    def drive_seconds(self, metres: float) -> float:
        """A straight drive from rest to rest."""
        return _rest_to_rest(metres, self.max_speed, self.max_acceleration)

    def stop_seconds(self, angle: float = 0.0) -> float:
        """The cost of braking to rest, turning by `angle` and speeding up again."""
        return self.drive_seconds(1e3) - 1e3 / self.max_speed + self.turn_seconds(angle)

    def corner_seconds(self, angle: float, room: float = math.inf) -> float:
        """The cost of rolling round a corner. It is 0 for one that is taken at top speed."""
        angle, top = abs(angle), self.max_speed
        radius = self.corner_radius(angle, room)
        speed = self.corner_speed(angle, radius)
        if speed <= 0 or angle >= SHARPEST_CORNER:
            return self.stop_seconds(angle)
        slowing = (top - speed) ** 2 / (top * self.max_acceleration) * (1 + 1 / BRAKING_SHARE) / 2
        return max(0.0, slowing + radius * angle / speed - 2 * radius * math.tan(angle / 2) / top)


def _rest_to_rest(amount: float, top: float, acceleration: float) -> float:
    acceleration *= 2 / (1 + 1 / BRAKING_SHARE)  # the mean of speeding up and braking
    if amount < top * top / acceleration:
        return 2 * math.sqrt(amount / acceleration)
    return amount / top + top / acceleration
