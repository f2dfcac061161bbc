"""Which robot takes which task.

A pair costs the seconds until the robot would be at the task's first stop, less a bonus that grows with the
task's age and priority. The bonus has no bound, so every task comes first in the end. The pairs of least
total cost are found by scipy's linear sum assignment.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from ppas_ros.model.geometry import Point
from ppas_ros.tasks.deciding.situation import OpenTask, RobotSituation, Situation
from ppas_ros.tasks.deciding.travel import TravelTimes
from ppas_ros.tasks.reports import Duty

_TURNING_SECONDS = 4.0  # what another station must save before a robot is turned round
_TIE_SECONDS = 0.01
_BOOKED_PER_PLACE = 2  # robots that may have a station ahead of them, for each that may drive to it
_PASSES = 4


class Candidate(NamedTuple):
    """A robot that is free now, or will be at `start` after `delay` seconds."""

    robot: RobotSituation
    start: Point
    delay: float = 0.0
    keeps_to_task: bool = False  # it may finish the task that it has, and take no other
    surcharges: Mapping[str, float] = {}  # seconds by task; infinite for one that it could not finish


def best_pairs(costs: NDArray[np.float64]) -> list[tuple[int, int]]:
    """As many pairs of a row and a column as the finite costs allow, at the least cost in all."""
    allowed = np.isfinite(costs)
    if not allowed.any():
        return []
    costs = costs - costs[allowed].min()
    forbidden = (costs[allowed].max() + 1) * (min(costs.shape) + 1)
    rows, columns = linear_sum_assignment(np.where(allowed, costs, forbidden))
    return [pair for pair in zip(rows.tolist(), columns.tolist(), strict=True) if allowed[pair]]


class StationRoom:
    """How many more robots may be given a task that calls at each station."""

    def __init__(self, situation: Situation) -> None:
        self._limit = situation.settings.robots_per_station
        coming = (r for r in situation.robots if r.available and r.duty is Duty.ON_TASK and not r.is_cut_off)
        begun = [robot.stops_left for robot in coming if robot.stops_left]
        self._loaded = Counter(stops[0] for stops in begun)
        self._sent: Counter[str] = Counter()
        self._booked = Counter(station for stops in begun for station in set(stops))

    def places_at(self, station: str) -> int:
        """One robot may always join the line, or deliveries to a station could starve its collections."""
        return max(self._limit - self._loaded[station], 1) - self._sent[station]

    def has_room_ahead(self, task: OpenTask) -> bool:
        return all(self._booked[name] < _BOOKED_PER_PLACE * self._limit for name in task.stations[1:])

    def book(self, task: OpenTask, sets_out: bool) -> None:
        self._sent[task.stations[0]] += sets_out
        self._booked.update(set(task.stations[1:]))


def match_tasks(
    situation: Situation, candidates: Sequence[Candidate], tasks: Sequence[OpenTask], travel: TravelTimes
) -> dict[str, OpenTask]:
    """The task of each robot that is free now. One that suits a robot soon to be free is kept back for it.

    A pair that would overfill a station is struck out, and the robots left over are matched again.
    """
    settings, room = situation.settings, StationRoom(situation)

    def bonus(task: OpenTask) -> float:
        return settings.waiting_weight * (situation.now + task.rank(settings))

    chosen: dict[str, OpenTask] = {}
    tasks = sorted(tasks, key=bonus, reverse=True)
    for _ in range(_PASSES):
        if all(candidate.robot.stops_left for candidate in candidates):
            break
        present = [_station_under(situation, candidate, travel) for candidate in candidates]
        offered = list(_offered(tasks, candidates, Counter(present), room))
        costs = _seconds(candidates, offered, travel) - [bonus(task) for task in offered]
        taken: dict[str, OpenTask] = {}
        for row, column in sorted(best_pairs(costs), key=lambda pair: float(costs[pair])):
            robot, task = candidates[row].robot, offered[column]
            sets_out = not robot.stops_left and present[row] != task.stations[0]
            if room.has_room_ahead(task) and not (sets_out and room.places_at(task.stations[0]) < 1):
                room.book(task, sets_out)
                taken[robot.name] = task
                if not robot.stops_left:
                    chosen[robot.name] = task
        if not taken:
            break
        gone = {task.id for task in taken.values()}
        tasks = [task for task in tasks if task.id not in gone]
        candidates = [c for c in candidates if c.robot.name not in taken and not c.robot.stops_left]
    return chosen


def _station_under(situation: Situation, candidate: Candidate, travel: TravelTimes) -> str:
    """The station of its present or last duty, if it stands there or will when it is free."""
    place = situation.places.get(candidate.robot.station)
    return candidate.robot.station if place and math.dist(place, candidate.start) < travel.spacing / 2 else ""


def _offered(
    tasks: Sequence[OpenTask], candidates: Sequence[Candidate], present: Counter[str], room: StationRoom
) -> Iterator[OpenTask]:
    """The most urgent tasks at each station, as many as robots may go there, and those under way."""
    names = {candidate.robot.name for candidate in candidates}
    under_way = {candidate.robot.task for candidate in candidates}
    counts: Counter[str] = Counter()
    for task in tasks:
        first = task.stations[0]
        if task.id in under_way:
            yield task
        elif counts[first] < room.places_at(first) + present[first] and room.has_room_ahead(task):
            if not task.robot:
                counts[first] += 1
                yield task
            elif task.robot in names:
                yield task


def _seconds(
    candidates: Sequence[Candidate], tasks: Sequence[OpenTask], travel: TravelTimes
) -> NDArray[np.float64]:
    """Until each robot would be at each task's first stop. A pair that is not allowed takes for ever."""
    stations = {name: number for number, name in enumerate(dict.fromkeys(t.stations[0] for t in tasks))}
    firsts = np.array([stations[task.stations[0]] for task in tasks], int)
    seconds = travel.to_stations([c.robot.start(c.start) for c in candidates], list(stations))[:, firsts]
    columns = {task.id: column for column, task in enumerate(tasks)}
    for row, (robot, _, delay, keeps_to_task, surcharges) in enumerate(candidates):
        seconds[row] += delay
        if surcharges:
            seconds[row] += [surcharges.get(task.id, 0.0) for task in tasks]
        own = columns.get(robot.task)
        if keeps_to_task:
            seconds[row, np.arange(len(tasks)) != own] = math.inf
        if own is not None:
            seconds[row, firsts == firsts[own]] -= _TURNING_SECONDS
            seconds[row, own] -= _TIE_SECONDS
    return seconds
