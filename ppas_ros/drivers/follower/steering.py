"""The velocities that keep a robot on its course, and bring it to rest at the end as soon as it can be."""

import math
from typing import NamedTuple

from ppas_ros.drivers.follower.course import Course
from ppas_ros.drivers.follower.settings import Command
from ppas_ros.model.geometry import Point, Pose, wrap_angle
from ppas_ros.model.motion import BRAKING_SHARE, Motion

_LOOKAHEAD, _LOOKAHEAD_SECONDS = 0.35, 0.5  # to the point of the course that the robot steers for
_TURN_GAIN, _APPROACH_GAIN = 8.0, 12.0  # the most rate per radian, and speed per metre, that is left
_DRIFT, _ROLLING_DRIFT = 0.005, 0.03  # metres sideways that a wrong heading may cost: at rest, at top speed
_ACROSS = 0.7  # radians of heading error at which a robot only turns
_STRAIGHT_IN = 0.15  # metres before the end within which a small miss is not worth a sharp turn


class State(NamedTuple):
    """The robot at the moment when the next command takes effect."""

    pose: Pose
    speed: float
    turn_rate: float
    period: float  # seconds for which the command will hold
    tops: Command  # the most that the base does
    real_speed: float  # differs from `speed` while a sluggish base catches up
    overrun: float  # metres that such a base has still to make good

    def relative(self, point: Point) -> Point:
        """Metres ahead and to the left."""
        x, y, yaw = self.pose
        dx, dy, cos, sin = point[0] - x, point[1] - y, math.cos(yaw), math.sin(yaw)
        return dx * cos + dy * sin, dy * cos - dx * sin


def rear_first(state: State) -> State:
    """As if its rear were its front. A speed that is steered from this must be negated."""
    pose = state.pose._replace(yaw=wrap_angle(state.pose.yaw + math.pi))
    return state._replace(pose=pose, speed=-state.speed, real_speed=-state.real_speed, overrun=-state.overrun)


def along(course: Course, state: State, motion: Motion) -> Command:
    """Follow the curve. Its heading is averaged over the stretch that the turn rate takes to build up."""
    speed = max(state.speed, 0.0)
    ramp = motion.max_turn_rate / motion.max_turn_acceleration
    stride, lookahead = speed * state.period, max(_LOOKAHEAD, max(_LOOKAHEAD_SECONDS, ramp) * speed)
    half = min(speed * ramp / 2, math.sqrt(motion.corner_cut * motion.corner_radius(1.0))) + 1e-3
    heading, next_heading = course.heading(-half), course.heading(stride + half)
    curvature = next_curvature = 0.0
    if heading != next_heading:
        curvature = (course.heading(half) - heading) / (2 * half)
        next_curvature = (next_heading - course.heading(stride - half)) / (2 * half)
        heading = (course.heading(-0.58 * half) + course.heading(0.58 * half)) / 2  # Gauss's rule
    if course.is_on_last_straight:
        lookahead = min(lookahead, max(course.left, _STRAIGHT_IN))
    error = wrap_angle(heading - math.atan2(course.offset, lookahead) - state.pose.yaw)

    braking = BRAKING_SHARE * motion.max_acceleration
    wanted = min(_speed_while_turning(error, state, motion), speed + motion.max_acceleration * state.period)
    wanted = min(wanted, _slowing(course.left - state.overrun, speed, braking, state.period))
    reach = motion.max_speed * (motion.max_speed / braking + state.period) + state.overrun
    for metres, limit in course.speed_limits(reach):
        to_rest = metres - state.overrun + limit**2 / (2 * braking)
        wanted = min(wanted, max(limit, _slowing(to_rest, speed, braking, state.period)))
    top, top_rate = state.tops
    if next_curvature and top_rate < BRAKING_SHARE * motion.max_turn_rate:
        wanted = min(wanted, BRAKING_SHARE * top_rate / abs(next_curvature))
    correction = turn_by(
        error, state._replace(turn_rate=state.turn_rate - state.real_speed * curvature), motion
    )
    change = max(min(wanted, top) - speed, -motion.max_acceleration * state.period)
    return wanted, (state.real_speed + change) * next_curvature + correction


def straight_to(end: Point, near_enough: float, state: State, motion: Motion) -> Command:
    """Cover the last centimetres. A robot that has overshot backs up, and does not turn round."""
    ahead, aside = state.relative(end)
    direction = math.copysign(1.0, ahead)
    reach = max(abs(ahead), _STRAIGHT_IN) if abs(aside) <= near_enough else abs(ahead)
    error = math.atan2(direction * aside, reach)
    speed = min(abs(roll_by(ahead, state, motion)), _speed_while_turning(error, state, motion))
    return direction * speed, turn_by(error, state, motion)


def roll_by(metres: float, state: State, motion: Motion) -> float:
    return _closing(
        metres - state.overrun, state.speed, motion.max_acceleration, _APPROACH_GAIN, state.period
    )


def turn_by(angle: float, state: State, motion: Motion) -> float:
    return _closing(angle, state.turn_rate, motion.max_turn_acceleration, _TURN_GAIN, state.period)


def _closing(error: float, rate: float, acceleration: float, gain: float, period: float) -> float:
    """The rate that closes an error soonest. Near zero it is proportional, so that noise is not chased."""
    sign = math.copysign(1.0, error)
    quickest = _slowing(abs(error), sign * rate, BRAKING_SHARE * acceleration, period)
    return sign * min(quickest, min(gain, 0.8 / period) * abs(error))


def _slowing(left: float, rate: float, braking: float, period: float) -> float:
    """The highest rate to have one period from now, from which the rest of the way is enough to stop in."""
    step = braking * period / 2
    return math.sqrt(step * step + 2 * braking * max(0.0, left - rate * period / 2)) - step


def _speed_while_turning(error: float, state: State, motion: Motion) -> float:
    """The speed at which the robot drifts only a little before it has turned by `error`."""
    error = abs(error)
    if error >= _ACROSS:
        return 0.0
    seconds = max(math.sqrt(2 * error / motion.max_turn_acceleration), error / motion.max_turn_rate)
    drift = _DRIFT + _ROLLING_DRIFT * (state.speed / motion.max_speed) ** 2
    return 2.5 * drift / max(error * seconds, 1e-9)
