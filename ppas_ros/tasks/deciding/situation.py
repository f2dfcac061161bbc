"""What a decider is told, and what it answers. These are plain values, which may cross to another process."""

from collections.abc import Mapping
from typing import NamedTuple

from ppas_ros.model.geometry import Point
from ppas_ros.tasks.reports import Duty
from ppas_ros.tasks.settings import TaskSettings


class OpenTask(NamedTuple):
    """A task whose first stop has not been reached."""

    id: str
    stations: tuple[str, ...]
    robot: str = ""  # the only one that may do it
    ready_at: float = 0.0
    priority: int = 0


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


class Situation(NamedTuple):
    now: float
    settings: TaskSettings
    places: Mapping[str, Point]  # of every station
    robots: tuple[RobotSituation, ...]
    tasks: tuple[OpenTask, ...] = ()
    chargers: tuple[str, ...] = ()
    parking: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()  # zones
    one_way_is_strict: bool = False


class Order(NamedTuple):
    """A robot's new duty."""

    robot: str
    duty: Duty
    station: str = ""
    task: str = ""


class Decisions(NamedTuple):
    orders: tuple[Order, ...] = ()
    impossible: tuple[tuple[str, str], ...] = ()  # tasks whose stops no route joins, each with the cause
    hindrances: tuple[str, ...] = ()  # why tasks cannot be begun for now
