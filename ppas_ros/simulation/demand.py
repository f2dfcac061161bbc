"""Where a simulated fleet's tasks come from: a list, or chance."""

import math
from collections import deque
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.site import SiteSpec
from ppas_ros.tasks import Stop, Task

BACKLOG_PER_ROBOT = 3  # open tasks


class Demand(Protocol):
    @property
    def is_spent(self) -> bool: ...

    def next_due(self, seconds: float, open_tasks: int) -> Task | None:
        """One task that is due this long after the start. Its `earliest_start` is when it fell due."""


class ListedDemand:
    def __init__(self, tasks: Iterable[Task]) -> None:
        self._tasks = deque(sorted(tasks, key=lambda task: task.earliest_start))

    @property
    def is_spent(self) -> bool:
        return not self._tasks

    def next_due(self, seconds: float, open_tasks: int) -> Task | None:
        return self._tasks.popleft() if self._tasks and self._tasks[0].earliest_start <= seconds else None


class RandomDemand:
    """Between any two work stations. With no rate, there is always a backlog."""

    is_spent = False

    def __init__(self, spec: FleetSpec, dwell: float, per_hour: float | None = None, seed: int = 0) -> None:
        self._stations = spec.work_stations
        if len(self._stations) < 2:
            raise InputError(
                "random tasks need two stations besides chargers and parking, in a fleet or lane file"
            )
        self._dwell, self._backlog = dwell, BACKLOG_PER_ROBOT * len(spec.robots)
        self._mean_gap = 3600 / per_hour if per_hour else math.nan
        self._random, self._count, self._due = np.random.default_rng(seed), 0, 0.0

    def meet_site(self, site: SiteSpec) -> None:
        names = [name for name in site.stations if site.kind_of(name) == "station"]
        self._stations = names if len(names) > 1 else self._stations

    def next_due(self, seconds: float, open_tasks: int) -> Task | None:
        if math.isnan(self._mean_gap):
            if open_tasks >= self._backlog:
                return None
            due = seconds
        elif (due := self._due) > seconds:
            return None
        else:
            self._due += self._random.exponential(self._mean_gap)
        self._count += 1
        ends = self._random.choice(len(self._stations), 2, replace=False)
        stops = tuple(Stop(self._stations[end], self._dwell) for end in ends)
        return Task(stops, f"random-{self._count}", earliest_start=due)
