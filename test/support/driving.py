"""One follower on a base with its own physics and localisation, for grants made by hand."""

import math
import random
from collections import deque
from dataclasses import dataclass
from itertools import pairwise

from ppas_ros.drivers.follower import Follower, FollowerSettings
from ppas_ros.model.geometry import Pose, distance_to_lane, wrap_angle
from ppas_ros.model.waypoint import GrantedPath


@dataclass(frozen=True)
class Base:
    tick: float = 0.1
    speed: float = 0.8
    acceleration: float = 1.0
    turn_rate: float = 2.0
    turn_acceleration: float = 6.0
    noise: float = 0.004
    wander: float = 0.0
    ticks_per_pose: int = 1
    pose_ticks_late: int = 0
    command_ticks_late: int = 0
    stamped: bool = True


def path(*legs, start=(0.0, 0.0), yaw=None, number=1, speed_limits=()):
    """From (metres, degrees to turn first) for each leg. It ends facing along the last, unless told."""
    points, heading = [start], 0.0
    for metres, degrees in legs:
        heading += math.radians(degrees)
        x, y = points[-1]
        points.append((x + metres * math.cos(heading), y + metres * math.sin(heading)))
    return GrantedPath(1, 0, number, tuple(points), heading if yaw is None else yaw, speed_limits)


def off(point, grant):
    return min(distance_to_lane(point, *ends) for ends in pairwise(grant.points + grant.points[-1:]))


class Drive:
    """`trace` has the true pose and speed after each tick."""

    def __init__(self, base=None, start=(0.0, 0.0, 0.0), seed=0, **settings):
        self.base, self.random = base or Base(), random.Random(seed)
        self.follower = Follower(FollowerSettings(**settings))
        self.pose, self.speed, self.turn_rate = Pose(*start), 0.0, 0.0
        self.ticks, self.trace, self.blocked = 0, [], False
        self.error = [0.0, 0.0, 0.0]
        self.poses, self.commands = deque(), deque([(0.0, 0.0)] * self.base.command_ticks_late)
        self.run(2.0)

    @property
    def now(self):
        return 100 + self.ticks * self.base.tick

    @property
    def believed(self):
        return Pose(*(value + error for value, error in zip(self.pose, self.error, strict=True)))

    def step(self):
        base, gauss = self.base, self.random.gauss
        if base.wander:
            keep, most = math.exp(-base.tick / 5), 2 * base.wander
            step = base.wander * math.sqrt(1 - keep**2)
            self.error = [max(-most, min(keep * error + gauss(0, step), most)) for error in self.error]
        if self.ticks % base.ticks_per_pose == 0:
            seen = Pose(*(value + gauss(0, base.noise) for value in self.believed))
            self.poses.append((self.ticks + base.pose_ticks_late, seen, self.now if base.stamped else None))
        if self.poses and self.poses[0][0] <= self.ticks:
            _, seen, stamp = self.poses.popleft()
            self.follower.set_pose(seen, self.now, stamp)
        self.commands.append(self.follower.command(self.now))
        wanted, wanted_rate = self.commands.popleft()
        speed = _towards(self.speed, 0 if self.blocked else wanted, base.speed, base.acceleration * base.tick)
        rate = _towards(self.turn_rate, wanted_rate, base.turn_rate, base.turn_acceleration * base.tick)
        stride, turn = (self.speed + speed) / 2 * base.tick, (self.turn_rate + rate) / 2 * base.tick
        x, y, yaw = self.pose
        self.pose = Pose(
            x + stride * math.cos(yaw + turn / 2), y + stride * math.sin(yaw + turn / 2), yaw + turn
        )
        self.speed, self.turn_rate, self.ticks = speed, rate, self.ticks + 1
        self.trace.append((self.pose, speed))

    def run(self, seconds):
        for _ in range(round(seconds / self.base.tick)):
            self.step()

    def rests_on(self, end, within=0.05):
        here = self.believed
        near = math.dist(here.xy, end.xy) <= within and abs(wrap_angle(here.yaw - end.yaw)) <= 0.15
        return near and abs(self.speed) < 0.02 and abs(self.turn_rate) < 0.1

    def follow(self, grant, within=0.05, limit=90):
        """The seconds until it rests on the end, and the furthest that it truly was from the grant."""
        began, self.trace = self.now, []
        self.follower.set_waypoint(grant)
        while not (self.trace and self.rests_on(grant.pose, within)):
            self.step()
            if self.now - began > limit:
                return math.inf, max(off(pose.xy, grant) for pose, _ in self.trace)
        return self.now - began, max(off(pose.xy, grant) for pose, _ in self.trace)


def _towards(value, wanted, top, most):
    return max(value - most, min(max(-top, min(wanted, top)), value + most))
