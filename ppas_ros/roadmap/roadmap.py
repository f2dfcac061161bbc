"""The graph that the robots share, and the way onto it from anywhere."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ppas_ros.model.geometry import Point, Pose
from ppas_ros.roadmap.floor import Floor

_JOIN_RANGES = (3, 12)  # spacings; the longer is searched only if the shorter has at most a speck in sight
_SPECK = 8  # vertices
_CANDIDATES = 12  # among which a lane that grazes no wall is sought


@dataclass(frozen=True, eq=False)
class Roadmap:
    """Vertices in the map frame, and the edges between them, each listed once.

    A robot may rest on any vertex: each is a spacing from every other vertex and from every edge but its own.
    Edges may cross or come near each other, and are then driven by one robot at a time. An edge is straight
    and two-way unless the fields below, which go by an edge's number, say otherwise.
    """

    xy: NDArray[np.float64]
    edges: NDArray[np.int32]
    robot_radius: float
    margin: float
    floor: Floor
    stations: Mapping[str, Pose] = field(default_factory=dict)
    bends: Mapping[int, tuple[Point, ...]] = field(default_factory=dict)  # from its first vertex on
    one_way: Mapping[int, int] = field(default_factory=dict)  # the vertex from which it may be driven
    speed_limits: Mapping[int, float] = field(default_factory=dict)  # m/s
    speed_shares: Mapping[int, float] = field(default_factory=dict)  # of a robot's top speed
    penalties: Mapping[int, float] = field(default_factory=dict)  # metres that a plan adds to its length
    closable: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # edges, by a zone or lane
    drawn: bool = False  # robots keep to its edges, and take no shortcuts

    @property
    def spacing(self) -> float:
        return 2 * (self.robot_radius + self.margin)

    @cached_property
    def islands(self) -> NDArray[np.intp]:
        """The connected component of each vertex, numbered from the largest."""
        links = coo_array((np.ones(len(self.edges)), tuple(self.edges.T)), shape=(len(self.xy),) * 2)
        labels = connected_components(links, directed=False)[1]
        return np.argsort(np.argsort(-np.bincount(labels), kind="stable")).take(np.asarray(labels))

    def graph(self) -> nx.Graph:
        """A new graph on the vertices 0 to N - 1."""
        graph = nx.Graph()
        graph.add_nodes_from(range(len(self.xy)))
        graph.add_edges_from(self.edges.tolist())
        return graph

    def joins(self, point: Point, count: int = 8) -> list[int]:
        """Up to `count` vertices that `Floor.can_join` allows from `point`, nearest first.

        All lie on one island, the largest in sight. There are none from a wall, or far from the roadmap.
        Lanes that graze a wall on the way leave no room for tracking error, and are only a last resort.
        """
        if not self.floor.can_join(point, point, self.robot_radius, self.margin):
            return []
        found: dict[int, list[int]] = {}
        enough = max(count, _CANDIDATES)
        for reach in _JOIN_RANGES:
            near = np.array(
                self._tree.query_ball_point(point[:2], reach * self.spacing, return_sorted=True), int
            )
            near = near[np.argsort(np.hypot(*(self.xy[near] - point[:2]).T), kind="stable")]
            found.clear()
            for vertex, island, place in zip(
                near.tolist(), self.islands[near].tolist(), self.xy[near].tolist(), strict=True
            ):
                if self.floor.can_join(point, place, self.robot_radius, self.margin):
                    found.setdefault(island, []).append(vertex)
                    if len(found.get(0, ())) >= enough:
                        break
            if found and (0 in found or self._island_sizes[min(found)] > _SPECK):
                break
        vertices = found[min(found)][:enough] if found else []
        widening = [v for v in vertices if self.floor.widens(point, self.xy[v].tolist(), self.spacing / 2)]
        return (widening or vertices)[:count]

    @cached_property
    def _island_sizes(self) -> NDArray[np.intp]:
        return np.bincount(self.islands)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.xy)
