"""Carries out each robot's duty, by giving goals and holds to the fleet and watching what comes of them."""

import math
from collections.abc import Mapping

from ppas_ros.execution import ErrorCode, Fleet, Outcome, Refusal, RobotState, RobotStatus, SiteSpec
from ppas_ros.tasks.deciding.places import GIVING_WAY_GAP
from ppas_ros.tasks.deciding.situation import STUCK_SECONDS, Order
from ppas_ros.tasks.records import Records
from ppas_ros.tasks.reports import Duty, TaskError, TaskState, TaskStatus
from ppas_ros.tasks.robot import Cause, StationLines, TaskRobot, Trouble
from ppas_ros.tasks.settings import TaskSettings

OWNER = "tasks"  # of our goals and holds

_RETRY_SECONDS = 10.0
_AVOID_SECONDS = 60.0  # a charger or parking place that a robot could not reach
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
        self.avoided: dict[str, tuple[float, str]] = {}  # by station: until when, and why
        self.now = self.time = 0.0  # the caller's clock for stamps, and our own for durations

    def look(self, robot: TaskRobot) -> None:
        """Raises the fleet's Refusal if the robot has been removed."""
        status = self._fleet.robot_status(robot.name, self.now)
        own = self._fleet.settings_of(robot.name)
        robot.speed, robot.body, robot.is_cut_off = own.max_speed, own.body, status.is_cut_off
        robot.see(status.pose.xy if status.pose else None, self.time)
        robot.battery.review(self.time, robot.duty is Duty.CHARGING)
        holders = self._fleet.holders(robot.name)
        if status.state is RobotState.UNSEEN and self.time < own.stall_timeout:
            # After a restart, its duty waits for its first pose.
            robot.trouble = Trouble(status.state, "is unseen")
        else:
            self._note_trouble(robot, status, holders)
            if robot.duty is Duty.ON_TASK:
                self._pursue_task(robot, status)
            elif robot.duty is not Duty.IDLE:
                self._pursue_errand(robot)
            if status.owner == OWNER and robot.duty is Duty.IDLE:  # It is left over from before a restart.
                self._fleet.cancel_goal(robot.name, self.now)
        if robot.holding != (OWNER in holders):
            (self._fleet.hold if robot.holding else self._fleet.release)(robot.name, self.now, OWNER)

    def begin(self, robot: TaskRobot, order: Order) -> None:
        """A robot that has begun a task keeps it, whatever else it is sent to do."""
        if order.charge_to:
            self._break_off(robot, order)
        elif robot.duty is Duty.CHARGING and not robot.battery.ordered:
            robot.battery.excuse()  # It gives its charger up, and works rather than wait for another.
        self.drop(robot)
        if order.duty is not Duty.IDLE:
            robot.duty, robot.task, robot.station = order.duty, order.task or robot.task, order.station
        robot.may_park = True
        if order.task:
            self._records.update(order.task, state=TaskState.ASSIGNED, robot=robot.name, detail="")
        self._records.note_duty(robot.saved())

    def resume(self, task: TaskStatus, robot: TaskRobot) -> None:
        """Take a saved task up again, before the first tick."""
        robot.task, robot.may_park = task.task.id, True
        if not (task.state is TaskState.INTERRUPTED and robot.duty.is_charging):
            robot.duty, robot.station = Duty.ON_TASK, self._records.stations(task)[task.stop]
            robot.holding = task.state is TaskState.AT_STOP

    def meet_site(self, robot: TaskRobot, before: SiteSpec) -> None:
        """It follows its station to a new name. The fleet has already moved a goal there."""
        site, old = self._fleet.site, before.stations.get(robot.station)
        new = old and site.successor(robot.station, old.xy)
        if new != robot.station:
            self._lines.leave(robot.station, robot.name)
        if robot.duty not in (Duty.IDLE, Duty.ON_TASK):
            is_kept = new and site.kind_of(new) == before.kind_of(robot.station)
            if not (new and is_kept and (robot.ticket is not None or site.stations[new] == old)):
                self.drop(robot)
        if new and new != robot.station:
            robot.station = new
            self._records.note_duty(robot.saved())

    def drop(self, robot: TaskRobot, why: str = "") -> None:
        """End what the robot does now. It goes on with a task that it has begun, and gives up any other."""
        task = self._records.open.get(robot.task)
        is_own = task is not None and task.robot == robot.name
        if task and is_own and task.state is TaskState.ASSIGNED:
            self._records.update(robot.task, state=TaskState.QUEUED, robot="", detail=why)
        if robot.ticket is not None:
            self._fleet.cancel_goal(robot.name, self.now, robot.ticket)
        self._leave(robot)
        if task and is_own and not task.state.is_unbegun:
            robot.duty = Duty.ON_TASK
        else:
            robot.duty, robot.task, robot.dwelt = Duty.IDLE, "", 0.0
        self._records.note_duty(robot.saved())

    def end(self, task_id: str, state: TaskState, code: TaskError, detail: str = "") -> TaskStatus:
        task = self._records.open[task_id]
        is_loading = task.begun is not None and len(task.task.stops) > 1 and code is not TaskError.WORK_FAILED
        if state is not TaskState.DONE and (task.stop or is_loading):
            detail += f"; {task.robot} may still carry the load"
            if robot := self._robots.get(task.robot):
                robot.load = task_id
                self._records.note_duty(robot.saved())
        return self._records.update(
            task_id, state=state, error_code=code, detail=detail, awaits_confirmation=False, ended=self.now
        )

    def note_outcome(self, robot: TaskRobot, outcome: Outcome) -> None:
        if outcome.owner != OWNER:
            if outcome.code is ErrorCode.NONE and outcome.owner and robot.ticket is None:
                self._yield_to_operator(robot)
            return
        if outcome.ticket != robot.ticket:
            return
        robot.ticket = None
        if outcome.code is ErrorCode.NONE:
            if self._rests_at_station(robot):  # If it is already making way, it is sent again.
                self._arrive(robot)
        elif outcome.code is ErrorCode.CANCELLED:
            robot.retry_at = self.time + _RETRY_SECONDS
            robot.trouble = Trouble(Cause.CANCELLED, "had its goal cancelled")
            self._yield_to_operator(robot)
        elif outcome.code not in (ErrorCode.REPLACED, ErrorCode.ROBOT_REMOVED):
            self._fail_to_reach(robot, outcome.text)

    def _note_trouble(self, robot: TaskRobot, status: RobotStatus, holders: frozenset[str]) -> None:
        before = robot.trouble
        if self._is_sent_elsewhere(robot, status):
            robot.trouble = Trouble(Cause.SENT_ELSEWHERE, "was sent elsewhere")
            self._yield_to_operator(robot)
        elif self.time >= robot.retry_at:
            robot.trouble = None
        is_blocked = status.state is RobotState.BLOCKED or self._waits_for_a_charge(status)
        if not (is_blocked or status.is_cut_off):
            robot.unblocked_at = self.time
        is_overdue = self.time - robot.unblocked_at > STUCK_SECONDS
        if status.state in _FAULTS or (is_blocked and is_overdue):
            cause = status.state if status.state in _FAULTS else RobotState.BLOCKED
            # The first words are kept, since later ones count seconds.
            is_new = before is None or before.cause is not cause
            robot.trouble = Trouble(cause, f"is {cause.name.lower()}: {status.detail}") if is_new else before
        elif holders - {OWNER}:
            robot.trouble = Trouble(RobotState.HELD, "is held")
        if is_overdue and robot.ticket is not None:
            self._note_blockage(robot, status, is_blocked)
        if before != robot.trouble:
            self._records.changed = True
        if robot.trouble and not robot.holding:
            robot.since = self.time

    def _is_sent_elsewhere(self, robot: TaskRobot, status: RobotStatus) -> bool:
        """A state file of format 2 may name no owner, and then a goal on the robot's station is ours."""
        if status.goal is None or status.owner == OWNER:
            return False
        return bool(status.owner) or status.goal != self._fleet.stations.get(robot.station)

    def _note_blockage(self, robot: TaskRobot, status: RobotStatus, is_blocked: bool) -> None:
        """One that a held robot only cuts off keeps to its task, unless another robot could do better."""
        if is_blocked:  # The state ends with its goal, and would return with the next.
            robot.retry_at = self.time + _RETRY_SECONDS
        if robot.duty is not Duty.ON_TASK:
            self._fail_to_reach(robot, status.detail)
        elif not is_blocked:
            robot.setbacks.doubt(robot.station, self.time)
        elif robot.task in self._records.unbegun:
            self._bar(robot, status.detail)

    def _waits_for_a_charge(self, status: RobotStatus) -> bool:
        """A robot that charges is held for far longer than one at a stop."""
        awaited = (self._robots.get(name) for name in status.waiting_for)
        return any(other and other.must_charge_here for other in awaited)

    def _yield_to_operator(self, robot: TaskRobot) -> None:
        if robot.task and robot.task not in self._records.unbegun:
            return
        if robot.may_park or robot.duty is not Duty.IDLE or robot.battery.ordered:
            robot.may_park = False
            robot.battery.excuse()
            self.drop(robot, f"{robot.name} was taken over by an operator")

    def _break_off(self, robot: TaskRobot, order: Order) -> None:
        """The robot leaves a task that it has begun, to charge."""
        robot.dwelt += robot.holding * (self.time - robot.since)
        robot.battery.charge_to, robot.trouble = order.charge_to, None
        detail = f"{robot.name} must charge first, or its battery would run flat"
        self._records.update(
            robot.task, state=TaskState.INTERRUPTED, awaits_confirmation=False, detail=detail
        )

    def _pursue_errand(self, robot: TaskRobot) -> None:
        roadmap, place = self._fleet.roadmap, self._fleet.stations[robot.station].xy
        if not self._records.is_saved(robot.task):
            return
        if robot.task not in self._records.open:
            robot.task = ""
        robot.holding = robot.must_charge_here
        is_closed = roadmap and any(roadmap.in_zone(zone, place, place) for zone in self._fleet.closed)
        if is_closed or (robot.task and not robot.battery.charge_to):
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
                why = f"{robot.station} is not used for now: {robot.name} gained no charge there"
                self.avoided[robot.station] = (self.time + seconds, why)
            robot.battery.excuse()
            self.drop(robot)

    def _pursue_task(self, robot: TaskRobot, status: RobotStatus) -> None:
        if not self._records.is_saved(robot.task):
            return
        task = self._records.open.get(robot.task)
        trouble = f"{robot.name} {robot.trouble.text}" if robot.trouble else ""
        if task is None or task.robot != robot.name or (trouble and task.state is TaskState.ASSIGNED):
            self.drop(robot, trouble)
        elif task.state is TaskState.AT_STOP:
            self._work(robot, task, trouble if status.state in _FAULTS else "")
        else:
            self._drive(robot, task, trouble)

    def _drive(self, robot: TaskRobot, task: TaskStatus, trouble: str) -> None:
        if robot.holding:
            self._leave(robot)
        robot.station = station = self._records.stations(task)[task.stop]
        if trouble or robot.is_cut_off:  # It keeps nobody else from the station.
            self._lines.leave(station, robot.name)
        if trouble:
            detail = f"{trouble}; the task waits for it, since it has begun"
            self._records.update(robot.task, state=TaskState.INTERRUPTED, detail=detail)
            return
        may_go = robot.is_cut_off or self._lines.join(station, robot.name) or self._is_at_station(robot)
        if may_go and robot.ticket is None:
            self._send(robot)
            if robot.ticket is None:
                return
        detail = "" if robot.ticket is not None else f"waits for its turn to drive to {station}"
        if robot.is_cut_off and self.time - robot.unblocked_at > STUCK_SECONDS:
            detail = f"waits, since other robots cut it off from {station}"
        state = TaskState.ASSIGNED if task.begun is None else TaskState.CARRYING
        self._records.update(robot.task, state=state, detail=detail)

    def _work(self, robot: TaskRobot, task: TaskStatus, fault: str) -> None:
        self._lines.join(robot.station, robot.name)
        self._records.update(robot.task, detail=fault)
        dwelt = robot.dwelt + self.time - robot.since
        if fault or task.awaits_confirmation or dwelt < task.task.stops[task.stop].dwell:
            return
        robot.dwelt = 0.0
        if task.stop + 1 < len(task.task.stops):
            self._records.update(robot.task, state=TaskState.CARRYING, stop=task.stop + 1, confirmed=False)
        else:
            self.end(robot.task, TaskState.DONE, TaskError.NONE)

    def _send(self, robot: TaskRobot) -> None:
        try:
            robot.ticket = self._fleet.set_goal(robot.name, robot.station, self.now, OWNER)
        except Refusal as refusal:
            self._fail_to_reach(robot, refusal.text)

    def _arrive(self, robot: TaskRobot) -> None:
        robot.since = self.time
        robot.setbacks.forget(robot.station)
        if robot.duty is not Duty.ON_TASK:
            robot.duty = Duty.CHARGING if robot.duty is Duty.TO_CHARGER else Duty.PARKED
            robot.holding = robot.must_charge_here
            robot.battery.plug_in(self.time)
            self._records.note_duty(robot.saved())
        elif (task := self._records.open.get(robot.task)) and task.robot == robot.name:
            robot.holding = True
            self._records.update(
                robot.task,
                state=TaskState.AT_STOP,
                awaits_confirmation=task.task.stops[task.stop].needs_confirmation and not task.confirmed,
                begun=self.now if task.begun is None else task.begun,
                detail="",
            )

    def _fail_to_reach(self, robot: TaskRobot, cause: str) -> None:
        """No refusal fails a task. Another robot may get there, or this one later."""
        trouble = Trouble(Cause.REFUSED, f"cannot reach {robot.station}: {cause}")
        if robot.duty is Duty.ON_TASK and robot.task not in self._records.unbegun:
            robot.retry_at, robot.trouble = self.time + _RETRY_SECONDS, trouble
        else:
            self._bar(robot, cause)
            self.drop(robot, f"{robot.name} {trouble.text}")

    def _bar(self, robot: TaskRobot, cause: str) -> None:
        least = _RETRY_SECONDS if robot.duty is Duty.ON_TASK else _AVOID_SECONDS
        robot.setbacks.bar(robot.station, self.time, cause, least)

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
