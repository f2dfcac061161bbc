"""A workload on a virtual clock: endless goals, injected faults, and what came of them."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ppas_ros.execution import ErrorCode, Outcome, Refusal
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.roadmap import Roadmap
from ppas_ros.roadmap.access import Access
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.orders import RandomGoals
from ppas_ros.simulation.pace import Pace
from ppas_ros.simulation.site import TICK, Site, build_site

__all__ = ["Durations", "Workload", "build_site"]  # Release 0.1.0 kept `build_site` here.

_STANDING = 0.01  # a robot with less speed and turn rate than this is waiting
_LONGEST_TRIP = 30


@dataclass
class Durations:
    """Counted by the tick, so that memory does not grow with the number of goals."""

    ticks: Counter[int] = field(default_factory=Counter)

    def add(self, seconds: float) -> None:
        self.ticks[round(seconds / TICK)] += 1

    def mean(self) -> float:
        return TICK * sum(ticks * count for ticks, count in self.ticks.items()) / max(self.ticks.total(), 1)

    def quantile(self, share: float) -> float:
        left = math.ceil(share * self.ticks.total())
        for ticks in sorted(self.ticks):
            left -= self.ticks[ticks]
            if left <= 0:
                return TICK * ticks
        return 0.0


class Workload:
    """Gives each robot the goal of its fleet file first, and a new one whenever its goal ends.

    `trips` are the times from a goal to its arrival, and `waits` the part of each spent standing still.
    """

    def __init__(
        self,
        site: Site,
        spec: FleetSpec,
        faults: Faults,
        *,
        to_stations: bool = False,
        seed: int = 0,
        places: Sequence[Pose] = (),
    ) -> None:
        """Goals are among the stations, or among the `places` if there are any, or else anywhere."""
        self.site, self.faults, self._random = site, faults, np.random.default_rng(seed)
        self.reached = self.struck = 0
        self.refusals: Counter[str] = Counter()  # by the error code's name
        self.trips, self.waits = Durations(), Durations()
        self.goals: dict[str, Pose] = {}
        self.is_spare: Callable[[str], bool] = lambda name: True  # A robot that is not gets no goal for now.
        while site.fleet.roadmap is None:
            if warnings := site.fleet.status(site.now).warnings:
                raise InputError(warnings[0])
            site.step()
        stations = (
            [spec.stations[name] for name in spec.work_stations] if to_stations else list(places) or None
        )
        is_mixed = bool(site.fleet.roadmap.larger)
        self._orders = {
            roadmap.body: RandomGoals(
                roadmap, _open_to(roadmap, stations) if is_mixed else stations, self._random
            )
            for roadmap in site.fleet.roadmap.classes
        }
        self._bodies = {name: site.fleet.settings_of(name).body for name in site.names}
        for name in (name for name, body in self._bodies.items() if body not in self._orders):
            raise InputError(f"{name}, {self._bodies[name]}, is too large for this map")
        limits = zip(site.follower_settings, site.robots.top_speeds.tolist(), strict=True)
        motions = [replace(own.motion, max_speed=speed) for own, speed in limits]
        self.pace = Pace(site.fleet.roadmap, motions, site.settings.goal_dwell)
        self._began = self._reached_at = self._drove_at = site.now
        self._sent_at, self._stood = np.full(len(site.names), site.now), np.zeros(len(site.names))
        self._idle: dict[str, Pose | str | None] = {robot.name: robot.goal for robot in spec.robots}

    @property
    def seconds(self) -> float:
        return self.site.now - self._began

    @property
    def goals_per_minute(self) -> float:
        return 60 * self.reached / max(self.seconds, TICK)

    @property
    def slowdown(self) -> float | None:
        return self.pace.slowdown(self.site.robots.poses, self.site.now)

    @property
    def oldest_goal(self) -> float:
        """Seconds since the oldest goal that is still open was sent."""
        sent_at = np.delete(self._sent_at, [self.site.numbers[name] for name in self._idle])
        return self.site.now - float(sent_at.min(initial=self.site.now))

    def is_stuck(self, patience: float) -> bool:
        """Whether nobody has driven for `patience` seconds, or arrived for many times as long."""
        now = self.site.now
        return now - self._drove_at > patience or now - self._reached_at > _LONGEST_TRIP * patience

    def step(self) -> list[str]:
        """One tick. Returns the robots that were given a new goal."""
        site = self.site
        idle = {name: self._idle.pop(name) for name in list(self._idle) if self.is_spare(name)}
        for name, goal in idle.items():
            orders = self._orders[self._bodies[name]]
            self._order(name, goal or orders.next_after(self.goals.get(name)))
        self.struck += self.faults.strike(site, self._random)
        outcomes = site.step().outcomes
        self._stood += TICK * (np.abs(site.robots.velocities).max(axis=1) < _STANDING)
        if np.abs(site.robots.velocities[:, 0]).max() > _STANDING:
            self._drove_at = site.now
        for outcome in outcomes:
            if outcome.robot not in self._idle:  # Otherwise the goal was someone else's.
                self._count(outcome)
        return [name for name in idle if name in self.goals]

    def _order(self, name: str, goal: Pose | str) -> None:
        site, number = self.site, self.site.numbers[name]
        self._sent_at[number], self._stood[number] = site.now, 0
        try:
            self.goals[name] = site.fleet.check_goal(name, goal)
            site.fleet.set_goal(name, goal, site.now)
            self.pace.begin(number, site.robots.pose(number), self.goals[name], site.now)
        except Refusal as refusal:
            self._count(Outcome(0, name, refusal.code, refusal.text))

    def _count(self, outcome: Outcome) -> None:
        site, number = self.site, self.site.numbers[outcome.robot]
        self._idle[outcome.robot] = None
        self.pace.end(number, site.robots.pose(number), site.now, outcome.code is ErrorCode.NONE)
        if outcome.code is ErrorCode.NONE:
            self.reached, self._reached_at = self.reached + 1, site.now
            self.trips.add(site.now - self._sent_at[number])
            self.waits.add(self._stood[number])
        else:
            self.refusals[outcome.code.name.lower()] += 1


def _open_to(roadmap: Roadmap, stations: list[Pose] | None) -> list[Pose] | None:
    """Those that a class can get to. With fewer than two, it is sent anywhere."""
    usable = list(filter(Access(roadmap).reaches, stations or ()))
    return usable if len({pose.xy for pose in usable}) > 1 else None
