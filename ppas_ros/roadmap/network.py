"""The lanes on the floor as straight pieces between nodes, of which only some are places to rest."""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point, distance_to_lane
from ppas_ros.model.rules import LaneRule
from ppas_ros.roadmap.segments import SegmentIndex

UNRULED = LaneRule()
_PARALLEL = 0.7  # the cosine of the greatest angle at which a move still runs along a piece


@dataclass(frozen=True, eq=False)
class LaneNetwork:
    """A roadmap's vertices are the nodes that `rests` marks, and its edges are paths of pieces."""

    xy: NDArray[np.float64]
    pieces: NDArray[np.intp]  # pairs of nodes
    rests: NDArray[np.bool_]
    rules: Mapping[int, LaneRule]  # by piece, for those that have any
    spacing: float

    def rule(self, piece: int) -> LaneRule:
        return self.rules.get(piece, UNRULED)

    def ends(self, piece: int) -> tuple[Point, Point]:
        (ax, ay), (bx, by) = self.xy[self.pieces[piece]].tolist()
        return (ax, ay), (bx, by)

    def pieces_near(self, point: Point, reach: float) -> list[int]:
        """The pieces within a reach of at most a spacing, nearest first."""
        found = sorted((distance_to_lane(point, *self.ends(p)), p) for p in self._index.near(point))
        return [piece for distance, piece in found if distance <= reach]

    def rules_along(self, a: Point, b: Point, reach: float) -> Iterator[LaneRule]:
        """Of the pieces along which the middle of a straight move runs, each as seen from a to b."""
        dx, dy = b[0] - a[0], b[1] - a[1]
        for piece in self.pieces_near((a[0] + dx / 2, a[1] + dy / 2), reach):
            start, end = self.ends(piece)
            ahead = dx * (end[0] - start[0]) + dy * (end[1] - start[1])
            if abs(ahead) > _PARALLEL * math.hypot(dx, dy) * math.dist(start, end):
                yield self.rule(piece) if ahead > 0 else self.rule(piece).reversed()

    def ways_to_rest(self, piece: int, point: Point) -> Iterator[tuple[int, ...]]:
        """The nodes on the way from a point of a piece to each first resting node, nearest first."""
        queue: list[tuple[float, tuple[int, ...]]] = sorted(
            (math.dist(point, self.xy[node]), (node,)) for node in self.pieces[piece].tolist()
        )
        seen = set()
        while queue:
            length, way = heapq.heappop(queue)
            if (node := way[-1]) in seen:
                continue
            seen.add(node)
            if self.rests[node]:
                yield way
                continue
            for other, _ in self.links[node]:
                heapq.heappush(queue, (length + math.dist(self.xy[node], self.xy[other]), (*way, other)))

    @cached_property
    def links(self) -> dict[int, list[tuple[int, int]]]:
        """The neighbours of each node, with the piece to each. Pieces between resting nodes are left out."""
        links: dict[int, list[tuple[int, int]]] = {}
        for piece in np.flatnonzero(~self.rests[self.pieces].all(axis=1)).tolist():
            a, b = self.pieces[piece].tolist()
            links.setdefault(a, []).append((b, piece))
            links.setdefault(b, []).append((a, piece))
        return links

    @cached_property
    def _index(self) -> SegmentIndex:
        return SegmentIndex(self.spacing, self.xy[self.pieces].tolist())
