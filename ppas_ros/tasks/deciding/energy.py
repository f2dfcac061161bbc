"""How much of a full charge a robot needs for its work, and for the way to a charger afterwards."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ppas_ros.tasks.battery import STANDBY
from ppas_ros.tasks.deciding.places import seconds_to_chargers
from ppas_ros.tasks.deciding.situation import STUCK_SECONDS, OpenTask, RobotSituation, Situation
from ppas_ros.tasks.deciding.travel import TravelTimes

_CAUTION = 1.2  # times the use that has been measured
_NEARLY_FULL = 0.02  # below `battery_full`


class Energy:
    """A robot whose use is not known yet needs nothing."""

    def __init__(self, situation: Situation, travel: TravelTimes) -> None:
        self._situation, self._travel, self._settings = situation, travel, situation.settings

    def lacking(self, robots: Sequence[RobotSituation], tasks: Sequence[OpenTask]) -> NDArray[np.float64]:
        """What each robot is short of for each task, after the one that it has begun. Enough is 0 or less.

        A task that needs more than a full charge takes a robot that is full, which charges on the way.
        """
        lacking, situation = np.zeros((len(robots), len(tasks))), self._situation
        most = self._settings.battery_full - _NEARLY_FULL if situation.chargers else math.inf
        firsts = {name: n for n, name in enumerate(dict.fromkeys(task.stations[0] for task in tasks))}
        columns = [firsts[task.stations[0]] for task in tasks]
        onward: dict[tuple[float, int, str], NDArray[np.float64]] = {}
        starts = [r.start(situation.places.get(r.stops_left[-1]) if r.stops_left else None) for r in robots]
        fetching = self._travel.to_stations(starts, list(firsts))[:, columns]
        for row, robot in enumerate(robots):
            if robot.battery is None or not (robot.energy_use and tasks):
                continue
            if (kind := (robot.speed, robot.size, robot.own_charger)) not in onward:
                onward[kind] = self._onward(robot, [(task.stations, task.dwell) for task in tasks])
            needed = _charge(robot, fetching[row] + onward[kind]) + self._settings.battery_critical
            lacking[row] = (
                np.minimum(needed, most) - robot.battery + _charge(robot, self._rest_of_task(robot))
            )
        return lacking

    def break_for_charge(self, robot: RobotSituation) -> float:
        """The level to which a robot must charge before it can finish the task that it has begun, or 0."""
        settings = self._settings
        if not (robot.may_break and robot.battery is not None):
            return 0.0
        way = float(seconds_to_chargers(self._situation, robot, [robot.xy], self._travel)[0])
        if way == math.inf or robot.battery - _charge(robot, way) >= settings.battery_critical:
            return 0.0
        seconds = self._rest_of_task(robot) + self._onward(robot, [(robot.stops_left[-1:], 0.0)])[0]
        needed = float(_charge(robot, seconds))
        if robot.still_for < STUCK_SECONDS and robot.battery - needed >= settings.battery_critical / 2:
            return 0.0
        return min(max(needed + settings.battery_low, settings.battery_ready), settings.battery_full)

    def _rest_of_task(self, robot: RobotSituation) -> float:
        if not robot.stops_left:
            return 0.0
        first = float(self._travel.to_stations([robot.start()], robot.stops_left[:1])[0, 0])
        return first + self._driving(robot.stops_left, robot) + STANDBY * robot.dwell_left

    def _onward(
        self, robot: RobotSituation, routes: Sequence[tuple[Sequence[str], float]]
    ) -> NDArray[np.float64]:
        """For each list of stops with its dwell, the seconds from the first stop to a charger."""
        ends = [self._situation.places.get(stops[-1], robot.xy) for stops, _ in routes]
        home = np.nan_to_num(seconds_to_chargers(self._situation, robot, ends, self._travel), posinf=0.0)
        return home + [self._driving(stops, robot) + STANDBY * dwell for stops, dwell in routes]

    def _driving(self, stops: Sequence[str], robot: RobotSituation) -> float:
        return sum(
            self._travel.classes[robot.size].between(*leg, robot.speed) for leg in itertools.pairwise(stops)
        )


def _charge(robot: RobotSituation, seconds: float | NDArray[np.float64]) -> NDArray[np.float64]:
    """A way that is shut for now counts for nothing, since it is not driven."""
    return _CAUTION * robot.energy_use * np.where(seconds < math.inf, seconds, 0.0)
