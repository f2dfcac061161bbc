"""The fleet's state machine, the followers and simulated robots, wired together on a virtual clock."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ppas_ros.drivers.follower import Follower, FollowerSettings
from ppas_ros.execution import Fleet, InlineWorker, Log, Output, Settings, Worker
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.grid import Grid
from ppas_ros.model.waypoint import Instruction
from ppas_ros.roadmap import Floor
from ppas_ros.simulation.doors import DoorModel, SimulatedDoors
from ppas_ros.simulation.localisation import Localisation, LocalisationModel, Measurement
from ppas_ros.simulation.pallets import PalletModel, Pallets
from ppas_ros.simulation.placement import place_robots
from ppas_ros.simulation.robots import RobotModel, Robots

TICK = 0.1  # seconds between poses, commands and the fleet's ticks


@dataclass(frozen=True)
class Conditions:
    """How far a site is from perfect. `latency` is the seconds each way between robots and coordinator."""

    localisation: LocalisationModel = field(default_factory=LocalisationModel)
    pallets: PalletModel = field(default_factory=PalletModel)
    latency: float = 0.0
    speed_spread: float = RobotModel.speed_spread
    doors: DoorModel = field(default_factory=DoorModel)


class Site:
    """Faults are set from outside: `stalled_until` and `silent_until` by robot, and `loss`.

    `fleet` may be replaced at any time, which is a restart of the coordinator. Each of `observers` is
    called after every step, with what the fleet sent in it.
    """

    def __init__(
        self,
        fleet: Fleet,
        settings: Settings,
        robots: Robots,
        followers: Sequence[FollowerSettings],
        conditions: Conditions,
        seed: int = 0,
    ) -> None:
        self.fleet, self.settings, self.robots, self.names = fleet, settings, robots, fleet.names
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.follower_settings = followers
        self.localisation = Localisation(len(self.names), conditions.localisation, seed)
        self.stalled_until = np.zeros(len(self.names))  # it does not drive
        self.silent_until = np.zeros(len(self.names))  # it drives, but neither sends nor receives
        self.doors = SimulatedDoors(conditions.doors)
        self.loss = 0.0  # the share of poses and waypoints that never arrive
        self.observers: list[Callable[[Output], None]] = []
        self._followers = [Follower(own) for own in followers]
        self._lag = round(conditions.latency / TICK)
        self._uplink: deque[list[Measurement]] = deque()
        self._downlink: deque[Sequence[tuple[str, Instruction]]] = deque()
        self._random = np.random.default_rng(seed)
        self._ticks = 0

    @property
    def now(self) -> float:
        return self._ticks * TICK

    @property
    def latency(self) -> float:
        return round(self._lag * TICK, 3)

    def lift_removed(self) -> None:
        """Take the robots that the fleet no longer has off the floor, and put back any that it regains."""
        present = set(self.fleet.names)
        self.robots.absent[:] = [name not in present for name in self.names]

    def step(self) -> Output:
        """One tick of everything. Returns what the fleet sent, whether or not it arrived."""
        now, fleet, count = self.now, self.fleet, len(self.names)
        connected, is_through = (self.silent_until <= now) & ~self.robots.absent, self._ticks >= self._lag
        heard, reached = (connected & (self._random.random((2, count)) >= self.loss)).tolist()
        measurements = self.localisation.measure(self.robots.poses, now)
        self._uplink.append(measurements)
        for robot, pose, stamp in self._uplink.popleft() if is_through else ():
            if heard[robot]:
                if (word := self._followers[robot].acknowledgement) and word[1] <= (stamp or 0):
                    fleet.acknowledge(self.names[robot], *word)
                fleet.update_pose(self.names[robot], pose, now, stamp)
        if fleet.site.doors or self.robots.shut_doors:
            self._play_doors()
        output = fleet.tick(now)
        self._downlink.append(output.waypoints)
        for name, waypoint in self._downlink.popleft() if is_through else ():
            if reached[self.numbers[name]]:
                self._followers[self.numbers[name]].set_waypoint(waypoint)
        for robot, pose, stamp in measurements:
            self._followers[robot].set_pose(pose, now, stamp)
        self.robots.commands[:] = [follower.command(now) for follower in self._followers]
        self.robots.commands[(self.stalled_until > now) | self.robots.absent] = 0
        self.robots.advance(TICK)
        self._ticks += 1
        for observer in self.observers:
            observer(output)
        return output

    def _play_doors(self) -> None:
        fleet = self.fleet
        states = self.doors.states(fleet.site.doors, fleet.doors_wanted, self.now)
        self.robots.shut_doors = [zone for zone in fleet.site.rules.zones if states.get(zone.name) is False]
        for name, is_open in states.items():
            fleet.set_door(name, is_open, self.now)


def build_site(
    grid: Grid,
    spec: FleetSpec,
    settings: Settings,
    log: Log,
    *,
    keepout: Grid | None = None,
    conditions: Conditions | None = None,
    seed: int = 0,
    worker: Worker | None = None,
) -> Site:
    """Robots at their starts, under a coordinator that has the map. By default a plan takes one tick."""
    if not spec.robots:
        raise InputError("the fleet has no robots")
    spec, conditions = place_robots(grid, spec, seed, keepout), conditions or Conditions()
    if spec.footprint or spec.reverses:
        settings = replace(
            settings,
            footprint=spec.footprint or settings.footprint,
            reverses=spec.reverses or settings.reverses,
        )
    fleet = Fleet(
        settings,
        spec.names,
        worker=worker or InlineWorker(delay=TICK / 2),
        log=log,
        stations=spec.stations,
        first_plan_id=1,
        profiles=spec.profiles,
        rules=spec.rules,
    )
    fleet.set_map(grid)
    if keepout is not None:
        fleet.set_keepout(keepout)
    limits = {name: value for name, value in spec.parameters.items() if name.startswith("max_")}
    model = RobotModel(
        spec.robot_radius, speed_spread=conditions.speed_spread, footprint=settings.footprint, **limits
    )
    starts, profiles = [r.start for r in spec.robots if r.start], [r.profile for r in spec.robots]
    pallets = Pallets(conditions.pallets, spec.robot_radius, seed)
    robots = Robots(Floor(grid), starts, model, seed, profiles=profiles, pallets=pallets)
    follower = FollowerSettings(
        settings.margin, settings.arrival_tolerance, heading_margin=settings.heading_margin, **limits
    )
    return Site(fleet, settings, robots, [follower.for_robot(own) for own in profiles], conditions, seed)
