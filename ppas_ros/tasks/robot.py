"""One robot as the task manager sees it, and the line of robots for each station."""

import itertools
from dataclasses import dataclass

from ppas_ros.model.geometry import Point
from ppas_ros.tasks.battery import Battery
from ppas_ros.tasks.reports import Duty, RobotDuty
from ppas_ros.tasks.saved import SavedDuty


@dataclass(eq=False)
class TaskRobot:
    """Times are on the manager's own clock, which never leaps."""

    name: str
    battery: Battery
    speed: float = 0.0
    xy: Point | None = None
    trouble: str = ""  # why it cannot be sent anywhere now
    duty: Duty = Duty.IDLE
    station: str = ""  # of its duty; an idle robot remembers its last
    task: str = ""
    since: float = 0.0  # when it set out, arrived or became idle
    ticket: int | None = None  # of the goal that we gave it
    holding: bool = False  # whether we want it held
    retry_at: float = 0.0  # it is left alone until then
    unblocked_at: float = 0.0
    may_park: bool = False  # we, and no operator, put it where it is
    restored: bool = False  # its goal may be one that we gave it before a restart

    def saved(self) -> SavedDuty:
        duty, station = (Duty.IDLE, "") if self.duty is Duty.ON_TASK else (self.duty, self.station)
        battery = self.battery
        return SavedDuty(
            self.name, duty, station, battery.level, battery.charge_to, battery.ordered, self.may_park
        )

    def restore(self, saved: SavedDuty, places: set[str]) -> None:
        """`places` are the stations that are still chargers or parking places."""
        if saved.station in places:
            self.duty, self.station = saved.duty, saved.station
        self.holding, self.restored, self.may_park = self.duty is Duty.CHARGING, True, saved.may_park
        battery = self.battery
        battery.level, battery.charge_to, battery.ordered = saved.battery, saved.charge_to, saved.ordered

    def report(self) -> RobotDuty:
        duty, detail = self.duty, self.trouble
        if duty is Duty.IDLE and self.trouble:
            duty = Duty.UNAVAILABLE
        elif self.battery.charge_to and not detail and duty not in (Duty.TO_CHARGER, Duty.CHARGING):
            waiting = "must charge, and waits for a free charger that it can reach"
            detail = "charges after its task" if self.task else waiting
        station = "" if self.duty is Duty.IDLE else self.station
        return RobotDuty(self.name, duty, self.battery.level, self.task, station, detail)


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
