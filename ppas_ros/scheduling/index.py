"""One roadmap in the form that plans are made on, with what is kept from one plan to the next."""

from bisect import bisect_right
from collections import OrderedDict
from collections.abc import Sequence
from functools import cached_property, lru_cache

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.body import Capsule
from ppas_ros.model.geometry import Point
from ppas_ros.model.marks import Mark, swept
from ppas_ros.model.settings import Settings
from ppas_ros.planning import Planner
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.timed.estimates import Estimator
from ppas_ros.planning.timed.fields import ARC_SIZE, HEAD, IN, LEAST, LINK, OUT, WEIGHT, WORK
from ppas_ros.planning.timed.network import Network
from ppas_ros.planning.timed.search import TimedSearch
from ppas_ros.roadmap.berths import reserved_round_dock
from ppas_ros.roadmap.segments import point_distances
from ppas_ros.roadmap.zones import touches
from ppas_ros.safety.ledger import ROUNDING, SLIP
from ppas_ros.scheduling.layer import Layer
from ppas_ros.scheduling.links import Links
from ppas_ros.scheduling.pace import headings, work_of
from ppas_ros.scheduling.proximity import LANE, REST, Proximity
from ppas_ros.scheduling.spurs import Places

_CACHED_ESTIMATES = 50_000_000  # vertices in all the tables that are kept, at four bytes each
_CACHED = 32_768


class RoadmapIndex:
    """Plans keep half the ledger's allowance for rounding, so that the ledger passes what they pass."""

    def __init__(self, links: Links, settings: Settings) -> None:
        self.links, self.roadmap, self.settings = links, links.roadmap, settings
        self.vertices = len(links.places)
        self.layers = [Layer(links, number, settings) for number in range(len(links.layers))]
        self.layer_of = {layer.body: layer for layer in self.layers}
        self.radii = np.repeat([layer.body.radius for layer in self.layers], np.diff(links.firsts))
        self.is_plain = links.is_plain
        self.clear = settings.spacing - ROUNDING / 2
        self.proximity = Proximity(_segments(links, self.radii, settings.robot_radius), self.clear, SLIP / 2)
        conflicts = self.proximity.table(self.vertices + len(links.pairs))
        arcs = _arcs(links, settings.max_speed)
        self.network, self._estimator = (
            Network(self.vertices, arcs, *conflicts),
            Estimator(self.vertices, arcs),
        )
        self.search = TimedSearch(self.network)
        self.neighbours = lru_cache(_CACHED)(self._neighbours)
        self.middle = lru_cache(_CACHED)(self._middle)
        self._places = Places(self)
        self.no_estimates = np.zeros(self.vertices, np.int32)
        self._estimates: OrderedDict[object, IntArray] = OrderedDict()

    @cached_property
    def planner(self) -> Planner:
        return Planner(self.roadmap.graph())

    @cached_property
    def depths(self) -> dict[int, int]:
        """For each vertex in a dead end, the edges to the nearest one on a loop or between loops."""
        graph = self.roadmap.graph()
        core = set(nx.k_core(graph, 2))
        depths = nx.multi_source_dijkstra_path_length(graph, core) if core else {}
        return {vertex: depths.get(vertex, 1) for vertex in graph if vertex not in core}

    @cached_property
    def is_single(self) -> NDArray[np.bool_]:
        """By arc: whether there is no way round it."""
        ends = np.array(list(nx.bridges(self.roadmap.graph())), np.int32).reshape(-1, 2)
        arcs, is_single = self.arcs_between(*ends.T), np.zeros(self.links.pairs.size, bool)
        is_single[arcs] = is_single[arcs ^ 1] = True
        return is_single

    @cached_property
    def limited(self) -> list[int]:
        """The vertices of mutex groups and zones with a capacity, and of the single lanes that lead there.

        A robot that rested in such a lane could only make way into the zone, and would then fill it.
        """
        roadmap, rules = self.roadmap, self.roadmap.rules
        inside = np.zeros(len(roadmap.xy), bool)
        for zone in (zone for zone in rules.zones if zone.capacity):
            inside |= touches(zone, roadmap.xy, roadmap.xy, roadmap.robot_radius)
        groups = rules.drawing.mutexes if rules.drawing else ()
        found = [*np.flatnonzero(inside).tolist(), *(v for g in groups for v in self.links.closed_by([g])[1])]
        inside[found] = True
        for vertex in found:  # which grows
            for _, other in self.neighbours(vertex):
                if not inside[other] and len(self.neighbours(other)) <= 2:
                    inside[other] = True
                    found.append(other)
        return found

    @cached_property
    def beside_docks(self) -> list[int]:
        """The links that pass close by a dock, where only a robot that docks belongs."""
        docks, xy, pairs = self.roadmap.rules.approaches.items(), self.roadmap.xy, self.links.pairs
        found = set[int]()
        for dock, metres in docks:
            near = np.array(
                self.links_among(
                    self.proximity.near(dock.xy, dock.xy, reserved_round_dock(metres) + self.clear)
                ),
                int,
            )
            distances = point_distances(np.array([dock.xy]), xy[pairs[near, 0]], xy[pairs[near, 1]])
            found.update(near[distances < reserved_round_dock(metres)].tolist())
        return sorted(found)

    @cached_property
    def unshared(self) -> set[int]:
        """The edges that pass too near to other vertices of their class for a plan in steps."""
        found, firsts = set(), self.links.firsts
        for edge in {arc >> 1 for arc in self.roadmap.manners}:
            ends = self.links.pairs[edge].tolist()
            layer = bisect_right(firsts, ends[0])
            rivals = self.network.rivals(self.vertices + edge)
            if any(firsts[layer - 1] <= rival < firsts[layer] and rival not in ends for rival in rivals):
                found.add(edge)
        return found

    @cached_property
    def _arcs_by_tail(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        tails = self.links.pairs.ravel()
        order = np.argsort(tails, kind="stable")
        return order, np.searchsorted(tails[order], np.arange(self.vertices + 1))

    @cached_property
    def _arcs_by_ends(self) -> tuple[IntArray, NDArray[np.int64]]:
        pairs = self.links.pairs
        codes = pairs.ravel().astype(np.int64) * self.vertices + pairs[:, ::-1].ravel()
        order = np.argsort(codes).astype(np.int32)
        return order, codes[order]

    def begin_plan(self) -> Places:
        """The places of earlier plans are used again, until as many are left over as are in use."""
        if not self._places.reopen():
            self._places = Places(self)
        return self._places

    def discard(self) -> None:
        """The caches refer back to their owners, which would keep a large roadmap until a slow collection."""
        for layer in self.layers:
            layer.discard()
        vars(self).clear()

    def arcs_from(self, vertex: int) -> list[tuple[int, int]]:
        """Each arc with its head. Those of edges come before those of shortcuts."""
        order, firsts = self._arcs_by_tail
        arcs = order[firsts[vertex] : firsts[vertex + 1]]
        return list(zip(arcs.tolist(), self.links.pairs.ravel()[arcs ^ 1].tolist(), strict=True))

    def _neighbours(self, vertex: int) -> list[tuple[int, int]]:
        """Each edge with its other end."""
        return [
            (arc >> 1, head) for arc, head in self.arcs_from(vertex) if arc >> 1 < len(self.roadmap.edges)
        ]

    def arcs_between(self, tails: IntArray, heads: IntArray) -> IntArray:
        """Each tail must be joined to its head."""
        order, codes = self._arcs_by_ends
        return order[np.searchsorted(codes, tails.astype(np.int64) * self.vertices + heads)]

    def links_among(self, elements: Sequence[int]) -> list[int]:
        return [e - self.vertices for e in elements if self.vertices <= e < self.network.fixed_elements]

    def vertices_near(self, start: Point, end: Point, reach: float) -> list[int]:
        return [element for element in self.proximity.near(start, end, reach) if element < self.vertices]

    def estimates(self, key: object, tolls: IntArray, ends: tuple[tuple[int, int], ...]) -> IntArray:
        """`Estimator.table`, cached. Equal keys must stand for equal tolls."""
        table = self._estimates.get((key, ends))
        if table is None:
            table = self._estimates[key, ends] = self._estimator.table(tolls, ends)
            self.search.work += self.vertices // 32
            if len(self._estimates) > min(max(_CACHED_ESTIMATES // self.vertices, 8), 2048):
                self._estimates.popitem(last=False)
        self._estimates.move_to_end((key, ends))
        return table

    def _middle(self, shortcut: int) -> int:
        """A vertex by which two edges lead round the shortcut."""
        one, other = (
            {head for _, head in self.neighbours(end)} for end in self.links.pairs[shortcut].tolist()
        )
        return min(one & other)


def _segments(links: Links, radii: NDArray[np.float64], usual: float) -> NDArray[np.float64]:
    xy, count, roadmap, excess = links.roadmap.xy, len(links.places), links.roadmap, radii - usual
    rests = np.column_stack([xy, xy, np.arange(count), np.full(count, REST), excess])
    special = sorted({*roadmap.bends, *(arc >> 1 for arc in roadmap.manners)})
    straight = np.setdiff1d(np.arange(len(links.pairs)), special).astype(int)
    ends, kinds = xy[links.pairs[straight]].reshape(-1, 4), np.full(len(straight), LANE)
    lanes = np.column_stack([ends, count + straight, kinds, excess[links.pairs[straight, 0]]])
    others = [
        (*start, *end, count + link, LANE, radius - usual)
        for link in special
        for (start, end), radius in _capsules(links, link)
    ]
    segments = np.concatenate([rests, lanes, np.reshape(others, (-1, 7))])
    return np.asarray(segments[np.argsort(segments[:, 4], kind="stable")])


def _capsules(links: Links, link: int) -> list[Capsule]:
    """All that is swept on it, in either direction."""
    body = links.layers[bisect_right(links.firsts, links.pairs[link, 0]) - 1].body
    ways = [(Mark(links.course(arc)[0]), *links.marks(arc)) for arc in (2 * link, 2 * link + 1)]
    sweeps = dict.fromkeys(sweep.undirected for way in ways for sweep in swept(way))
    return [capsule for sweep in sweeps for capsule in body.capsules(sweep)]


def _arcs(links: Links, top_speed: float) -> IntArray:
    roadmap, heads = links.roadmap, links.pairs[:, ::-1].ravel()
    dx, dy = (roadmap.xy[heads] - roadmap.xy[links.pairs.ravel()]).T
    arcs = np.zeros((len(heads), ARC_SIZE), np.int32)
    arcs[:, HEAD], arcs[:, LINK] = heads, len(links.places) + np.arange(len(heads)) // 2
    arcs[:, WORK] = np.rint(1000 * np.hypot(dx, dy))
    arcs[:, OUT] = arcs[:, IN] = headings(np.arctan2(dy, dx))
    for arc in {*roadmap.manners, *(2 * link + side for link in roadmap.bends for side in (0, 1))}:
        marks = (Mark(links.course(arc)[0]), *links.marks(arc))
        facings = [mark.facing_from(before.point) for before, mark in (marks[:2], marks[-2:])]
        arcs[arc, WORK], arcs[arc, [OUT, IN]] = work_of(marks), headings(facings)
    for link, limit in roadmap.speed_limits.items():
        arcs[2 * link : 2 * link + 2, LEAST] = min(arcs[2 * link, WORK] / limit, 1e7)
    for link, share in roadmap.speed_shares.items():
        arcs[2 * link : 2 * link + 2, WORK] = min(arcs[2 * link, WORK] / min(share, 1.0), 1e7)
    arcs[:, WEIGHT] = np.maximum(arcs[:, WORK], arcs[:, LEAST] * top_speed)
    return arcs
