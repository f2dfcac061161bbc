"""Turns moves in steps into routes that wait for one another."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ppas_ros.execution.plans.jobs import PlannedRoute
from ppas_ros.execution.plans.layout import Layout


class Schedule:
    """The committed visits of the layout's robots, and whatever is appended to them."""

    def __init__(self, layout: Layout) -> None:
        self._vertices = {
            name: list(layout.robots[name].visits) or [start] for name, start in layout.starts.items()
        }
        self._steps = {name: list(layout.robots[name].rounds) or [0] for name in layout.starts}
        self._step = max((steps[-1] for steps in self._steps.values()), default=0)

    def positions(self) -> dict[str, int]:
        return {name: vertices[-1] for name, vertices in self._vertices.items()}

    def add_paths(self, paths: Sequence[Sequence[int]]) -> None:
        """A spaced plan that starts from `positions`, in that order."""
        table = np.array(paths)
        for name, path, moved in zip(self._vertices, table, table[:, 1:] != table[:, :-1], strict=True):
            steps = np.flatnonzero(moved) + 1
            self._vertices[name] += path[steps].tolist()
            self._steps[name] += (steps + self._step).tolist()
        self._step += table.shape[1]

    def add_move(self, name: str, vertex: int) -> None:
        self._step += 1
        self._vertices[name].append(vertex)
        self._steps[name].append(self._step)

    def routes(self) -> list[PlannedRoute]:
        if not self._vertices:
            return []
        vertex, route, visit, order = self._visits()
        same_vertex = vertex[order[1:]] == vertex[order[:-1]]
        earlier, later = order[:-1][same_vertex], order[1:][same_vertex]
        after = np.full((2, len(order)), -1)
        after[:, later] = route[earlier], visit[earlier]
        firsts = np.flatnonzero(visit == 0).tolist()
        return [
            PlannedRoute(name, path, *after[:, first : first + len(path)].tolist())
            for (name, path), first in zip(self._vertices.items(), firsts, strict=True)
        ]

    def last_visits(self) -> dict[int, tuple[int, int]]:
        """The last (route, visit) to each vertex."""
        if not self._vertices:
            return {}
        vertex, route, visit, order = self._visits()
        last = order[np.diff(vertex[order], append=-1) != 0]
        visits = zip(route[last].tolist(), visit[last].tolist(), strict=True)
        return dict(zip(vertex[last].tolist(), visits, strict=True))

    def _visits(self) -> tuple[NDArray[np.intp], ...]:
        """Each visit's vertex, route and number in that route; and their order by vertex, then by step."""
        lengths = np.array([len(vertices) for vertices in self._vertices.values()])
        vertex = np.concatenate(list(self._vertices.values()))
        route = np.repeat(np.arange(len(lengths)), lengths)
        visit = np.arange(len(vertex)) - (np.cumsum(lengths) - lengths)[route]
        return vertex, route, visit, np.lexsort((np.concatenate(list(self._steps.values())), vertex))
