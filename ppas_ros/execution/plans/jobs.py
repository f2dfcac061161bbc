"""What passes between the fleet and its worker. All of it can be pickled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ppas_ros.execution.lanes import Lane
from ppas_ros.execution.reports import ErrorCode
from ppas_ros.execution.settings import Settings
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Roadmap


@dataclass(frozen=True)
class MapJob:
    """Build a roadmap, and make all later plans on it."""

    grid: Grid
    keepout: Grid | None
    stations: Mapping[str, Pose]
    settings: Settings


@dataclass(frozen=True)
class MapResult:
    roadmap: Roadmap
    places: list[Point]


class Snapshot(NamedTuple):
    """One robot, as the next plan finds it."""

    name: str
    held: list[Lane]
    visits: list[int]  # the vertices that it is committed to; none if it is loose
    rounds: list[int]  # the order of those visits among all robots'
    spur: Lane | None
    place: Point | None  # where it rests, if it is sound and has no move left
    goal: Pose | None
    waited: float
    vetted: bool
    finishing: bool
    home: Pose | None


@dataclass(frozen=True)
class PlanJob:
    """`attempt` counts the plans since the fleet last moved, and `failures` those in a row not found."""

    robots: list[Snapshot]
    attempt: int = 0
    failures: int = 0


class Target(NamedTuple):
    """A goal or a home, and the vertex from which its spur leaves."""

    pose: Pose
    vertex: int
    beside: tuple[str, ...] = ()  # parked robots that are nearer to it than the spacing
    traffic: tuple[tuple[int, int], ...] = ()  # the (route, visit) to be passed before a return to it


class Hindrance(NamedTuple):
    """Why a robot is not served by this plan."""

    text: str
    robots: tuple[str, ...] = ()


class PlannedRoute(NamedTuple):
    """The fields of a `Route`. It starts with the snapshot's visits."""

    name: str
    vertices: list[int]
    after_route: list[int]
    after_visit: list[int]


@dataclass
class PlanResult:
    """A robot of the job that has no route here is loose in this plan."""

    routes: list[PlannedRoute] = field(default_factory=list)
    targets: dict[str, Target] = field(default_factory=dict)
    joins: dict[str, Lane] = field(default_factory=dict)  # the spurs of robots that were loose
    recalled: list[str] = field(default_factory=list)
    evicted: list[str] = field(default_factory=list)  # another's goal takes their home
    vetted: list[str] = field(default_factory=list)
    refused: dict[str, tuple[ErrorCode, str]] = field(default_factory=dict)
    hindered: dict[str, Hindrance] = field(default_factory=dict)
    provisional: bool = False  # it makes room for a join, which a later plan must grant


@dataclass(frozen=True)
class Failure:
    """A job gave no result. If `final`, the same job would fail again."""

    reason: str
    final: bool = False


Job = MapJob | PlanJob
JobResult = MapResult | PlanResult | Failure
