"""Turn a network's paths between resting nodes into a roadmap's edges.

A crossing, tight spot or no-waiting zone has no resting node inside. Each way through it becomes one edge
with bends, which is granted whole or not at all, so that a robot enters only if it can also leave.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from ppas_ros.model.rules import LaneRule, Remark, Treatment, lowest_limit
from ppas_ros.roadmap.floor import ROUNDING
from ppas_ros.roadmap.network import LaneNetwork

_STRETCH = 1.5  # a way gets no edge of its own if other edges make a route at most so many times as long


class Way(NamedTuple):
    """A path from one resting node to another, and its rule as seen in that direction."""

    length: float
    nodes: tuple[int, ...]
    pieces: tuple[int, ...]
    rule: LaneRule


def choose_ways(network: LaneNetwork, remarks: list[Remark] | None) -> tuple[list[int], list[Way]]:
    """The pieces that are edges as they stand, and the other edges. Two nodes get at most one edge.

    `remarks` is given for drawn lanes: every lane is then kept that can be, and the rest are reported.
    """
    direct = np.asarray(network.rests[network.pieces].all(axis=1))
    direct[[piece for piece, rule in network.rules.items() if not rule.is_passable]] = False
    plain = np.flatnonzero(direct).tolist()
    if not network.links:
        return plain, []
    edges = _Edges()
    for piece in plain:
        edges.put(_way(network, tuple(network.pieces[piece].tolist()), (piece,)))
    sources = [node for node in network.links if network.rests[node]]
    covered: set[tuple[int, int]] = set()
    rivals = []
    for way in sorted(way for source in sources for way in _shortest_ways(network, source)):
        is_new = remarks is not None and not covered.issuperset(pairwise(way.nodes))
        if not is_new and edges.connect(way.nodes[0], way.nodes[-1], _STRETCH * way.length):
            continue
        known = edges.between(way)
        if known is None or (way.rule.backward and not (known.rule.forward and known.rule.backward)):
            edges.put(way)
            covered.update(pairwise(way.nodes), pairwise(way.nodes[::-1]) if way.rule.backward else ())
        else:
            rivals.append(way)
    for way in rivals:
        known = edges.between(way)
        if known and not nx.has_path(edges.graph, way.nodes[0], way.nodes[-1]):
            edges.put(known._replace(rule=known.rule._replace(forward=True, backward=True)))
            if remarks is not None:
                text = "a one-way lane is driven both ways, since the lane back is too close beside it"
                remarks.append(Remark(Treatment.MENDED, text, network.ends(known.pieces[0]), True))
    ways = list(edges.ways.values())
    if remarks is not None:
        remarks.extend(_unused(network, ways))
    return [], ways


class _Edges:
    """The ways chosen so far, and the routes that they make."""

    def __init__(self) -> None:
        self.ways: dict[frozenset[int], Way] = {}
        self.graph = nx.DiGraph()
        self._lengths: dict[int, dict[int, float]] = {}  # from a node, as last searched

    def between(self, way: Way) -> Way | None:
        return self.ways.get(frozenset((way.nodes[0], way.nodes[-1])))

    def put(self, way: Way) -> None:
        a, b = way.nodes[0], way.nodes[-1]
        self.ways[frozenset((a, b))] = way
        if way.rule.forward:
            self.graph.add_edge(a, b, weight=way.length)
        if way.rule.backward:
            self.graph.add_edge(b, a, weight=way.length)

    def connect(self, a: int, b: int, longest: float) -> bool:
        """Whether a route is at most so long. Routes only get shorter, so an old search may settle it."""
        if a in self.graph and self._lengths.get(a, {}).get(b, math.inf) > longest:
            self._lengths[a] = nx.single_source_dijkstra_path_length(self.graph, a, 1.5 * longest)
        return self._lengths.get(a, {}).get(b, math.inf) <= longest


def _shortest_ways(network: LaneNetwork, source: int) -> Iterator[Way]:
    """To each resting node that can be reached in the lanes' directions without passing another."""
    came_by: dict[int, tuple[int, int]] = {}
    queue = [(0.0, source, -1, -1)]
    while queue:
        length, node, before, piece = heapq.heappop(queue)
        if node in came_by:
            continue
        came_by[node] = before, piece
        if network.rests[node] and node != source:
            nodes = [node]
            while nodes[-1] != source:
                nodes.append(came_by[nodes[-1]][0])
            yield _way(network, tuple(nodes[::-1]), tuple(came_by[n][1] for n in nodes[-2::-1]))
            continue
        for other, piece in network.links[node]:
            if other not in came_by and _rule_from(network, node, piece).forward:
                step = math.dist(*network.ends(piece)) + network.rule(piece).penalty
                heapq.heappush(queue, (length + step, other, node, piece))


def _rule_from(network: LaneNetwork, node: int, piece: int) -> LaneRule:
    rule = network.rule(piece)
    return rule if network.pieces[piece, 0] == node else rule.reversed()


def _way(network: LaneNetwork, nodes: tuple[int, ...], pieces: tuple[int, ...]) -> Way:
    rules = [_rule_from(network, node, piece) for node, piece in zip(nodes, pieces, strict=False)]
    forward, backward, limits, shares, penalties, names = zip(*rules, strict=True)
    rule = LaneRule(all(forward), all(backward), lowest_limit(*limits), lowest_limit(*shares), sum(penalties))
    length = sum(math.dist(*network.ends(piece)) for piece in pieces)
    return Way(length + rule.penalty, nodes, pieces, rule.named(*(name for some in names for name in some)))


def _unused(network: LaneNetwork, ways: list[Way]) -> Iterator[Remark]:
    """A lane that is part of no edge still leads to the goals on it, if it leads from a vertex."""
    used = {piece for way in ways for piece in way.pieces}
    reached = {node for way in ways for node in way.nodes}
    unused = [p for p in range(len(network.pieces)) if p not in used and network.rule(p).is_passable]
    for nodes in nx.connected_components(nx.Graph(network.pieces[unused].tolist())):
        if not reached.isdisjoint(nodes):
            reached |= nodes
    for piece in unused:
        if network.pieces[piece, 0] not in reached:
            text = "a lane that leads to no two places where a robot can rest"
            yield Remark(Treatment.LEFT_OUT, text, network.ends(piece), True)
        elif math.dist(*network.ends(piece)) > network.spacing + ROUNDING:
            text = "a lane with no place to rest, which is driven only to and from a goal on it"
            yield Remark(Treatment.SHARED, text, network.ends(piece), True)
