"""Which tasks can be begun now, which robots can finish each, and why the others must wait."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.tasks.deciding.energy import Energy
from ppas_ros.tasks.deciding.passing import Passing
from ppas_ros.tasks.deciding.places import unoccupied
from ppas_ros.tasks.deciding.situation import (
    DOUBT_SECONDS,
    OpenTask,
    RobotSituation,
    Situation,
)
from ppas_ros.tasks.deciding.travel import TravelTimes
from ppas_ros.tasks.reports import Notice, Snag

_PLUGGED_SECONDS = 600.0  # that a task costs more while a robot is stuck on one of its stations

_HINDERED = ((Snag.CLOSED, "while zones are closed"), (Snag.BEHIND_ROBOT, "past a robot that is stuck"))

Route = tuple[str, ...]


class Ways(NamedTuple):
    ever: TravelTimes
    now: TravelTimes  # round the zones that are closed
    past_robots: TravelTimes  # and round the robots that have been stuck for long


class Prospects:
    def __init__(self, situation: Situation, ways: Ways, passing: Passing) -> None:
        self._situation, self._travel, self._passing = situation, ways.now, passing
        self._rows = {robot.name: row for row, robot in enumerate(situation.robots)}
        self._walled: dict[tuple[Hashable, Route], bool] = {}
        self._ever = ways.ever
        self._hindered: dict[Notice, list[str]] = {}
        self.impossible: dict[str, str] = {}  # by task: why no robot could ever finish it on this roadmap
        self.tasks = list(self._behind_stuck_robots(self._in_turn(self._unjoined(ways))))
        self._costs = self._surcharges()
        self._lacking = Energy(situation, ways.now).lacking(situation.robots, self.tasks)
        columns = {task.id: column for column, task in enumerate(self.tasks)}
        for row, robot in enumerate(situation.robots):
            if robot.task in columns:  # It has set out, and its battery is meant to fall.
                self._lacking[row, columns[robot.task]] = 0

    @property
    def hindrances(self) -> list[Notice]:
        """Why tasks wait."""
        notices = (notice._replace(tasks=tuple(tasks)) for notice, tasks in self._hindered.items())
        return sorted(notices, key=lambda notice: notice.text)

    def surcharges(self, robot: RobotSituation) -> dict[str, float]:
        """By task, the seconds that it costs this robot more. That is infinite if it could not finish it."""
        row = self._rows[robot.name]
        costs = np.where(self._lacking[row] > 0, math.inf, self._costs[row])
        return {self.tasks[column].id: costs[column] for column in np.flatnonzero(costs).tolist()}

    def for_any_of(self, robots: Iterable[RobotSituation]) -> list[OpenTask]:
        rows = [self._rows[robot.name] for robot in robots]
        able = (np.isfinite(self._costs[rows]) & (self._lacking[rows] <= 0)).any(axis=0)
        return [self.tasks[column] for column in np.flatnonzero(able).tolist()]

    def to_charge(self) -> dict[str, float]:
        """A robot and the level that it must reach, if a task is beyond every robot's present charge."""
        robots, settings = self._situation.robots, self._situation.settings
        available = np.array([[robot.available] for robot in robots])
        lacking = np.where(np.isfinite(self._costs) & available, self._lacking, math.inf)
        least = lacking.min(axis=0)
        short = np.flatnonzero((least > 0) & (least < math.inf)).tolist()
        if not short:
            return {}
        column = max(short, key=lambda column: self.tasks[column].rank(settings))
        wanting = self.tasks[column]
        self._hinder(wanting, Notice(Snag.NO_CHARGE, f"no robot has enough charge for {wanting.id}"))
        free = [row for row, robot in enumerate(robots) if not robot.stops_left]
        able = [row for row in free if lacking[row, column] < math.inf]
        if not (able and self._situation.chargers):
            return {}
        row = min(able, key=lambda row: (not robots[row].duty.is_charging, lacking[row, column]))
        affordable = itertools.compress(self.tasks, (lacking[row] <= 0).tolist())
        if any(task.rank(settings) > self.tasks[column].rank(settings) for task in affordable):
            return {}
        return {robots[row].name: (robots[row].battery or 0.0) + float(lacking[row, column])}

    def _unjoined(self, ways: Ways) -> set[Route]:
        """The stops between which no load can be carried now. It also finds the impossible tasks."""
        situation, speed = self._situation, self._situation.robots[0].speed
        routes = {task.stations for task in situation.tasks}
        gaps = {route: gap for route in routes if (gap := self._gap_for_all(route, ways.ever, speed))}
        cut: dict[Route, Notice] = {}
        for (before, travel), (snag, why) in zip(itertools.pairwise(ways), _HINDERED, strict=True):
            for route in routes.difference(gaps, cut) if travel is not before else ():
                if gap := self._gap_for_all(route, travel, speed):
                    cut[route] = Notice(snag, f"{gap} {why}")
        kinds = {self._passing.kind(robot.name) for robot in situation.robots}
        for task in situation.tasks:
            able = {self._passing.kind(task.robot)} if task.robot else kinds
            if task.stations in cut:
                self._hinder(task, cut[task.stations])
            if task.stations in gaps:
                self.impossible[task.id] = gaps[task.stations]
            elif task.robot in self._rows and (why := self._too_large(task, ways.ever)):
                self.impossible[task.id] = why
            elif situation.is_whole and all(self._is_walled_off(kind, task.stations) for kind in able):
                who = f"{task.robot} cannot" if task.robot else "no robot can"
                self.impossible[task.id] = f"{who} get past the others to {' and '.join(task.stations[:4])}"
        return {*gaps, *cut}

    @staticmethod
    def _gap_for_all(route: Route, travel: TravelTimes, speed: float) -> str:
        gaps = [_gap(route, each, speed) for each in travel.classes]
        return gaps[0] if all(gaps) else ""

    def _too_large(self, task: OpenTask, travel: TravelTimes) -> str:
        """Why the robot that it names cannot do it, though one of another class could."""
        robot = self._situation.robots[self._rows[task.robot]]
        own = travel.classes[robot.size]
        if len(travel.classes) == 1:
            return ""
        seconds = travel.to_stations(
            [(robot.xy, robot.speed, size) for size in range(len(travel.classes))], task.stations[:1]
        )
        is_cut_off = seconds[robot.size, 0] == math.inf and bool(np.isfinite(seconds).any())
        if not (is_cut_off or _gap(task.stations, own, robot.speed)):
            return ""
        return f"{robot.name}, {own.body}, is too large to get to {' and '.join(task.stations[:4])}"

    def _hinder(self, task: OpenTask, notice: Notice) -> None:
        self._hindered.setdefault(notice, []).append(task.id)

    def _in_turn(self, unjoined: set[Route]) -> list[OpenTask]:
        """Of the due tasks that name one robot and have one priority, only the first that was sent."""
        firsts: dict[tuple[str, int], OpenTask] = {}
        return [
            task
            for task in self._situation.tasks
            if task.ready_at <= self._situation.now
            if not task.robot or firsts.setdefault((task.robot, task.priority), task) is task
            if task.stations not in unjoined and task.id not in self.impossible
        ]

    def _behind_stuck_robots(self, tasks: list[OpenTask]) -> Iterator[OpenTask]:
        """Work at other stations goes first, so that robots do not pile up behind one that is stuck."""
        situation = self._situation
        stuck = [robot for robot in situation.robots if robot.is_stuck]
        stations = list({name for task in tasks for name in task.stations}) if stuck else []
        plugged = set(stations).difference(unoccupied(situation, stations, stuck, self._travel))
        for task in tasks:
            later = task.ready_at + _PLUGGED_SECONDS / situation.settings.waiting_weight
            yield task if plugged.isdisjoint(task.stations) else task._replace(ready_at=later)

    def _surcharges(self) -> NDArray[np.float64]:
        """A row for each robot and a column for each task, whatever the batteries hold."""
        robots, tasks = self._situation.robots, self.tasks
        firsts = {name: n for n, name in enumerate(dict.fromkeys(task.stations[0] for task in tasks))}
        starts = [robot.start() for robot in robots]
        seconds = self._travel.to_stations(starts, list(firsts))[:, [firsts[t.stations[0]] for t in tasks]]
        costs, walled = np.where(np.isinf(seconds), math.inf, 0.0), dict[Hashable, list[bool]]()
        for size, travel in enumerate(self._travel.classes if self._travel.classes[1:] else ()):
            unfit = {
                route: bool(_gap(route, travel, robots[0].speed))
                for route in {task.stations for task in tasks}
            }
            costs[np.ix_([r.size == size for r in robots], [unfit[task.stations] for task in tasks])] = (
                math.inf
            )
        for column, task in enumerate(tasks):
            if task.robot:
                costs[np.arange(len(robots)) != self._rows.get(task.robot, -1), column] = math.inf
        if cut_off := np.flatnonzero(np.isinf(costs).all(axis=0)).tolist():
            ever = np.isfinite(self._ever.to_stations(starts, list(firsts)))
        for column in cut_off:
            task, first = tasks[column], tasks[column].stations[0]
            if task.robot and task.robot not in self._rows:
                continue
            rows = [self._rows[task.robot]] if task.robot else slice(None)
            snag = Snag.CLOSED if ever[rows, firsts[first]].any() else Snag.NO_ROUTE
            who = "no robot has a" if np.isinf(seconds[:, column]).all() else f"{task.robot} has no"
            self._hinder(task, Notice(snag, f"{who} route to {first}", station=first))
        for row, each in enumerate(robots):
            if (kind := self._passing.kind(each.name)) not in walled:
                walled[kind] = [self._is_walled_off(kind, task.stations) for task in tasks]
            costs[row, walled[kind]] = math.inf
            for names, cost in ((each.doubted, DOUBT_SECONDS), (each.barred, math.inf)):
                if names:
                    costs[row, [not names.isdisjoint(task.stations) for task in tasks]] += cost
        return costs

    def _is_walled_off(self, kind: Hashable, route: Route) -> bool:
        if (kind, route) not in self._walled:
            vertices = map(self._travel.vertex_of, route)
            self._walled[kind, route] = any(self._passing.is_walled_off(kind, each) for each in vertices)
        return self._walled[kind, route]


def _gap(stations: Sequence[str], travel: TravelTimes, speed: float) -> str:
    for name in stations:
        if not travel.is_joined(name):
            cause = f": it is {travel.objection(name)}" if travel.objection(name) else ""
            return f"no robot can stand on {name}, or get there from the roadmap{cause}"
    for first, second in itertools.pairwise(stations):
        if travel.between(first, second, speed) == math.inf:
            return f"no route leads from {first} to {second}"
    return ""
