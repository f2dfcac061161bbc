"""A roadmap's edges and shortcuts as one list, which the fleet and its worker both number alike."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Point
from ppas_ros.model.marks import Mark
from ppas_ros.model.rules import lowest_limit
from ppas_ros.roadmap import Roadmap
from ppas_ros.roadmap.shortcuts import find_shortcuts
from ppas_ros.roadmap.zones import touches


@dataclass(frozen=True, eq=False)
class Links:
    """The edges come first. Arc 2i drives link i from its first vertex, and arc 2i + 1 from its second.

    Each class of robots has one of the `layers`. `roadmap` has their vertices and edges one after the other,
    and no edge joins two of them.
    """

    roadmap: Roadmap
    pairs: NDArray[np.int32]
    places: list[Point]  # of the vertices
    layers: tuple[Roadmap, ...]
    firsts: list[int]  # the first vertex of each layer, and then their count

    @staticmethod
    def of(*layers: Roadmap) -> "Links":
        layers = (replace(layers[0], larger=layers[1:]), *layers[1:]) if layers[1:] else layers
        firsts = [0, *accumulate(len(layer.xy) for layer in layers)]
        roadmap = layers[0] if len(layers) == 1 else _side_by_side(layers, firsts)
        shortcuts = [find_shortcuts(layer) + first for layer, first in zip(layers, firsts, strict=False)]
        pairs = np.concatenate([roadmap.edges, *shortcuts]).astype(np.int32)
        return Links(roadmap, pairs, [(x, y) for x, y in roadmap.xy.tolist()], layers, firsts)

    @cached_property
    def roadmaps(self) -> dict[Body, Roadmap]:
        return {layer.body: layer for layer in self.layers}

    @property
    def is_plain(self) -> bool:
        """Whether the robots are discs of one class."""
        return len(self.layers) == 1 and not self.layers[0].body.outline

    def marks(self, arc: int) -> tuple[Mark, ...]:
        """After the arc's tail."""
        return self.roadmap.manners.get(arc) or tuple(map(Mark, self.course(arc)[1:]))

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


def _side_by_side(layers: Sequence[Roadmap], firsts: list[int]) -> Roadmap:
    """It has the size of the largest class, and is for no geometry but that of its edges."""
    starts = list(
        zip(layers, accumulate((len(layer.edges) for layer in layers), initial=0), firsts, strict=False)
    )

    def by_edge(name: str) -> dict[int, Any]:
        return {
            first + edge: value for layer, first, _ in starts for edge, value in getattr(layer, name).items()
        }

    names = dict.fromkeys(name for layer in layers for name in layer.closable)
    return replace(
        layers[0],
        xy=np.concatenate([layer.xy for layer in layers]),
        edges=np.concatenate([layer.edges + first for layer, _, first in starts]).astype(np.int32),
        robot_radius=max(layer.robot_radius for layer in layers),
        one_way={e + edge: v + tail for layer, e, v in starts for edge, tail in layer.one_way.items()},
        closable={
            name: tuple(first + edge for layer, first, _ in starts for edge in layer.closable.get(name, ()))
            for name in names
        },
        aisles=tuple(first + edge for layer, first, _ in starts for edge in layer.aisles),
        manners={
            2 * first + arc: marks for layer, first, _ in starts for arc, marks in layer.manners.items()
        },
        bends=by_edge("bends"),
        speed_limits=by_edge("speed_limits"),
        speed_shares=by_edge("speed_shares"),
        penalties=by_edge("penalties"),
    )
