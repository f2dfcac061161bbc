"""Carries out each robot's duty, by giving goals and holds to the fleet and watching what comes of them."""

import math
from collections import Counter
from collections.abc import Mapping

from ppas_ros.execution import ErrorCode, Fleet, Outcome, Refusal, RobotState, RobotStatus
from ppas_ros.tasks.deciding.places import GIVING_WAY_GAP
from ppas_ros.tasks.deciding.situation import Order
from ppas_ros.tasks.records import Records
from ppas_ros.tasks.reports import Duty, TaskError, TaskState, TaskStatus
from ppas_ros.tasks.robot import StationLines, TaskRobot
from ppas_ros.tasks.settings import TaskSettings

HOLDER = "tasks"

_RETRY_SECONDS = 10.0
_BLOCKED_SECONDS = 15.0  # Less is usual behind a robot that works at a stop.
_AVOID_SECONDS = 60.0  # a charger or parking place that a robot could not reach
_ATTEMPTS = 5  # to reach a first stop
_FAULTS = {
    RobotState.UNSEEN,
    RobotState.STALLED,
    RobotState.SILENT,
    RobotState.STRAYED,
    RobotState.LOST,
}


class Duties:
    """`look` brings one robot in line with its duty and its task's record, and may be called at any time."""

    def __init__(
        self, fleet: Fleet, settings: TaskSettings, records: Records, robots: Mapping[str, TaskRobot]
    ) -> None:
        self._fleet, self._settings, self._records, self._robots = fleet, settings, records, robots
        self._lines = StationLines(settings.robots_per_station)
        self._attempts: Counter[str] = Counter()
        self.avoided: dict[str, tuple[float, str]] = {}  # by station: until when, and why
        self.now = self.time = 0.0  # the caller's clock for stamps, and our own for durations

    def look(self, robot: TaskRobot) -> None:
        """Raises the fleet's Refusal if the robot has been removed."""
        status = self._fleet.robot_status(robot.name, self.now)
        own = self._fleet.settings_of(robot.name)
        robot.xy, robot.speed = status.pose.xy if status.pose else None, own.max_speed
        robot.battery.review(self.time, robot.duty is Duty.CHARGING)
        holders = self._fleet.holders(robot.name)
        if status.state is RobotState.UNSEEN and self.time < own.stall_timeout:
            robot.trouble = "is unseen"  # After a restart, its duty waits for its first pose.
        else:
            self._note_trouble(robot, status, holders)
            if robot.task:
                self._pursue_task(robot, status)
            elif robot.duty is not Duty.IDLE:
                self._pursue_errand(robot)
        if robot.holding != (HOLDER in holders):
            (self._fleet.hold if robot.holding else self._fleet.release)(robot.name, self.now, HOLDER)

    def begin(self, robot: TaskRobot, order: Order) -> None:
        self.drop(robot)
        robot.duty, robot.task = order.duty, order.task
        robot.station, robot.may_park = order.station or robot.station, True
        if order.task:
            self._records.update(order.task, state=TaskState.ASSIGNED, robot=robot.name, detail="")
        self._records.note_duty(robot.saved())

    def resume(self, task: TaskStatus, robot: TaskRobot | None) -> None:
        """Take a saved task up again, before the first tick."""
        stations = task.task.stations[task.stop :]
        if lost := [name for name in stations if name not in self._fleet.stations]:
            self.now = task.submitted if task.begun is None else task.begun
            self.end(
                task.task.id,
                TaskState.FAILED,
                TaskError.UNKNOWN_STATION,
                f"the station {lost[0]!r} no longer exists",
            )
        elif robot is not None:
            robot.duty, robot.task, robot.station = Duty.ON_TASK, task.task.id, stations[0]
            robot.holding, robot.restored, robot.may_park = task.state is TaskState.AT_STOP, True, True

    def drop(self, robot: TaskRobot, why: str = "") -> None:
        """Make the robot idle. A task that it has not begun goes back to the queue."""
        task = self._records.open.get(robot.task)
        if task and task.state is TaskState.ASSIGNED and task.robot == robot.name:
            self._records.update(robot.task, state=TaskState.QUEUED, robot="", detail=why)
        if robot.ticket is not None:
            self._fleet.cancel_goal(robot.name, self.now, robot.ticket)
        self._leave(robot)
        robot.duty, robot.task, robot.restored = Duty.IDLE, "", False
        self._records.note_duty(robot.saved())

    def end(self, task_id: str, state: TaskState, code: TaskError, detail: str = "") -> TaskStatus:
        self._attempts.pop(task_id, None)
        task = self._records.open[task_id]
        is_loading = task.begun is not None and len(task.task.stops) > 1 and code is not TaskError.WORK_FAILED
        if state is not TaskState.DONE and (task.stop or is_loading):
            detail += f"; {task.robot} may still carry the load"
        return self._records.update(
            task_id, state=state, error_code=code, detail=detail, awaits_confirmation=False, ended=self.now
        )

    def note_outcome(self, robot: TaskRobot, outcome: Outcome) -> None:
        if outcome.ticket != robot.ticket:
            if outcome.code is ErrorCode.NONE and robot.ticket is None and not robot.restored:
                self._yield_to_operator(robot)
            return
        robot.ticket = None
        if outcome.code is ErrorCode.NONE:
            if self._rests_at_station(robot):  # If it is already making way, it is sent again.
                self._arrive(robot)
        elif outcome.code is ErrorCode.CANCELLED:
            robot.retry_at = self.time + _RETRY_SECONDS
            robot.trouble = "had its goal cancelled"
            self._yield_to_operator(robot)
        elif outcome.code not in (ErrorCode.REPLACED, ErrorCode.ROBOT_REMOVED):
            self._fail_to_reach(robot, outcome.code, outcome.text)

    def _note_trouble(self, robot: TaskRobot, status: RobotStatus, holders: frozenset[str]) -> None:
        before = robot.trouble
        is_restored = robot.restored and status.goal == self._fleet.stations.get(robot.station)
        if status.goal is not None and robot.ticket is None and not is_restored:
            robot.trouble = "was sent elsewhere"
            self._yield_to_operator(robot)
        elif self.time >= robot.retry_at:
            robot.trouble = ""
        if status.state is not RobotState.BLOCKED and not self._waits_for_a_charge(status):
            robot.unblocked_at = self.time
        is_blocked = self.time - robot.unblocked_at > _BLOCKED_SECONDS
        if status.state in _FAULTS or is_blocked:  # The first words are kept: later ones count seconds.
            fault = f"is {status.state.name.lower()}" if status.state in _FAULTS else "is blocked"
            robot.trouble = before if before.startswith(fault) else f"{fault}: {status.detail}"
            if is_blocked:  # This ends with its goal, and would return with the next.
                robot.retry_at = self.time + _RETRY_SECONDS
            if is_blocked and robot.duty in (Duty.TO_CHARGER, Duty.TO_PARKING):
                self._avoid(robot.station, _AVOID_SECONDS, f"{robot.name} {robot.trouble}")
        elif holders - {HOLDER}:
            robot.trouble = "is held"
        if before != robot.trouble:
            self._records.changed = True
        if robot.trouble and not robot.holding:
            robot.since = self.time

    def _waits_for_a_charge(self, status: RobotStatus) -> bool:
        """A robot that charges is held for far longer than one at a stop."""
        awaited = (self._robots.get(name) for name in status.waiting_for)
        return any(other and other.duty is Duty.CHARGING for other in awaited)

    def _yield_to_operator(self, robot: TaskRobot) -> None:
        if robot.task and robot.task not in self._records.unbegun:
            return
        if robot.may_park or robot.duty is not Duty.IDLE or robot.battery.ordered:
            robot.may_park = False
            robot.battery.excuse()
            self.drop(robot, f"{robot.name} was taken over by an operator")

    def _pursue_errand(self, robot: TaskRobot) -> None:
        roadmap, place = self._fleet.roadmap, self._fleet.stations[robot.station].xy
        if roadmap and any(roadmap.in_zone(zone, place, place) for zone in self._fleet.closed):
            self.drop(robot)
        elif robot.duty in (Duty.TO_CHARGER, Duty.TO_PARKING):
            if robot.trouble:
                self.drop(robot)
            elif robot.ticket is None:
                self._send(robot)
        elif robot.duty is Duty.PARKED or robot.trouble:
            return
        elif not self._is_at_station(robot):
            self.drop(robot)
        elif robot.battery.gains_nothing(self.time):
            if (robot.battery.level or 1) < self._settings.battery_full - GIVING_WAY_GAP:
                seconds = self._settings.battery_timeout
                self._avoid(robot.station, seconds, f"{robot.name} gained no charge there in {seconds:g} s")
            robot.battery.excuse()
            self.drop(robot)

    def _pursue_task(self, robot: TaskRobot, status: RobotStatus) -> None:
        if not self._records.is_saved(robot.task):
            return
        task = self._records.open.get(robot.task)
        trouble = f"{robot.name} {robot.trouble}" if robot.trouble else ""
        if task is None or task.robot != robot.name or (trouble and task.state is TaskState.ASSIGNED):
            self.drop(robot, trouble)
        elif task.state is TaskState.AT_STOP:
            self._work(robot, task, trouble if status.state in _FAULTS else "")
        else:
            self._drive(robot, task, trouble)

    def _drive(self, robot: TaskRobot, task: TaskStatus, trouble: str) -> None:
        if robot.holding:
            self._leave(robot)
        robot.station = station = task.task.stops[task.stop].station
        if trouble:
            self._lines.leave(station, robot.name)
            detail = f"{trouble}; the task waits for it, since it has begun"
            self._records.update(robot.task, state=TaskState.INTERRUPTED, detail=detail)
            return
        may_go = self._lines.join(station, robot.name) or self._is_at_station(robot)
        detail = "" if may_go or robot.ticket is not None else f"waits for its turn to drive to {station}"
        state = TaskState.CARRYING if task.stop else TaskState.ASSIGNED
        self._records.update(robot.task, state=state, detail=detail)
        if may_go and robot.ticket is None:
            self._send(robot)

    def _work(self, robot: TaskRobot, task: TaskStatus, fault: str) -> None:
        self._lines.join(robot.station, robot.name)
        self._records.update(robot.task, detail=fault)
        if fault or task.awaits_confirmation or self.time - robot.since < task.task.stops[task.stop].dwell:
            return
        if task.stop + 1 < len(task.task.stops):
            self._records.update(robot.task, state=TaskState.CARRYING, stop=task.stop + 1)
        else:
            self.end(robot.task, TaskState.DONE, TaskError.NONE)

    def _send(self, robot: TaskRobot) -> None:
        robot.restored = False
        try:
            robot.ticket = self._fleet.set_goal(robot.name, robot.station, self.now)
        except Refusal as refusal:
            self._fail_to_reach(robot, refusal.code, refusal.text)

    def _arrive(self, robot: TaskRobot) -> None:
        robot.since = self.time
        if (task := self._records.open.get(robot.task)) and task.robot == robot.name:
            robot.holding = True
            self._records.update(
                robot.task,
                state=TaskState.AT_STOP,
                awaits_confirmation=task.task.stops[task.stop].needs_confirmation,
                begun=self.now if task.begun is None else task.begun,
                detail="",
            )
        elif not robot.task:
            robot.holding = robot.duty is Duty.TO_CHARGER
            robot.duty = Duty.CHARGING if robot.holding else Duty.PARKED
            robot.battery.plug_in(self.time)
            self._records.note_duty(robot.saved())

    def _fail_to_reach(self, robot: TaskRobot, code: ErrorCode, cause: str) -> None:
        robot.retry_at, robot.trouble = self.time + _RETRY_SECONDS, f"cannot reach {robot.station}: {cause}"
        if not robot.task:
            self._avoid(robot.station, _AVOID_SECONDS, f"{robot.name} cannot reach it: {cause}")
        elif robot.task in self._records.unbegun:
            self._attempts[robot.task] += 1
            if self._attempts[robot.task] >= _ATTEMPTS:
                error = TaskError.__members__.get(code.name, TaskError.GOAL_UNREACHABLE)
                self.end(robot.task, TaskState.FAILED, error, f"{robot.name} {robot.trouble}")

    def _avoid(self, station: str, seconds: float, why: str) -> None:
        self.avoided[station] = (self.time + seconds, f"{station} is not used for now: {why}")

    def _leave(self, robot: TaskRobot) -> None:
        self._lines.leave(robot.station, robot.name)
        robot.ticket, robot.holding, robot.since = None, False, self.time

    def _rests_at_station(self, robot: TaskRobot) -> bool:
        """Also if the place was promised to another robot, which must then wait."""
        if self._fleet.is_on_goal(robot.name):
            return True
        return self._is_at_station(robot) and len(self._fleet.robot_status(robot.name, self.now).grant) == 1

    def _is_at_station(self, robot: TaskRobot) -> bool:
        place = self._fleet.stations.get(robot.station)
        return bool(place and robot.xy and math.dist(robot.xy, place.xy) < self._fleet.settings.spacing / 2)
