"""The next schedule while it is being made: each robot's route, booked in a timetable, with undo."""

from bisect import bisect_left
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ppas_ros.model.geometry import Point
from ppas_ros.model.marks import Mark
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARC, ARRIVE, HEADING, IN, NODE, REST, START_SIZE, VISIT
from ppas_ros.planning.timed.ordering import Ordering
from ppas_ros.planning.timed.timetable import Timetable
from ppas_ros.roadmap.berths import Berth
from ppas_ros.scheduling.index import RoadmapIndex
from ppas_ros.scheduling.jobs import PlanCounts, PlanJob, RobotSnapshot
from ppas_ros.scheduling.layer import Layer
from ppas_ros.scheduling.pace import heading, headway, pace_of, step_seconds, thousandths
from ppas_ros.scheduling.schedule import Schedule, Spur, SpurKind
from ppas_ros.scheduling.spurs import Joins
from ppas_ros.scheduling.tolls import Tolls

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

    def __init__(self, index: RoadmapIndex, job: PlanJob, lag: int = 0) -> None:
        """With a `lag`, its times let a move begin that long after the one that it follows."""
        self.lag = lag
        self.index, self.job, self.robots, self.settings = index, job, job.robots, index.settings
        self.places, first = index.begin_plan(), index.layers[0]
        self.layers = [index.layer_of.get(robot.body, first) if robot.body else first for robot in job.robots]
        self.goal_rest = thousandths(self.settings.goal_dwell + _ARRIVING)
        step = step_seconds(self.settings)
        self.table = Timetable(index.network, len(job.robots), headway(self.settings), thousandths(step))
        kinds = list(zip((robot.drive for robot in job.robots), self.layers, strict=True))
        paces = {kind: pace_of(kind[0], kind[1].roadmap.spacing, step) for kind in set(kinds)}
        self.paces = np.array([paces[kind] for kind in kinds])
        self.starts = np.array([_start(robot) for robot in job.robots], np.int32).reshape(-1, START_SIZE)
        self.committed = [_committed(robot) for robot in job.robots]
        self.goal_nodes = [self.node_for(n, r.goal.xy) if r.goal else -1 for n, r in enumerate(job.robots)]
        self.queued_for: dict[int, Point] = {}
        self.journal: list[RouteChange] = []
        visits, firsts = joined([self._load(number, robot) for number, robot in enumerate(job.robots)])
        self._rest_on_goals(visits, firsts)
        self.routes = self._timed(visits, firsts)
        for number, route in enumerate(self.routes):
            self.table.enter(number, route, self.committed[number], FOREVER)
        self.fixed = {number for number, robot in enumerate(job.robots) if robot.held or robot.occupies}
        rivals = (index.network.rivals(self.end(number)) for number in self.fixed)
        walled = [link for elements in rivals for link in index.links_among(elements)]
        self.tolls = Tolls(index, job, walled, lawful=True)
        self.lawful_joins = Joins(self, self.tolls)
        self.wrong_way_joins = Joins(self, Tolls(index, job, walled, lawful=False))
        self.counts = PlanCounts(plans=1)

    def last(self, robot: int) -> int:
        return len(self.routes[robot]) - 1

    @property
    def limited(self) -> list[int]:
        """The vertices of zones with a capacity, if all robots have room to wait elsewhere."""
        limited = self.index.limited
        return limited if self.index.vertices - len(limited) >= 2 * len(self.robots) else []

    def end(self, robot: int) -> int:
        return self.routes[robot].item(-1, NODE)

    def berth(self, robot: int, place: Point) -> Berth:
        """How it is to stand on its goal or home, or on any other place."""
        berths, own = self.layers[robot].berths, self.robots[robot]
        pose = None if berths.are_plain else own.goal or own.home
        return berths.at(pose) if pose and pose.xy == place else Berth(Mark(place))

    def node_for(self, robot: int, place: Point) -> int:
        layer = self.layers[robot]
        if layer.body.outline:
            return self.places.node_at(layer, self.berth(robot, place).mark)
        return self.places.node(layer, place)

    def vertices_before(self, robot: int, place: Point) -> list[int]:
        """The vertex at a place, or else those from which spurs lead there, nearest first."""
        return self.layers[robot].vertices_before(self.berth(robot, place))

    def heading_at(self, robot: int, route: IntArray, visit: int) -> int:
        return (
            self.index.network.arc_table.item(route.item(visit, ARC), IN)
            if visit
            else self.starts.item(robot, HEADING)
        )

    def goal_visit(self, robot: int, route: IntArray | None = None) -> int:
        """The first visit to the robot's goal, or -1."""
        nodes = (self.routes[robot] if route is None else route)[:, NODE].tolist()
        return nodes.index(self.goal_nodes[robot]) if self.goal_nodes[robot] in nodes else -1

    def put(self, robot: int, route: IntArray, queued_for: Point | None = None, until: int = FOREVER) -> None:
        """Replace a route. One whose rest ends `until` some time must be replaced again."""
        self.journal.append(RouteChange(robot, self.routes[robot], self.queued_for.get(robot)))
        self._replace(robot, route, queued_for, until)

    def continued(self, robot: int, keep: int, visits: IntArray) -> IntArray:
        """The robot's route with these visits after the visit `keep`."""
        route = np.concatenate([self.routes[robot][: keep + 1], visits])
        if (visit := self.goal_visit(robot, route)) > 0:
            route[visit, REST] = self.goal_rest
        return route

    def extend(self, robot: int, keep: int, visits: IntArray, queued_for: Point | None = None) -> None:
        self.put(robot, self.continued(robot, keep, visits), queued_for)

    def cut(self, robot: int, last: int) -> None:
        """End a route at this visit."""
        self.put(robot, self.routes[robot][: last + 1])

    def coming_by(self, robot: int, visit: int = -1) -> list[int]:
        """Who would be in the robot's way if it stayed at this visit, which is by default its last."""
        route = self.routes[robot] if visit < 0 else self.routes[robot][: visit + 1]
        return self.table.clashes(robot, route, len(route) - 1)

    def changed(self, since: int = 0) -> list[int]:
        """The robots whose routes lead another way than when the journal was this long."""
        before: dict[int, IntArray] = {}
        for change in self.journal[since:]:
            before.setdefault(change.robot, change.route)
        return [r for r, old in before.items() if old[:, ARC].tobytes() != self.routes[r][:, ARC].tobytes()]

    def stop(self, robot: int, for_now: bool = False) -> None:
        """Cut a route back to what is committed. `for_now`, others may plan to pass there a little later."""
        route = self.routes[robot][: self.committed[robot] + 1]
        until = int(route[-1, ARRIVE] + route[-1, REST]) + self.table.gap
        self.put(robot, route, until=until if for_now else FOREVER)

    def undo(self, length: int) -> None:
        """Back to when the journal was this long."""
        while len(self.journal) > length:
            self._replace(*self.journal.pop(), FOREVER)

    def reorder(self, routes: list[IntArray], queued_for: dict[int, Point]) -> None:
        """Take routes whose times say only in which order the moves come."""
        for robot, route in enumerate(self._timed(*joined(routes))):
            self.put(robot, route, queued_for.get(robot))

    def schedule(self, onward: dict[int, IntArray]) -> Schedule:
        visits, firsts = joined(self.routes)
        spans, waits, steps = Ordering(self.index.network, visits, firsts, self.starts).waits()
        first_spur = self.index.network.fixed_arcs
        rows = np.flatnonzero(visits[:, ARC] >= first_spur)
        spurs = [self.places.spurs[arc - first_spur] for arc in visits[rows, ARC].tolist()]
        nodes = visits[firsts[:-1], NODE].tolist()
        starts, stances = (
            list(map(self.places.point, nodes)),
            map(self.places.stance, () if self.index.is_plain else nodes),
        )
        headings = {
            robot: stance.heading for robot, stance in enumerate(stances) if stance.heading is not None
        }
        visits[rows, ARC] = first_spur + np.arange(len(rows))
        return Schedule(
            visits, firsts, starts, first_spur, spurs, spans, waits, steps, self.queued_for, onward, headings
        )

    def _replace(self, robot: int, route: IntArray, queued_for: Point | None, until: int) -> None:
        self.table.erase(robot, self.routes[robot])
        self.table.enter(robot, route, self.committed[robot], until)
        self.routes[robot] = route
        self.queued_for.pop(robot, None)
        if queued_for is not None:
            self.queued_for[robot] = queued_for

    def _timed(self, visits: IntArray, firsts: IntArray) -> list[IntArray]:
        Ordering(self.index.network, visits, firsts, self.starts).retime(self.paces, self.table, self.lag)
        return [visits[first:end] for first, end in pairwise(firsts.tolist())]

    def _load(self, number: int, robot: RobotSnapshot) -> IntArray:
        if robot.progress is not None:
            route = self._rest_of_route(number, robot)
        else:
            route = np.zeros((1 + (len(robot.points) > 1), VISIT), np.int32)
            route[0, NODE] = self._first_node(robot, layer := self.layers[number])
            if len(robot.points) > 1:
                arc = self.places.arc(number, Spur(robot.points, SpurKind.GRANT, layer.number, robot.manner))
                route[1, NODE], route[1, ARC] = self.places.head(arc), arc
        waits = 0.0 if self.committed[number] else _HANDOVER
        route[0, ARC:] = -1, 0, 0, thousandths(max(robot.dwell, waits))
        return route

    def _first_node(self, robot: RobotSnapshot, layer: Layer) -> int:
        if robot.points:
            return self.places.node_at(layer, robot.manner[0] if robot.manner else Mark(robot.points[0]))
        shape = robot.covers or [(lane, layer.body.radius) for lane in robot.occupies]
        return self.places.obstacle(shape, Mark(robot.occupies[0][0]))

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
            start, kept = old.starts[progress.route], old.headings.get(progress.route)
            route[0, NODE] = self.places.node(self.layers[number], start, kept)
        rows = self._old_spur_rows
        for row in rows[bisect_left(rows, first + progress.passed) : bisect_left(rows, end)]:
            spur, visit = old.spurs[old.visits.item(row, ARC) - old.first_spur], row - first - progress.passed
            route[visit, NODE] = self.places.end_of(spur, -1)
            if visit:
                route[visit, ARC] = self.places.arc(number, spur)
        return route

    @cached_property
    def _old_spur_rows(self) -> list[int]:
        old = self.job.schedule
        return np.flatnonzero(old.visits[:, ARC] >= old.first_spur).tolist() if old else []

    def _rest_on_goals(self, visits: IntArray, firsts: IntArray) -> None:
        """Of a route's later visits, only the first to its goal has a rest."""
        robots = np.repeat(np.arange(len(self.robots)), np.diff(firsts))
        rows = np.flatnonzero(visits[:, NODE] == np.array(self.goal_nodes)[robots])
        first_rests = visits[firsts[:-1], REST]
        visits[:, REST] = 0
        visits[rows[np.diff(robots[rows], prepend=-1) > 0], REST] = self.goal_rest
        visits[firsts[:-1], REST] = first_rests


def joined(routes: list[IntArray]) -> tuple[IntArray, IntArray]:
    """All visits, and the row at which each route begins."""
    return np.concatenate(routes), np.cumsum([0, *map(len, routes)], dtype=np.int32)


def _committed(robot: RobotSnapshot) -> int:
    return robot.progress.limit - robot.progress.passed if robot.progress else int(len(robot.points) > 1)


def _start(robot: RobotSnapshot) -> tuple[int, int, int, int]:
    progress = robot.progress
    granted = progress.granted - progress.passed if progress else _committed(robot)
    return heading(robot.yaw), robot.rolling, thousandths(progress.share if progress else 1.0), granted
