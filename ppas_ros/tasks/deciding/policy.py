"""One round of decisions: tasks first, then chargers, and parking for the robots that are left."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap import Roadmap
from ppas_ros.tasks.deciding.energy import Energy
from ppas_ros.tasks.deciding.matching import Candidate, match_tasks
from ppas_ros.tasks.deciding.passing import Passing
from ppas_ros.tasks.deciding.places import GIVING_WAY_GAP, PARKING_DUTIES, share_chargers, share_parking
from ppas_ros.tasks.deciding.prospects import Prospects, Ways
from ppas_ros.tasks.deciding.situation import (
    STUCK_SECONDS,
    Decisions,
    OpenTask,
    Order,
    RobotSituation,
    Situation,
)
from ppas_ros.tasks.deciding.travel import TravelTimes
from ppas_ros.tasks.reports import Duty

Matcher = Callable[[Situation, Sequence[Candidate], Sequence[OpenTask], TravelTimes], dict[str, OpenTask]]

_GIVEN_UP_SECONDS = 120.0  # for which a robot has been stuck, after which no load is fetched to pass it


class Policy:
    """Keeps what it knows of the roadmap from one round to the next, and nothing else."""

    def __init__(self, roadmap: Roadmap, matcher: Matcher = match_tasks) -> None:
        self.roadmap, self._matcher, self._passing = roadmap, matcher, Passing(roadmap)
        self._travel: dict[object, TravelTimes] = {}  # by the zones that are closed, and the obstacles
        self._traps: dict[tuple[str, ...], set[str]] = {}  # among these chargers and parking places
        self._places: tuple[Mapping[str, Point], Mapping[str, float]] = {}, {}

    def decide(self, situation: Situation) -> Decisions:
        if not situation.robots:
            return Decisions()
        if (situation.places, situation.headings) != self._places:
            self._places, self._travel, self._traps = (situation.places, situation.headings), {}, {}
            self._passing = Passing(self.roadmap)
        stuck = tuple(
            (round(robot.xy[0], 1), round(robot.xy[1], 1))
            for robot in situation.robots
            if robot.is_stuck and robot.still_for > _GIVEN_UP_SECONDS
        )
        keys = ((), ()), (situation.closed, ()), (situation.closed, stuck)
        self._travel = {
            key: self._travel.get(key)
            or TravelTimes(
                self.roadmap,
                situation.places,
                key[0],
                situation.one_way_is_strict,
                key[1],
                situation.headings,
            )
            for key in set(keys)
        }
        ways = Ways(*(self._travel[key] for key in keys))
        travel = ways.now
        if situation.one_way_is_strict:
            situation = self._without_traps(situation, ways.ever)
        self._passing.place(situation.robots, travel, situation.now)
        prospects, energy = Prospects(situation, ways, self._passing), Energy(situation, travel)
        breaks = {
            robot.name: level for robot in situation.robots if (level := energy.break_for_charge(robot))
        }
        situation = _charging(situation, prospects.to_charge() | breaks)
        candidates = list(_candidates(situation, prospects, travel))
        tasks = prospects.for_any_of(candidate.robot for candidate in candidates)
        matched = self._matcher(situation, candidates, tasks, travel)
        return Decisions(
            tuple(_orders(situation, matched, breaks, travel)),
            tuple(prospects.impossible.items()),
            tuple(prospects.hindrances),
        )

    def _without_traps(self, situation: Situation, travel: TravelTimes) -> Situation:
        """No robot is sent to charge or park where it could leave only the wrong way."""
        places = (*situation.chargers, *situation.parking)
        if places not in self._traps:
            self._traps = {places: travel.traps(places)}
        traps = self._traps[places]
        return situation._replace(
            chargers=tuple(name for name in situation.chargers if name not in traps),
            parking=tuple(name for name in situation.parking if name not in traps),
        )


def _charging(situation: Situation, levels: Mapping[str, float]) -> Situation:
    """These robots must charge to these levels, and give up a task that they have not begun."""
    robots = (
        robot._replace(charge_to=max(robot.charge_to, levels[robot.name]), task="")
        if robot.name in levels
        else robot
        for robot in situation.robots
    )
    return situation._replace(robots=tuple(robots))


def _candidates(situation: Situation, prospects: Prospects, travel: TravelTimes) -> Iterator[Candidate]:
    """No task is kept back for a robot that has stood for long, since it may stand for much longer."""
    for robot in situation.robots:
        if not robot.available or robot.ordered:
            continue
        surcharges, is_going = prospects.surcharges(robot), robot.still_for < STUCK_SECONDS
        if len(robot.stops_left) == 1 and is_going and not (robot.charge_to or robot.is_cut_off):
            driving = float(travel.to_stations([robot.start()], robot.stops_left)[0, 0])
            start = situation.places.get(robot.stops_left[0], robot.xy)
            yield Candidate(robot, start, driving + robot.work_seconds, surcharges=surcharges)
        elif not robot.stops_left and not robot.charge_to:
            yield Candidate(robot, robot.xy, surcharges=surcharges)
        elif (
            robot.task and not robot.stops_left and (robot.battery or 0) > situation.settings.battery_critical
        ):
            yield Candidate(robot, robot.xy, keeps_to_task=True, surcharges=surcharges)


def _orders(
    situation: Situation, matched: dict[str, OpenTask], breaks: Mapping[str, float], travel: TravelTimes
) -> Iterator[Order]:
    """Only for robots whose duty changes. One that is made idle goes on with a task that it has begun."""
    full = situation.settings.battery_full
    free = [robot for robot in situation.robots if robot.available and not robot.stops_left]
    spare = [robot for robot in free if robot.name not in matched]
    loaded = [r for r in situation.robots if r.stops_left and (r.name in breaks or r.duty.is_charging)]
    users = [robot for robot in (*spare, *loaded) if _keeps_charger(robot, full)]
    wanting = [r for r in (*spare, *loaded) if not r.duty.is_charging and _wants_charge(r, full)]
    chargers = share_chargers(situation, wanting, users, travel)
    for robot in loaded:
        if robot.name in chargers and not robot.duty.is_charging:
            yield Order(robot.name, Duty.TO_CHARGER, chargers[robot.name], charge_to=robot.charge_to)
        elif robot.name not in chargers and robot.duty.is_charging:
            yield Order(robot.name, Duty.IDLE)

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
        elif robot.name in chargers and not robot.duty.is_charging:
            yield Order(robot.name, Duty.TO_CHARGER, chargers[robot.name])


def _keeps_charger(robot: RobotSituation, full: float) -> bool:
    return robot.duty is Duty.TO_CHARGER or (robot.duty is Duty.CHARGING and (robot.battery or 0) < full)


def _wants_charge(robot: RobotSituation, full: float) -> bool:
    if robot.battery is None:
        return False
    return bool(robot.charge_to) or (robot.rested and robot.battery < full - GIVING_WAY_GAP)
