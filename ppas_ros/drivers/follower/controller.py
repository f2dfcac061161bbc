"""One robot's controller: when it may drive, and which part steers it."""

import math
from itertools import chain, pairwise

from ppas_ros.drivers.follower import steering
from ppas_ros.drivers.follower.arrival import Arrival
from ppas_ros.drivers.follower.course import Course, Leg, continued, legs_of
from ppas_ros.drivers.follower.estimator import PoseEstimator
from ppas_ros.drivers.follower.keeping import Keeping
from ppas_ros.drivers.follower.settings import STOP, Command, FollowerSettings
from ppas_ros.drivers.follower.timing import PoseTiming
from ppas_ros.model.geometry import Point, Pose, distance_to_lane
from ppas_ros.model.waypoint import DirectedPath, GrantedPath, Instruction

_FIRST_PERIOD, _LONGEST_PERIOD = 0.05, 0.5  # seconds between commands
_ROLLING = 0.1  # m/s
_PROBING = 0.35  # m/s at which a robot that is held by something tries to go on
_STANDING, _SLUGGISH = 0.02, 0.5  # m/s; and seconds by which a base may begin to brake late
_SKIP_SHARE = 0.6  # of the margin; a robot that stands this near its second leg leaves out the first


class Follower:
    """The latest lane or path and the poses go in, and a velocity comes out.

    The robot turns on the spot, drives along the grant with its corners rounded, and turns to the heading
    at its end. It stands still when it is further than the margin from the grant, or its poses have stopped.
    Pass `acknowledgement` on to `Fleet.acknowledge` when it changes, and recalls free their space sooner.
    """

    def __init__(self, settings: FollowerSettings) -> None:
        self._settings, self._motion = settings, settings.motion
        self._timing = PoseTiming(settings.pose_timeout, settings.max_pose_period)
        self._estimator = PoseEstimator(self._motion)
        self._grant: Instruction | None = None
        self._latest_number = -math.inf
        self._legs: list[Leg] = []
        self._course: Course | None = None
        self._keeping: Keeping | None = None
        self._is_backing = False
        self._arrival = Arrival(Pose(math.nan, math.nan), settings)
        self._commanded_at, self._period = -math.inf, 0.0
        self._obeyed_since, self._stood_midway = math.inf, False
        self.acknowledgement: tuple[int, float] | None = None  # a plan, and a pose's stamp

    def set_waypoint(self, waypoint: Instruction) -> None:
        """Take a lane or a path. An overtaken path is ignored, and a grant that is not finite means stop."""
        if isinstance(waypoint, GrantedPath):
            if waypoint.is_overtaken(self._latest_number):
                return
            self._latest_number = waypoint.number
        if waypoint == self._grant:
            return
        driven, self._course = self._course, None
        self._obeyed_since, self._stood_midway = math.inf, False
        if not (waypoint.points and all(map(math.isfinite, chain(waypoint.pose, *waypoint.points)))):
            self._grant = None
            return
        self._grant, self._legs = waypoint, legs_of(waypoint)
        directed = waypoint if isinstance(waypoint, DirectedPath) else None
        was_backing, self._is_backing = self._is_backing, bool(directed and directed.backwards)
        self._keeping = Keeping(directed, self._settings) if directed and directed.keep_heading else None
        is_rolling = self._estimator.speed > _ROLLING and not (was_backing or self._is_backing)
        if driven and isinstance(waypoint, GrantedPath) and is_rolling:
            self._legs = continued(driven.legs, self._legs)
        end = waypoint.pose._replace(yaw=waypoint.pose.yaw + math.pi) if self._is_backing else waypoint.pose
        is_loop = len(self._legs) > 1 and math.dist(waypoint.start, waypoint.pose.xy) <= self._settings.margin
        if end == self._arrival.end and not is_loop:
            self._arrival.forget_corrections()
        else:
            self._arrival = Arrival(end, self._settings)

    def set_pose(self, pose: Pose, now: float, stamp: float | None = None) -> None:
        """Take a measurement, and its time if that is known. One that is not finite is no measurement."""
        if pose.is_finite() and (measured_at := self._timing.measured_at(now, stamp)) is not None:
            self._estimator.advance(now)
            self._estimator.measure(pose, measured_at, is_stamped=bool(stamp))
            if stamp:
                self._acknowledge(pose.xy, measured_at, stamp)

    def command(self, now: float) -> Command:
        """The velocity to drive until the next call. Speed builds up gradually and drops at once."""
        estimator, motion = self._estimator, self._motion
        estimator.advance(now)
        self._obeyed_since = min(self._obeyed_since, now)
        elapsed, self._commanded_at = now - self._commanded_at, now
        if 0 < elapsed < math.inf:
            self._period += (min(elapsed, _LONGEST_PERIOD) - self._period) * (0.2 if self._period else 1.0)
        state = estimator.state(self._period or _FIRST_PERIOD) if self._timing.is_current(now) else None
        if state is None or not self._is_on_grant(state.pose.xy):
            estimator.command = STOP
            return STOP
        speed, turn_rate = self._steer(steering.rear_first(state) if self._is_backing else state, now)
        speed = -speed if self._is_backing and speed else speed
        top = min(motion.max_speed, _PROBING) if estimator.is_blocked else motion.max_speed
        estimator.command = (
            _built_up(speed, state.speed, motion.max_acceleration * state.period, top),
            _built_up(
                turn_rate, state.turn_rate, motion.max_turn_acceleration * state.period, motion.max_turn_rate
            ),
        )
        return estimator.command

    def _acknowledge(self, place: Point, measured_at: float, stamp: float) -> None:
        """Once it has had time to brake. It does so only for a grant in whose middle it has had to stand."""
        grant, estimator, motion = self._grant, self._estimator, self._motion
        if grant is None or (self.acknowledgement and self.acknowledgement[0] == grant.plan_id):
            return
        if not self._stood_midway and (estimator.is_blocked or abs(estimator.speed) < _STANDING):
            ends = (grant.start, grant.pose.xy)
            self._stood_midway = all(math.dist(place, end) > self._settings.margin for end in ends)
        braking = motion.max_speed / motion.max_acceleration + _SLUGGISH
        if self._stood_midway and measured_at - self._obeyed_since >= braking:
            self.acknowledgement = (grant.plan_id, stamp)

    def _is_on_grant(self, position: Point) -> bool:
        points, margin = self._grant.points if self._grant else (), self._settings.margin
        return any(distance_to_lane(position, *ends) <= margin for ends in pairwise(points + points[-1:]))

    def _steer(self, state: steering.State, now: float) -> Command:
        settings, arrival, position = self._settings, self._arrival, state.pose.xy
        if self._keeping and (command := self._keeping.command(state, now)) is not None:
            return command
        course = None if arrival.has_begun or self._keeping else self._follow_course(state)
        close = settings.margin + settings.arrival_tolerance
        if course is None or course.left <= close:
            if (command := arrival.command(state, now)) is not None:
                return command
            if (
                course is None
                or course.is_on_last_straight
                or math.dist(position, arrival.end.xy) < close / 3
            ):
                speed, turn_rate = steering.straight_to(
                    arrival.end.xy, arrival.near_enough(state), state, self._motion
                )
                limit = self._legs[-1].speed_limit if self._legs else math.inf
                return max(-limit, min(speed, limit)), turn_rate
        return steering.along(course, state, self._motion)

    def _follow_course(self, state: steering.State) -> Course | None:
        """The course, brought up to the robot's position. There is none for a grant of one point."""
        position, margin, legs = state.pose.xy, self._settings.margin, self._legs
        if self._course is None and legs:
            while (
                state.speed <= _ROLLING
                and len(legs) > 1
                and legs[0].speed_limit >= legs[1].speed_limit
                and distance_to_lane(position, legs[1].start, legs[1].end) <= _SKIP_SHARE * margin
            ):
                legs = legs[1:]
            self._course = Course(legs, self._motion, position)
        elif self._course and max(self._course.follow(position), abs(self._course.offset)) > margin:
            self._course.find(position)  # The pose has leapt.
        return self._course


def _built_up(wanted: float, present: float, step: float, top: float) -> float:
    return max(-top, min(present, 0.0) - step, min(wanted, max(present, 0.0) + step, top))
