"""Asks the decider what the robots should do, and hands its orders out a few at a time."""

import statistics
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future

from ppas_ros.execution import Fleet, Log, RobotState
from ppas_ros.model.body import Body
from ppas_ros.model.fleet import Places
from ppas_ros.tasks.deciding import Decider
from ppas_ros.tasks.deciding.situation import STUCK_SECONDS, Decisions, Order, RobotSituation, Situation
from ppas_ros.tasks.duties import Duties
from ppas_ros.tasks.records import Records
from ppas_ros.tasks.reports import Duty, Notice, Snag, TaskError, TaskState
from ppas_ros.tasks.robot import Cause, TaskRobot
from ppas_ros.tasks.settings import TaskSettings

_SHORTEST_GAP, _LONGEST_GAP = 0.3, 2.0  # seconds between questions: after a change, and with none
_SLOW_SECONDS = 30.0  # for which a decision may be awaited before that is reported
_CHANGES_PER_TICK = 4
_CONFIRMATION_SECONDS = 10.0  # a guess
_LATENESS = 0.25  # seconds expected still to come, for each that a robot has spent on its last leg or stop


class Assigner:
    """An order is checked again when it is handed out, since the fleet has moved on meanwhile."""

    def __init__(
        self,
        fleet: Fleet,
        settings: TaskSettings,
        robots: Mapping[str, TaskRobot],
        records: Records,
        duties: Duties,
        decider: Decider,
        log: Log,
    ) -> None:
        self._fleet, self._settings, self._robots, self._records = fleet, settings, robots, records
        self._duties, self._decider, self._log = duties, decider, log
        self._answer: Future[Decisions] | None = None
        self._asked_at = -_LONGEST_GAP
        self._orders: deque[Order] = deque()
        self._impossible: deque[tuple[str, str]] = deque()
        self._hindrances: tuple[Notice, ...] = ()
        self._asked_about: list[str] = []
        self._once_possible = set(records.unbegun)  # These wait for a better map, and do not fail.
        self._error = ""
        self.forget_orders()

    def forget_orders(self) -> None:
        """The site has changed, so what has been decided may name stations that are gone."""
        site, self._is_outdated = self._fleet.site, self._answer is not None
        self._chargers, self._parking = Places(site.chargers), Places(site.parking)
        self._unusable = set(site.parking).difference(site.usable_parking, self._parking.own.values())
        self._places = {name: pose.xy for name, pose in site.stations.items()}
        self._headings = {name: pose.yaw for name, pose in site.stations.items()}
        self._orders.clear()
        self._impossible.clear()

    @property
    def notices(self) -> tuple[Notice, ...]:
        is_slow = self._answer is not None and self._duties.time - self._asked_at > _SLOW_SECONDS
        delay = f"assigning tasks has taken over {_SLOW_SECONDS:g} s, and no new one starts meanwhile"
        return (Notice(Snag.SYSTEM, self._error or delay * is_slow), *self._hindrances)

    def advance(self, look: Callable[[TaskRobot], bool]) -> None:
        """`look` brings a robot up to date, and says whether it is still in the fleet."""
        if self._answer is None and not (self._orders or self._impossible):
            self._ask()
        if self._answer is not None and self._answer.done():
            self._collect(self._answer)
        for _ in range(min(_CHANGES_PER_TICK, len(self._orders))):
            order = self._orders.popleft()
            if (robot := self._robots.get(order.robot)) and look(robot) and self._still_fits(robot, order):
                self._duties.begin(robot, order)
                look(robot)
        for _ in range(min(_CHANGES_PER_TICK, len(self._impossible))):
            task_id, cause = self._impossible.popleft()
            if task_id in self._records.unbegun:
                self._duties.end(task_id, TaskState.FAILED, TaskError.GOAL_UNREACHABLE, cause)

    def _ask(self) -> None:
        time, roadmap, records = self._duties.time, self._fleet.roadmap, self._records
        gap = _SHORTEST_GAP if records.changed and not self._error else _LONGEST_GAP
        if roadmap is None or records.save_error or time - self._asked_at < gap:
            return
        self._asked_at, records.changed = time, False
        if not (records.unbegun or any(map(self._may_need_a_place, self._robots.values()))):
            self._hindrances = ()
            return
        avoided = {name for name, (until, _) in self._duties.avoided.items() if until > time}
        uses = [robot.battery.use for robot in self._robots.values() if robot.battery.use]
        usual_use = statistics.median(uses or [0.0])
        sizes = {each.body: size for size, each in enumerate(roadmap.classes)}
        situation = Situation(
            now=self._duties.now,
            settings=self._settings,
            places=self._places,
            robots=tuple(
                self._view(robot, usual_use, sizes)
                for robot in self._robots.values()
                if robot.xy and robot.body in sizes
            ),
            tasks=tuple(records.unbegun.values()),
            chargers=tuple(name for name in self._chargers if name not in avoided),
            parking=tuple(
                name for name in self._parking if name not in avoided and name not in self._unusable
            ),
            closed=tuple(sorted(self._fleet.closed)),
            one_way_is_strict=self._fleet.settings.wrong_way == "never",
            reserved=frozenset([*self._chargers.own.values(), *self._parking.own.values()]),
            is_whole=all(robot.xy for robot in self._robots.values()),
            headings=self._headings,
        )
        self._asked_about = [task.id for task in situation.tasks] if situation.robots else []
        self._answer = self._decider.ask(roadmap, situation)

    def _may_need_a_place(self, robot: TaskRobot) -> bool:
        may_charge = bool(self._chargers) and (robot.battery.level is not None or robot.duty.is_charging)
        return may_charge or (bool(self._parking) and robot.may_park and robot.duty is Duty.IDLE)

    def _view(self, robot: TaskRobot, usual_use: float, sizes: Mapping[Body, int]) -> RobotSituation:
        """A robot whose use of energy has not been seen yet is taken to be like the others."""
        assert robot.xy
        time, battery = self._duties.time, robot.battery
        seconds, at_stop = time - robot.since, robot.holding and robot.duty is Duty.ON_TASK
        stops_left: tuple[str, ...] = (robot.station,) if at_stop else ()
        work, dwell_left, may_break = 0.0, 0.0, False
        still_for = time - (robot.moved_at if robot.trouble else max(robot.moved_at, robot.since))
        if (task := self._records.open.get(robot.task)) and not task.state.is_unbegun:
            stops_left, stops = self._records.stations(task)[task.stop :], task.task.stops[task.stop :]
            dwelt = robot.dwelt + seconds * at_stop
            dwell_left = sum(stop.dwell for stop in stops) - min(dwelt, stops[0].dwell)
            work = dwell_left + _LATENESS * seconds + _CONFIRMATION_SECONDS * stops[-1].needs_confirmation
            still_for = max(dwelt - stops[0].dwell, 0.0) if at_stop else still_for
            may_break = self._may_break(robot)
        return RobotSituation(
            name=robot.name,
            xy=robot.xy,
            speed=robot.speed,
            duty=robot.duty,
            available=not robot.trouble,
            station=stops_left[0] if stops_left and robot.duty is Duty.ON_TASK else robot.station,
            task=robot.task,
            stops_left=stops_left,
            work_seconds=work,
            battery=battery.level,
            charge_to=battery.charge_to,
            ordered=battery.ordered,
            rested=robot.duty is not Duty.IDLE or seconds >= self._settings.idle_seconds,
            may_park=robot.may_park,
            at_stop=at_stop,
            dwell_left=dwell_left,
            still_for=still_for,
            is_cut_off=robot.is_cut_off or robot.task in self._records.stranded,
            may_break=may_break,
            energy_use=battery.use or usual_use,
            barred=frozenset(robot.setbacks.barred(time)),
            doubted=robot.setbacks.doubted(time),
            own_charger=self._chargers.own.get(robot.name, ""),
            own_parking=self._parking.own.get(robot.name, ""),
            size=sizes.get(robot.body, 0) if robot.body else 0,
        )

    def _may_break(self, robot: TaskRobot) -> bool:
        """Whether it could leave a task that it has begun, to charge.

        A short stop is finished first, and so is a driver's action. An operator's hold or goal stands.
        """
        task = self._records.open.get(robot.task)
        if task is None or task.state.is_unbegun or robot.duty is not Duty.ON_TASK:
            return False
        is_short = self._duties.time - robot.since <= STUCK_SECONDS
        if robot.holding and (
            is_short or task.task.stops[task.stop].action or task.state is not TaskState.AT_STOP
        ):
            return False
        cause = robot.trouble.cause if robot.trouble else None
        return cause in (None, RobotState.BLOCKED, Cause.REFUSED, Cause.CANCELLED)

    def _collect(self, answer: Future[Decisions]) -> None:
        self._answer = None
        if self._is_outdated:
            self._is_outdated, self._records.changed = False, True
            return
        try:
            decisions = answer.result()
        except OSError as error:
            if not self._error:
                self._log.error(f"{error}; it is started again")
            self._error = str(error)
            return
        impossible, unbegun = dict(decisions.impossible), self._records.unbegun
        self._once_possible.update(task for task in self._asked_about if task not in impossible)
        self._once_possible.intersection_update(unbegun)
        waiting = [
            Notice(Snag.NO_ROUTE, impossible[task], (task,))
            for task in sorted(impossible.keys() & self._once_possible - self._records.stranded.keys())
        ]
        self._error = ""
        self._hindrances = tuple(
            notice._replace(text=f"tasks wait, since {notice.text}")
            for notice in (*decisions.hindrances, *waiting)
        )
        self._orders.extend(decisions.orders)
        self._impossible.extend(each for each in decisions.impossible if each[0] not in self._once_possible)

    def _still_fits(self, robot: TaskRobot, order: Order) -> bool:
        if order.charge_to:
            return self._may_break(robot)
        if robot.task and robot.task not in self._records.unbegun:
            return order.duty is Duty.IDLE and robot.duty.is_charging
        if robot.trouble:
            return False
        if order.duty is Duty.TO_PARKING:
            return robot.may_park
        return not order.task or (order.task in self._records.unbegun and not robot.battery.charge_to)
