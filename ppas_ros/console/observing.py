"""Reads a `Fleet` for a display, through its public methods.

Each function is a generator that yields wherever it may be interrupted, and returns its result, so that
the coordinator can do the work between its ticks.
"""

import contextlib
import math
import time
from collections.abc import Callable, Generator, Mapping
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ppas_ros.console.snapshots import KEPT_OUT, Layout, RobotView, Routes, Snapshot, ZoneOutline
from ppas_ros.execution import Fleet, Outcome, Refusal
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.grid import FREE, Grid
from ppas_ros.model.rules import Zone
from ppas_ros.roadmap import Floor, Roadmap

Result = TypeVar("Result")
Steps = Generator[None, None, Result]

_AT_ONCE = 25  # robots or edges between interruptions
_CELLS_AT_ONCE = 200_000
_MOST_EDGES = 200_000  # a larger roadmap is not shown


def finished(steps: Steps[Result]) -> Result:
    while True:
        try:
            next(steps)
        except StopIteration as end:
            result: Result = end.value
            return result


def snapshot_of(fleet: Fleet, clock: Callable[[], float], failures: Mapping[str, Outcome]) -> Steps[Snapshot]:
    """`failures` has, by robot, the last goal that was refused or failed."""
    taken_at, robots = time.time(), []
    names = fleet.names
    for first in range(0, len(names), _AT_ONCE):
        now = clock()
        for name in names[first : first + _AT_ONCE]:
            with contextlib.suppress(Refusal):  # It has been removed since.
                robot = fleet.robot_status(name, now)
                error = failures[name].text if name in failures else ""
                place = (robot.pose, robot.goal, tuple(robot.grant))
                robots.append(
                    RobotView(name, robot.state, *place, robot.held, robot.waiting_for, robot.detail, error)
                )
        yield
    now = clock()
    summary = fleet.summary(now)
    return Snapshot(
        time=now,
        taken_at=taken_at,
        state=summary.state,
        robots=tuple(robots),
        waiting_for=summary.waiting_for,
        warnings=summary.warnings,
        goals_reached=summary.goals_reached,
        closed=tuple(summary.closed),
    )


def routes_of(fleet: Fleet) -> Steps[Routes]:
    routes = {}
    for name in fleet.names:
        with contextlib.suppress(Refusal):
            if route := fleet.route(name):
                routes[name] = tuple(route)
                yield
    return routes


def layout_of(fleet: Fleet, roadmap: Roadmap, spec: FleetSpec) -> Steps[Layout]:
    floor = yield from _shown_floor(roadmap.floor)
    lanes, one_way = yield from _straight_pieces(roadmap)
    areas = {zone.name: zone for zone in roadmap.rules.zones}
    zones = [ZoneOutline(name, True, (zone.corners,), _rules_of(zone)) for name, zone in areas.items()]
    for name, edges in roadmap.closable.items():
        if name not in areas:
            zones.append(ZoneOutline(name, False, tuple(tuple(roadmap.course(edge)) for edge in edges)))
            yield
    stations = dict(fleet.stations)
    return Layout(
        roadmap.robot_radius, floor, lanes, one_way, stations, tuple(zones), spec.chargers, spec.parking
    )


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


def _straight_pieces(roadmap: Roadmap) -> Steps[tuple[NDArray[np.float64], tuple[int, ...]]]:
    """The edges that have bends or a direction come first, each turned the way that it may be driven."""
    if len(roadmap.edges) > _MOST_EDGES:
        return np.zeros((0, 4)), ()
    special = sorted({*roadmap.bends, *roadmap.one_way})
    pieces: list[tuple[float, ...]] = []
    one_way: list[int] = []
    for count, edge in enumerate(special):
        course = roadmap.course(edge)
        if edge in roadmap.one_way:
            one_way += range(len(pieces), len(pieces) + len(course) - 1)
            if roadmap.one_way[edge] != roadmap.edges[edge, 0]:
                course.reverse()
        pieces += [(*start, *end) for start, end in pairwise(course)]
        if count % _AT_ONCE == 0:
            yield
    plain = roadmap.xy[np.delete(roadmap.edges, np.array(special, np.intp), axis=0)]
    return np.concatenate([np.reshape(pieces, (-1, 4)), plain.reshape(-1, 4)]), tuple(one_way)


def _rules_of(zone: Zone) -> str:
    rules = [
        f"at most {zone.speed_limit:g} m/s" if zone.speed_limit else "",
        f"one way, heading {math.degrees(zone.one_way):.0f}°" if zone.one_way is not None else "",
        "no waiting" if zone.no_waiting else "",
    ]
    return ", ".join(filter(None, rules))
