"""One round of decisions: tasks first, then chargers, and parking for the robots that are left."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ppas_ros.roadmap import Roadmap
from ppas_ros.tasks.deciding.matching import Candidate, match_tasks
from ppas_ros.tasks.deciding.places import (
    CHARGER_DUTIES,
    GIVING_WAY_GAP,
    PARKING_DUTIES,
    share_chargers,
    share_parking,
)
from ppas_ros.tasks.deciding.situation import Decisions, OpenTask, Order, RobotSituation, Situation
from ppas_ros.tasks.deciding.travel import TravelTimes
from ppas_ros.tasks.reports import Duty

Matcher = Callable[[Situation, Sequence[Candidate], Sequence[OpenTask], TravelTimes], dict[str, OpenTask]]

_MOST_HINDRANCES = 10


class Policy:
    """Keeps the travel times from one round to the next, and nothing else."""

    def __init__(self, roadmap: Roadmap, matcher: Matcher = match_tasks) -> None:
        self.roadmap, self._matcher = roadmap, matcher
        self._travel: dict[tuple[str, ...], TravelTimes] = {}  # by the zones that are closed
        self._traps: dict[tuple[str, ...], set[str]] = {}  # among these chargers and parking places

    def decide(self, situation: Situation) -> Decisions:
        if not situation.robots:
            return Decisions()
        self._travel = {
            closed: self._travel.get(closed)
            or TravelTimes(self.roadmap, situation.places, closed, situation.one_way_is_strict)
            for closed in {(), situation.closed}
        }
        travel, speed = self._travel[situation.closed], situation.robots[0].speed
        if situation.one_way_is_strict:
            situation = self._without_traps(situation)
        routes = {task.stations for task in situation.tasks}
        gaps = {route: gap for route in routes if (gap := _gap(route, self._travel[()], speed))}
        # A load is not picked up while a closed zone cuts off the place where it must go.
        cut = {r: gap for r in routes if (gap := _gap(r, travel, speed))} if situation.closed else gaps
        tasks = [t for t in situation.tasks if t.ready_at <= situation.now and t.stations not in cut]
        matched = self._matcher(situation, list(_candidates(situation, travel)), tasks, travel)
        hindrances = {f"{gap} while zones are closed" for route, gap in cut.items() if route not in gaps}
        return Decisions(
            tuple(_orders(situation, matched, travel)),
            tuple((task.id, gaps[task.stations]) for task in situation.tasks if task.stations in gaps),
            tuple(sorted(hindrances | set(_out_of_reach(situation, travel)))[:_MOST_HINDRANCES]),
        )

    def _without_traps(self, situation: Situation) -> Situation:
        """No robot is sent to charge or park where it could leave only the wrong way."""
        places = (*situation.chargers, *situation.parking)
        if places not in self._traps:
            self._traps = {places: self._travel[()].traps(places)}
        traps = self._traps[places]
        return situation._replace(
            chargers=tuple(name for name in situation.chargers if name not in traps),
            parking=tuple(name for name in situation.parking if name not in traps),
        )


def _out_of_reach(situation: Situation, travel: TravelTimes) -> Iterator[str]:
    """The first stops that none of the robots which may serve them can get to."""
    firsts = list({task.stations[0] for task in situation.tasks})
    seconds = travel.to_stations([(robot.xy, robot.speed) for robot in situation.robots], firsts)
    rows = {robot.name: row for row, robot in enumerate(situation.robots)}
    columns = dict(zip(firsts, np.isinf(seconds).T, strict=True))
    for robot, first in {(task.robot, task.stations[0]) for task in situation.tasks}:
        if columns[first].all():
            yield f"no robot has a route to {first}"
        elif robot in rows and columns[first][rows[robot]]:
            yield f"{robot} has no route to {first}"


def _gap(stations: Sequence[str], travel: TravelTimes, speed: float) -> str:
    for first, second in itertools.pairwise(stations):
        if travel.between(first, second, speed) == math.inf:
            return f"no route leads from {first} to {second}"
    return ""


def _candidates(situation: Situation, travel: TravelTimes) -> Iterator[Candidate]:
    for robot in situation.robots:
        if not robot.available or robot.ordered:
            continue
        if len(robot.stops_left) == 1 and not robot.charge_to:
            driving = float(travel.to_stations([(robot.xy, robot.speed)], robot.stops_left)[0, 0])
            yield Candidate(robot, situation.places[robot.station], driving + robot.work_seconds)
        elif not robot.stops_left and not robot.charge_to:
            yield Candidate(robot, robot.xy)
        elif (
            robot.task and not robot.stops_left and (robot.battery or 0) > situation.settings.battery_low / 2
        ):
            yield Candidate(robot, robot.xy, keeps_to_task=True)


def _orders(situation: Situation, matched: dict[str, OpenTask], travel: TravelTimes) -> Iterator[Order]:
    """Only for robots whose duty changes."""
    full = situation.settings.battery_full
    free = [robot for robot in situation.robots if robot.available and not robot.stops_left]
    spare = [robot for robot in free if robot.name not in matched]
    users = [robot for robot in spare if _keeps_charger(robot, full)]
    wanting = [robot for robot in spare if robot.duty not in CHARGER_DUTIES and _wants_charge(robot, full)]
    chargers = share_chargers(situation, wanting, users, travel)

    idle = [robot for robot in spare if robot.name not in chargers and robot.duty not in PARKING_DUTIES]
    leaving = [robot for robot in idle if robot.duty is not Duty.IDLE or (robot.rested and robot.may_park)]
    moving = {*matched, *chargers, *(robot.name for robot in leaving)}
    parking = share_parking(situation, leaving, (r for r in situation.robots if r.name not in moving), travel)

    for robot in idle:
        if robot.name in parking:
            yield Order(robot.name, Duty.TO_PARKING, parking[robot.name])
        elif robot.duty is not Duty.IDLE:
            yield Order(robot.name, Duty.IDLE)
    for robot in free:
        if (task := matched.get(robot.name)) and task.id != robot.task:
            yield Order(robot.name, Duty.ON_TASK, task.stations[0], task.id)
        elif robot.name in chargers and robot.duty not in CHARGER_DUTIES:
            yield Order(robot.name, Duty.TO_CHARGER, chargers[robot.name])


def _keeps_charger(robot: RobotSituation, full: float) -> bool:
    return robot.duty is Duty.TO_CHARGER or (robot.duty is Duty.CHARGING and (robot.battery or 0) < full)


def _wants_charge(robot: RobotSituation, full: float) -> bool:
    if robot.battery is None:
        return False
    return bool(robot.charge_to) or (robot.rested and robot.battery < full - GIVING_WAY_GAP)
