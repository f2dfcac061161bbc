"""Where the robot is now, from poses that are late, seldom or noisy and the commands since.

The commands are integrated into a track, as odometry would be. A pose is compared with the track at the
moment that it was measured, and the difference corrects the present. This is a Smith predictor.
"""

import math
from collections import deque
from typing import NamedTuple

from ppas_ros.drivers.follower.learning import AxisFilter
from ppas_ros.drivers.follower.settings import STOP, Command
from ppas_ros.drivers.follower.steering import State
from ppas_ros.model.geometry import Pose, wrap_angle
from ppas_ros.model.motion import Motion

_MEMORY = 2.0  # seconds of track
_BLOCKED_AFTER, _BLOCKED_SHARE = 0.15, 0.15  # metres of track, and the share of them that the poses show


class _Sample(NamedTuple):
    time: float
    x: float
    y: float
    yaw: float
    speed: float
    turn_rate: float
    flat_out: float  # seconds so far at top speed, and at the top turn rate; backwards counts less than 0
    spinning: float


class Estimator:
    """Tell it each command and each pose. What it says is as of the last `advance`."""

    def __init__(self, motion: Motion) -> None:
        self._motion = motion
        self._track = deque([_Sample(-math.inf, *[0.0] * 7)])
        self.command: Command = STOP
        self._heading = AxisFilter(motion.max_turn_rate, drift=0.02, slip=0.04, least_leap=0.1)
        self._position = AxisFilter(motion.max_speed, drift=0.015, slip=0.03, least_leap=0.03)
        self._anchor = Pose(0.0, 0.0)  # the best guess for the moment of the last pose
        self._shown = (self._track[0], self._track[0])  # the track then, for its heading and its position
        self._mark = ((0.0, 0.0), (0.0, 0.0))  # a measured position, and the track's for it
        self._measured_at = -math.inf
        self._residual = Pose(0.0, 0.0)  # what was not believed of the last pose

    @property
    def speed(self) -> float:
        return self._track[-1].speed

    @property
    def tops(self) -> Command:
        """The most that the base has been found to do."""
        return self._position.top, self._heading.top

    @property
    def noise(self) -> float:
        """The standard deviation of a measured position, in metres."""
        return math.sqrt(self._position.noise)

    def state(self, period: float) -> State:
        """A base that is slower to change its speed than its turn rate is behind the track."""
        last = self._track[-1]
        real = self._sample(last.time - self._position.delay + self._heading.delay)
        pose, overrun = (
            self._carried(real.x, real.y, last.yaw),
            (last.time - real.time) * (real.speed + last.speed) / 2,
        )
        return State(pose, last.speed, last.turn_rate, period, self.tops, real.speed, overrun)

    def advance(self, now: float) -> None:
        """Drive the track on by the last command, as a base with the given limits would."""
        track, motion = self._track, self._motion
        then, x, y, yaw, speed, turn_rate, flat_out, spinning = track[-1]
        seconds = now - then
        if not 0 <= seconds <= _MEMORY:  # The clock has leapt.
            self._track = deque([_Sample(now, x, y, yaw, *[0.0] * 4)])
            self._measured_at = -math.inf
        elif seconds:
            top, top_rate = self.tops
            new_speed = _towards(speed, _towards(0, self.command[0], top), motion.max_acceleration * seconds)
            wanted_rate = _towards(0, self.command[1], top_rate)
            new_rate = _towards(turn_rate, wanted_rate, motion.max_turn_acceleration * seconds)
            flat_out += seconds * int(new_speed / top * 1.001)
            spinning += seconds * int(new_rate / top_rate * 1.001)
            stride, turn = (speed + new_speed) / 2 * seconds, (turn_rate + new_rate) / 2 * seconds
            x, y = x + stride * math.cos(yaw + turn / 2), y + stride * math.sin(yaw + turn / 2)
            track.append(_Sample(now, x, y, yaw + turn, new_speed, new_rate, flat_out, spinning))
            while track[1].time < now - _MEMORY:
                track.popleft()

    def measure(self, pose: Pose, when: float) -> None:
        """Take a pose that was measured at `when`, which is not after the last `advance`."""
        seconds, self._measured_at = max(0.0, when - self._measured_at), when
        heading, position = self._heading, self._position
        turned, moved = self._recall(when)
        if seconds > _MEMORY:
            self._anchor, self._residual = pose, Pose(0.0, 0.0)
            self._shown, self._mark = (turned, moved), (pose.xy, (moved.x, moved.y))
            return
        expected = self._carried(moved.x, moved.y, turned.yaw)
        dx, dy, turn = pose.x - expected.x, pose.y - expected.y, wrap_angle(pose.yaw - expected.yaw)
        cos, sin = math.cos(expected.yaw), math.sin(expected.yaw)
        # Noise is told from sideways steps and from turns on the straight, which no delay explains.
        position.hear(((dy - self._residual.y) * cos - (dx - self._residual.x) * sin) ** 2 / 2)
        if abs(turned.turn_rate) < 0.3:
            heading.hear((turn - self._residual.yaw) ** 2 / 2)

        position.wait(seconds, moved.speed, moved.flat_out - self._shown[1].flat_out)
        heading.wait(seconds, turned.turn_rate, turned.spinning - self._shown[0].spinning)
        age = self._track[-1].time - when
        doubt = 1 - position.weigh(dx * cos + dy * sin, math.hypot(dx, dy), moved.speed, age)
        turn_doubt = 1 - heading.weigh(turn, abs(turn), turned.turn_rate, age)
        self._residual = left = Pose(doubt * dx, doubt * dy, turn_doubt * turn)
        self._anchor = Pose(pose.x - left.x, pose.y - left.y, pose.yaw - left.yaw)
        if self._is_blocked(pose, moved):
            # Something holds the robot. That says nothing of its base, and it will set off from rest.
            position.forget(heading.delay)
            self._track = deque(sample._replace(x=0.0, y=0.0, speed=0.0) for sample in self._track)
            self._anchor, self._mark = self._anchor._replace(x=pose.x, y=pose.y), (pose.xy, (0.0, 0.0))
        self._shown = self._recall(when)

    def _is_blocked(self, pose: Pose, moved: _Sample) -> bool:
        seen, tracked = self._mark
        driven = math.dist(tracked, (moved.x, moved.y))
        if driven < _BLOCKED_AFTER + 10 * self.noise:
            return False
        self._mark = (pose.xy, (moved.x, moved.y))
        return math.dist(seen, pose.xy) < _BLOCKED_SHARE * driven + 1.5 * self.noise

    def _carried(self, x: float, y: float, yaw: float) -> Pose:
        """A pose of the track, in the map."""
        anchor, (turned, moved) = self._anchor, self._shown
        turn, dx, dy = anchor.yaw - turned.yaw, x - moved.x, y - moved.y
        cos, sin = math.cos(turn), math.sin(turn)
        return Pose(anchor.x + dx * cos - dy * sin, anchor.y + dx * sin + dy * cos, yaw + turn)

    def _recall(self, when: float) -> tuple[_Sample, _Sample]:
        """The moments of the track that a pose's heading and position show."""
        return self._sample(when - self._heading.delay), self._sample(when - self._position.delay)

    def _sample(self, when: float) -> _Sample:
        later = self._track[-1]
        if when >= later.time:
            return later
        for earlier in reversed(self._track):
            if earlier.time <= when:
                share = (when - earlier.time) / (later.time - earlier.time)
                return _Sample._make([a + share * (b - a) for a, b in zip(earlier, later, strict=True)])
            later = earlier
        return later


def _towards(value: float, wanted: float, most: float) -> float:
    return min(max(wanted, value - most), value + most)
