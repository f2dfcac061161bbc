"""What passes between the fleet and its worker. All of it can be pickled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ppas_ros.model.body import Body, Capsule
from ppas_ros.model.errors import ErrorCode
from ppas_ros.model.geometry import Lane, Point, Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.marks import Mark
from ppas_ros.model.rules import SiteRules
from ppas_ros.model.settings import Settings
from ppas_ros.scheduling.links import Links
from ppas_ros.scheduling.schedule import Schedule


@dataclass(frozen=True)
class MapJob:
    """Build a roadmap, and make all later plans on it."""

    grid: Grid
    keepout: Grid | None
    stations: Mapping[str, Pose]
    settings: Settings
    rules: SiteRules | None = None
    robots: int = 0  # how many are expected
    bodies: tuple[Body, ...] = ()  # their classes, unless all are as the settings say


class Choice(NamedTuple):
    planner: str
    note: str  # says which and why, for the log


@dataclass(frozen=True)
class MapResult:
    links: Links
    choice: Choice
    unfit: Mapping[Body, str] = field(default_factory=dict)  # why a class has no roadmap, though others have


class Drive(NamedTuple):
    """What a robot's moves are timed by."""

    speed: float
    turn_rate: float
    acceleration: float
    rounds_corners: bool


class Progress(NamedTuple):
    """A robot on a route of the last schedule. It may be granted the moves up to `limit` meanwhile."""

    route: int
    passed: int
    granted: int
    limit: int
    share: float = 1.0  # of its present move that is left


class RobotSnapshot(NamedTuple):
    """One robot, as the next plan finds it.

    A sound robot has `progress`, or else joins the schedule with the `points` of its grant. Any other is an
    obstacle on the lanes that it `occupies`.
    """

    name: str
    drive: Drive
    progress: Progress | None = None
    points: tuple[Point, ...] = ()
    occupies: tuple[Lane, ...] = ()
    yaw: float = 0.0
    rolling: bool = False
    dwell: float = 0.0  # seconds for which it still rests on a goal
    held: bool = False
    halted: bool = False  # it must stop at its limit
    outdated: bool = False  # its route leads to a goal that it no longer has
    goal: Pose | None = None
    home: Pose | None = None
    due: float = 0.0  # seconds until it would reach its goal on an empty floor, had it left when it was sent
    waited: float = 0.0
    accepted: bool = False  # a map once allowed its goal
    stuck_for: float = 0.0  # seconds since a plan first could not serve it, less those in a queue
    retry: bool = True  # this plan is to try again
    needs: Lane | None = None  # an obstacle's way out, which others are to leave free
    body: Body | None = None  # unless it is of the first class
    manner: tuple[Mark, ...] = ()  # the marks of its `points`, unless it is a plain disc
    covers: tuple[Capsule, ...] = ()  # all the floor that it occupies, unless it is a disc on those lanes


@dataclass(frozen=True)
class PlanJob:
    robots: list[RobotSnapshot]
    schedule: Schedule | None = None
    closed: tuple[str, ...] = ()  # zones
    blockages: tuple[Point, ...] = ()  # where something that is not on the map has stopped a robot
    seed: int = 0
    stand_in: bool = False  # the planner has failed of late, and `incremental` is to plan in its place
    barred: tuple[str, ...] = ()  # of the closed zones: doors that do not open, and those that are `full`
    full: tuple[str, ...] = ()  # in which the robots that are inside may go on to their goals


class Hindrance(NamedTuple):
    """Why a robot is not on its way to its goal."""

    text: str
    robots: tuple[str, ...] = ()
    queued: bool = False  # it only waits its turn
    goal_is_taken: bool = False
    is_closed: bool = False  # every way leads through a closed zone
    gate: str = ""  # the barred door or full zone near which it waits


@dataclass
class Verdicts:
    """What a plan has found out about the goals, by the robots' names."""

    accepted: list[str] = field(default_factory=list)
    refused: dict[str, tuple[ErrorCode, str]] = field(default_factory=dict)
    hindered: dict[str, Hindrance] = field(default_factory=dict)
    evicted: dict[str, str] = field(default_factory=dict)  # why each has lost its home
    failed: set[str] = field(default_factory=set)  # were tried in vain
    skipped: set[str] = field(default_factory=set)  # are not served, and were not tried


@dataclass(frozen=True)
class PlanCounts:
    """How much planning there has been."""

    plans: int = 0  # versions of the schedule, also those that were only refined or timed afresh
    solved: int = 0  # plans in steps that were taken from the solver, or from the user's own planner
    swaps: int = 0  # in those
    escapes: int = 0  # those that had to be finished one move at a time
    fitted: int = 0  # routes that were fitted among the others, without a plan in steps
    failures: int = 0  # of the planner, or of its process

    def __add__(self, other: "PlanCounts") -> "PlanCounts":
        return PlanCounts(*(count + vars(other)[name] for name, count in vars(self).items()))


@dataclass
class PlanResult:
    """The schedule has one route for each robot of the job, in its order."""

    schedule: Schedule
    changed: list[str]
    verdicts: Verdicts
    unfinished: bool = False  # the job ran out of time before it came to every robot
    planner: str = ""  # that served the goals, if there were any to serve
    fault: str = ""  # of the planner that should have done so
    counts: PlanCounts = PlanCounts()
    choice: Choice | None = None  # for a fleet of this size


@dataclass(frozen=True)
class Failure:
    """A job gave no result. If `final`, the same job would fail again."""

    reason: str
    final: bool = False


Job = MapJob | PlanJob
JobResult = MapResult | PlanResult | Failure
