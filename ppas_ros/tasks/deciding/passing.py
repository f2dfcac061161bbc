"""Whether a robot could ever get to a station, if all the others made way for it.

Where there is no room to pass, as in a corridor with no siding, robots keep their order for ever.
"""

import math
from collections.abc import Hashable, Sequence

import numpy as np
from scipy.spatial import KDTree

from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.flat_graph import flatten
from ppas_ros.planning.solvability.classes import RoomyIsland
from ppas_ros.planning.solvability.island import Island
from ppas_ros.planning.solvability.ring import Ring
from ppas_ros.planning.solvability.verdict import islands
from ppas_ros.roadmap import Roadmap
from ppas_ros.tasks.deciding.situation import RobotSituation
from ppas_ros.tasks.deciding.travel import TravelTimes

_NEAREST = 4  # vertices, of which a robot counts as standing on the first that is free
_KEPT_SECONDS = 10.0  # No move changes the answers, but a robot may be carried.


class Passing:
    """It judges only a fleet of equal discs, a robot on the roadmap, and a station on that robot's island."""

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap, self._graph, self._tree = roadmap, flatten(roadmap.graph()), KDTree(roadmap.xy)
        self._seen: tuple[float, list[str]] = (0.0, [])
        self._kinds: dict[str, Hashable] = {}  # Robots of one kind can get to the same places.
        self._samples: dict[Hashable, tuple[Island, int]] = {}
        self._answers: dict[tuple[Hashable, int], bool] = {}

    def place(self, robots: Sequence[RobotSituation], travel: TravelTimes, now: float) -> None:
        names = [robot.name for robot in robots]
        if names == self._seen[1] and 0 <= now - self._seen[0] < _KEPT_SECONDS:
            return
        self._seen, self._kinds, self._samples, self._answers = (now, names), {}, {}, {}
        taken: dict[int, str] = {}
        for robot in () if self._roadmap.larger or self._roadmap.body.outline else robots:
            near = self._tree.query(robot.xy, range(1, min(_NEAREST, self._graph.size) + 1))[1].tolist()
            free = [vertex for vertex in near if vertex not in taken]
            if free and travel.is_on_roadmap(robot.xy):
                taken[free[0]] = robot.name
        names = list(taken.values())
        for island in islands(self._graph, np.array(list(taken), np.int32), Deadline(math.inf)):
            for number in island.positions:
                kind: Hashable = number
                if isinstance(island, RoomyIsland | Ring):
                    kind = island.root, island.classes[number] if isinstance(island, RoomyIsland) else None
                self._kinds[names[number]] = kind
                self._samples.setdefault(kind, (island, number))

    def kind(self, robot: str) -> Hashable:
        return self._kinds.get(robot)

    def is_walled_off(self, kind: Hashable, vertex: int | None) -> bool:
        if kind is None or vertex is None:
            return False
        if (kind, vertex) not in self._answers:
            island, robot = self._samples[kind]
            is_on_island = island.forest.roots[vertex] == island.root
            self._answers[kind, vertex] = is_on_island and not island.is_solvable({robot: vertex})
        return self._answers[kind, vertex]
