"""The graph that the robots share, and the way onto it from anywhere."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ppas_ros.model.body import Body
from ppas_ros.model.fleet import spacing_of
from ppas_ros.model.geometry import Point, Pose, distance_to_lane
from ppas_ros.model.marks import Mark
from ppas_ros.model.rules import LaneRule, Remark, SiteRules, lowest_limit
from ppas_ros.roadmap.drawn_lanes import DrawnLanes
from ppas_ros.roadmap.floor import ROUNDING, Floor
from ppas_ros.roadmap.network import LaneNetwork
from ppas_ros.roadmap.segments import along
from ppas_ros.roadmap.zones import mask_limits, rule_along, touches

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
    node_ids: Mapping[str, Point] = field(default_factory=dict)  # of the drawing, vertex or not
    rules: SiteRules = field(default_factory=SiteRules)
    network: LaneNetwork | None = None  # the straight lanes behind the edges, where the site has rules
    remarks: tuple[Remark, ...] = ()
    shape: Body | None = None  # of its robots, unless they are plain discs
    aisles: tuple[int, ...] = ()  # edges on which an outline cannot turn; these may pass near vertices
    manners: Mapping[int, tuple[Mark, ...]] = field(default_factory=dict)  # by arc, as `Links` numbers them
    larger: tuple["Roadmap", ...] = ()  # those of a fleet's other classes, if this is of the smallest

    @property
    def classes(self) -> tuple["Roadmap", ...]:
        return (self, *self.larger)

    @cached_property
    def drawn_lanes(self) -> DrawnLanes | None:
        return DrawnLanes(self.rules.drawing, self.margin) if self.rules.drawing else None

    @cached_property
    def body(self) -> Body:
        return self.shape or Body(self.robot_radius)

    @property
    def spacing(self) -> float:
        return spacing_of(self.robot_radius, self.margin)

    @cached_property
    def islands(self) -> NDArray[np.intp]:
        """The connected component of each vertex, numbered from the largest."""
        links = coo_array((np.ones(len(self.edges)), tuple(self.edges.T)), shape=(len(self.xy),) * 2)
        labels = connected_components(links, directed=False)[1]
        return np.argsort(np.argsort(-np.bincount(labels), kind="stable")).take(np.asarray(labels))

    @cached_property
    def main_part(self) -> NDArray[np.intp]:
        """The most vertices that all lead to each other without going the wrong way.

        If no two do, as along a single one-way lane, it is the largest island.
        """
        part = max(nx.strongly_connected_components(self.legal_moves()), key=len) if self.one_way else ()
        return np.array(sorted(part)) if len(part) > 1 else np.flatnonzero(self.islands == 0)

    @cached_property
    def has_one_way(self) -> bool:
        """Whether the site has a one-way lane, even one that had to become a two-way edge."""
        rules = self.network.rules.values() if self.network else ()
        return bool(self.one_way) or any(rule.forward != rule.backward for rule in rules)

    def graph(self) -> nx.Graph:
        """A new graph on the vertices 0 to N - 1."""
        graph = nx.Graph()
        graph.add_nodes_from(range(len(self.xy)))
        graph.add_edges_from(self.edges.tolist())
        return graph

    def legal_moves(self) -> nx.DiGraph:
        """A new directed graph of the moves that go no wrong way."""
        graph = self.graph().to_directed()
        for edge, start in self.one_way.items():
            graph.remove_edge(int(self.edges[edge].sum()) - start, start)
        return graph

    def course(self, edge: int) -> list[Point]:
        """An edge's first vertex, its bends and its second vertex."""
        (ax, ay), (bx, by) = self.xy[self.edges[edge]].tolist()
        return [(ax, ay), *self.bends.get(edge, ()), (bx, by)]

    @property
    def lines(self) -> tuple[NDArray[np.float64], NDArray[np.int32]]:
        """For drawing: points, of which the first are the vertices, and the pairs that lanes join."""
        points, pieces = (self.network.xy, self.network.pieces) if self.network else (self.xy, self.edges)
        if not self.aisles:
            return points, pieces.astype(np.int32, copy=False)
        bends, pairs = list[Point](), list[tuple[int, int]]()
        for edge in self.aisles:
            (first, last), before = self.edges[edge].tolist(), len(points) + len(bends)
            bends += self.bends.get(edge, ())
            pairs += pairwise([first, *range(before, len(points) + len(bends)), last])
        others = pieces if self.network else pieces[: -len(self.aisles)]
        return np.concatenate([points, np.reshape(bends, (-1, 2))]), np.concatenate([others, pairs]).astype(
            np.int32
        )

    def may_cut(self, starts: ArrayLike, ends: ArrayLike) -> NDArray[np.bool_]:
        """Whether straight shortcuts, given as two (K, 2) arrays, break no rule of the site.

        Walls and closed zones are not looked at.
        """
        a, b = (np.asarray(points, np.float64).reshape(-1, 2) for points in (starts, ends))
        if self.drawn:
            return np.zeros(len(a), bool)
        allowed = np.ones(len(a), bool)
        for zone in self.rules.zones:
            if zone.forbids_rest or zone.capacity:
                allowed &= ~touches(zone, a, b, self.robot_radius)
            elif zone.speed_limit or zone.one_way is not None:
                allowed &= ~touches(zone, a, b)
        if self.rules.speed_mask:
            allowed &= mask_limits(self.rules.speed_mask, a, b) == 0
        return allowed

    def may_wait(self, point: Point) -> bool:
        """Whether a robot that stands here is wholly outside every no-waiting zone and door."""
        spot, reach = (point[:2], point[:2]), self.robot_radius + ROUNDING
        return not any(zone.forbids_rest and zone.is_within(reach, spot) for zone in self.rules.zones)

    def speed_limit(self, a: Point, b: Point, top_speed: float) -> float:
        """The limit in m/s on a short straight lane that need not be an edge; 0 is none."""
        lane = np.array([a[:2]]), np.array([b[:2]])
        limits = [z.speed_limit for z in self.rules.zones if z.speed_limit and touches(z, *lane)[0]]
        if mask := self.rules.speed_mask:
            limits.append(float(mask_limits(mask, *lane)[0]) * (top_speed if mask.in_percent else 1))
        for rule in self._rules_along(a, b) if self.drawn else ():
            limits += [rule.speed_limit, rule.speed_share * top_speed]
        return lowest_limit(*limits)

    def in_zone(self, name: str, a: Point, b: Point) -> bool:
        """Whether a robot on a straight lane reaches into the named zone, or drives along the named lane.

        One that moves by less than the margin is on that lane if it is on no other.
        """
        for zone in self.rules.zones:
            if zone.name == name:
                return bool(touches(zone, np.array([a[:2]]), np.array([b[:2]]), self.robot_radius)[0])
        if not self.drawn or self.network is None:
            return False
        if math.dist(a[:2], b[:2]) >= self.margin:
            return any(name in rule.names for rule in self._rules_along(a, b))
        pieces = self.network.pieces_near(b[:2], self._on_lane)
        return bool(pieces) and all(name in self.network.rule(piece).names for piece in pieces)

    def is_wrong_way(self, a: Point, b: Point) -> bool:
        """Whether a short straight move runs against a one-way lane, and along no lane that allows it.

        One of less than the margin only corrects where a robot stands.
        """
        rules = self._rules_along(a, b) if self.has_one_way and math.dist(a[:2], b[:2]) >= self.margin else []
        return bool(rules) and not any(rule.forward for rule in rules)

    def joins(self, point: Point, count: int = 8) -> list[int]:
        """Up to `count` vertices that `Floor.can_join` allows from `point`, nearest first.

        All lie on one island, the largest in sight. There are none from a wall, or far from the roadmap.
        Lanes that graze a wall on the way leave no room for tracking error, and are only a last resort.
        On drawn lanes, so is any lane that leaves the drawing by more than `point` does.
        """
        if not self.floor.can_join(point, point, self.robot_radius, self.margin):
            return []
        if self.drawn:
            straight = [vertex for vertex, bends in self.ways_along_lanes(point[:2]) if not bends]
            return straight[:count] or self._joins_in_sight(point, min(count, 2))
        return self._joins_in_sight(point, count)

    def ways_along_lanes(self, point: Point) -> list[tuple[int, tuple[Point, ...]]]:
        """The vertices next along the nearest drawn lane, if one is near, each with the bends on its way.

        A way has no bends if a straight lane leaves the drawing by no more than `point` does.
        """
        network = self.network
        if not self.drawn or network is None or not (pieces := network.pieces_near(point, self.spacing)):
            return []
        astray = min(distance_to_lane(point, *network.ends(pieces[0])) + self._on_lane, self.spacing)

        def keeps_to_lanes(end: Point) -> bool:
            fits = self.floor.can_join(point, end, self.robot_radius, self.margin)
            return fits and all(network.pieces_near(p, astray) for p in along(point, end, self.spacing / 4))

        found = []
        for way in islice(network.ways_to_rest(pieces[0], point), _CANDIDATES):
            places = [(x, y) for x, y in network.xy[list(way)].tolist()]
            first = next((n for n in reversed(range(len(way))) if keeps_to_lanes(places[n])), None)
            if first is not None:
                found.append((way[-1], tuple(place for place in places[first:-1] if place != point)))
        island = min((self.islands[vertex] for vertex, _ in found), default=0)
        return [way for way in found if self.islands[way[0]] == island]

    def _joins_in_sight(self, point: Point, count: int) -> list[int]:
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

    def _rules_along(self, a: Point, b: Point) -> list[LaneRule]:
        rules = list(self.network.rules_along(a, b, self._on_lane)) if self.network else []
        if self.network and self.body.outline and not rules:  # It may be in an aisle.
            return [rule_along(self.rules, self.drawn_lanes, (a[:2], b[:2]), self.robot_radius)]
        return rules

    @property
    def _on_lane(self) -> float:
        """How far to the side of a lane a robot still counts as on it."""
        return max(self.margin, self.spacing / 6)

    @cached_property
    def _island_sizes(self) -> NDArray[np.intp]:
        return np.bincount(self.islands)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.xy)
