"""Where robots wait and for what, added up by the hour."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ppas_ros.execution import Fleet, Reason, RobotState, RobotStatus, SiteSpec
from ppas_ros.history.documents import Document
from ppas_ros.model.geometry import Point
from ppas_ros.tasks import TaskState, TaskStatus

CELL = 1.0  # metres
_HOUR, _HOURS_KEPT = 3600.0, 25
_LISTED, _MOST_CELLS = 10, 5000
_NEAR = 5.0  # metres within which a station lends a passage its name

Cell = tuple[int, int]


class _Place(NamedTuple):
    kind: str  # station, door, zone or passage
    name: str
    position: Point


@dataclass
class _Tally:
    """In robot-seconds."""

    under_way: float = 0.0
    cells: Counter[Cell] = field(default_factory=Counter)  # all waits, by where the robot stood
    traffic: Counter[Cell] = field(default_factory=Counter)  # those for robots that pass
    named: Counter[tuple[str, str]] = field(default_factory=Counter)  # by kind and name


class Waits:
    """A robot is under way while it has a goal, or waits its turn to drive to a station."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._hours: dict[int, _Tally] = {}
        self._bound_for: dict[str, tuple[str, str]] = {}  # by robot: its task, and that task's next station

    def note_tasks(self, changes: Iterable[TaskStatus]) -> None:
        for status in changes:
            self._bound_for = {
                robot: bound for robot, bound in self._bound_for.items() if bound[0] != status.task.id
            }
            if status.state in (TaskState.ASSIGNED, TaskState.CARRYING):
                self._bound_for[status.robot] = status.task.id, status.task.stations[status.stop]

    def add(self, robots: Iterable[RobotStatus], seconds: float, time: float) -> None:
        """The robots have been like this for so many seconds."""
        hour = int(time // _HOUR)
        if hour not in self._hours:
            self._hours = {
                old: tally for old, tally in self._hours.items() if hour - _HOURS_KEPT < old < hour
            }
        tally = self._hours.setdefault(hour, _Tally())
        stations = {pose.xy: name for name, pose in self._fleet.stations.items()}
        for robot in robots:
            station = self._bound_for.get(robot.name, ("", ""))[1]
            if (
                robot.pose is None
                or robot.held
                or robot.reason is Reason.FLEET
                or not (robot.goal or station)
            ):
                continue
            tally.under_way += seconds
            if cause := _cause(robot, stations.get(robot.goal.xy, "") if robot.goal else station):
                cell = math.floor(robot.pose.x / CELL), math.floor(robot.pose.y / CELL)
                tally.cells[cell] += seconds  # type: ignore[assignment]
                counter, key = (tally.named, cause) if cause[1] else (tally.traffic, cell)
                counter[key] += seconds  # type: ignore[index,assignment]

    def report(self, since: float = -math.inf) -> Document:
        """From the full hour before `since`. Each share is of the time for which robots were under way."""
        total = _Tally()
        for hour, tally in list(self._hours.items()):
            if (hour + 1) * _HOUR > since:
                total.under_way += tally.under_way
                for part in ("cells", "traffic", "named"):
                    getattr(total, part).update(getattr(tally, part))
        site, whole = self._fleet.site, total.under_way or 1.0
        costs = [*_named(total.named, site), *_passages(total.traffic, site)]
        return {
            "seconds": round(total.under_way, 1),
            "share": round(total.cells.total() / whole, 4),
            "worst": [
                {**place._asdict(), "seconds": round(seconds, 1), "share": round(seconds / whole, 4)}
                for place, seconds in sorted(costs, key=lambda cost: -cost[1])[:_LISTED]
            ],
            "cell": CELL,
            "heat": [
                [*_middle(cell), round(seconds, 1)] for cell, seconds in total.cells.most_common(_MOST_CELLS)
            ],
        }


def _cause(robot: RobotStatus, station: str) -> tuple[str, str] | None:
    """Waiting for a plan, or for a synchronized step to end, is no place's fault."""
    if robot.goal is None:
        return "station", station
    if robot.state is RobotState.MOVING:
        return None
    if robot.gate:
        return "door" if robot.reason is Reason.DOOR else "zone", robot.gate
    if robot.reason is Reason.GOAL_TAKEN:
        return "station", station
    return ("passage", "") if robot.reason in (Reason.TRAFFIC, Reason.OBSTRUCTED) else None


def _named(costs: Mapping[tuple[str, str], float], site: SiteSpec) -> Iterable[tuple[_Place, float]]:
    middles = {
        zone.name: tuple(round(sum(parts) / len(parts), 2) for parts in zip(*zone.corners, strict=True))
        for zone in site.rules.zones
    }
    for (kind, name), seconds in costs.items():
        position = (
            site.stations[name].xy if kind == "station" and name in site.stations else middles.get(name)
        )
        yield _Place(kind, name, position), seconds  # type: ignore[arg-type]


def _passages(costs: Counter[Cell], site: SiteSpec) -> Iterable[tuple[_Place, float]]:
    """Each is the worst cell that is left, with the eight round it."""
    left = Counter(costs)
    for _ in range(_LISTED):
        for (column, row), _ in left.most_common(1):
            seconds = sum(left.pop((column + dx, row + dy), 0) for dx in (-1, 0, 1) for dy in (-1, 0, 1))
            place = _middle((column, row))
            zones = (zone.name for zone in site.rules.zones if zone.is_within(CELL, (place, place)))
            metres, station = min(
                ((math.dist(p.xy, place), n) for n, p in site.stations.items()), default=(math.inf, "")
            )
            yield _Place("passage", next(zones, station * (metres < _NEAR)), place), seconds


def _middle(cell: Cell) -> Point:
    return (cell[0] + 0.5) * CELL, (cell[1] + 0.5) * CELL
