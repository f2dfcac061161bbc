"""Seconds of driving over the roadmap, with no other robot about."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from ppas_ros.model.geometry import Point, Pose
from ppas_ros.roadmap import Roadmap
from ppas_ros.roadmap.berths import Berth, Berths
from ppas_ros.tasks.deciding.situation import Start

_WRONG_WAY_FACTOR = 10.0  # where a one-way edge may be driven backwards as a last resort
_CACHED_POINTS = 20_000
_IN_SIGHT = 32  # nodes that are tried
_ON_NODE = 1e-3  # metres
_CACHED_SECONDS = 50_000_000  # entries of all tables together, at four bytes each


class TravelTimes:
    """Long and bent edges are cut into pieces, so that a robot halfway along one is found on it."""

    def __init__(
        self,
        roadmap: Roadmap,
        places: Mapping[str, Point],
        closed: Collection[str] = (),
        one_way_is_strict: bool = False,
        obstacles: Collection[Point] = (),
        headings: Mapping[str, float] | None = None,
    ) -> None:
        """No route leads onto the node that is nearest to an obstacle."""
        others = (
            TravelTimes(each, places, closed, one_way_is_strict, obstacles, headings)
            for each in roadmap.larger
        )
        self.classes, self.body = (self, *others), roadmap.body
        self._berths, self._headings = Berths(roadmap), headings or {}
        self.spacing, self._roadmap, self._places, self._closed = roadmap.spacing, roadmap, places, closed
        self._is_strict = one_way_is_strict
        points, self._pieces, edges = _cut(roadmap)
        self._points, self._tree = points, KDTree(points)
        self._lengths = np.hypot(*(points[self._pieces[:, 0]] - points[self._pieces[:, 1]]).T)

        def by_piece(values: Mapping[int, float], default: float) -> NDArray[np.float64]:
            table = np.full(len(roadmap.edges), default)
            table[list(values)] = list(values.values())
            return np.asarray(table[edges])

        self._limits = by_piece(roadmap.speed_limits, math.inf)
        self._shares = by_piece(roadmap.speed_shares, 1.0)
        against = math.inf if one_way_is_strict else _WRONG_WAY_FACTOR
        shut = {edge: math.inf for zone in closed for edge in roadmap.closable.get(zone, ())}
        wrong = [
            {edge: against for edge, start in roadmap.one_way.items() if start != roadmap.edges[edge, end]}
            for end in (0, 1)
        ]
        self._factors = np.concatenate([by_piece({**way, **shut}, 1.0) for way in wrong])
        if obstacles:
            blocked = self._tree.query(list(obstacles))[1]
            self._factors[np.isin(self._pieces[:, ::-1].T.ravel(), blocked)] = math.inf
        self._towards = lru_cache(max(_CACHED_SECONDS // len(points), 1))(self._table)
        self._graph = lru_cache(8)(self._reversed_graph)
        self._nodes: dict[Point, int] = {}  # the nearest, for the places that were asked about of late
        self._entry = lru_cache(None)(self._entry_of)
        self.vertex_of = lru_cache(None)(self._vertex_of)

    def to_stations(self, starts: Sequence[Start], stations: Sequence[str]) -> NDArray[np.float64]:
        """A row for each start, and a column for each station. No route is infinity."""
        seconds, sizes = np.empty((len(starts), len(stations))), [s[2] if len(s) > 2 else 0 for s in starts]
        for size in set(sizes):
            rows = [row for row, own in enumerate(sizes) if own == size]
            seconds[rows] = self.classes[size]._to_stations([starts[row][:2] for row in rows], stations)
        return seconds

    def _to_stations(
        self, starts: Sequence[tuple[Point, float]], stations: Sequence[str]
    ) -> NDArray[np.float64]:
        seconds = np.empty((len(starts), len(stations)))
        if starts and stations:
            if unknown := [point for point, _ in starts if point not in self._nodes]:
                known = {point: self._nodes[point] for point, _ in starts if point in self._nodes}
                self._nodes = self._nodes if len(self._nodes) < _CACHED_POINTS else known
                self._nodes.update(zip(unknown, self._nearest(unknown), strict=True))
            nodes = np.array([self._nodes[point] for point, _ in starts])
            speeds = np.array([speed for _, speed in starts])
            for speed in set(speeds.tolist()):
                rows = np.flatnonzero(speeds == speed)
                at = nodes[rows]
                seconds[rows] = np.array([self._towards(name, speed)[at] for name in stations]).T
        return seconds

    def between(self, first: str, second: str, speed: float) -> float:
        entry = self._entry(first)
        return math.inf if entry is None else float(self._towards(second, speed)[entry])

    def is_joined(self, station: str) -> bool:
        """Whether a robot may stand there, and can get there from the roadmap."""
        return self._entry(station) is not None

    def objection(self, station: str) -> str:
        """Why an outline could not stand there, or a robot not dock, if that is so. It follows "it is"."""
        berth = self._berth(station)
        return berth.objection if berth and (self.body.outline or berth.mark.heading is not None) else ""

    def is_on_roadmap(self, point: Point) -> bool:
        """Or between two of its nodes, with no wall in the way to the nearest."""
        distance, node = self._tree.query(point)
        if distance <= self.spacing / 2:
            return True
        x, y = self._points[node].tolist()
        return bool(distance <= self.spacing and self._roadmap.floor.lane_clearance(point, (x, y), distance))

    def traps(self, places: Collection[str]) -> set[str]:
        """Those of the stations from which no route leads to any other station, if there is another."""
        entries = {name: entry for name in self._places if (entry := self._entry(name)) is not None}
        others = [entry for name, entry in entries.items() if name not in places]
        if not others:
            return set()
        seconds = dijkstra(self._graph(1.0), indices=others, min_only=True)
        return {name for name in places if name in entries and seconds[entries[name]] == math.inf}

    def _nearest(self, points: list[Point]) -> list[int]:
        """An outline may stand deep in an aisle, with a wall between it and the nearest node."""
        if not self.body.outline:
            return list(self._tree.query(points)[1].tolist())
        nodes, floor = (
            self._tree.query(points, range(1, min(_IN_SIGHT, len(self._points)) + 1))[1],
            self._roadmap.floor,
        )
        starts = np.repeat(points, nodes.shape[1], axis=0)
        is_seen = floor.lane_clearances(starts, self._points[nodes.ravel()], 0.01).reshape(nodes.shape) > 0
        return list(nodes[np.arange(len(nodes)), is_seen.argmax(axis=1)].tolist())

    def _berth(self, station: str) -> Berth | None:
        if self._berths.are_plain or station not in self._places:
            return None
        return self._berths.at(Pose(*self._places[station], self._headings.get(station, 0.0)))

    def _entry_of(self, station: str) -> int | None:
        """The nearest node may lie behind a wall, so a station off the roadmap takes a lane onto it."""
        place, roadmap = self._places.get(station), self._roadmap
        if place is None or self.objection(station):
            return None
        if (berth := self._berth(station)) and berth.ways:
            return roadmap.joins(berth.gateway, 1)[0]
        distance, node = self._tree.query(place)
        if distance <= _ON_NODE:
            return int(node)
        fits = roadmap.floor.lane_clearance(place, place, self.spacing) >= roadmap.robot_radius
        if not (fits and roadmap.may_wait(place)):
            return None
        entries = [int(node)] if distance <= self.spacing / 2 else []
        entries += roadmap.joins(place) or [vertex for vertex, _ in roadmap.ways_along_lanes(place)]
        for entry in entries:
            x, y = self._points[entry].tolist()
            if not (self._is_strict and roadmap.is_wrong_way((x, y), place)):
                return entry
        return None

    def _vertex_of(self, station: str) -> int | None:
        """The roadmap's vertex at a station, or next to it."""
        entry = self._entry(station)
        return entry if entry is not None and entry < len(self._roadmap.xy) else None

    def _table(self, station: str, speed: float) -> NDArray[np.float32]:
        if (entry := self._entry(station)) is None:
            return np.full(len(self._points), math.inf, np.float32)
        place, (x, y) = self._places[station], self._points[entry].tolist()
        starts = (place, (x, y))
        is_closed = any(
            self._roadmap.in_zone(zone, start, place) for zone in self._closed for start in starts
        )
        last_stretch = math.inf if is_closed else math.dist((x, y), place) / speed
        return np.asarray(dijkstra(self._graph(speed), indices=entry) + last_stretch, np.float32)

    def _reversed_graph(self, speed: float) -> csr_matrix:
        seconds = np.maximum(self._lengths / np.minimum(self._limits, speed * self._shares), 1e-6)
        seconds = np.tile(seconds, 2) * self._factors
        starts, ends = np.concatenate([self._pieces, self._pieces[:, ::-1]])[np.isfinite(seconds)].T
        return csr_matrix((seconds[np.isfinite(seconds)], (ends, starts)), shape=(len(self._points),) * 2)


def _cut(roadmap: Roadmap) -> tuple[NDArray[np.float64], NDArray[np.int32], NDArray[np.intp]]:
    """Nodes, with the roadmap's vertices first; the pieces between them; and the edge of each piece."""
    xy, longest = roadmap.xy, 2 * roadmap.spacing
    whole = np.hypot(*(xy[roadmap.edges[:, 0]] - xy[roadmap.edges[:, 1]]).T) <= longest
    whole[list(roadmap.bends)] = False
    added: list[NDArray[np.float64]] = []
    pieces: list[tuple[int, int]] = []
    edges: list[int] = []
    for edge in np.flatnonzero(~whole).tolist():
        first, last = roadmap.edges[edge].tolist()
        corners, before = np.array([xy[first], *roadmap.bends.get(edge, ()), xy[last]]), len(added)
        for start, end in itertools.pairwise(corners):
            added.extend(np.linspace(start, end, math.ceil(math.dist(start, end) / longest) + 1)[1:])
        added.pop()
        chain = [first, *range(len(xy) + before, len(xy) + len(added)), last]
        pieces.extend(itertools.pairwise(chain))
        edges.extend([edge] * (len(chain) - 1))
    return (
        np.concatenate([xy, np.reshape(added, (-1, 2))]),
        np.concatenate([roadmap.edges[whole], np.array(pieces, np.int32).reshape(-1, 2)]),
        np.concatenate([np.flatnonzero(whole), np.array(edges, np.intp)]),
    )
