"""Finds what needs a person: one concern for each cause, with the robots and tasks that wait for it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ppas_ros.console.snapshots import Concern, RobotView
from ppas_ros.execution import FleetState, FleetStatus, Reason, RobotState
from ppas_ros.history.documents import word
from ppas_ros.model.geometry import Point
from ppas_ros.tasks import Duty, Snag, TaskList, TaskSettings, TaskState

_MOST_TASKS = 100  # that a concern names
_FLAT = 0.005  # of a full charge
_LINGER = 3.0  # seconds for which a cause may vanish, and still count as the same
_BRIEF, _LASTING, _LONG = 3.0, 10.0, 60.0  # seconds before what often mends itself is shown
_SAME_BLOCKAGE = 6.0  # robot radii, since robots meet one pallet from several sides
_OWN_FAULTS = {
    Reason.SILENT: 0.0,
    Reason.DRIVER_FAULT: 0.0,
    Reason.LOST: 0.0,
    Reason.STRAYED: 0.0,
    Reason.OFF_GOAL: 0.0,
    Reason.RECALLED: _LASTING,
    Reason.NO_WAY: _BRIEF,
}


@dataclass(eq=False)
class _Draft:
    """One that is `only_if_awaited` is no concern until something waits for it."""

    code: str
    subject: str = ""
    is_urgent: bool = True
    patience: float = 0.0
    only_if_awaited: bool = False
    detail: str = ""
    position: Point | None = None
    stop: int = 0
    robots: list[str] = field(default_factory=list)
    waiting: list[str] = field(default_factory=list)
    tasks: list[str] = field(default_factory=list)
    places: Sequence[str] = ()

    @property
    def key(self) -> str:
        return f"{self.code} {self.subject}".strip()

    def concern(self, since: float) -> Concern:
        tasks = tuple(dict.fromkeys(self.tasks))
        return Concern(
            key=self.key,
            code=self.code,
            since=since,
            is_urgent=self.is_urgent,
            robots=tuple(self.robots),
            waiting=tuple(dict.fromkeys(self.waiting)),
            tasks=tasks[:_MOST_TASKS],
            task_count=len(tasks),
            places=tuple(self.places),
            position=self.position,
            stop=self.stop,
            detail=self.detail,
        )


class Attention:
    """It remembers since when each cause has lasted, so call `review` again and again."""

    def __init__(self, settings: TaskSettings, robot_radius: float) -> None:
        self._settings, self._reach = settings, _SAME_BLOCKAGE * robot_radius
        self._seen: dict[str, tuple[float, float]] = {}  # by key: first and last
        self._shown: dict[str, Concern] = {}  # those whose causes come and go
        self._blockages: list[Point] = []  # that have a concern

    def review(
        self,
        fleet: FleetStatus,
        robots: Sequence[RobotView],
        blockages: Iterable[Point],
        tasks: TaskList,
        time: float,
    ) -> tuple[Concern, ...]:
        """The urgent ones come first, and then the oldest. `fleet` is a summary, without its robots."""
        drafts: dict[str, _Draft] = {}
        causes: dict[str, _Draft] = {}  # by robot: why it stands still
        closed = _Draft("closed", only_if_awaited=True, places=fleet.closed)
        flat = {duty.name for duty in tasks.robots if duty.battery is not None and duty.battery < _FLAT}
        unable = {robot.name for robot in robots if robot.reason is Reason.DRIVER_FAULT} | flat
        for draft in (
            closed,
            *_of_fleet(fleet),
            *self._of_blockages(robots, blockages, unable),
            *(_Draft("battery", name, robots=[name]) for name in sorted(flat)),
            *_of_robots(robots),
        ):
            same = drafts.setdefault(draft.key, draft)
            if same is not draft:
                same.robots += draft.robots
            causes |= dict.fromkeys(draft.robots, same)
        for draft in _of_stops(tasks):
            drafts[draft.key] = draft
            causes.setdefault(draft.robots[0], draft)
        _add_waiting_robots(robots, closed, causes, drafts)
        _add_waiting_tasks(tasks, closed, causes, drafts)
        drafts = {draft.key: draft for draft in self._of_duties(tasks)} | drafts
        return self._lasting(drafts.values(), time)

    def _of_blockages(
        self, robots: Sequence[RobotView], blockages: Iterable[Point], unable: set[str]
    ) -> Iterator[_Draft]:
        """A blockage keeps the place at which it was first met, and with that its key.

        Nothing is sought in front of a robot that is known to be `unable` to drive.
        """
        given_up = [robot.pose.xy for robot in robots if robot.pose and robot.name in unable]
        stopped = [(robot.obstacle, [robot.name]) for robot in robots if robot.obstacle]
        drafts: dict[Point, _Draft] = {}
        for place, names in (*stopped, *((place, []) for place in blockages)):
            if not self._first_near(place, given_up):
                x, y = place = self._first_near(place, (*self._blockages, *drafts)) or place
                draft = drafts.setdefault(
                    place, _Draft("blockage", f"{x:.2f} {y:.2f}", False, position=place)
                )
                draft.robots += names
                draft.is_urgent |= bool(names)
        self._blockages = list(drafts)
        yield from drafts.values()

    def _first_near(self, place: Point, others: Iterable[Point]) -> Point | None:
        return next((other for other in others if math.dist(place, other) < self._reach), None)

    def _of_duties(self, tasks: TaskList) -> Iterator[_Draft]:
        unplugged = _Draft("no_charger", is_urgent=False, patience=_BRIEF)
        for robot in tasks.robots:
            name, level = robot.name, math.inf if robot.battery is None else robot.battery
            if robot.load:
                yield _Draft("load", name, robots=[name], tasks=[robot.load])
            if level < self._settings.battery_critical and robot.duty is not Duty.CHARGING:
                yield _Draft("battery", name, robots=[name])
            elif robot.must_charge and robot.duty in (Duty.IDLE, Duty.PARKED, Duty.TO_PARKING):
                unplugged.robots.append(name)
            elif level < self._settings.battery_low and not robot.duty.is_charging:
                yield _Draft("battery", name, False, _BRIEF, robots=[name])
        if unplugged.robots:
            yield unplugged

    def _lasting(self, drafts: Iterable[_Draft], time: float) -> tuple[Concern, ...]:
        seen = self._seen = {key: span for key, span in self._seen.items() if 0 <= time - span[1] < _LINGER}
        self._shown = {key: concern for key, concern in self._shown.items() if key in seen}
        concerns = dict(self._shown)
        for draft in drafts:
            if draft.only_if_awaited and not (draft.waiting or draft.tasks):
                continue
            since, _ = seen[draft.key] = seen.get(draft.key, (time,))[0], time
            if time - since >= draft.patience:
                concerns[draft.key] = draft.concern(since)
                if draft.patience or draft.position or draft.key in self._shown:
                    self._shown[draft.key] = concerns[draft.key]
        return tuple(sorted(concerns.values(), key=lambda concern: (not concern.is_urgent, concern.since)))


def _of_fleet(fleet: FleetStatus) -> Iterator[_Draft]:
    if fleet.state is FleetState.PAUSED:
        yield _Draft("paused")
    elif fleet.state is FleetState.WAITING_FOR_MAP:
        yield _Draft("no_map", patience=_BRIEF, detail=fleet.waiting_for)
    doors = {door.warning: door for door in fleet.doors if door.is_barred}
    for door in doors.values():
        yield _Draft("door", door.name, detail="silent" if door.is_silent else "shut", places=[door.name])
    yield from (_of_warning(text) for text in fleet.warnings if text not in doors)


def _of_warning(text: str) -> _Draft:
    """It stays the same, whatever becomes of the numbers in it."""
    return _Draft("system", "".join(c for c in text if not c.isdigit()), False, detail=text)


def _of_robots(robots: Iterable[RobotView]) -> Iterator[_Draft]:
    for robot in robots:
        name, reason = robot.name, robot.reason
        if reason in _OWN_FAULTS:
            yield _Draft(word(reason), name, patience=_OWN_FAULTS[reason], detail=robot.detail, robots=[name])
        elif reason is Reason.UNSEEN:
            yield _Draft("unseen", patience=_BRIEF, robots=[name])
        elif reason is Reason.TOO_CLOSE:
            yield _Draft("too_close", min((name, *robot.waiting_for)), robots=[name])
        elif robot.on_hold:
            yield _Draft("held", name, False, _BRIEF, only_if_awaited=True, robots=[name])


def _of_stops(tasks: TaskList) -> Iterator[_Draft]:
    """A driver's action is confirmed by its robot, unless that takes too long."""
    for status in tasks.tasks:
        if status.awaits_confirmation:
            task, stop = status.task, status.task.stops[status.stop]
            yield _Draft(
                "stop",
                f"{status.stop} {task.id}",
                patience=_LONG * bool(stop.action),
                stop=status.stop,
                robots=[status.robot],
                tasks=[task.id],
                places=[stop.station],
            )


def _add_waiting_robots(
    robots: Sequence[RobotView], closed: _Draft, causes: dict[str, _Draft], drafts: dict[str, _Draft]
) -> None:
    """Each is put under the nearest cause along the chain of those that it waits for."""
    waiters: dict[str, list[str]] = {}
    for robot in robots:
        for other in robot.waiting_for if robot.state is not RobotState.MOVING else ():
            waiters.setdefault(other, []).append(robot.name)
        place = closed if robot.reason is Reason.CLOSED else drafts.get(f"door {robot.gate}")
        if place and robot.name not in causes:
            place.waiting.append(robot.name)
            causes[robot.name] = place
    _spread(list(causes), waiters, causes)
    for robot in robots:
        if robot.state is RobotState.BLOCKED and robot.waiting_for and robot.name not in causes:
            other = robot.waiting_for[0]
            draft = _Draft("in_the_way", other, patience=_LASTING, robots=[other])
            causes[robot.name] = drafts.setdefault(draft.key, draft)
            causes[robot.name].waiting.append(robot.name)
            _spread([robot.name], waiters, causes)


def _spread(names: list[str], waiters: Mapping[str, list[str]], causes: dict[str, _Draft]) -> None:
    for name in names:  # It grows on the way.
        for waiter in waiters.get(name, ()):
            if waiter not in causes:
                causes[waiter] = causes[name]
                causes[name].waiting.append(waiter)
                names.append(waiter)


def _add_waiting_tasks(
    tasks: TaskList, closed: _Draft, causes: Mapping[str, _Draft], drafts: dict[str, _Draft]
) -> None:
    for status in tasks.tasks if causes else ():
        robot = status.task.robot if status.state is TaskState.QUEUED else status.robot
        if robot in causes and not status.state.is_ended:
            causes[robot].tasks.append(status.task.id)
    for notice in tasks.notices:
        if notice.snag is Snag.BATTERY or (notice.snag is Snag.NO_ROUTE and not notice.tasks):
            continue
        if notice.snag is Snag.CLOSED:
            draft = closed
        elif notice.snag is Snag.SYSTEM:
            draft = _of_warning(notice.text)
        else:
            places = [notice.station] * bool(notice.station)
            draft = _Draft(
                word(notice.snag), notice.station, False, _BRIEF, detail=notice.text, places=places
            )
        draft = drafts.setdefault(draft.key, draft)
        draft.tasks += notice.tasks
        draft.waiting += [notice.robot] * bool(notice.robot)
