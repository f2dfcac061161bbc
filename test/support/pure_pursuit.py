"""The Nav2 driver in a closed loop with a base, and with controllers that steer by pure pursuit."""

import math

from support.nav2_record import Robot

from ppas_ros.drivers.nav2 import DriverState
from ppas_ros.model.geometry import Pose, wrap_angle
from ppas_ros.model.waypoint import DirectedPath

STEP = 0.05  # seconds
XY_TOLERANCE, YAW_TOLERANCE = 0.03, 0.1


class Pursuer(Robot):
    """`trail` has each pose, with the speed and the turn rate that led to it."""

    def __init__(self, pose, **settings):
        super().__init__(**{"margin": 0.25, "arrival_tolerance": 0.1, **settings})
        self.pose, self.speed, self.turn_rate = pose, 0.0, 0.0
        self.trail, self._running = [], None

    def direct(self, *points, yaw=0.0, **rules):
        self._number += 1
        self.driver.set_waypoint(DirectedPath(1, 0, self._number, points, yaw, **rules))

    def run(self, until=lambda: False):
        """Until the driver has arrived or has a fault, and the base is at rest."""
        for _ in range(2000):
            self.now += STEP
            known, status = len(self.sent), self.driver.tick(self.pose, self.now)
            if len(self.sent) > known:
                self._finish("Nav2 aborted the goal")
                self._running = len(self.sent)
                self.accept(self._running)
            if self._running in self.cancelled:
                self._finish("someone cancelled the goal")
            self._move(*(self._command() if self._running else (0, 0)))
            is_over = status.state in (DriverState.ARRIVED, DriverState.FAULT, DriverState.IDLE)
            if until() or (is_over and not (self.speed or self.turn_rate)):
                return status
        raise AssertionError(f"it is still {status} at {self.pose}")

    def _finish(self, how):
        if self._running:
            self.end(self._running, how)
        self._running = None

    def _command(self):
        end, is_straight = self.poses[-1], self._running in self.straight
        left, turn = math.dist(self.pose.xy, end.xy), wrap_angle(end.yaw - self.pose.yaw)
        if left <= XY_TOLERANCE and abs(turn) <= YAW_TOLERANCE:
            self._finish("Nav2 reported success")
            return 0, 0
        if left <= XY_TOLERANCE and not is_straight:
            return 0, math.copysign(1, turn)
        x, y = self._carrot(0.6 if is_straight else 0.3, beyond=is_straight)
        if not is_straight and abs(math.atan2(y, x)) > 0.785:
            return 0, math.copysign(1, y)
        speed = math.copysign(min(0.5, max(0.05, left * 1.5)), x)
        return speed, speed * 2 * y / (x * x + y * y)

    def _carrot(self, lookahead, beyond):
        """In the robot's frame."""
        points, (x, y, yaw) = [pose.xy for pose in self.poses], self.pose
        nearest = min(range(len(points)), key=lambda index: math.dist(points[index], (x, y)))
        if beyond:
            (ax, ay), (bx, by) = points[-2:]
            points += [(bx + (bx - ax) * count, by + (by - ay) * count) for count in range(1, 40)]
        cx, cy = next((p for p in points[nearest:] if math.dist(p, (x, y)) >= lookahead), points[-1])
        cos, sin = math.cos(yaw), math.sin(yaw)
        return (cx - x) * cos + (cy - y) * sin, (cy - y) * cos - (cx - x) * sin

    def _move(self, speed, turn_rate):
        self.speed += min(max(speed - self.speed, -2.5 * STEP), 2.5 * STEP)
        self.turn_rate += min(max(turn_rate - self.turn_rate, -3.2 * STEP), 3.2 * STEP)
        (x, y, yaw), metres = self.pose, self.speed * STEP
        turned = wrap_angle(yaw + self.turn_rate * STEP)
        self.pose = Pose(x + metres * math.cos(yaw), y + metres * math.sin(yaw), turned)
        self.trail.append((self.pose, self.speed, self.turn_rate))
