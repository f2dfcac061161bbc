"""The newest map and keep-out mask, and the roadmap that is in use."""

from collections.abc import Mapping

import numpy as np

from ppas_ros.execution.lanes import Lane
from ppas_ros.execution.plans.jobs import MapJob, MapResult
from ppas_ros.execution.settings import Settings
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Roadmap


class Maps:
    """Until a new map has its roadmap, the old one serves wherever the two maps agree."""

    def __init__(self, settings: Settings, stations: Mapping[str, Pose]) -> None:
        self._settings, self._stations = settings, dict(stations)
        self.roadmap: Roadmap | None = None
        self.places: list[Point] = []  # of the roadmap's vertices
        self.error = ""  # why the newest map is not in use
        self._grid: Grid | None = None
        self._keepout: Grid | None = None
        self._in_use: MapJob | None = None
        self.outdated = False  # the newest map has not been given to the worker
        self.current = False  # the roadmap is that of the newest usable map

    @property
    def has_map(self) -> bool:
        return self._grid is not None

    def set_map(self, grid: Grid) -> None:
        if self._grid is None or not grid.same_as(self._grid):
            self._grid, self.outdated, self.current = grid, True, False

    def set_keepout(self, grid: Grid) -> None:
        if self._keepout is None or not grid.same_as(self._keepout):
            self._keepout, self.outdated, self.current = grid, self.has_map, False

    def take_job(self) -> MapJob:
        assert self._grid is not None
        self.outdated = False
        return MapJob(self._grid, self._keepout, self._stations, self._settings)

    def accept(self, job: MapJob, result: MapResult) -> None:
        self.roadmap, self.places, self._in_use = result.roadmap, result.places, job
        self.error, self.current = "", not self.outdated

    def reject(self, job: MapJob, reason: str) -> None:
        """Go back to what is in use, so that a bad map or mask spoils neither it nor the next one."""
        self.error = reason
        if self._in_use is not None:
            if self._grid is job.grid:
                self._grid = self._in_use.grid
            if self._keepout is job.keepout:
                self._keepout = self._in_use.keepout
            self.current = not self.outdated

    def allows(self, lane: Lane) -> bool:
        """Whether the newest map and mask are, around the lane, the ones that the plan was made on."""
        if self.current or self._in_use is None:
            return self.current
        pairs = ((self._in_use.grid, self._grid), (self._in_use.keepout, self._keepout))
        return all(_agree(old, new, lane, self._settings.spacing / 2) for old, new in pairs)

    def can_join(self, place: Point, vertex: Point) -> bool:
        """Whether the spur between the two is clear of the walls."""
        radius, margin = self._settings.robot_radius, self._settings.margin
        return self.roadmap is not None and self.roadmap.floor.can_join(place, vertex, radius, margin)


def _agree(old: Grid | None, new: Grid | None, lane: Lane, reach: float) -> bool:
    if old is new:
        return True
    if old is None or new is None:
        return False
    if (old.cells.shape, old.resolution, old.origin) != (new.cells.shape, new.resolution, new.origin):
        return False
    ends, cells = old.to_cells(np.array(lane)), reach / old.resolution + 1
    left, bottom = (ends.min(axis=0) - cells).clip(0).astype(int)
    right, top = (ends.max(axis=0) + cells).clip(0).astype(int)
    return np.array_equal(old.cells[bottom:top, left:right], new.cells[bottom:top, left:right])
