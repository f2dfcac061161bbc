"""Tasks, charging and parking as their user sees them. No method blocks, reads a clock or knows ROS."""

import contextlib
import functools
import math
import uuid
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from ppas_ros.execution import Fleet, Log, Outcome, Refusal
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import Places
from ppas_ros.model.text import printable
from ppas_ros.tasks.assigning import Assigner
from ppas_ros.tasks.battery import Battery
from ppas_ros.tasks.deciding import Decider, InlineDecider
from ppas_ros.tasks.duties import Duties
from ppas_ros.tasks.records import Records
from ppas_ros.tasks.reports import Duty, Notice, Snag, TaskError, TaskList, TaskRefusal, TaskState, TaskStatus
from ppas_ros.tasks.robot import Cause, TaskRobot
from ppas_ros.tasks.saved import Store
from ppas_ros.tasks.settings import TaskSettings
from ppas_ros.tasks.task import LONGEST_NAME, LONGEST_TEXT, Task, checked_task

_LOOKS_PER_TICK = 10  # robots, and only one while no task is open
_SHORTEST_ROUND = 0.09  # seconds in which all are looked at
_LONGEST_TICK = 5.0  # seconds; a longer one is a leap of the clock, and shortens no dwell
_MOST_NAMED = 10  # warnings of one kind


class TaskManager:
    """Call every method from the fleet's thread, and `tick` after each tick of the fleet.

    By default all is done in the caller, which suits a virtual clock. Beside real robots, pass a
    `ProcessDecider`, and as `writer` an executor with one thread for the store. A request has reached the
    store once `is_saved` says so, which without a writer is after the next tick. Any `chargers` and
    `parking` become those of the fleet's site. A fleet file's also say which of them are a robot's own.
    """

    def __init__(
        self,
        fleet: Fleet,
        settings: TaskSettings,
        *,
        log: Log,
        chargers: Sequence[str] = (),
        parking: Sequence[str] = (),
        store: Store | None = None,
        decider: Decider | None = None,
        writer: Executor | None = None,
    ) -> None:
        if chargers or parking:
            fleet.set_site(replace(fleet.next_site, chargers=Places(chargers), parking=Places(parking)))
        self.settings, self._fleet, self._log, self._store = settings, fleet, log, store
        self._site = fleet.site
        self.leaving: Collection[str] = ()  # stations that are about to be deleted, and take no more tasks
        self._robots: dict[str, TaskRobot] = {}
        self._unlooked: deque[str] = deque()
        self._round_at = 0.0
        self._ticked_at: float | None = None
        self._latest = -math.inf  # the latest time that the clock has shown, since it last went back
        self._records = records = Records(store, writer, log, fleet.site)
        self._duties = Duties(fleet, settings, records, self._robots)
        self._enrol()
        self._restore({*fleet.site.chargers, *fleet.site.parking})
        self._assigner = Assigner(
            fleet, settings, self._robots, records, self._duties, decider or InlineDecider(), log
        )

    def submit(self, task: Task, now: float) -> TaskStatus:
        """Queue a task. One whose id is known, and which is the same, only gets its present status."""
        try:
            task = checked_task(task)
        except InputError as error:
            raise TaskRefusal(TaskError.INVALID_REQUEST, str(error)) from None
        if known := self._records.get(task.id):
            if known.task != task:
                raise TaskRefusal(TaskError.ID_TAKEN, f"a different task has the id {task.id!r}")
            return known
        self._follow_site()
        self._check_site(task)
        if self._records.save_error:
            raise TaskRefusal(TaskError.NOT_SAVED, self._records.save_error)
        if len(self._records.open) >= self.settings.max_tasks:
            text = f"the queue is full: {self.settings.max_tasks:,} tasks are open (parameter max_tasks)"
            raise TaskRefusal(TaskError.QUEUE_FULL, text)
        places = tuple(self._fleet.stations[name].xy for name in task.stations)
        task = task if task.id else replace(task, id=uuid.uuid4().hex[:12])
        status, self._latest = TaskStatus(task, float(now), places=places), max(self._latest, now)
        self._records.add(status)
        return status

    def cancel(self, task_id: str, now: float) -> TaskStatus:
        """End a task where it stands. A load that the robot carries is then the caller's to deal with."""
        status, self._duties.now = self._current(task_id), now
        if status.state is TaskState.CANCELLED:
            return status
        if status.state.is_ended:
            raise TaskRefusal(
                TaskError.WRONG_STATE, f"the task has already ended: {status.state.name.lower()}"
            )
        return self._duties.end(task_id, TaskState.CANCELLED, TaskError.CANCELLED, "cancelled")

    def confirm(
        self, task_id: str, stop: int, now: float, failed: bool = False, detail: str = ""
    ) -> TaskStatus:
        """Say that the work at a stop, counted from 0, is done or has failed. A repeat changes nothing."""
        status, self._duties.now = self._current(task_id), now
        robot = self._robots.get(status.robot)
        has_left = (
            robot is not None and robot.task == task_id and robot.dwelt > 0 and not status.state.is_ended
        )
        is_there = status.stop == stop and (status.state is TaskState.AT_STOP or has_left)
        if is_there and failed:
            words = printable(detail[:LONGEST_TEXT])
            cause = f"the work at {status.task.stops[stop].station} failed{words and ': '}{words}"
            return self._duties.end(task_id, TaskState.FAILED, TaskError.WORK_FAILED, cause)
        if is_there:
            confirmed = status.task.stops[stop].needs_confirmation
            return self._records.update(task_id, awaits_confirmation=False, confirmed=confirmed)
        has_failed = status.stop == stop and status.error_code is TaskError.WORK_FAILED
        if has_failed if failed else 0 <= stop < status.stop + (status.state is TaskState.DONE):
            return status
        text = f"the task is not at stop {stop}: it is {status.state.name.lower()}, with stop {status.stop}"
        raise TaskRefusal(TaskError.WRONG_STATE, text)

    def task(self, task_id: str) -> TaskStatus:
        """As far as it is saved, so that no outcome is told which a restart could take back."""
        return self._records.shown(task_id) or self._current(task_id)

    def is_saved(self, task_id: str) -> bool:
        return self._records.is_saved(task_id)

    @property
    def save_error(self) -> str:
        return self._records.save_error

    def update_battery(self, name: str, level: float, now: float) -> None:
        """`level` is a measured charge from 0 to 1."""
        robot = self._robot(name)
        if not 0 <= level <= 1:
            raise TaskRefusal(TaskError.INVALID_REQUEST, f"a battery's charge is from 0 to 1, not {level:g}")
        robot.battery.read(float(level), self._duties.time)

    def send_to_charge(self, name: str, now: float) -> None:
        """The robot finishes a task that it has begun, and then charges until it is full."""
        robot = self._robot(name)
        if not self._fleet.site.chargers:
            raise TaskRefusal(TaskError.CANNOT_CHARGE, "the fleet file lists no chargers")
        if robot.battery.level is None:
            raise TaskRefusal(TaskError.CANNOT_CHARGE, f"{name} has not reported its battery")
        robot.battery.order()
        self._records.note_duty(robot.saved())

    def confirm_unloaded(self, name: str) -> None:
        """Say that the robot no longer carries the load of a task that was cancelled or has failed."""
        robot = self._robot(name)
        robot.load = ""
        self._records.note_duty(robot.saved())

    def has_use_for(self, name: str) -> bool:
        """Whether the robot has a duty, or a task waits that it may be given."""
        robot = self._robots.get(name)
        is_wanted = (
            status.state is TaskState.QUEUED and status.task.robot in ("", name)
            for status in self._records.open.values()
        )
        is_busy = robot is not None and bool(robot.task or robot.battery.charge_to or robot.duty.is_charging)
        return is_busy or any(is_wanted)

    def stops_left(self) -> dict[str, tuple[str, tuple[str, ...]]]:
        """By open task: the robot that it cannot do without, if any, and the stations that it still needs."""
        self._follow_site()
        return {
            task_id: (
                status.task.robot if status.state.is_unbegun else status.robot,
                self._records.stations(status)[status.stop :],
            )
            for task_id, status in self._records.open.items()
        }

    def tick(self, now: float, outcomes: Iterable[Outcome]) -> list[TaskStatus]:
        """`outcomes` are those of the fleet's tick. Returns each change of a task, once, when it is saved."""
        duties, since = self._duties, now if self._ticked_at is None else self._ticked_at
        duties.time += min(max(now - since, 0.0), _LONGEST_TICK)
        is_first = self._ticked_at is None
        if now < self._latest or is_first:
            self._records.set_clock(max(self._latest, now), now)
        duties.now = self._ticked_at = self._latest = now = float(now)
        self._follow_site()
        for held in [robot for robot in self._robots.values() if robot.holding] if is_first else ():
            self._look(held)  # The fleet may not have saved the hold, and would have it make way.
        for outcome in outcomes:
            if robot := self._robots.get(outcome.robot):
                self._look(robot, outcome)
        if not self._unlooked and duties.time >= self._round_at:
            self._round_at = duties.time + _SHORTEST_ROUND
            self._enrol()
            self._unlooked.extend(self._robots)
        for _ in range(min(_LOOKS_PER_TICK if self._records.open else 1, len(self._unlooked))):
            if robot := self._robots.get(self._unlooked.popleft()):
                self._look(robot)
        self._assigner.advance(self._look)
        changes = self._records.save(duties.time)
        for name in dict.fromkeys(status.robot for status in changes):
            if robot := self._robots.get(name):
                self._look(robot)
        return changes

    def status(self, now: float) -> TaskList:
        records, time = self._records, self._duties.time
        notices = [
            Notice(Snag.SYSTEM, self._store.warning if self._store else ""),
            Notice(Snag.SYSTEM, records.save_error),
            *self._assigner.notices,
            *(
                Notice(Snag.DEAD_CHARGER, text, station=station)
                for station, (until, text) in self._duties.avoided.items()
                if until > time
            ),
            *self._stranded(),
            *self._of_robots(),
        ]
        notices = [notice for notice in notices if notice.text]
        return TaskList(
            tasks=records.listed(),
            robots=tuple(robot.report() for robot in self._robots.values()),
            done=records.counts[TaskState.DONE],
            failed=records.counts[TaskState.FAILED],
            cancelled=records.counts[TaskState.CANCELLED],
            warnings=_first_texts(notices),
            notices=tuple(notices),
        )

    def _follow_site(self) -> None:
        before, self._site = self._site, self._fleet.site
        if self._site is not before:
            self._records.meet_site(self._site)
            self._assigner.forget_orders()
            for robot in self._robots.values():
                with contextlib.suppress(Refusal):  # It has been removed.
                    self._duties.meet_site(robot, before)

    def _look(self, robot: TaskRobot, outcome: Outcome | None = None) -> bool:
        try:
            if outcome is not None:
                self._duties.note_outcome(robot, outcome)
            self._duties.look(robot)
        except Refusal:
            robot.ticket = None
            self._duties.drop(robot, f"{robot.name} was removed")
            del self._robots[robot.name]
            self._fail_tasks_of(robot.name)
            return False
        if (warning := self._battery_warning(robot)) and not robot.is_warned_of:
            self._log.warning(warning)
            if self._fleet.site.chargers and robot.trouble and robot.trouble.cause is Cause.SENT_ELSEWHERE:
                self._log.warning(
                    f"{robot.name}'s goal is cancelled, so that it can charge; one sent now stands"
                )
                self._fleet.cancel_goal(robot.name, self._duties.now)
        robot.is_warned_of = bool(warning)
        return True

    def _of_robots(self) -> Iterator[Notice]:
        @functools.cache
        def queued_for(station: str) -> tuple[str, ...]:
            queued = (status for status in self._records.open.values() if status.state is TaskState.QUEUED)
            return tuple(status.task.id for status in queued if station in status.task.stations)

        for name, robot in self._robots.items():
            if text := self._battery_warning(robot):
                yield Notice(Snag.BATTERY, text)
            if robot.trouble and robot.trouble.cause is Cause.REFUSED:
                yield Notice(
                    Snag.NO_ROUTE, f"{name} {robot.trouble.text}", (robot.task,), robot.station, name
                )
            for station, cause in robot.setbacks.barred(self._duties.time).items():
                text = f"{name} cannot reach {station}: {cause}"
                yield Notice(Snag.NO_ROUTE, text, queued_for(station), station)

    def _battery_warning(self, robot: TaskRobot) -> str:
        level = robot.battery.level
        if level is None or level >= self.settings.battery_critical or robot.duty is Duty.CHARGING:
            return ""
        doing = "is on its way to a charger" if robot.duty is Duty.TO_CHARGER else "is not charging"
        doing = robot.trouble.text if robot.trouble else doing
        return f"{robot.name}'s battery is nearly flat, at {level:.0%}, and it {doing}"

    def _stranded(self) -> list[Notice]:
        text = "tasks wait, since the station {!r} no longer exists; put it back, or cancel them"
        return [
            Notice(Snag.STATION_GONE, text.format(name), (task_id,), name)
            for task_id, name in self._records.stranded.items()
        ]

    def _fail_tasks_of(self, name: str) -> None:
        for task_id, status in list(self._records.open.items()):
            if name == (status.task.robot if status.state.is_unbegun else status.robot):
                detail = f"{name} was removed from the fleet"
                self._duties.end(task_id, TaskState.FAILED, TaskError.ROBOT_REMOVED, detail)

    def _enrol(self) -> None:
        for name in self._fleet.names:
            if name not in self._robots:
                self._add(name)

    def _add(self, name: str) -> TaskRobot:
        return self._robots.setdefault(name, TaskRobot(name, Battery(self.settings)))

    def _restore(self, places: set[str]) -> None:
        """A robot that the fleet no longer has is added, so that the first look at it ends its tasks."""
        for saved in self._records.restore():
            if saved.robot in self._robots:
                self._robots[saved.robot].restore(saved, places)
        restored = list(self._records.open.values())
        stamps = (s.ended or s.begun or s.submitted for s in (*restored, *self._records.ended.values()))
        self._duties.now = self._latest = max(stamps, default=-math.inf)
        for status in sorted(restored, key=lambda s: -math.inf if s.begun is None else s.begun, reverse=True):
            if status.task.robot:
                self._add(status.task.robot)
            if status.robot and self._add(status.robot).task:
                self._disown(status)
            elif status.robot:
                self._duties.resume(status, self._robots[status.robot])
        for text in _first_texts(self._stranded()):
            self._log.warning(text)
        if self._store and self._store.warning:
            self._log.error(self._store.warning)
        if self._records.open:
            self._log.info(f"restored {len(self._records.open)} open tasks")

    def _disown(self, status: TaskStatus) -> None:
        """Its robot has begun another task since, so a record of this one has been lost."""
        detail = f"its last record was lost, and {status.robot} has another task"
        self._log.warning(f"the task {status.task.id!r}: {detail}")
        if status.state.is_unbegun:
            self._records.update(status.task.id, state=TaskState.QUEUED, robot="", detail=detail)
        else:
            self._duties.end(status.task.id, TaskState.FAILED, TaskError.RECORD_LOST, detail)

    def _check_site(self, task: Task) -> None:
        fleet = self._fleet
        names = [self._robot(task.robot).name] if task.robot else fleet.names
        for station in task.stations:
            if station not in fleet.stations or station in self.leaving:
                text = f"no station is named {station[:LONGEST_NAME]!r}"
                raise TaskRefusal(TaskError.UNKNOWN_STATION, text)
        refusals = []
        for name in {fleet.settings_of(name).body: name for name in names}.values():
            if (refusal := self._refusal_for(name, task)) is None:
                return
            refusals.append((fleet.settings_of(name).robot_radius, refusal))
        if refusals:
            raise min(refusals, key=lambda each: each[0])[1]

    def _refusal_for(self, name: str, task: Task) -> TaskRefusal | None:
        for station in task.stations:
            try:
                self._fleet.check_goal(name, station)
            except Refusal as refusal:
                code = TaskError.__members__.get(refusal.code.name, TaskError.INVALID_REQUEST)
                return TaskRefusal(code, f"{station}: {refusal.text}")
        return None

    def _robot(self, name: str) -> TaskRobot:
        if name not in self._robots and name not in self._fleet.names:
            raise TaskRefusal(TaskError.UNKNOWN_ROBOT, f"no robot is named {name[:LONGEST_NAME]!r}")
        return self._robots.get(name) or self._add(name)

    def _current(self, task_id: str) -> TaskStatus:
        if (status := self._records.get(task_id)) is None:
            raise TaskRefusal(TaskError.UNKNOWN_TASK, f"no task has the id {task_id[:LONGEST_NAME]!r}")
        return status


def _first_texts(notices: Iterable[Notice]) -> tuple[str, ...]:
    texts: defaultdict[Snag, dict[str, None]] = defaultdict(dict)
    for notice in notices:
        if len(texts[notice.snag]) < _MOST_NAMED:
            texts[notice.snag][notice.text] = None
    return tuple(text for own in texts.values() for text in own)
