"""The newest map, keep-out mask and site, the roadmap that is in use, and what is closed on it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.body import Body
from ppas_ros.model.fleet import classes_of
from ppas_ros.model.geometry import Lane, Point, distance_to_lane
from ppas_ros.model.grid import FREE, OCCUPIED, UNKNOWN, Grid
from ppas_ros.model.marks import Mark, swept
from ppas_ros.model.rules import Zone
from ppas_ros.model.settings import Settings
from ppas_ros.model.site import SiteSpec
from ppas_ros.roadmap import Roadmap
from ppas_ros.roadmap.access import Access
from ppas_ros.roadmap.berths import Berths
from ppas_ros.roadmap.straight import draws_clear, fits
from ppas_ros.scheduling.jobs import MapJob
from ppas_ros.scheduling.links import Links

_PARTS = {"keepout": "a keep-out mask", "rules": "a set of traffic rules", "grid": "a map"}
_ROUNDING = 1e-3  # metres
_LONGEST_PAUSE = 30.0  # seconds between builds


class Maps:
    """Until a new map has its roadmap, the old one serves wherever the new one forbids nothing more."""

    def __init__(self, settings: Settings, site: SiteSpec) -> None:
        self._settings = settings
        self._bodies: tuple[Body, ...] = ()  # the classes that need a roadmap
        self._berths: dict[Body, Berths] = {}
        self.site = self.next_site = self._site_taken = site  # in force, newest, and of the last job
        self._grid: Grid | None = None
        self._keepout: Grid | None = None
        self._in_use: MapJob | None = None
        self._trials: list[
            tuple[MapJob, str]
        ] = []  # a refused job with some parts as they were, and their names
        self._refused: MapJob | None = None
        self._refusal = ""
        self._number_taken = self._overtaken = self._crashes = 0
        self._taken_at = self._not_before = 0.0
        self.links: Links | None = None
        self.unfit: dict[Body, str] = {}  # why a class has no roadmap, though others have
        self.error = ""  # why the newest map is not in use
        self.number = self.number_in_use = 0  # count the changes
        self.closed: tuple[str, ...] = ()  # zones and lanes
        self._shut_in: tuple[object, set[Point]] = (None, set())  # for what it is known, and the vertices
        self.unplanned_zones: tuple[str, ...] = ()  # are closed, which the routes do not yet know
        self.shut_doors: dict[str, Zone] = {}  # all that are not known to be open
        self.jammed: tuple[str, ...] = ()  # doors that plans treat as closed
        self.full: tuple[str, ...] = ()  # and zones

    @property
    def roadmap(self) -> Roadmap | None:
        """That of the smallest class."""
        return self.links.layers[0] if self.links else None

    def roadmap_of(self, body: Body) -> Roadmap | None:
        return self.links.roadmaps.get(body) if self.links else None

    def berths_of(self, body: Body) -> Berths | None:
        if body not in self._berths and (roadmap := self.roadmap_of(body)):
            self._berths[body] = Berths(roadmap)
        return self._berths.get(body)

    def need(self, body: Body) -> None:
        """A robot has this body."""
        if body not in self._bodies:
            self._bodies = classes_of((*self._bodies, body))
            self.number += self.roadmap_of(body) is None and self._grid is not None

    @property
    def current(self) -> bool:
        """Whether the roadmap is that of the newest usable map."""
        return self.links is not None and self.number == self.number_in_use

    @property
    def outdated(self) -> bool:
        """Whether there is a roadmap to build."""
        return self._grid is not None and (self.number != self._number_taken or bool(self._trials))

    @property
    def is_stream(self) -> bool:
        """Whether maps keep coming faster than their roadmaps are built."""
        return self._overtaken > 1

    def set_map(self, grid: Grid) -> bool:
        """Whether it is new."""
        if self._grid is not None and grid.same_as(self._grid):
            return False
        self._grid, self.number = grid, self.number + 1
        return True

    def set_keepout(self, grid: Grid) -> bool:
        if self._keepout is not None and grid.same_as(self._keepout):
            return False
        self._keepout, self.number = grid, self.number + 1
        return True

    def set_site(self, site: SiteSpec) -> None:
        """It is in force at once if the roadmap serves it, and otherwise as soon as one does."""
        before, self.next_site, roadmap = self.next_site, site, self.roadmap
        accesses = [Access(layer) for layer in (self.links.layers if self.links else ())]
        if site.needs_new_roadmap(
            before, lambda p: bool(accesses) and all(a.is_as_good_as_any(p) for a in accesses)
        ):
            self.number += 1
        else:
            self.site = site if before is self.site else self.site
            self._site_taken = site if before is self._site_taken else self._site_taken
        if roadmap is None:
            self.site = site

    def wants_roadmap(self, time: float) -> bool:
        return self.outdated and time >= self._not_before

    def take_job(self, robots: int, time: float) -> MapJob:
        assert self._grid is not None
        self._taken_at = time
        if self._trials:
            return self._trials[0][0]
        self._number_taken, site = self.number, self.next_site
        self._site_taken = site
        return MapJob(
            self._grid, self._keepout, dict(site.stations), self._settings, site.rules, robots, self._bodies
        )

    def accept(self, job: MapJob, links: Links, time: float) -> None:
        """Under a stream of maps the worker is left as long for plans as it spends on roadmaps."""
        self.links, self._in_use, self.error, self._crashes = links, job, "", 0
        self._berths = {}
        if job.rules is self._site_taken.rules:
            self.site = self._site_taken
        self._overtaken = self._overtaken + 1 if self.number != self._number_taken else 0
        self._not_before = time + min(time - self._taken_at, _LONGEST_PAUSE) * self.is_stream
        self._end_trials(self._trials[0][1] if self._trials else "")

    def reject(self, job: MapJob, reason: str, final: bool, time: float) -> None:
        """A crash discards nothing. Of a job that is bad in itself, only the bad parts are discarded."""
        if not final:
            self._crashes += 1
            self._not_before = time + min(0.25 * 2 ** min(self._crashes, 10), _LONGEST_PAUSE)
            self._number_taken -= not self._trials
            self.error = f"building the roadmap failed, and is tried again: {reason}"
            return
        old = self._in_use or replace(job, keepout=None)
        changed = [part for part in _PARTS if getattr(job, part) is not getattr(old, part)]
        if self._trials:
            self._trials.pop(0)
        else:
            self._refused, self._refusal = job, reason
            alone = self._in_use is not None and len(changed) == 1
            self._trials = (
                [] if alone else [(replace(job, **{p: getattr(old, p)}), _PARTS[p]) for p in changed]
            )
            self.error = f"{_PARTS[changed[0]] if alone else 'a map'} was refused: {reason}"
        if not self._trials:
            self._end_trials("")

    def zone_names(self) -> list[str]:
        """Those that can be closed, as far as they are known before the first roadmap."""
        rules = self.next_site.rules
        lanes = (name for lane in (rules.drawing.lanes if rules.drawing else ()) for name in lane.rule.names)
        closable = self.roadmap.closable if self.roadmap else ()
        return list(dict.fromkeys([*(zone.name for zone in rules.zones), *lanes, *closable]))

    def close(self, zone: str) -> None:
        self.closed, self.unplanned_zones = (*self.closed, zone), (*self.unplanned_zones, zone)

    def open(self, zone: str) -> None:
        self.closed = tuple(other for other in self.closed if other != zone)
        self.note_planned((zone,))

    @property
    def barred(self) -> tuple[str, ...]:
        return tuple(gate for gate in dict.fromkeys((*self.jammed, *self.full)) if gate not in self.closed)

    def bar(self, gate: str, is_full: bool) -> None:
        self.jammed, self.full = (
            (self.jammed, (*self.full, gate)) if is_full else ((*self.jammed, gate), self.full)
        )
        self.unplanned_zones += (gate,)

    def unbar(self, gate: str, is_full: bool) -> bool:
        """Whether it was barred."""
        if gate not in (self.full if is_full else self.jammed):
            return False
        others = tuple(other for other in (self.full if is_full else self.jammed) if other != gate)
        self.jammed, self.full = (self.jammed, others) if is_full else (others, self.full)
        if gate not in (*self.closed, *self.barred):
            self.note_planned((gate,))
        return True

    def note_planned(self, zones: tuple[str, ...]) -> None:
        self.unplanned_zones = tuple(zone for zone in self.unplanned_zones if zone not in zones)

    def touches_unplanned_zone(self, points: tuple[Point, ...], body: Body) -> bool:
        zones = self.unplanned_zones
        roadmap = self.roadmap_of(body) if zones else None
        return roadmap is not None and any(
            roadmap.in_zone(z, *lane) for z in zones for lane in pairwise(points)
        )

    def touches_closed(self, lane: Lane, body: Body) -> bool:
        roadmap = self.roadmap_of(body) if self.closed else None
        return roadmap is not None and any(roadmap.in_zone(zone, *lane) for zone in self.closed)

    def allows(self, lane: Lane, reach: float) -> bool:
        """Whether the newest map and mask block nothing new within reach of the lane."""
        if self.current or self.links is None or self._in_use is None:
            return self.current
        floor = self.links.roadmap.floor
        for grid, old, is_mask in (
            (self._grid, self._in_use.grid, False),
            (self._keepout, self._in_use.keepout, True),
        ):
            if grid is not None and grid is not old:
                points = self._blocked_near(grid, is_mask, lane, reach)
                new = points[floor.clearance(points, 2 * grid.resolution) > 0].tolist()
                if any(distance_to_lane((x, y), *lane) < reach + grid.resolution / 4 for x, y in new):
                    return False
        return True

    def admits(self, marks: Sequence[Mark], body: Body) -> bool:
        """Whether such a robot may drive along these."""
        if self.closed or self.shut_doors:
            points = [mark.point for mark in marks]
            if self.enters_closed(points, body) or self.shut_door_on(points, body):
                return False
        return self.fits(marks, body)

    def shut_door_on(self, points: Sequence[Point], body: Body) -> str:
        """A robot that is in a doorway may leave it either way, and one that touches a door may draw back."""
        for name, door in self.shut_doors.items():
            if near := [lane for lane in pairwise(points) if door.is_within(body.radius, lane)]:
                gap = door.distance_to((points[0], points[0]))
                if min(map(door.distance_to, near)) < gap - _ROUNDING:
                    return name
        return ""

    def fits(self, marks: Sequence[Mark], body: Body) -> bool:
        """Whether such a robot can drive along these, by the roadmap's map and by the newest."""
        if self.links is None:
            return False
        floor, radius = self.links.roadmap.floor, body.radius
        for lane, heading in swept(marks):
            if heading is None or not body.outline:
                is_clear = floor.lane_clearance(*lane, radius) >= radius - _ROUNDING or self._is_way_out(
                    lane, body
                )
            elif lane[0] == lane[1]:
                is_clear = fits(floor, body, lane, heading)
            else:
                is_clear = fits(floor, body, lane, heading) or (
                    not fits(floor, body, (lane[0], lane[0]), heading)
                    and draws_clear(floor, body, lane, heading)
                )
            if not (is_clear and self.allows(lane, radius)):
                return False
        return True

    def enters_closed(self, points: Sequence[Point], body: Body) -> bool:
        """One who is in a closed zone, or is shut in by it, may drive out."""
        links, roadmap, start = self.links, self.roadmap_of(body), points[0]
        if not (links and roadmap) or not any(
            not roadmap.in_zone(zone, start, start)
            and any(roadmap.in_zone(zone, *lane) for lane in pairwise(points))
            for zone in self.closed
        ):
            return False
        if self._shut_in[0] != (links, self.closed):
            self._shut_in = (links, self.closed), {links.places[v] for v in links.closed_by(self.closed)[1]}
        return start not in self._shut_in[1]

    def _is_way_out(self, lane: Lane, body: Body) -> bool:
        """From where the map or the mask allows no robot, and no nearer to a real wall than it is there.

        An outline would turn on it, and so must be clear of the real walls.
        """
        assert self.links is not None
        floor, radius, start = self.links.roadmap.floor, body.radius, lane[0]
        if floor.lane_clearance(start, start, radius) >= radius:
            return False
        walls = [(x, y) for x, y in self._blocked_near(floor.grid, False, lane, radius).tolist()]
        least = min([radius, *(math.dist(start, wall) for wall in walls)]) - floor.grid.resolution
        return all(distance_to_lane(wall, *lane) >= (radius if body.outline else least) for wall in walls)

    def _end_trials(self, refused: str) -> None:
        """Go back to the parts in use, so that a bad one spoils neither them nor what comes next."""
        job, kept = self._refused, self._in_use
        if job is not None and kept is not None:
            self._grid = kept.grid if self._grid is job.grid else self._grid
            self._keepout = kept.keepout if self._keepout is job.keepout else self._keepout
            if self.next_site.rules is job.rules and job.rules is not kept.rules:
                self.next_site = self._site_taken = self.site
        if refused:
            self.error = f"{refused} was refused: {self._refusal}"
        self._trials, self._refused, self.number_in_use = [], None, self._number_taken

    def _blocked_near(self, grid: Grid, is_mask: bool, lane: Lane, reach: float) -> NDArray[np.float64]:
        """The centres of the blocked cells in a box round the lane. A map blocks all that lies outside it."""
        ends, cells = grid.to_cells(np.array(lane)), reach / grid.resolution + 1
        (left, bottom), (right, top) = np.floor([ends.min(axis=0) - cells, ends.max(axis=0) + cells]).astype(
            int
        )
        rows, columns = np.mgrid[bottom : top + 1, left : right + 1]
        inside = (rows >= 0) & (rows < grid.cells.shape[0]) & (columns >= 0) & (columns < grid.cells.shape[1])
        values, blocked = grid.cells[rows[inside], columns[inside]], ~inside & (not is_mask)
        passable = (values == FREE) | ((values == UNKNOWN) & self._settings.unknown_is_free)
        blocked[inside] = values == OCCUPIED if is_mask else ~passable
        return grid.to_map(np.column_stack([columns[blocked], rows[blocked]]) + 0.5)
