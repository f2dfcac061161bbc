"""The fleet's state machine, the followers and simulated robots, wired together on a virtual clock."""

import numpy as np

from ppas_ros.drivers.follower import Follower, FollowerSettings
from ppas_ros.execution import Fleet, Output
from ppas_ros.model.geometry import Pose
from ppas_ros.simulation.robots import Robots

TICK = 0.1  # seconds between poses, commands and the fleet's ticks


class Site:
    """Faults are set from outside: `stalled_until` and `silent_until` by robot, and `loss`.

    `fleet` may be replaced at any time, which is a restart of the coordinator.
    """

    def __init__(self, fleet: Fleet, robots: Robots, follower: FollowerSettings, seed: int = 0) -> None:
        self.fleet, self.robots, self.names = fleet, robots, fleet.names
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.stalled_until = np.zeros(len(self.names))  # it does not drive
        self.silent_until = np.zeros(len(self.names))  # it drives, but neither sends nor receives
        self.loss = 0.0  # the share of poses and waypoints that never arrive
        self._followers = [Follower(follower) for _ in self.names]
        self._random = np.random.default_rng(seed)
        self._ticks = 0

    @property
    def now(self) -> float:
        return self._ticks * TICK

    def step(self) -> Output:
        """One tick of everything. Returns what the fleet sent, whether or not it arrived."""
        now, fleet, count = self.now, self.fleet, len(self.names)
        poses = list(map(Pose._make, self.robots.measured().tolist()))
        connected = self.silent_until <= now
        heard, reached = (connected & (self._random.random((2, count)) >= self.loss)).tolist()
        for name, pose, is_heard in zip(self.names, poses, heard, strict=True):
            if is_heard:
                fleet.update_pose(name, pose, now)
        output = fleet.tick(now)
        for name, waypoint in output.waypoints:
            if reached[self.numbers[name]]:
                self._followers[self.numbers[name]].set_waypoint(waypoint)
        for follower, pose in zip(self._followers, poses, strict=True):
            follower.set_pose(pose, now)
        self.robots.commands[:] = [follower.command(now) for follower in self._followers]
        self.robots.commands[self.stalled_until > now] = 0
        self.robots.advance(TICK)
        self._ticks += 1
        return output
