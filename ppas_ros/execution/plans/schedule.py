"""Turns moves in steps into routes that wait for one another."""

from collections.abc import Sequence

import numpy as np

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

    def routes(self) -> tuple[list[PlannedRoute], dict[int, tuple[int, int]]]:
        """The routes, and the last (route, visit) to each vertex."""
        routes = [PlannedRoute(name, path, [None] * len(path)) for name, path in self._vertices.items()]
        visits = sorted(
            (step, number, visit)
            for number, steps in enumerate(self._steps.values())
            for visit, step in enumerate(steps)
        )
        last: dict[int, tuple[int, int]] = {}
        for _, number, visit in visits:
            _, vertices, after = routes[number]
            after[visit], last[vertices[visit]] = last.get(vertices[visit]), (number, visit)
        return routes, last
