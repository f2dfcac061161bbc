"""Endless goals for a simulated fleet."""

import math
from collections.abc import Sequence

import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.roadmap import Roadmap

_TRIES = 20


class RandomGoals:
    """Goals at the given stations, or else anywhere on the floor of the roadmap's main part."""

    def __init__(
        self, roadmap: Roadmap, stations: Sequence[Pose] | None, random: np.random.Generator
    ) -> None:
        if stations is not None and len({station.xy for station in stations}) < 2:
            raise InputError("station goals need a fleet file with stations at two places or more")
        self._roadmap, self._stations, self._random = roadmap, stations, random
        self._vertices = roadmap.xy[roadmap.main_part]

    def next_after(self, last: Pose | None) -> Pose:
        if self._stations is None:
            return self._anywhere()
        others = [station for station in self._stations if last is None or station.xy != last.xy]
        return others[self._random.integers(len(others))]

    def _anywhere(self) -> Pose:
        """A place between the vertices that keeps the margin from the walls, or else a vertex.

        On drawn lanes it is a vertex, and so it is beside a zone whose rule a spur might break.
        """
        half, random = self._roadmap.spacing / 2, self._random
        x, y = self._vertices[random.integers(len(self._vertices))].tolist()
        yaw = random.uniform(-math.pi, math.pi)
        for dx, dy in () if self._roadmap.drawn else random.uniform(-half, half, (_TRIES, 2)).tolist():
            is_clear = self._roadmap.floor.lane_clearance((x, y), (x + dx, y + dy), 2 * half) >= half
            if is_clear and self._roadmap.may_cut((x, y), (x + dx, y + dy))[0]:
                return Pose(x + dx, y + dy, yaw)
        return Pose(x, y, yaw)
