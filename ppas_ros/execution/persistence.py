"""Saves goals and grants before anything is said of them, and brings them back after a restart."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from itertools import starmap, zip_longest

from ppas_ros.execution.maps import Maps
from ppas_ros.execution.orders import Goal, place_of
from ppas_ros.execution.recall import Recaller
from ppas_ros.execution.reports import Outcome
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.saved import Manner, SavedRobot, SavedState, Store
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.body import Sweep
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point
from ppas_ros.model.limits import MAX_ROBOTS
from ppas_ros.model.rules import lowest_limit
from ppas_ros.model.waypoint import Instruction
from ppas_ros.safety import Leap, Mark, Record

_RETRY_SECONDS = 0.5
_OVERDUE = 0.2  # seconds of saving, after which a robot that must stop is told so at once
_SECONDS_A_ROBOT = 1e-4  # between saves in the background, which bounds what is written a second
_UNSAVED = 1_000_000  # more plans and instructions than can have been numbered since the last save


class Persistence:
    """Without a store, every save succeeds at once."""

    def __init__(self, traffic: Traffic, maps: Maps, store: Store | None) -> None:
        self._traffic, self._maps, self._store = traffic, maps, store
        self._robots: dict[str, SavedRobot] = {}
        self._saving: Future[object] | None = None
        self._outcomes_saving = self._outcomes_saved = 0  # how many of the first that wait to be told
        self._saves_begun = self._last_saved = 0
        self._began = self._not_before = 0.0
        self.load_error = self.save_error = ""

    def restore(
        self, new_robot: Callable[[str], Robot], new_ticket: Callable[[], int], recaller: Recaller
    ) -> None:
        """Each robot holds all that it held, and is told its grant again once there is a map to check."""
        traffic = self._traffic
        try:
            state = self._store.load() if self._store else None
        except InputError as error:
            self.load_error = f"{error}; starting without its goals and lanes"
            traffic.log.error(self.load_error)
            return
        if state is None:
            return
        traffic.plan_id = max(traffic.plan_id, state.plan_id + _UNSAVED)
        traffic.kernel.number = max(traffic.kernel.number, state.grant_number + _UNSAVED)
        traffic.paused, self._maps.closed = state.paused, state.closed
        for name in state.removed:
            if name in traffic.robots:
                traffic.remove(traffic.robots[name])
        traffic.removed = dict.fromkeys(state.removed)
        for place in state.blockages:
            traffic.blockages.add(place, 0.0, lambda: False)
        for age, saved in enumerate(reversed(state.robots)):
            robot = traffic.robots.get(saved.name) or new_robot(saved.name)
            robot.orders.home = robot.orders.reached = saved.home
            robot.orders.holders = frozenset(saved.holders)
            if saved.goal is not None:
                since = -1e-3 * age
                robot.orders.goal = Goal(
                    new_ticket(),
                    saved.owner,
                    saved.goal,
                    place_of(saved.goal, robot.settings, self._maps.site.rules),
                    since,
                    since,
                    accepted=saved.accepted,
                )
            if saved.lane is not None:
                marks = _marks((saved.lane[0], *saved.via, saved.lane[1]), saved.speed_limit, saved.manner)
                doubt = tuple(starmap(Sweep, zip_longest(saved.retained, saved.retained_headings)))
                marks, leap = marks if saved.settled else marks[:1], saved.leap and Leap(*saved.leap)
                traffic.kernel.restore(robot.name, Record(marks, saved.yaw, doubt, saved.seen, leap))
        for saved in (saved for saved in state.robots if saved.lane is not None):
            self._put_back(traffic.robots[saved.name], saved, recaller)
        goals = sum(saved.goal is not None for saved in state.robots)
        paused = "; the fleet is still paused" if state.paused else ""
        traffic.log.info(f"restored {len(state.robots)} robots and {goals} goals{paused}")

    def release(self, time: float) -> tuple[list[tuple[str, Instruction]], list[Outcome]]:
        """Save what has changed, and return the instructions and outcomes that may be told by now."""
        traffic = self._traffic
        if self._saving is not None and self._saving.done():
            self._end_save(self._saving.result, time)
        is_unsaved = traffic.unsaved or traffic.kernel.needs_saving
        if self._saving is None and is_unsaved and time >= self._not_before:
            self._begin_save(time)
        elif self._saving is None and not is_unsaved:
            self._outcomes_saved = len(traffic.outcomes)
        count, self._outcomes_saved = self._outcomes_saved, 0
        outcomes, traffic.outcomes = traffic.outcomes[:count], traffic.outcomes[count:]
        self._outcomes_saving -= count
        is_overdue = bool(self.save_error) or (self._saving is not None and time - self._began > _OVERDUE)
        return list(traffic.kernel.release(is_overdue).items()), outcomes

    def saving(self) -> Callable[[], bool]:
        number = self._saves_begun + self._traffic.unsaved
        return lambda: self._last_saved >= number

    def _begin_save(self, time: float) -> None:
        traffic, store, self._saves_begun = self._traffic, self._store, self._saves_begun + 1
        traffic.kernel.begin_save()
        traffic.unsaved, self._outcomes_saving, self._began = False, len(traffic.outcomes), time
        try:
            self._saving = store.save(self._state(time)) if store else None
        except InputError as error:
            self._fail(error, time)
            return
        traffic.changed.clear()
        if self._saving is None:
            self._succeed()
        else:
            self._not_before = time + _SECONDS_A_ROBOT * len(traffic.robots)

    def _end_save(self, result: Callable[[], object], time: float) -> None:
        self._saving = None
        try:
            result()
        except InputError as error:
            self._fail(error, time)
        else:
            self._succeed()

    def _succeed(self) -> None:
        self._traffic.kernel.end_save(succeeded=True)
        self._outcomes_saved, self._last_saved, self.save_error = self._outcomes_saving, self._saves_begun, ""

    def _fail(self, error: InputError, time: float) -> None:
        traffic = self._traffic
        if not self.save_error:
            traffic.log.error(f"{error}; nothing is granted, and no goal ends, until it can be saved")
        traffic.kernel.end_save(succeeded=False)
        traffic.unsaved, self.save_error, self._not_before = True, str(error), time + _RETRY_SECONDS

    def _put_back(self, robot: Robot, saved: SavedRobot, recaller: Recaller) -> None:
        """Takes the robot through its life cycle to where it was."""
        traffic, holding = self._traffic, robot.holding
        robot.seat()
        if saved.settled:
            robot.settle()
            robot.drive()
        if saved.settled and saved.recalled:
            ahead = holding.along(
                _marks(saved.recalled[1:], saved.speed_limit, saved.recalled_manner), saved.yaw
            )
            recaller.restore(robot, ahead, saved.recalled[0])
        if saved.settled and holding.seen:
            robot.leave_grant(Phase.LOST if saved.leap else Phase.STRAYED)
        traffic.note_hold(robot)
        if saved.leap:
            traffic.kernel.halt(robot.name)
        elif not robot.grant.stop:
            recaller.resume(robot, 0.0)

    def _state(self, time: float) -> SavedState:
        """Only the robots that have changed are looked at again."""
        traffic = self._traffic
        for name in traffic.changed:
            self._robots.pop(name, None)
        robots = sorted(traffic.robots.values(), key=lambda r: r.orders.goal.since if r.orders.goal else time)
        saved = tuple(self._robots.get(r.name) or self._robots.setdefault(r.name, _saved(r)) for r in robots)
        removed, blockages = tuple(traffic.removed)[-MAX_ROBOTS:], traffic.blockages.places
        return SavedState(
            traffic.plan_id,
            saved,
            traffic.paused,
            traffic.kernel.number,
            removed,
            self._maps.closed,
            blockages,
        )


def _saved(robot: Robot) -> SavedRobot:
    (marks, yaw, doubt, seen, leap), orders, recall = robot.holding.record, robot.orders, robot.recall
    goal, is_recalled = orders.goal, recall and recall.ahead.stop and robot.phase is not Phase.STALLED
    return SavedRobot(
        name=robot.name,
        lane=None if robot.phase is Phase.UNSEEN else (marks[0].point, marks[-1].point),
        yaw=yaw,
        goal=goal.pose if goal else None,
        home=orders.home,
        via=tuple(mark.point for mark in marks[1:-1]),
        speed_limit=lowest_limit(*(mark.speed_limit for mark in marks[1:])),
        settled=robot.phase is not Phase.SETTLING,
        accepted=goal is not None and goal.accepted,
        holders=tuple(sorted(orders.holders)),
        seen=seen,
        leap=leap,
        retained=tuple(sweep.lane for sweep in doubt),
        recalled=(recall.origin, *recall.ahead.points) if recall and is_recalled else (),
        owner=goal.owner if goal else "",
        manner=_manner(marks),
        retained_headings=tuple(s.heading for s in doubt)
        if any(s.heading is not None for s in doubt)
        else (),
        recalled_manner=_manner(recall.ahead.marks) if recall and is_recalled else (),
    )


def _manner(marks: Sequence[Mark]) -> tuple[Manner, ...]:
    if any(mark.backwards or mark.heading is not None for mark in marks):
        return tuple((mark.backwards, mark.heading, mark.turns) for mark in marks)
    return ()


def _marks(points: Sequence[Point], speed_limit: float, manner: Sequence[Manner]) -> tuple[Mark, ...]:
    distinct = [p for p, before in zip(points, [None, *points], strict=False) if p != before]
    manner = manner if len(manner) == len(distinct) else [(False, None, True)] * len(distinct)
    return tuple(Mark(point, speed_limit, 0, *each) for point, each in zip(distinct, manner, strict=True))
