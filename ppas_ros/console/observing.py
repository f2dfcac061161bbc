"""Reads a `Fleet` for a display, through its public methods.

Its longer work is done by generators, each of which yields wherever it may be interrupted and returns its
result, so that the coordinator can do the work between its ticks.
"""

import contextlib
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ppas_ros.console.attention import Attention
from ppas_ros.console.snapshots import KEPT_OUT, Arrival, Layout, RobotView, Routes, Snapshot
from ppas_ros.execution import Fleet, Outcome, Refusal, RobotStatus, SiteSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import FREE, Grid
from ppas_ros.model.steps import Steps
from ppas_ros.roadmap import Floor, Roadmap
from ppas_ros.tasks import TaskList, TaskSettings
from ppas_ros.views.landmarks import lane_pieces, zone_outlines

_AT_ONCE = 25  # robots between interruptions
_CELLS_AT_ONCE = 200_000


class Observer:
    """Takes snapshots. Keep `tasks` up to date, and show it the outcomes of every tick."""

    def __init__(self, fleet: Fleet, settings: TaskSettings, failures: Mapping[str, Outcome]) -> None:
        """`failures` has, by robot, the last goal that was refused or failed."""
        self.tasks = TaskList((), (), 0, 0, 0, ())
        self._fleet, self._failures = fleet, failures
        self._attention = Attention(settings, fleet.settings.robot_radius)
        self._arrivals: dict[str, Arrival] = {}
        self._goals: dict[str, Pose | None] = {}  # as they were last shown

    def note_outcomes(self, outcomes: Iterable[Outcome], now: float) -> None:
        for outcome in outcomes:
            with contextlib.suppress(Refusal):
                if not outcome.code and (pose := self._fleet.robot_status(outcome.robot, now).pose):
                    self._arrivals[outcome.robot] = Arrival(*pose.xy, now)

    def snapshot(self, clock: Callable[[], float], warnings: Sequence[str] = ()) -> Steps[Snapshot]:
        """`warnings` are those of the caller itself."""
        fleet, taken_at, robots = self._fleet, time.time(), []
        names, to_charge = fleet.names, {robot.name for robot in self.tasks.robots if robot.must_charge}
        for first in range(0, len(names), _AT_ONCE):
            now = clock()
            for name in names[first : first + _AT_ONCE]:
                with contextlib.suppress(Refusal):  # It has been removed since.
                    robots.append(self._view(fleet.robot_status(name, now), name in to_charge))
            yield
        for known in (self._arrivals, self._goals):
            for name in known.keys() - names:
                del known[name]
        now = clock()
        summary = fleet.summary(now)
        summary = replace(summary, warnings=(*summary.warnings, *warnings))
        return Snapshot(
            time=now,
            taken_at=taken_at,
            state=summary.state,
            robots=tuple(robots),
            waiting_for=summary.waiting_for,
            warnings=summary.warnings,
            goals_reached=summary.goals_reached,
            closed=tuple(summary.closed),
            doors=summary.doors,
            concerns=self._attention.review(summary, robots, fleet.blockages, self.tasks, taken_at),
        )

    def _view(self, robot: RobotStatus, must_charge: bool) -> RobotView:
        """A goal is shown until its outcome is, or it would seem to have been cancelled meanwhile."""
        name = robot.name
        if robot.goal or not (self._goals.get(name) and name in self._fleet.untold):
            self._goals[name] = robot.goal
        return RobotView(
            name,
            robot.state,
            robot.pose,
            self._goals[name],
            tuple(robot.grant),
            robot.held,
            robot.waiting_for,
            robot.detail,
            self._failures[name].text if name in self._failures else "",
            robot.reason,
            robot.on_hold,
            must_charge,
            self._arrivals.get(name),
            robot.obstacle,
            robot.gate,
        )


def routes_of(fleet: Fleet) -> Steps[Routes]:
    routes = {}
    for name in fleet.names:
        with contextlib.suppress(Refusal):
            if route := fleet.route(name):
                routes[name] = tuple(route)
                yield
    return routes


def layout_of(site: SiteSpec, roadmap: Roadmap, robot_radius: float) -> Steps[Layout]:
    """It has no bodies yet, since those change with the robots."""
    floor = yield from _shown_floor(roadmap.floor)
    lanes, one_way = yield from lane_pieces(roadmap)
    zones = []
    for zone in zone_outlines(roadmap):
        zones.append(zone)
        yield
    marks = site.chargers, site.parking, site.approaches
    return Layout(robot_radius, floor, lanes, one_way, dict(site.stations), tuple(zones), *marks)


def _shown_floor(floor: Floor) -> Steps[Grid]:
    grid = floor.grid
    if floor.keepout is None:
        return grid
    cells, rows = np.empty_like(grid.cells), max(1, _CELLS_AT_ONCE // grid.cells.shape[1])
    for first in range(0, len(cells), rows):
        band = slice(first, first + rows)
        cells[band] = np.where(floor.blocked[band] & (grid.cells[band] == FREE), KEPT_OUT, grid.cells[band])
        yield
    return Grid(cells, grid.resolution, grid.origin)
