"""One robot as the task manager sees it, and the line of robots for each station."""

import itertools
import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from ppas_ros.execution import RobotState
from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Point
from ppas_ros.tasks.battery import STANDBY, Battery
from ppas_ros.tasks.reports import Duty, RobotDuty
from ppas_ros.tasks.saved import SavedDuty
from ppas_ros.tasks.setbacks import Setbacks

_MOVED = 0.25  # metres, beyond any noise in the poses of a robot that stands


class Cause(Enum):
    """What else may be wrong with a robot than its state."""

    SENT_ELSEWHERE = auto()
    CANCELLED = auto()  # by an operator, the goal that we gave it
    REFUSED = auto()  # the goal of a task that it has begun


class Trouble(NamedTuple):
    cause: Cause | RobotState
    text: str  # follows the robot's name


@dataclass(eq=False)
class TaskRobot:
    """Times are on the manager's own clock, which never leaps."""

    name: str
    battery: Battery
    speed: float = 0.0
    body: Body | None = None
    xy: Point | None = None
    trouble: Trouble | None = None  # why it cannot be sent anywhere now
    duty: Duty = Duty.IDLE
    station: str = ""  # of its duty; an idle robot remembers its last
    task: str = ""
    load: str = ""  # the ended task whose load it may still carry
    since: float = 0.0  # when it set out, arrived or became idle
    ticket: int | None = None  # of the goal that we gave it
    holding: bool = False  # whether we want it held
    retry_at: float = 0.0  # it is left alone until then
    unblocked_at: float = 0.0
    may_park: bool = False  # we, and no operator, put it where it is
    is_cut_off: bool = False
    moved_at: float = 0.0
    dwelt: float = 0.0  # at its present stop, before it left that to charge
    setbacks: Setbacks = field(default_factory=Setbacks)
    is_warned_of: bool = False  # its battery
    _moved_to: Point | None = None
    _seen_at: float = 0.0

    def see(self, xy: Point | None, time: float) -> None:
        """Note how far it has driven, and count that and its work against its battery."""
        metres = math.dist(xy, self._moved_to) if xy and self._moved_to else 0.0
        has_moved, is_working = metres >= _MOVED, self.holding and self.duty is Duty.ON_TASK
        if has_moved or self._moved_to is None:
            self._moved_to, self.moved_at = xy, time
        if has_moved or self.duty is Duty.ON_TASK:
            self.battery.work(has_moved * metres / self.speed + is_working * STANDBY * (time - self._seen_at))
        self.xy, self._seen_at = xy, time

    def saved(self) -> SavedDuty:
        duty, station = (Duty.IDLE, "") if self.duty is Duty.ON_TASK else (self.duty, self.station)
        battery = self.battery
        return SavedDuty(
            self.name,
            duty,
            station,
            battery.level,
            battery.charge_to,
            battery.ordered,
            self.may_park,
            battery.use,
            self.load,
        )

    def restore(self, saved: SavedDuty, places: set[str]) -> None:
        """`places` are the stations that are still chargers or parking places."""
        if saved.station in places:
            self.duty, self.station = saved.duty, saved.station
        battery = self.battery
        battery.level, battery.charge_to, battery.ordered = saved.battery, saved.charge_to, saved.ordered
        battery.assume_use(saved.energy_use)
        battery.plug_in(0.0)
        self.holding, self.may_park, self.load = self.must_charge_here, saved.may_park, saved.load

    @property
    def must_charge_here(self) -> bool:
        """One that only tops up is not held, and so makes way."""
        return self.duty is Duty.CHARGING and self.battery.charge_to > 0

    def report(self) -> RobotDuty:
        duty, detail = self.duty, self.trouble.text if self.trouble else ""
        if duty is Duty.IDLE and self.trouble:
            duty = Duty.UNAVAILABLE
        elif self.battery.charge_to and not detail and not duty.is_charging:
            waiting = "must charge, and waits for a free charger that it can reach"
            detail = "charges after its task" if self.task else waiting
        station = "" if self.duty is Duty.IDLE else self.station
        level, must_charge = self.battery.level, self.battery.charge_to > 0
        return RobotDuty(self.name, duty, level, self.task, station, detail, must_charge, self.load)


class StationLines:
    """First come, first served: only the first few of a line drive to its station."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._lines: dict[str, dict[str, None]] = {}

    def join(self, station: str, robot: str) -> bool:
        """Whether it is the robot's turn. Joining again keeps its place."""
        line = self._lines.setdefault(station, {})
        line.setdefault(robot)
        return robot in itertools.islice(line, self._limit)

    def leave(self, station: str, robot: str) -> None:
        self._lines.get(station, {}).pop(robot, None)
