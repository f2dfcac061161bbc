"""Saves goals and grants before they are acted on, and brings them back after a restart."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future

from ppas_ros.execution.grant import Grant, Mark
from ppas_ros.execution.orders import Goal
from ppas_ros.execution.robot import Leap, Phase, Robot
from ppas_ros.execution.saved import SavedRobot, SavedState, Store
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.limits import MAX_ROBOTS
from ppas_ros.model.rules import lowest_limit
from ppas_ros.model.waypoint import Instruction

_RETRY_SECONDS = 0.5
_SECONDS_A_ROBOT = 1e-4  # between saves in the background, which bounds what is written a second


class Persistence:
    """Without a store it lets everything through."""

    def __init__(self, traffic: Traffic, store: Store | None) -> None:
        self._traffic, self._store = traffic, store
        self._robots: dict[str, SavedRobot] = {}
        self._saving: Future[object] | None = None
        self._held_back: dict[str, Instruction] = {}
        self._not_before = 0.0
        self.load_error = self.save_error = ""

    def restore(self, new_robot: Callable[[str], Robot], new_ticket: Callable[[], int]) -> None:
        """Each robot holds all that it held, and is told its grant again."""
        traffic = self._traffic
        try:
            state = self._store.load() if self._store else None
        except InputError as error:
            self.load_error = f"{error}; starting without its goals and lanes"
            traffic.log.error(self.load_error)
            return
        if state is None:
            return
        traffic.plan_id = max(traffic.plan_id, state.plan_id + 1)
        traffic.grant_number = max(traffic.grant_number, state.grant_number)
        traffic.paused, traffic.closed, traffic.removed = (
            state.paused,
            state.closed,
            dict.fromkeys(state.removed),
        )
        for name in state.removed:
            traffic.robots.pop(name, None)
        for place in state.blockages:
            traffic.blockages.add(place, 0.0, lambda: False)
        for age, saved in enumerate(reversed(state.robots)):
            robot = traffic.robots.get(saved.name) or traffic.robots.setdefault(
                saved.name, new_robot(saved.name)
            )
            robot.orders.home = robot.orders.reached = saved.home
            robot.orders.holders = frozenset(saved.holders)
            if saved.goal is not None:
                since = -1e-3 * age
                robot.orders.goal = Goal(
                    new_ticket(), saved.goal, saved.goal.xy, since, since, accepted=saved.accepted
                )
            if saved.lane is not None:
                _put_back(robot, saved, (saved.lane[0], *saved.via, saved.lane[1]))
                traffic.update_hold(robot)
                traffic.tell(robot, 0.0, robot.leap and Grant.at(Pose(*robot.leap.trusted, saved.yaw)))
        goals = sum(saved.goal is not None for saved in state.robots)
        paused = "; the fleet is still paused" if state.paused else ""
        traffic.log.info(f"restored {len(state.robots)} robots and {goals} goals{paused}")

    def release(self, time: float) -> dict[str, Instruction]:
        """Save what has changed, and return the instructions that are saved by now and so may be sent."""
        traffic, ready = self._traffic, self._collect(time)
        if self._store is None:
            traffic.changed.clear()
        elif self._saving is not None or (traffic.unsaved and time < self._not_before):
            return ready
        elif traffic.unsaved:
            self._held_back, traffic.outbox, traffic.unsaved = traffic.outbox, {}, False
            try:
                self._saving = self._store.save(self._state(time))
            except InputError as error:
                self._fail(error, time)
                return ready
            if self._saving is not None:
                self._not_before = time + _SECONDS_A_ROBOT * len(traffic.robots)
                return ready
            ready, self._held_back, self.save_error = ready | self._held_back, {}, ""
        ready.update(traffic.outbox)
        traffic.outbox = {}
        return ready

    def _collect(self, time: float) -> dict[str, Instruction]:
        saving = self._saving
        if saving is None or not saving.done():
            return {}
        self._saving = None
        try:
            saving.result()
        except InputError as error:
            self._fail(error, time)
            return {}
        saved, self._held_back, self.save_error = self._held_back, {}, ""
        return {name: instruction for name, instruction in saved.items() if name in self._traffic.robots}

    def _fail(self, error: InputError, time: float) -> None:
        traffic = self._traffic
        if not self.save_error:
            traffic.log.error(f"{error}; nothing is granted until it can be saved")
        unsent = {
            name: instruction for name, instruction in self._held_back.items() if name in traffic.robots
        }
        traffic.outbox, traffic.unsaved, self._held_back = unsent | traffic.outbox, True, {}
        self.save_error, self._not_before = str(error), time + _RETRY_SECONDS

    def _state(self, time: float) -> SavedState:
        """Only the robots that have changed are looked at again."""
        traffic = self._traffic
        for name in traffic.changed:
            self._robots.pop(name, None)
        traffic.changed.clear()
        robots = sorted(traffic.robots.values(), key=lambda r: r.orders.goal.since if r.orders.goal else time)
        saved = tuple(self._robots.get(r.name) or self._robots.setdefault(r.name, _saved(r)) for r in robots)
        removed, blockages = tuple(traffic.removed)[-MAX_ROBOTS:], traffic.blockages.places
        return SavedState(
            traffic.plan_id, saved, traffic.paused, traffic.grant_number, removed, traffic.closed, blockages
        )


def _saved(robot: Robot) -> SavedRobot:
    grant, orders, recall = robot.grant, robot.orders, robot.recall
    goal = orders.goal
    return SavedRobot(
        name=robot.name,
        lane=None if robot.phase is Phase.UNSEEN else (grant.start, grant.end),
        yaw=grant.yaw,
        goal=goal.pose if goal else None,
        home=orders.home,
        via=grant.points[1:-1],
        speed_limit=lowest_limit(*(mark.speed_limit for mark in grant.marks[1:])),
        settled=robot.phase is not Phase.SETTLING,
        accepted=goal is not None and goal.accepted,
        holders=tuple(sorted(orders.holders)),
        seen=robot.seen,
        leap=robot.leap,
        retained=robot.retained if recall and recall.ahead.stop else (),
        recalled=(recall.origin, *recall.ahead.points)
        if recall and recall.ahead.stop and robot.retained
        else (),
    )


def _put_back(robot: Robot, saved: SavedRobot, points: Sequence[Point]) -> None:
    """Takes the robot through its life cycle to where it was."""

    def grant_along(points: Sequence[Point]) -> Grant:
        distinct = [p for p, before in zip(points, [None, *points], strict=False) if p != before]
        marks = [Mark(point, False, saved.speed_limit) for point in distinct]
        return Grant.along(marks, saved.yaw, robot.rounds_corners).as_one_move()

    robot.seat(Pose(*points[0], saved.yaw))
    if not saved.settled:
        return
    robot.settle()
    grant = grant_along(points)
    if saved.recalled:
        robot.drive(grant_along(saved.recalled[1:]))
        recall = robot.stall("was recalled before a restart", saved.recalled[0])
        robot.send_back(recall.ahead if grant.points == recall.ahead.points else grant)
        robot.retain(saved.retained)
    else:
        robot.drive(grant)
    if saved.leap is not None:
        robot.lose(saved.seen or saved.leap[0], Leap(*saved.leap))
    elif saved.seen is not None:
        robot.stray(saved.seen)
