"""The Nav2 driver's decisions on a virtual clock, against a record of what it sends."""

from ppas_ros.drivers.nav2 import DriverState, Nav2Driver, Nav2Settings
from ppas_ros.model.geometry import Pose
from ppas_ros.model.waypoint import GrantedPath, Waypoint

START, END, FURTHER, BESIDE = Pose(0, 0), Pose(1, 0), Pose(2, 0), Pose(0.5, 0.11)


class Robot:
    """A driver on a virtual clock, and the navigator that it talks to."""

    def __init__(self, end=END, paths=True, **settings):
        self.paths, self.poses, self.halts, self.limit, self._number = paths, [], 0, 0, 0
        self.sent, self.cancelled, self.ready, self.now = {}, [], True, 100.0
        self.straight, self.lack = set(), ""
        self.driver = Nav2Driver(Nav2Settings(**{"retries": 2, **settings}), self)
        self.grant(end)

    def is_ready(self):
        return self.ready

    def follows_paths(self):
        return self.paths

    def send(self, attempt, poses):
        self.sent[attempt], self.poses = poses[-1], poses

    def send_straight(self, attempt, poses):
        self.send(attempt, poses)
        self.straight.add(attempt)

    def shortcoming(self, backwards):
        return self.lack

    def halt(self):
        self.halts += 1

    def limit_speed(self, limit):
        self.limit = limit

    def cancel(self, attempt):
        self.cancelled.append(attempt)

    def grant(self, end, start=START, plan_id=1, step=0):
        self.driver.set_waypoint(Waypoint(plan_id, step, start.xy, end))

    def grant_path(self, *points, yaw=0.0, limits=(), number=None):
        self._number += 1
        self.driver.set_waypoint(GrantedPath(1, 0, number or self._number, points, yaw, limits))

    def wait(self, pose=START, seconds=0.1, answer=lambda attempt: None):
        for _ in range(round(seconds * 10)):
            self.now += 0.1
            known = len(self.sent)
            status = self.driver.tick(pose, self.now)
            if len(self.sent) > known:
                answer(len(self.sent))
        return status

    def accept(self, attempt):
        self.driver.accepted(attempt, self.now)
        self.driver.started(attempt)

    def end(self, attempt, how="Nav2 aborted the goal"):
        self.driver.ended(attempt, how, self.now, succeeded="success" in how)


def driving():
    robot = Robot()
    assert robot.wait(answer=robot.accept).state is DriverState.DRIVING
    return robot
