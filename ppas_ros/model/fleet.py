"""What a fleet file says: the robots, their size and the named stations."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.limits import MAX_CLASSES, MAX_ROBOTS
from ppas_ros.model.rules import Drawing, SiteRules
from ppas_ros.model.vehicle import VehicleSpec

DEFAULT_ROBOT_RADIUS = 0.2
DEFAULT_MARGIN = 0.1
DEFAULT_MAX_SPEED = 0.8
DEFAULT_MAX_TURN_RATE = 2.0
DEFAULT_MAX_ACCELERATION = 1.0
GRANT_KINDS = ("lanes", "paths")

_ROBOT_NAME = re.compile(r"[A-Za-z](_?[A-Za-z0-9])*_?")
_LONGEST_NAME = 100


def spacing_of(robot_radius: float, margin: float) -> float:
    """The least distance between the places that two robots are sent through."""
    return 2 * (robot_radius + margin)


def classes_of(bodies: Iterable[Body]) -> tuple[Body, ...]:
    """The different ones, the smallest first."""
    classes = sorted(set(bodies), key=lambda body: (body.radius, body.outline, body.reverses))
    if len(classes) > MAX_CLASSES:
        raise InputError(
            f"the robots have {len(classes):,} different sizes or shapes; the limit is {MAX_CLASSES}"
        )
    return tuple(classes)


def check_robot_count(count: int) -> None:
    if count > MAX_ROBOTS:
        raise InputError(f"{count:,} robots; the limit is {MAX_ROBOTS:,}")


def check_robot_names(names: Sequence[str]) -> None:
    """Refuse names that cannot each be one level of a ROS topic name."""
    check_robot_count(len(names))
    for name, count in Counter(names).items():
        if len(name) > _LONGEST_NAME or not _ROBOT_NAME.fullmatch(name):
            raise InputError(
                f"ROS cannot use the robot name {name!r}: start with a letter, and use at most "
                f"{_LONGEST_NAME} ASCII letters, digits and single underscores"
            )
        if count > 1:
            raise InputError(f"the robot name {name!r} is repeated")


@dataclass(frozen=True)
class Profile:
    """How one robot differs from the rest of its fleet. What is None is as the fleet's parameter says."""

    grants: str | None = None
    max_speed: float | None = None
    max_turn_rate: float | None = None
    max_acceleration: float | None = None
    stall_timeout: float | None = None  # for a robot that reports seldom
    follow_closely: bool | None = None
    robot_radius: float | None = None
    footprint: str | None = None  # in Nav2's notation
    reverses: bool | None = None

    @property
    def overrides(self) -> dict[str, Any]:
        """By the name of the parameter that each replaces."""
        is_disc = self.robot_radius is not None and self.footprint is None
        own = {**vars(self), "footprint": "" if is_disc else self.footprint}
        return {name: value for name, value in own.items() if value is not None}


@dataclass(frozen=True)
class RobotSpec:
    """One robot. Only simulators use `start`. A `goal` given as text names a station."""

    name: str
    start: Pose | None = None
    goal: Pose | str | None = None
    profile: Profile = Profile()
    vehicle: VehicleSpec | None = None  # if it is driven over VDA 5050
    charger: str = ""  # stations of its own, which no robot uses that does not name them
    parking: str = ""


class Places(tuple[str, ...]):
    """The names of the chargers, or of the parking places. `own` has, by robot, those that are reserved."""

    own: Mapping[str, str]

    def __new__(cls, names: Iterable[str] = (), own: Mapping[str, str] | None = None) -> "Places":
        own = {**(names.own if isinstance(names, Places) else {}), **(own or {})}
        places = super().__new__(cls, dict.fromkeys([*names, *own.values()]))
        places.own = own
        return places


@dataclass(frozen=True)
class FleetSpec:
    """Robots, and the stations that they can be sent to. A robot may have its own size and limits."""

    robots: tuple[RobotSpec, ...]
    stations: Mapping[str, Pose] = field(default_factory=dict)
    robot_radius: float = DEFAULT_ROBOT_RADIUS
    margin: float = DEFAULT_MARGIN
    max_speed: float = DEFAULT_MAX_SPEED
    max_turn_rate: float = DEFAULT_MAX_TURN_RATE
    max_acceleration: float | None = None
    grants: str | None = None
    chargers: tuple[str, ...] = ()  # the names of stations
    parking: tuple[str, ...] = ()
    rules: SiteRules = field(default_factory=SiteRules)
    footprint: str = ""
    reverses: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "robot_radius", self.body_of(Profile()).radius)
        for key, role in (("chargers", "charger"), ("parking", "parking")):
            own = {robot.name: place for robot in self.robots if (place := getattr(robot, role))}
            object.__setattr__(self, key, Places(getattr(self, key), own))

    @property
    def names(self) -> list[str]:
        return [robot.name for robot in self.robots]

    @property
    def bodies(self) -> dict[str, Body]:
        """By robot."""
        return {robot.name: self.body_of(robot.profile) for robot in self.robots}

    @property
    def classes(self) -> tuple[Body, ...]:
        """The robots' different bodies, the smallest first. With no robots it is the fleet's own."""
        return classes_of(self.bodies.values()) or (self.body_of(Profile()),)

    @property
    def goals(self) -> dict[str, Pose | str]:
        """By robot, for those that have one."""
        return {robot.name: robot.goal for robot in self.robots if robot.goal is not None}

    @property
    def work_stations(self) -> list[str]:
        """Those that are neither chargers nor parking places."""
        return [name for name in self.stations if name not in self.chargers and name not in self.parking]

    @property
    def profiles(self) -> dict[str, Profile]:
        """By robot, for those that differ from the rest."""
        return {robot.name: robot.profile for robot in self.robots if robot.profile.overrides}

    @property
    def parameters(self) -> dict[str, Any]:
        """The values that stand in for the defaults of parameters of the same name."""
        return {
            "robot_radius": self.robot_radius,
            "margin": self.margin,
            "max_speed": self.max_speed,
            "max_turn_rate": self.max_turn_rate,
            **Profile(
                self.grants,
                max_acceleration=self.max_acceleration,
                footprint=self.footprint or None,
                reverses=self.reverses or None,
            ).overrides,
        }

    def body_of(self, profile: Profile) -> Body:
        own = {**vars(self), **profile.overrides}
        return Body.of(own["robot_radius"], own["footprint"], own["reverses"])

    def on_lanes(self, drawing: Drawing | None) -> "FleetSpec":
        """With a drawing, and its stations, marks and doors. The fleet's own of the same name stand."""
        if drawing is None:
            return self
        marked = {*self.chargers, *self.parking}
        zones = {zone.name: zone for zone in (*drawing.doors, *self.rules.zones)}
        return replace(
            self,
            stations={**drawing.stations, **self.stations},
            chargers=(*self.chargers, *(name for name in drawing.chargers if name not in marked)),
            parking=(*self.parking, *(name for name in drawing.parking if name not in marked)),
            rules=replace(self.rules, drawing=drawing, zones=tuple(zones.values())),
        )

    def with_robots(self, robots: Iterable[RobotSpec]) -> "FleetSpec":
        return replace(self, robots=tuple(robots))
