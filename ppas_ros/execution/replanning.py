"""Decides when the worker makes a roadmap or a plan, and hands the moving fleet over to what it has made."""

import math
from collections.abc import Mapping
from itertools import pairwise

from ppas_ros.execution.maps import Maps
from ppas_ros.execution.reports import FleetPlan, PlannedRoute
from ppas_ros.execution.robot import Phase, Robot, reach_of
from ppas_ros.execution.routes import Plan, Route
from ppas_ros.execution.traffic import Traffic
from ppas_ros.execution.workers import Worker
from ppas_ros.model.body import Body
from ppas_ros.model.errors import ErrorCode
from ppas_ros.model.marks import Mark, swept
from ppas_ros.model.settings import PLANNERS
from ppas_ros.planning.timed.fields import ARRIVE
from ppas_ros.safety.ledger import Ledger
from ppas_ros.scheduling.jobs import (
    Choice,
    Drive,
    Failure,
    Hindrance,
    JobResult,
    MapJob,
    MapResult,
    PlanCounts,
    PlanJob,
    PlanResult,
    Progress,
    RobotSnapshot,
    Verdicts,
)
from ppas_ros.scheduling.own_planner import load

_SECONDS_A_ROBOT = 0.0004  # between plans, so that handing over takes a small share of the fleet's time
_LONGEST_GAP = 0.2  # seconds of that, so that a new goal soon has its route
_LONGEST_COMMITMENT = 3.0  # seconds
_LONGEST_RETRY = 8.0
_ANY = 1e-9  # metres, which commit one move
_LEAST_STEPS = 3  # that a synchronized plan keeps its number for, though it is amended
_QUEUE_SECONDS = 1.0  # between looks at the goals that wait
_LONGEST_WINDOW_GAP = 1.0  # seconds between plans that look only a window ahead
_FIRST_REST, _LONGEST_REST = 2.0, 60.0  # seconds for which a planner that has failed is not asked
_SPEED_STEP = 0.04  # of its stated top speed, to which a robot's measured one is rounded
_REVIEW, _WAITING = "there may be quicker routes", "goals are waiting"


class Replanner:
    def __init__(self, traffic: Traffic, maps: Maps, worker: Worker) -> None:
        if traffic.settings.planner not in PLANNERS:
            load(traffic.settings.planner)
        self._traffic, self._maps, self._worker = traffic, maps, worker
        self._pending: MapJob | Handover | None = None
        self._plan: Plan | None = None
        self._submitted_at = self._not_before = -math.inf
        self._seconds_taken = 0.0
        self._jobs = self._failures = 0
        self._roadmap_is_new = False
        self._note = self._made_by = ""
        self._planned_from = self._rest = self._rest_until = 0.0
        self.planner, self.error, self.planner_fault = traffic.settings.planner, "", ""
        self.counts = PlanCounts()
        self.unpublished: dict[str, None] = {}  # robots whose route has changed

    @property
    def busy(self) -> bool:
        return self._pending is not None

    def plan(self, offset: float) -> FleetPlan | None:
        """`offset` turns the fleet's time into its caller's."""
        plan, traffic = self._plan, self._traffic
        if plan is None:
            return None
        schedule = plan.schedule
        places, seconds = schedule.places(plan.links.roadmap.xy), schedule.visits[:, ARRIVE] / 1000
        routes = tuple(
            PlannedRoute(route.name, places[first:end], schedule.steps[first:end].copy(), seconds[first:end])
            for route, (first, end) in zip(plan.routes, pairwise(schedule.firsts.tolist()), strict=True)
            if route.name in traffic.robots
        )
        return FleetPlan(
            traffic.plan_id, self._made_by, traffic.settings.solver, self._planned_from + offset, routes
        )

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
            self._fail(_reason(result), time)

    def submit(self, time: float, may_plan: bool) -> None:
        """A new roadmap gets one plan before the next is built, so a stream of maps starves no goal."""
        traffic, maps = self._traffic, self._maps
        if self._pending is not None:
            return
        wants_plan = may_plan and maps.links is not None and traffic.requests.due_at <= time
        if maps.wants_roadmap(time) and not (self._roadmap_is_new and wants_plan):
            self._pending = maps.take_job(len(traffic.robots), time)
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
                    handover.snapshots,
                    schedule,
                    handover.closed,
                    traffic.blockages.places,
                    self._jobs,
                    stand_in=time < self._rest_until,
                    barred=maps.barred,
                    full=tuple(gate for gate in maps.barred if gate not in maps.jammed),
                )
                self._worker.submit(job, time)

    def _take_roadmap(self, job: MapJob, result: JobResult, time: float) -> None:
        traffic, maps = self._traffic, self._maps
        if isinstance(result, MapResult):
            if maps.links is None or not maps.is_stream:
                traffic.log.info(f"the roadmap has {len(result.links.places):,} vertices")
            self._note_choice(result.choice)
            maps.accept(job, result.links, time)
            self._note_unfit(result.unfit, time)
            self._forget_plan()
            self._roadmap_is_new = True
            traffic.retry_goals("the roadmap is new")
        else:
            maps.reject(job, _reason(result), isinstance(result, Failure) and result.final, time)
            traffic.log.error(maps.error)
            traffic.wake_all()

    def _note_unfit(self, unfit: Mapping[Body, str], time: float) -> None:
        """Such robots stand where they are. A goal that an earlier map allowed waits for a better one."""
        traffic, before = self._traffic, self._maps.unfit
        self._maps.unfit = {
            body: f"the robot, {body}, is too large for this map: {why}" for body, why in unfit.items()
        }
        for robot in (robot for robot in traffic.robots.values() if robot.body in unfit):
            text, goal = self._maps.unfit[robot.body], robot.orders.goal
            if robot.body not in before:
                traffic.log.warning(f"{robot.name} is not moved, since {text}")
            if goal and not goal.accepted:
                traffic.end_goal(robot, ErrorCode.GOAL_UNREACHABLE, text, time)
            elif goal:
                robot.orders.hindrance = Hindrance(text)

    def _note_choice(self, choice: Choice | None) -> None:
        if choice and choice.note != self._note:
            self.planner, self._note = choice
            self._traffic.log.info(choice.note)

    def _take_plan(self, handover: "Handover", result: PlanResult, time: float) -> None:
        traffic, settings = self._traffic, self._traffic.settings
        plan = handover.adopt(result, time)
        self._note_choice(result.choice)
        if self._plan is not None:
            self._plan.discard()
        self._plan, self._failures, self.error = plan, 0, ""
        self._planned_from, self._made_by = self._submitted_at, result.planner or self._made_by
        self.counts += result.counts
        if result.fault:
            self.counts += PlanCounts(failures=1)
            self._rest_planner(result.fault, time)
        elif result.planner == self.planner:
            self.planner_fault, self._rest = "", 0.0
        self._seconds_taken = max(time - self._submitted_at, 0.7 * self._seconds_taken)
        self._not_before = self._submitted_at + min(_SECONDS_A_ROBOT * len(plan.routes), _LONGEST_GAP)
        if not settings.synchronized or (result.changed and not 0 < traffic.step < _LEAST_STEPS):
            traffic.begin_plan()
        self.unpublished.update(dict.fromkeys(result.changed))
        under_way = sum(not route.is_finished for route in plan.routes)
        for reason in (_REVIEW, _WAITING):
            traffic.requests.withdraw(reason)
        if result.unfinished:
            traffic.request_plan("some robots are still to be planned")
        elif result.planner == "windowed" and (any(r.last for r in plan.routes) or result.schedule.onward):
            gap = min(settings.replan_interval, _LONGEST_WINDOW_GAP)
            traffic.request_plan(_REVIEW, self._submitted_at + gap)
        elif under_way > 1 and settings.refines:
            traffic.request_plan(_REVIEW, self._submitted_at + settings.replan_interval)
        if result.verdicts.hindered:
            traffic.request_plan(_WAITING, time + _QUEUE_SECONDS)

    def _fail(self, reason: str, time: float) -> None:
        """The old schedule stays in force, unless it may itself be the cause."""
        traffic, self._failures = self._traffic, self._failures + 1
        self.counts += PlanCounts(failures=1)
        self.error = f"planning failed, and is tried again: {reason}"
        traffic.log.error(self.error)
        is_suspect = self.planner not in PLANNERS or (self._failures > 1 and self.planner != "incremental")
        if is_suspect and self._submitted_at >= self._rest_until:
            self._rest_planner(f"the planner {self.planner} failed, as {reason}", time)
        for robot in traffic.robots.values():
            if robot.route is not None:
                robot.route.limit = robot.route.last
        if self._failures > 1:
            self._forget_plan()
        self._not_before = time + min(0.1 * 2 ** min(self._failures, 10), _LONGEST_RETRY)
        traffic.wake_all()
        traffic.request_plan(self.error)

    def _rest_planner(self, fault: str, time: float) -> None:
        """One that hangs would otherwise hold up every goal."""
        self._rest = min(2 * self._rest or _FIRST_REST, _LONGEST_REST)
        self._rest_until = time + self._rest + (time - self._submitted_at)
        self.planner_fault = f"{fault}; incremental plans in its place for a while"
        self._traffic.log.error(self.planner_fault)

    def _forget_plan(self) -> None:
        """Each robot drives on to the end of its grant, from where the next plan takes it."""
        for robot in self._traffic.robots.values():
            robot.leave_plan()
        if self._plan is not None:
            self._plan.discard()
        self._plan = None


class Handover:
    """Commits each robot to the moves that it needs for `seconds`, in which the next schedule is made."""

    def __init__(self, traffic: Traffic, maps: Maps, seconds: float, time: float) -> None:
        self._traffic, self._maps = traffic, maps
        self._robots = [robot for robot in traffic.robots.values() if robot.phase is not Phase.UNSEEN]
        for robot in filter(_is_held_in_doubt, self._robots):
            robot.leave_plan()
        self._commit(seconds, time)
        self._before = [(r.epoch, r.orders.goal, r.orders.home, r.orders.revision) for r in self._robots]
        self.closed = (*maps.closed, *maps.barred)
        self.snapshots = [self._snapshot(robot, time) for robot in self._robots]

    def adopt(self, result: PlanResult, time: float) -> Plan:
        """A robot that has dropped out meanwhile never drives its route, and has asked for another plan."""
        assert self._maps.links is not None
        plan = Plan(result.schedule, self._maps.links, [robot.name for robot in self._robots])
        verdicts, accepted = result.verdicts, set(result.verdicts.accepted)
        for robot, snapshot, route, before in zip(
            self._robots, self.snapshots, plan.routes, self._before, strict=True
        ):
            epoch, goal, home, revision = before
            if robot.epoch != epoch or snapshot.occupies:
                route.abandon()
                continue
            if robot.route is not None and snapshot.progress is not None:
                first = snapshot.progress.passed
                route.passed, route.granted = robot.route.passed - first, robot.route.granted - first
                route.begun = robot.route.begun - first
            else:
                robot.moves = [] if robot.grant.is_place else [len(robot.grant.lanes)]
                if len(snapshot.points) > 1:
                    route.passed, route.granted, route.begun = int(robot.grant.is_place), 1, 1
            robot.route = route
            if robot.name not in verdicts.skipped or snapshot.halted:
                robot.orders.note_planned(revision)
            if robot.orders.goal is goal and robot.orders.home is home:
                self._settle_goal(robot, verdicts, robot.name in accepted, time)
        self._maps.note_planned(self.closed)
        self._traffic.wake_all()
        return plan

    def _commit(self, seconds: float, time: float) -> None:
        """A committed move waits for none but committed moves, so it stays valid whatever is planned."""
        outside, wanted = Ledger(self._traffic.settings), list[tuple[Robot, Route, float]]()
        for robot in self._robots:
            route, orders = robot.route, robot.orders
            if route is None:
                outside.hold(robot.name, robot.holding.capsules)
                continue
            route.limit = route.granted
            if route.is_finished or orders.must_stop:
                continue
            metres = 0.0
            if not (orders.is_outdated or time < orders.rest_until):
                metres = reach_of(robot) + robot.evidence.top_speed * seconds
                if robot.pose is not None and not robot.settings.synchronized:
                    metres -= robot.metres_left
            wanted.append((robot, route, max(metres, _ANY * (route.begun > route.granted))))
        moved = True
        while wanted and moved:
            waiting, moved = [], False
            for robot, route, metres in wanted:
                while metres > 0 and self._may_commit(robot, route, outside):
                    route.limit, moved = route.limit + 1, True
                    metres -= route.length(route.limit)
                if metres > 0 and route.limit < route.last:
                    waiting.append((robot, route, metres))
            wanted = waiting
        for robot in self._robots:
            if robot.route is not None and robot.route.begun > robot.route.limit:
                robot.leave_plan()  # It cannot end its move, and is planned from the middle of that.

    def _may_commit(self, robot: Robot, route: Route, outside: Ledger) -> bool:
        goal, visit = robot.orders.goal, route.limit + 1
        if visit > route.last or (goal is not None and route.point(route.limit) == goal.place):
            return False
        if any(other.limit < needed for other, needed in route.waits(visit)):
            return False
        if not (outside or self._maps.unplanned_zones):
            return True
        points = route.course(visit)
        shape = robot.holding.covering(
            swept([Mark(points[0]), *route.marks(visit, robot.settings.max_speed)])
        )
        in_way = any(outside.blockers(robot.name, capsule) for capsule in shape)
        return not (in_way or self._maps.touches_unplanned_zone(points, robot.body))

    def _snapshot(self, robot: Robot, time: float) -> RobotSnapshot:
        settings, route, orders, goal = robot.settings, robot.route, robot.orders, robot.orders.goal
        steps = max(round(robot.evidence.top_speed / (_SPEED_STEP * settings.max_speed)), 1)
        speed = steps * _SPEED_STEP * settings.max_speed
        drive = Drive(speed, settings.max_turn_rate, settings.max_acceleration, robot.rounds_corners)
        body, holding, is_held = robot.body, robot.holding, _is_held_in_doubt(robot)
        if not robot.is_sound or robot.pose is None or is_held or self._maps.roadmap_of(body) is None:
            needs, covers = robot.recall.needs if robot.recall else None, tuple(holding.capsules)
            return RobotSnapshot(
                robot.name, drive, occupies=holding.lanes, held=is_held, needs=needs, body=body, covers=covers
            )
        progress = None
        if route is not None:
            length = route.length(route.passed + 1) if route.begun > route.passed else 0.0
            driven = math.dist(robot.pose.xy, route.point(route.passed))
            share = 1 - min(driven / length, 1.0) if length else 1.0
            progress = Progress(route.number, route.passed, route.begun, route.limit, share)
        return RobotSnapshot(
            robot.name,
            drive,
            progress,
            points=() if progress else robot.grant.points,
            yaw=robot.pose.yaw,
            rolling=robot.phase is Phase.DRIVING,
            dwell=max(orders.rest_until - time, 0.0) if robot.grant.is_place else 0.0,
            held=bool(orders.holders),
            halted=orders.halted,
            outdated=orders.is_outdated,
            goal=goal.planned if goal else None,
            home=orders.home,
            due=goal.due - time if goal else 0.0,
            waited=time - goal.since if goal else 0.0,
            accepted=goal is not None and (goal.accepted or goal.map_number > self._maps.number_in_use),
            stuck_for=orders.stuck_for(time),
            retry=time >= orders.retry_at,
            body=body,
            manner=robot.grant.marks if body.is_directed and not progress else (),
        )

    def _settle_goal(self, robot: Robot, verdicts: Verdicts, accepted: bool, time: float) -> None:
        orders, name, traffic = robot.orders, robot.name, self._traffic
        if name in verdicts.failed:
            orders.set_back(verdicts.hindered.get(name), time)
        elif name not in verdicts.skipped:
            orders.note_served(verdicts.hindered.get(name))
        if name in verdicts.evicted:
            orders.disown(verdicts.evicted[name])
            traffic.request_save(robot)
        if name in verdicts.refused:
            traffic.end_goal(robot, *verdicts.refused[name], time)
        elif accepted and orders.goal is not None and not orders.goal.accepted:
            orders.goal.accepted = True
            traffic.changed[name] = None
        if orders.is_set_back and (orders.goal or orders.home):
            traffic.request_plan(f"{name} is not yet served", orders.retry_at)


def _is_held_in_doubt(robot: Robot) -> bool:
    """It cannot be moved to end its doubt, so plans must keep clear of that."""
    return bool(robot.orders.holders and robot.holding.doubt)


def _reason(result: JobResult) -> str:
    return result.reason if isinstance(result, Failure) else "the worker answered another job"
