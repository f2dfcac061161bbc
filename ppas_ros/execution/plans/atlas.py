"""Questions about one roadmap that every plan asks again, with their answers cached."""

from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ppas_ros.execution.lanes import Lane, distance_to, gap
from ppas_ros.execution.ledger import ROUNDING
from ppas_ros.model.geometry import Point
from ppas_ros.roadmap import Roadmap

_JOINS = 12
_CACHED = 4096


class Zone(NamedTuple):
    """The vertices, and the edges by their number, that are unusable while some lanes are held."""

    vertices: frozenset[int]
    edges: frozenset[int]


class Atlas:
    def __init__(self, roadmap: Roadmap) -> None:
        self.roadmap = roadmap
        self.places: list[Point] = [(x, y) for x, y in roadmap.xy.tolist()]
        self.edges: list[tuple[int, int]] = [(first, second) for first, second in roadmap.edges.tolist()]
        self.links: list[list[tuple[int, int]]] = [[] for _ in self.places]  # (neighbour, edge)
        for number, (first, second) in enumerate(self.edges):
            self.links[first].append((second, number))
            self.links[second].append((first, number))
        self._tree = KDTree(roadmap.xy)
        self._longest_edge = float(
            np.hypot(*np.diff(roadmap.xy[roadmap.edges], axis=1)[:, 0].T).max(initial=0)
        )
        self.joins = lru_cache(_CACHED)(self._joins)
        self.zone = lru_cache(_CACHED)(self._zone)
        self.islands = lru_cache(4)(self._islands)

    def zone_of(self, lanes: Iterable[Lane], but: Collection[int] = ()) -> Zone:
        """The zones of all the lanes together, less the vertices in `but`."""
        zones = [self.zone(lane) for lane in lanes]
        vertices = frozenset[int]().union(*(zone.vertices for zone in zones))
        return Zone(vertices.difference(but), frozenset[int]().union(*(zone.edges for zone in zones)))

    def _joins(self, point: Point) -> list[int]:
        return self.roadmap.joins(point, _JOINS)

    def _zone(self, lane: Lane) -> Zone:
        clear, ends = self.roadmap.spacing - ROUNDING, np.array(lane)
        reach = float(np.hypot(*(ends[1] - ends[0]))) / 2 + float(np.hypot(clear, self._longest_edge / 2))
        near, places = self._tree.query_ball_point(ends.mean(axis=0), reach), self.places
        edges = {
            edge: (places[vertex], places[other]) for vertex in near for other, edge in self.links[vertex]
        }
        return Zone(
            frozenset(vertex for vertex in near if distance_to(lane, places[vertex]) < clear),
            frozenset(edge for edge, other in edges.items() if gap(other, lane) < clear),
        )

    def _islands(self, blocked: Zone) -> NDArray[np.intp]:
        """The connected component of each vertex without the zone's edges, which include its vertices'."""
        if not blocked.edges:
            return self.roadmap.islands
        edges = np.delete(self.roadmap.edges, list(blocked.edges), axis=0)
        links = coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(len(self.places),) * 2)
        return np.asarray(connected_components(links, directed=False)[1])
