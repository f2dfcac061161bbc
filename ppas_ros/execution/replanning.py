"""Decides when the worker makes a roadmap or a plan, and takes in what it has made."""

import math

from ppas_ros.execution.handover import Handover
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.plans.jobs import Failure, JobResult, MapJob, MapResult, PlanJob, PlanResult
from ppas_ros.execution.routes import Plan
from ppas_ros.execution.traffic import Traffic
from ppas_ros.execution.workers import Worker

_SECONDS_A_ROBOT = 0.0004  # between plans, so that handing over takes a small share of the fleet's time
_LONGEST_COMMITMENT = 3.0  # seconds
_LONGEST_RETRY = 8.0
_LEAST_STEPS = 3  # that a synchronized plan keeps its number for, though it is amended
_QUEUE_SECONDS = 1.0  # between looks at the goals that wait
_REVIEW, _WAITING = "there may be quicker routes", "goals are waiting"


class Replanner:
    def __init__(self, traffic: Traffic, maps: Maps, worker: Worker) -> None:
        self._traffic, self._maps, self._worker = traffic, maps, worker
        self._pending: MapJob | Handover | None = None
        self._plan: Plan | None = None
        self._submitted_at = self._not_before = -math.inf
        self._seconds_taken = 0.0
        self._jobs = self._failures = 0
        self._roadmap_is_new = False
        self.error = ""
        self.unpublished: dict[str, None] = {}  # robots whose route has changed

    @property
    def busy(self) -> bool:
        return self._pending is not None

    def collect(self, time: float) -> None:
        pending = self._pending
        result = None if pending is None else self._worker.poll(time)
        if pending is None or result is None:
            return
        self._pending = None
        if isinstance(pending, MapJob):
            self._take_roadmap(pending, result, time)
        elif isinstance(result, PlanResult):
            self._take_plan(pending, result, time)
        else:
            self._fail(f"planning failed, and is tried again: {_reason(result)}", time)

    def submit(self, time: float, may_plan: bool) -> None:
        """A new roadmap gets one plan before the next is built, so a stream of maps starves no goal."""
        traffic, maps = self._traffic, self._maps
        if self._pending is not None:
            return
        wants_plan = may_plan and maps.links is not None and traffic.requests.due_at <= time
        if maps.wants_roadmap(time) and not (self._roadmap_is_new and wants_plan):
            self._pending = maps.take_job(time)
            self._worker.submit(self._pending, time)
        elif wants_plan and time >= self._not_before:
            handover = Handover(
                traffic, maps, min(0.15 + 1.5 * self._seconds_taken, _LONGEST_COMMITMENT), time
            )
            traffic.requests.take(time)
            self._submitted_at, self._roadmap_is_new, self._jobs = time, False, self._jobs + 1
            if handover.snapshots:
                self._pending, schedule = handover, self._plan.schedule if self._plan else None
                job = PlanJob(
                    handover.snapshots, schedule, traffic.closed, traffic.blockages.places, self._jobs
                )
                self._worker.submit(job, time)

    def _take_roadmap(self, job: MapJob, result: JobResult, time: float) -> None:
        traffic, maps = self._traffic, self._maps
        if isinstance(result, MapResult):
            if maps.links is None or not maps.is_stream:
                traffic.log.info(f"the roadmap has {len(result.links.places):,} vertices")
            maps.accept(job, result.links, time)
            self._forget_plan()
            self._roadmap_is_new = True
            traffic.retry_goals("the roadmap is new")
        else:
            maps.reject(job, _reason(result), isinstance(result, Failure) and result.final, time)
            traffic.log.error(maps.error)
            traffic.wake_all()

    def _take_plan(self, handover: Handover, result: PlanResult, time: float) -> None:
        traffic, settings = self._traffic, self._traffic.settings
        plan = handover.adopt(result, time)
        if self._plan is not None:
            self._plan.discard()
        self._plan, self._failures, self.error = plan, 0, ""
        self._seconds_taken = max(time - self._submitted_at, 0.7 * self._seconds_taken)
        self._not_before = self._submitted_at + _SECONDS_A_ROBOT * len(plan.routes)
        if not settings.synchronized or (result.changed and not 0 < traffic.step < _LEAST_STEPS):
            traffic.begin_plan()
        self.unpublished.update(dict.fromkeys(result.changed))
        under_way = sum(not route.is_finished for route in plan.routes)
        for reason in (_REVIEW, _WAITING):
            traffic.requests.withdraw(reason)
        if result.unfinished:
            traffic.request_plan("some robots are still to be planned")
        elif under_way > 1 and (settings.refine_time or settings.refine_work):
            traffic.request_plan(_REVIEW, self._submitted_at + settings.replan_interval)
        if result.verdicts.hindered:
            traffic.request_plan(_WAITING, time + _QUEUE_SECONDS)

    def _fail(self, text: str, time: float) -> None:
        """The old schedule stays in force, unless it may itself be the cause."""
        traffic, self._failures = self._traffic, self._failures + 1
        for robot in traffic.robots.values():
            if robot.route is not None:
                robot.route.limit = robot.route.last
        if self._failures > 1:
            self._forget_plan()
        self.error, self._not_before = text, time + min(0.1 * 2 ** min(self._failures, 10), _LONGEST_RETRY)
        traffic.wake_all()
        traffic.request_plan(text)
        traffic.log.error(text)

    def _forget_plan(self) -> None:
        """Each robot drives on to the end of its grant, from where the next plan takes it."""
        for robot in self._traffic.robots.values():
            robot.leave_plan()
        if self._plan is not None:
            self._plan.discard()
        self._plan = None


def _reason(result: JobResult) -> str:
    return result.reason if isinstance(result, Failure) else "the worker answered another job"
