"""What a decider is told, and what it answers. These are plain values, which may cross to another process."""

from collections.abc import Mapping
from typing import NamedTuple

from ppas_ros.model.geometry import Point
from ppas_ros.tasks.reports import Duty, Notice
from ppas_ros.tasks.settings import TaskSettings

Start = tuple[Point, float] | tuple[Point, float, int]  # a place, a top speed and a `size`

STUCK_SECONDS = 15.0  # Less is usual behind a robot that works at a stop.
DOUBT_SECONDS = 3600.0  # that a station costs more for a robot which has failed to get there


class OpenTask(NamedTuple):
    """A task whose first stop has not been reached."""

    id: str
    stations: tuple[str, ...]
    robot: str = ""  # the only one that may do it
    ready_at: float = 0.0
    priority: int = 0
    dwell: float = 0.0  # at all its stops together

    def rank(self, settings: TaskSettings) -> float:
        """Higher goes first. It is in seconds of waiting."""
        return self.priority * settings.priority_seconds - self.ready_at


class RobotSituation(NamedTuple):
    """A robot whose place is known."""

    name: str
    xy: Point
    speed: float
    duty: Duty = Duty.IDLE  # never UNAVAILABLE: see `available`
    available: bool = True  # it could be sent somewhere now
    station: str = ""  # where its duty takes it
    task: str = ""
    stops_left: tuple[str, ...] = ()  # of a task that it has begun
    work_seconds: float = 0.0  # what those will take besides driving
    battery: float | None = None
    charge_to: float = 0.0  # it takes no task until its battery reads this much
    ordered: bool = False  # an operator has sent it to charge
    rested: bool = False  # it has had no work for `idle_seconds`
    may_park: bool = False
    at_stop: bool = False
    dwell_left: float = 0.0  # at the stops left
    still_for: float = 0.0  # seconds for which it has stood, beyond a stop's dwell
    is_cut_off: bool = False
    may_break: bool = False  # it could leave the task that it has begun, to charge
    energy_use: float = 0.0  # of a full charge, for a second's drive at its top speed; 0 if not known
    barred: frozenset[str] = frozenset()  # stations that it has just failed to reach
    doubted: frozenset[str] = frozenset()  # and those that it may try again, if no other robot can
    own_charger: str = ""
    own_parking: str = ""
    size: int = 0  # its place among the roadmap's `classes`

    def start(self, place: Point | None = None) -> Start:
        """From where it is, or from another place."""
        return place or self.xy, self.speed, self.size

    @property
    def is_stuck(self) -> bool:
        """It has stood for long, and would not make way."""
        return self.still_for > STUCK_SECONDS and (self.at_stop or not self.available)


class Situation(NamedTuple):
    now: float
    settings: TaskSettings
    places: Mapping[str, Point]  # of every station
    robots: tuple[RobotSituation, ...]
    tasks: tuple[OpenTask, ...] = ()  # in the order in which they were sent
    chargers: tuple[str, ...] = ()
    parking: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()  # zones
    one_way_is_strict: bool = False
    reserved: frozenset[str] = frozenset()  # chargers and parking places that are some robot's own
    is_whole: bool = True  # the place of every robot is known
    headings: Mapping[str, float] = {}  # of the stations


class Order(NamedTuple):
    """A robot's new duty."""

    robot: str
    duty: Duty
    station: str = ""
    task: str = ""
    charge_to: float = 0.0  # if it is to leave a task that it has begun, until its battery reads this much


class Decisions(NamedTuple):
    orders: tuple[Order, ...] = ()
    impossible: tuple[tuple[str, str], ...] = ()  # tasks that no robot could finish, each with the cause
    hindrances: tuple[Notice, ...] = ()  # why tasks cannot be begun for now
