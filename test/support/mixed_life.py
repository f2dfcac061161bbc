"""What can happen to a mixed fleet. Each method is an event, and the yard fails on any contact."""

import contextlib
import math

from support.outlines import DOCK, REVERSING, STATIONS, Yard, kind_of

from ppas_ros.execution import ErrorCode, Pose, Refusal
from ppas_ros.model.rules import SiteRules, Zone
from ppas_ros.simulation.pallets import Pallet

STARTS = {
    "carrier1": (18.2, 5.0, 0.02),
    "carrier2": (2.0, 2.0, 0.0),
    "tug": (2.0, 2.95, 0.0),
    "forklift": (4.0, 8.0, 2.0),
    "cart": (13.0, 1.0, 1.0),
    "backer": (9.0, 5.0, 0.0),
}
ZONE = Zone("lower", ((7.5, 1.5), (10.5, 1.5), (10.5, 2.5), (7.5, 2.5)))
_BARRED = {
    "carrier": ("gap",),
    "tug": ("gap", "dock", "mouth", "end"),
    "forklift": ("gap", "dock", "aisle", "mouth", "end"),
}
_ASKED_FOR = (ErrorCode.CANCELLED, ErrorCode.REPLACED)


class MixedLife:
    def __init__(self, mode, seed=0, latency=0.0, **settings):
        rules = SiteRules(zones=(ZONE,), approaches={DOCK: 1.5})
        self.yard = Yard(
            STARTS, rules=rules, seed=seed, latency=latency, mode=mode, stall_timeout=3.0, **settings
        )
        self.site, self.goals, self.reached = self.yard.site, {}, 0

    def wait(self, seconds):
        for _ in range(round(10 * seconds)):
            for outcome in self.yard.step():
                if outcome.code not in _ASKED_FOR and not self.yard.status(outcome.robot).goal:
                    assert outcome.code is ErrorCode.NONE, outcome
                    goal, self.reached = self.goals.pop(outcome.robot, None), self.reached + 1
                    assert goal is None or math.dist(self.yard.pose(outcome.robot).xy, goal.xy) < 0.3

    def send(self, name, station, turned=False):
        """`turned` has it face the other way, which in an aisle takes a way out and in again."""
        goal = STATIONS[station]
        if station in _BARRED.get(kind_of(name), ()):
            return
        goal = Pose(*goal.xy, goal.yaw + math.pi) if turned and station != "dock" else goal
        with contextlib.suppress(Refusal):
            self.yard.send(name, goal)
            self.goals[name] = goal

    def cancel(self, name):
        self.yard.fleet.cancel_goal(name, self.yard.now)
        self.goals.pop(name, None)

    def hold(self, names):
        fleet = self.yard.fleet
        for name in STARTS:
            (fleet.hold if name in names else fleet.release)(name, self.yard.now)

    def stall(self, name, seconds):
        self.site.stalled_until[self.site.numbers[name]] = self.yard.now + seconds

    def silence(self, name, seconds):
        self.site.silent_until[self.site.numbers[name]] = self.yard.now + seconds

    def lose_messages(self, loss):
        self.site.loss = loss

    def drop_pallet(self, name, seconds):
        """A little ahead of where the robot is going."""
        (x, y, yaw), speed = self.yard.pose(name), self.site.robots.velocities[self.site.numbers[name], 0]
        metres = math.copysign(2.0, speed)
        self.site.robots.pallets.standing.append(
            Pallet(x + metres * math.cos(yaw), y + metres * math.sin(yaw), seconds)
        )

    def close_zone(self, closed):
        (self.yard.fleet.close_zone if closed else self.yard.fleet.open_zone)(ZONE.name, self.yard.now)

    def restart(self):
        self.wait(0.3)
        self.yard.restart()

    def end(self):
        """Once the faults have ended, each goal is reached."""
        self.lose_messages(0)
        self.hold(())
        self.close_zone(False)
        deadline = self.yard.now + 600
        while self.goals:
            assert self.yard.now < deadline, f"a standstill: {self.yard.fleet.status(self.yard.now)}"
            self.wait(1)
        assert [line for line in self.yard.log if "Error" in line or "fault in the planner" in line] == []
        assert all(kind_of(name) in REVERSING or metres < 0.5 for name, metres in self.yard.backed.items())
