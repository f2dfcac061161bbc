"""A roadmap's edges and shortcuts as one list, which the fleet and its worker both number alike."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point
from ppas_ros.model.rules import lowest_limit
from ppas_ros.roadmap import Roadmap
from ppas_ros.roadmap.shortcuts import find_shortcuts
from ppas_ros.roadmap.zones import touches


@dataclass(frozen=True, eq=False)
class Links:
    """The edges come first. Arc 2i drives link i from its first vertex, and arc 2i + 1 from its second."""

    roadmap: Roadmap
    pairs: NDArray[np.int32]
    places: list[Point]  # of the vertices

    @staticmethod
    def of(roadmap: Roadmap) -> "Links":
        pairs = np.concatenate([roadmap.edges, find_shortcuts(roadmap)]).astype(np.int32)
        return Links(roadmap, pairs, [(x, y) for x, y in roadmap.xy.tolist()])

    def course(self, arc: int) -> tuple[Point, ...]:
        """From the arc's tail over its bends to its head."""
        first, second = self.pairs[arc >> 1].tolist()
        points = (self.places[first], *self.roadmap.bends.get(arc >> 1, ()), self.places[second])
        return points[::-1] if arc & 1 else points

    def speed_limit(self, arc: int, top_speed: float) -> float:
        """In m/s, where 0 is none."""
        limits, shares = self.roadmap.speed_limits, self.roadmap.speed_shares
        if not (limits or shares):
            return 0.0
        return lowest_limit(limits.get(arc >> 1, 0.0), shares.get(arc >> 1, 0.0) * top_speed)

    def sense(self, arc: int) -> int:
        """1 along a one-way edge, -1 against it, and 0 on any other."""
        tail = self.roadmap.one_way.get(arc >> 1)
        return 0 if tail is None else 1 if tail == self.pairs[arc >> 1, arc & 1] else -1

    def closed_by(self, zones: Collection[str]) -> tuple[list[int], list[int]]:
        """The links that the closed zones take away, and the vertices that are left with no open edge."""
        roadmap, count = self.roadmap, len(self.places)
        closed = np.zeros(len(self.pairs), bool)
        for zone in zones:
            edges = list(roadmap.closable.get(zone, ()))
            closed[edges] = True
            beside = np.flatnonzero(np.isin(self.pairs, self.pairs[edges]).any(axis=1))
            for link in beside[beside >= len(roadmap.edges)].tolist():
                closed[link] |= roadmap.in_zone(zone, *self.course(2 * link))
        tails, heads = roadmap.xy[self.pairs[len(roadmap.edges) :].T]
        for area in (area for area in roadmap.rules.zones if area.name in zones):
            closed[len(roadmap.edges) :] |= touches(area, tails, heads, roadmap.robot_radius)
        open_edges = roadmap.edges[~closed[: len(roadmap.edges)]]
        inside = np.bincount(open_edges.ravel(), minlength=count) == 0
        closed |= inside[self.pairs].any(axis=1)
        return np.flatnonzero(closed).tolist(), np.flatnonzero(inside).tolist()
