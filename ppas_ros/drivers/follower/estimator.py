"""Where the robot is now, from poses that are late, seldom or noisy and the commands since.

The commands are integrated into a track, as odometry would be. A pose is compared with the track at the
moment that it was measured, and the difference corrects the present. This is a Smith predictor.
"""

import math

from ppas_ros.drivers.follower.learning import AxisFilter
from ppas_ros.drivers.follower.settings import STOP, Command
from ppas_ros.drivers.follower.steering import State
from ppas_ros.drivers.follower.track import MEMORY, Moment, Track
from ppas_ros.model.geometry import Point, Pose, wrap_angle
from ppas_ros.model.motion import Motion

_STEP = 0.15  # the most seconds of a curve that are taken for straight
_STRAIGHT = 0.3  # rad/s
_STRETCH, _BLOCKED_SHARE, _FREE_SHARE = 0.15, 0.15, 0.7  # metres of track, and shares that the poses show


class PoseEstimator:
    """Tell it each command and each pose. What it says is as of the last `advance`.

    `is_blocked` means that the robot did not drive when told to, and has not since.
    """

    def __init__(self, motion: Motion) -> None:
        self._motion, self._track = motion, Track(motion, -math.inf)
        self.command: Command = STOP
        self.is_blocked = False
        self._heading = AxisFilter(motion.max_turn_rate, drift=0.02, slip=0.04, least_leap=0.1)
        self._position = AxisFilter(motion.max_speed, drift=0.015, slip=0.03, least_leap=0.03)
        self._measured_at = -math.inf
        self._anchor = Pose(0.0, 0.0)  # the best guess for that moment
        self._shown = (Moment(), Moment())  # the driving and turning that it shows
        self._residual = Pose(0.0, 0.0)  # what was not believed of the last pose
        self._stretch: tuple[Point, float] = ((0.0, 0.0), 0.0)  # where it began, and the metres driven since

    @property
    def speed(self) -> float:
        return self._track.driving.now.rate

    def advance(self, now: float) -> None:
        seconds = now - self._track.time
        if not 0 <= seconds <= MEMORY:  # The clock has leapt.
            self._track, self._measured_at = Track(self._motion, now), -math.inf
        elif seconds:
            self._track.advance(now, self.command, (self._position.top, self._heading.top))

    def state(self, period: float) -> State | None:
        """For the moment at which a turn that is commanded now will show. None without a recent pose."""
        if self._track.time - self._measured_at > MEMORY:
            return None
        track, tops = self._track, (self._position.top, self._heading.top)
        pose, (real, _) = self._carried(track.time + self._heading.delay)
        driving, turning = track.driving.now, track.turning.now
        return State(pose, driving.rate, turning.rate, period, tops, real.rate, driving.amount - real.amount)

    def measure(self, pose: Pose, when: float, is_stamped: bool = False) -> None:
        """Take a pose that was measured at `when`, which is not after the last `advance`."""
        seconds = max(0.0, when - self._measured_at)
        if seconds > MEMORY:
            self._anchor, self._residual, self._stretch = pose, Pose(0.0, 0.0), (pose.xy, 0.0)
        else:
            self._correct(pose, when, seconds, is_stamped)
        self._measured_at, self._shown = when, self._recall(when)

    def _correct(self, pose: Pose, when: float, seconds: float, is_stamped: bool) -> None:
        heading, position = self._heading, self._position
        (expected, (driving, turning)), (drove, turned) = self._carried(when), self._shown
        dx, dy, turn = pose.x - expected.x, pose.y - expected.y, wrap_angle(pose.yaw - expected.yaw)
        cos, sin = math.cos(expected.yaw), math.sin(expected.yaw)
        # Noise is told from sideways steps and from turns on the straight, which no delay explains.
        position.hear(((dy - self._residual.y) * cos - (dx - self._residual.x) * sin) ** 2 / 2)
        if abs(turning.rate) < _STRAIGHT:
            heading.hear((turn - self._residual.yaw) ** 2 / 2)

        position.wait(seconds, driving.rate, driving.flat_out - drove.flat_out)
        heading.wait(seconds, turning.rate, turning.flat_out - turned.flat_out)
        age = self._track.time - when
        doubt = 1 - position.weigh(dx * cos + dy * sin, math.hypot(dx, dy), driving.rate, age, is_stamped)
        turn_doubt = 1 - heading.weigh(turn, abs(turn), turning.rate, age, is_stamped)
        self._residual = left = Pose(doubt * dx, doubt * dy, turn_doubt * turn)
        self._anchor = Pose(pose.x - left.x, pose.y - left.y, pose.yaw - left.yaw)
        self._watch_for_a_block(pose, driving.amount - drove.amount)

    def _watch_for_a_block(self, pose: Pose, metres: float) -> None:
        """A robot that something holds shows nothing about its base, and will set off from rest."""
        began, driven = self._stretch[0], self._stretch[1] + metres
        position, noise = self._position, math.sqrt(self._position.noise)
        self._stretch = (began, driven)
        if abs(driven) >= _STRETCH + 10 * noise:
            self._stretch, seen = (pose.xy, 0.0), math.dist(began, pose.xy)
            if seen < _BLOCKED_SHARE * abs(driven) + 1.5 * noise:
                self.is_blocked, self._anchor = True, self._anchor._replace(x=pose.x, y=pose.y)
                self._track.driving.stand()
            elif seen > _FREE_SHARE * abs(driven):
                self.is_blocked = False
        if self.is_blocked:
            position.forget(self._heading.delay)

    def _carried(self, until: float) -> tuple[Pose, tuple[Moment, Moment]]:
        """The best guess, driven on along the track."""
        (x, y, yaw), shown = self._anchor, self._shown
        seconds = until - self._measured_at
        steps = math.ceil(seconds / _STEP)
        for left in reversed(range(steps)):
            before, shown = shown, self._recall(until - seconds * left / steps)
            stride, turn = shown[0].amount - before[0].amount, shown[1].amount - before[1].amount
            x, y = x + stride * math.cos(yaw + turn / 2), y + stride * math.sin(yaw + turn / 2)
            yaw += turn
        return Pose(x, y, yaw), shown

    def _recall(self, when: float) -> tuple[Moment, Moment]:
        """The driving and turning that a pose of this time shows."""
        track = self._track
        return track.driving.at(when - self._position.delay), track.turning.at(when - self._heading.delay)
