"""Which robot takes which charger, and which parking place."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ppas_ros.model.geometry import Point
from ppas_ros.tasks.deciding.matching import best_pairs
from ppas_ros.tasks.deciding.situation import DOUBT_SECONDS, RobotSituation, Situation
from ppas_ros.tasks.deciding.travel import TravelTimes
from ppas_ros.tasks.reports import Duty

PARKING_DUTIES = (Duty.TO_PARKING, Duty.PARKED)
GIVING_WAY_GAP = 0.15  # of a full charge: how much fuller a robot must be to give up its charger


def share_chargers(
    situation: Situation,
    wanting: Iterable[RobotSituation],
    users: Iterable[RobotSituation],
    travel: TravelTimes,
) -> dict[str, str]:
    """The charger of each robot that gets or keeps one.

    Those that must charge choose first, and the emptiest of them before the others. Each takes its own or the
    nearest free charger, or else that of the fullest robot that is to give way to it.
    """
    immovable = [robot for robot in situation.robots if not robot.available]
    chargers = unoccupied(situation, situation.chargers, immovable, travel)
    holders = {robot.station: robot for robot in users if robot.station in chargers}
    queue = sorted(wanting, key=lambda robot: (not robot.charge_to, robot.battery))
    seconds = _preferences(situation, queue, chargers, travel)
    for robot, row in zip(queue, seconds.tolist(), strict=True):
        reachable = [name for time, name in sorted(zip(row, chargers, strict=True)) if time < math.inf]
        if free := [name for name in reachable if name not in holders]:
            holders[free[0]] = robot
        elif yielding := [name for name in reachable if _gives_way(holders[name], robot, situation)]:
            holders[max(yielding, key=lambda name: holders[name].battery or 0.0)] = robot
    return {robot.name: charger for charger, robot in holders.items()}


def _gives_way(holder: RobotSituation, robot: RobotSituation, situation: Situation) -> bool:
    if holder.battery is None or robot.battery is None:
        return False
    if robot.charge_to and not holder.charge_to:  # the holder only tops up
        return True
    may_ask = robot.battery < situation.settings.battery_low if holder.ordered else True
    may_ask &= bool(robot.charge_to) or not holder.charge_to
    return may_ask and holder.battery - robot.battery >= GIVING_WAY_GAP


def share_parking(
    situation: Situation,
    wanting: Sequence[RobotSituation],
    others: Iterable[RobotSituation],
    travel: TravelTimes,
) -> dict[str, str]:
    """The place of each robot that gets one. `others` are the robots that keep their present duty."""
    if not wanting:
        return {}
    others = list(others)
    taken = {robot.station for robot in others if robot.duty in PARKING_DUTIES}
    standing = [robot for robot in others if robot.duty is Duty.IDLE or not robot.available]
    free = unoccupied(situation, [name for name in situation.parking if name not in taken], standing, travel)
    seconds = _preferences(situation, wanting, free, travel)
    return {wanting[row].name: free[column] for row, column in best_pairs(seconds)}


def seconds_to_chargers(
    situation: Situation, robot: RobotSituation, starts: Sequence[Point], travel: TravelTimes
) -> NDArray[np.float64]:
    """From each start to the charger that the robot would take, were all of them free."""
    usable = [name for name in situation.chargers if name not in robot.barred]
    groups = [n for n in usable if n == robot.own_charger], [n for n in usable if n not in situation.reserved]
    own, common = (
        travel.to_stations([robot.start(start) for start in starts], names).min(axis=1, initial=math.inf)
        for names in groups
    )
    return np.asarray(np.where(own < math.inf, own, common))


def _preferences(
    situation: Situation, robots: Sequence[RobotSituation], places: Sequence[str], travel: TravelTimes
) -> NDArray[np.float64]:
    """The seconds from each robot to each place, but none to its own, and for ever to those of others."""
    seconds = travel.to_stations([robot.start() for robot in robots], places)
    for row, robot in zip(seconds, robots, strict=True):
        for column, name in enumerate(places if situation.reserved or robot.doubted else ()):
            is_own = name in (robot.own_charger, robot.own_parking)
            if name in robot.barred or (name in situation.reserved and not is_own):
                row[column] = math.inf
            elif name in robot.doubted:
                row[column] += DOUBT_SECONDS
            elif is_own and row[column] < math.inf:
                row[column] = 0.0
    return seconds


def unoccupied(
    situation: Situation, stations: Sequence[str], robots: Sequence[RobotSituation], travel: TravelTimes
) -> list[str]:
    if not (stations and robots):
        return list(stations)
    distances = KDTree([robot.xy for robot in robots]).query([situation.places[name] for name in stations])[0]
    return [stations[index] for index in np.flatnonzero(distances >= 0.75 * travel.spacing).tolist()]
