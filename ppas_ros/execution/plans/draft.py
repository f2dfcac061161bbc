"""The next schedule while it is being made: each robot's route, booked in a timetable, with undo."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ppas_ros.execution.plans.index import RoadmapIndex
from ppas_ros.execution.plans.jobs import PlanJob, RobotSnapshot
from ppas_ros.execution.plans.pace import heading, headway, pace_of, thousandths
from ppas_ros.execution.plans.places import Places
from ppas_ros.execution.plans.schedule import Schedule, Spur, SpurKind
from ppas_ros.execution.plans.tolls import Tolls
from ppas_ros.model.geometry import Point
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARC, ARRIVE, HEADING, IN, NODE, REST, START_SIZE, VISIT
from ppas_ros.planning.timed.ordering import Ordering
from ppas_ros.planning.timed.timetable import Timetable

_HANDOVER = 0.2  # seconds until a robot at rest can act on this plan
_ARRIVING = 1.2  # seconds of braking and turning on a goal


class RouteChange(NamedTuple):
    """What a robot had before."""

    robot: int
    route: IntArray
    queued_for: Point | None


class DraftSchedule:
    """Robots go by their number in the job. The first `committed[robot]` moves of a route cannot change.

    It begins as what is left of the last schedule, timed afresh from where the robots really are.
    """

    def __init__(self, index: RoadmapIndex, job: PlanJob) -> None:
        self.index, self.job, self.robots, self.settings = index, job, job.robots, index.settings
        self.places = Places(index)
        self.table = Timetable(index.network, len(job.robots), headway(self.settings))
        self.goal_rest = thousandths(self.settings.goal_dwell + _ARRIVING)
        step = self.settings.step_seconds if self.settings.synchronized else 0.0
        drives = list(dict.fromkeys(robot.drive for robot in job.robots))
        self._paces = np.array([pace_of(drive, self.settings.spacing, step) for drive in drives])
        self._pace_numbers = np.array([drives.index(robot.drive) for robot in job.robots], np.int32)
        self._starts = np.array([_start(robot) for robot in job.robots], np.int32).reshape(-1, START_SIZE)
        self.committed = [_committed(robot) for robot in job.robots]
        self.goal_nodes = [self.places.node(robot.goal.xy) if robot.goal else -1 for robot in job.robots]
        self.queued_for: dict[int, Point] = {}
        self.journal: list[RouteChange] = []
        self.routes = self._timed([self._load(number, robot) for number, robot in enumerate(job.robots)])
        for number, route in enumerate(self.routes):
            self.table.enter(number, route, self.committed[number], FOREVER)
        self.fixed = {number for number, robot in enumerate(job.robots) if robot.held or robot.occupies}
        rivals = (index.network.rivals(self.end(number)) for number in self.fixed)
        self.tolls = Tolls(index, job, (link for elements in rivals for link in index.links_among(elements)))

    def pace(self, robot: int) -> IntArray:
        pace: IntArray = self._paces[self._pace_numbers[robot]]
        return pace

    def last(self, robot: int) -> int:
        return len(self.routes[robot]) - 1

    def end(self, robot: int) -> int:
        return int(self.routes[robot][-1, NODE])

    def heading_at(self, robot: int, route: IntArray, visit: int) -> int:
        return int(
            self.index.network.arc_table[route[visit, ARC], IN] if visit else self._starts[robot, HEADING]
        )

    def goal_visit(self, robot: int, route: IntArray | None = None) -> int:
        """The first visit to the robot's goal, or -1."""
        nodes = (self.routes[robot] if route is None else route)[:, NODE].tolist()
        return nodes.index(self.goal_nodes[robot]) if self.goal_nodes[robot] in nodes else -1

    def put(self, robot: int, route: IntArray, queued_for: Point | None = None, until: int = FOREVER) -> None:
        """Replace a route. One whose rest ends `until` some time must be replaced again."""
        self.journal.append(RouteChange(robot, self.routes[robot], self.queued_for.get(robot)))
        self._replace(robot, route, queued_for, until)

    def extend(self, robot: int, keep: int, visits: IntArray, queued_for: Point | None = None) -> None:
        """Replace all that follows the visit `keep`."""
        route = np.concatenate([self.routes[robot][: keep + 1], visits])
        self._rest_on_goal(robot, route)
        self.put(robot, route, queued_for)

    def stop(self, robot: int, for_now: bool = False) -> None:
        """Cut a route back to what is committed. `for_now`, others may plan to pass there a little later."""
        route = self.routes[robot][: self.committed[robot] + 1]
        until = int(route[-1, ARRIVE] + route[-1, REST]) + self.table.gap
        self.put(robot, route, until=until if for_now else FOREVER)

    def undo(self, length: int) -> None:
        """Back to when the journal was this long."""
        while len(self.journal) > length:
            self._replace(*self.journal.pop(), FOREVER)

    def reorder(self, routes: list[IntArray]) -> None:
        """Take routes whose times say only in which order the moves come."""
        for robot, route in enumerate(self._timed(routes)):
            stays = len(route) == len(self.routes[robot])
            self.put(robot, route, self.queued_for.get(robot) if stays else None)

    def schedule(self) -> Schedule:
        visits, firsts, ordering = self._ordered(self.routes)
        spans, waits = ordering.waits()
        first_spur = self.index.network.fixed_arcs
        rows = np.flatnonzero(visits[:, ARC] >= first_spur)
        spurs = [self.places.spurs[arc - first_spur] for arc in visits[rows, ARC].tolist()]
        starts = [self.places.point(node) for node in visits[firsts[:-1], NODE].tolist()]
        visits[rows, ARC] = first_spur + np.arange(len(rows))
        return Schedule(visits, firsts, starts, first_spur, spurs, spans, waits, self.queued_for)

    def _replace(self, robot: int, route: IntArray, queued_for: Point | None, until: int) -> None:
        self.table.erase(robot, self.routes[robot])
        self.table.enter(robot, route, self.committed[robot], until)
        self.routes[robot] = route
        self.queued_for.pop(robot, None)
        if queued_for is not None:
            self.queued_for[robot] = queued_for

    def _ordered(self, routes: list[IntArray]) -> tuple[IntArray, IntArray, Ordering]:
        visits = np.concatenate(routes)
        firsts = np.cumsum([0, *map(len, routes)], dtype=np.int32)
        return visits, firsts, Ordering(self.index.network, visits, firsts, self._starts)

    def _timed(self, routes: list[IntArray]) -> list[IntArray]:
        visits, firsts, ordering = self._ordered(routes)
        ordering.retime(self._paces, self._pace_numbers, self.table.gap)
        return [visits[first:end] for first, end in pairwise(firsts.tolist())]

    def _load(self, number: int, robot: RobotSnapshot) -> IntArray:
        if robot.progress is not None:
            route = self._rest_of_route(number, robot)
        else:
            route = np.zeros((1 + (len(robot.points) > 1), VISIT), np.int32)
            route[0, NODE] = (
                self.places.node(robot.points[0]) if robot.points else self.places.obstacle(robot.occupies)
            )
            if len(robot.points) > 1:
                arc = self.places.arc(number, Spur(robot.points, SpurKind.GRANT))
                route[1, NODE], route[1, ARC] = self.places.head(arc), arc
        route[:, REST] = 0
        waits = 0.0 if self.committed[number] else _HANDOVER
        route[0, ARC:] = -1, 0, 0, thousandths(max(robot.dwell, waits))
        self._rest_on_goal(number, route)
        return route

    def _rest_of_route(self, number: int, robot: RobotSnapshot) -> IntArray:
        old, progress = self.job.schedule, robot.progress
        assert old is not None
        assert progress is not None
        first, end = old.firsts[progress.route : progress.route + 2].tolist()
        if robot.held or robot.halted:
            end = first + progress.limit + 1
        elif progress.route in old.queued_for:
            self.queued_for[number] = old.queued_for[progress.route]
        route = old.visits[first + progress.passed : end].copy()
        if not progress.passed:
            route[0, NODE] = self.places.node(old.starts[progress.route])
        for visit in np.flatnonzero(route[:, ARC] >= old.first_spur).tolist():
            spur = old.spurs[route[visit, ARC] - old.first_spur]
            route[visit, NODE] = self.places.node(spur.points[-1])
            if visit:
                route[visit, ARC] = self.places.arc(number, spur)
        return route

    def _rest_on_goal(self, robot: int, route: IntArray) -> None:
        if self.goal_nodes[robot] >= 0 and (visit := self.goal_visit(robot, route)) > 0:
            route[visit, REST] = self.goal_rest


def _committed(robot: RobotSnapshot) -> int:
    return robot.progress.limit - robot.progress.passed if robot.progress else int(len(robot.points) > 1)


def _start(robot: RobotSnapshot) -> tuple[int, int, int, int]:
    progress = robot.progress
    granted = progress.granted - progress.passed if progress else _committed(robot)
    return heading(robot.yaw), robot.rolling, thousandths(progress.share if progress else 1.0), granted
