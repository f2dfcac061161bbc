"""Decides when the worker makes a roadmap or a plan, and takes in what it has made."""

import math

from ppas_ros.execution.adoption import Handover
from ppas_ros.execution.board import Board
from ppas_ros.execution.maps import Maps
from ppas_ros.execution.plans.jobs import Failure, JobResult, MapJob, MapResult, PlanJob, PlanResult
from ppas_ros.execution.robot import Goal
from ppas_ros.execution.workers import Worker
from ppas_ros.model.grid import Grid

_GATHERING = 0.05  # seconds without a new goal after which those sent together have all come
_LONGEST_GATHERING = 0.25
_LEAST_STEPS = 3  # of a synchronized plan, before goals alone may replace it
_MOST_ROUNDS = 8  # committed while a plan is made
_PATIENCE = 40  # rounds for which replanning may bring a goal no nearer
_HOMINGS = 6  # plans made only to bring robots home, lest two displace each other for ever
_LONGEST_RETRY = 8.0  # seconds


class Replanner:
    """A *round* is the time in which the robots under way drive one edge each, on average.

    Each plan would reach its goals if it were left to run, but an endless series of plans need not.
    So a goal that new plans bring no nearer suspends all but fault-driven replanning until it ends.
    """

    def __init__(self, board: Board, maps: Maps, worker: Worker) -> None:
        self._board, self._maps, self._worker = board, maps, worker
        self._pending: MapJob | Handover | None = None
        self._submitted_at, self._submitted_round = -math.inf, 0.0
        self._not_before = 0.0
        self._first_goal_at = self._last_goal_at = -math.inf
        self._round, self._moves_counted, self._under_way = 0.0, 0, 1
        self._horizon, self._homings_left = 1, _HOMINGS
        self._attempt = self._failures = 0
        self._provisional = self._roadmap_is_new = False
        self._overdue: list[tuple[str, Goal]] = []
        self._active_at = 0.0
        self._crashed_on: Grid | None = None
        self.moving = False
        self.error = ""
        self.unpublished: dict[str, None] = {}  # robots whose route has changed

    @property
    def busy(self) -> bool:
        return self._pending is not None

    def note_goal(self, time: float) -> None:
        if self._first_goal_at <= self._submitted_at:
            self._first_goal_at = time
        self._last_goal_at, self._board.goals_changed = time, True
        self._homings_left = _HOMINGS

    def note_motion(self, time: float) -> None:
        """Ask for a plan when the fleet has come to rest with something left to do."""
        board, was_moving = self._board, self.moving
        robots = [robot for robot in board.robots.values() if robot.fault is None]
        self.moving = any(robot.driving or robot.finishing or time < robot.rest_until for robot in robots)
        if board.moves_done > self._moves_counted:
            self._round += (board.moves_done - self._moves_counted) / self._under_way
            self._moves_counted, self._attempt = board.moves_done, 0
        if self.moving or was_moving or self.busy:
            self._active_at = time
            board.goals_changed |= self._provisional and not self.busy
        elif time - self._active_at >= min(0.1 * 2 ** min(self._attempt, 10), _LONGEST_RETRY):
            if any(robot.goal is not None for robot in robots):
                board.goals_changed = True
            elif self._homings_left and any(robot.home and not robot.at_home for robot in robots):
                board.goals_changed, self._homings_left = True, self._homings_left - 1

    def collect(self, time: float) -> None:
        pending = self._pending
        result = None if pending is None else self._worker.poll(time)
        if pending is None or result is None:
            return
        self._pending, self._active_at = None, time
        if isinstance(pending, MapJob):
            self._take_roadmap(pending, result, time)
        elif isinstance(result, PlanResult):
            self._take_plan(pending, result)
        else:
            self._failures += 1
            self._retry(f"planning failed, and is tried again: {_reason(result)}", time)

    def submit(self, time: float, may_plan: bool) -> None:
        """A new roadmap gets one plan before the next is built, so a stream of maps starves no goal."""
        board, maps = self._board, self._maps
        if self.busy or time < self._not_before:
            return
        if maps.outdated and not (self._roadmap_is_new and may_plan):
            self._pending = maps.take_job()
            self._worker.submit(self._pending, time)
        elif may_plan and maps.roadmap is not None and (board.disrupted or self._goals_are_due(time)):
            self._pending = Handover(board, maps.places, self._horizon, time)
            board.disrupted = board.goals_changed = self._roadmap_is_new = False
            self._submitted_at, self._submitted_round = time, self._round
            job = PlanJob(list(self._pending.snapshots.values()), self._attempt, self._failures)
            self._attempt += 1
            self._worker.submit(job, time)

    def _goals_are_due(self, time: float) -> bool:
        board = self._board
        if not board.goals_changed:
            return False
        if time < min(self._last_goal_at + _GATHERING, self._first_goal_at + _LONGEST_GATHERING):
            return False
        if not self.moving:
            return time - self._submitted_at >= _GATHERING
        if any(name in board.robots and board.robots[name].goal is goal for name, goal in self._overdue):
            return False
        counted = not board.settings.synchronized or board.step >= _LEAST_STEPS or not board.barrier
        return counted and time - self._submitted_at >= board.settings.replan_interval

    def _take_roadmap(self, job: MapJob, result: JobResult, time: float) -> None:
        board, maps = self._board, self._maps
        if isinstance(result, MapResult):
            maps.accept(job, result)
            for robot in board.robots.values():
                board.loosen(robot)
            board.disrupted = self._roadmap_is_new = True
            self.error = ""
            board.log.info(f"the roadmap has {len(result.places):,} vertices")
        elif (isinstance(result, Failure) and result.final) or job.grid is self._crashed_on:
            maps.reject(job, f"a map was refused: {_reason(result)}")
            board.log.error(maps.error)
            board.awake.update(dict.fromkeys(board.robots))
        else:
            maps.outdated, self._crashed_on = True, job.grid
            self._retry(f"building the roadmap failed, and is tried again: {_reason(result)}", time)

    def _take_plan(self, handover: Handover, result: PlanResult) -> None:
        board = self._board
        if not handover.adopt(result):
            board.disrupted = True
            return
        self._failures, self.error = max(self._failures - 1, 0), ""
        self._horizon = min(math.ceil(self._round - self._submitted_round + 0.5), _MOST_ROUNDS)
        self._under_way = max(sum(len(route.vertices) > 1 for route in result.routes), 1)
        self._provisional = result.provisional
        board.deferring = bool(result.hindered)
        self.unpublished.update(dict.fromkeys(board.robots))
        self._overdue = []
        for name, robot in board.robots.items():
            goal, route = robot.goal, robot.route
            if goal is None:
                continue
            moves = len(route.vertices) - route.passed if route and robot.target else math.inf
            if moves < goal.fewest_moves or moves == math.inf:
                goal.fewest_moves, goal.gained_at = moves, self._round
            elif self._round - goal.gained_at > _PATIENCE:
                self._overdue.append((name, goal))

    def _retry(self, text: str, time: float) -> None:
        self.error, self._board.disrupted = text, True
        self._not_before = time + min(0.1 * 2 ** min(self._failures or 3, 10), _LONGEST_RETRY)
        self._board.log.error(text)


def _reason(result: JobResult) -> str:
    return result.reason if isinstance(result, Failure) else "the worker answered another job"
