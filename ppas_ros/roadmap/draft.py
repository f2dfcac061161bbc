"""A roadmap under construction, in spacings. Every change can be taken back until it is committed."""

import math
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.survey import Survey

_BUCKET = 2.0


class Kind(IntEnum):
    """How firmly a vertex keeps its place."""

    LOOSE = 0  # may be pushed about
    LATTICE = 1  # stays put, unless it is loosened or removed
    STATION = 2  # is never moved or removed


class Vertex(NamedTuple):
    place: Point
    kind: Kind
    neighbours: tuple[int, ...]


Changes = dict[int, Vertex | None]  # None stands for a vertex that does not exist


class Draft:
    """Vertices by number, which is never reused, and an index of them by place."""

    def __init__(
        self, survey: Survey, places: NDArray[np.float64], edges: "NDArray[np.integer[Any]]"
    ) -> None:
        """Starts with the places that have an edge, as lattice vertices."""
        self.survey = survey
        self.vertices: dict[int, Vertex] = {}
        self.pending: Changes = {}  # the vertices changed since the last commit, as they were before
        self.numbers_used = len(places)
        self._buckets: dict[tuple[int, int], list[int]] = {}
        neighbours: dict[int, list[int]] = {}
        for a, b in edges.tolist():
            neighbours.setdefault(a, []).append(b)
            neighbours.setdefault(b, []).append(a)
        used = sorted(neighbours)
        for vertex, (x, y) in zip(used, places[used].tolist(), strict=True):
            self._store(vertex, Vertex((x, y), Kind.LATTICE, tuple(neighbours[vertex])))
        self.changed = set(used)  # the vertices of all commits, until a reader empties it

    def place(self, vertex: int) -> Point:
        return self.vertices[vertex].place

    def neighbours(self, vertex: int) -> tuple[int, ...]:
        return self.vertices[vertex].neighbours

    def edges(self) -> list[tuple[int, int]]:
        return [(a, b) for a, vertex in self.vertices.items() for b in vertex.neighbours if a < b]

    def around(self, places: Iterable[Point], reach: float) -> list[int]:
        """The vertices within `reach` of any of the places, and some more."""
        # Many places have the same box of buckets round them.
        boxes = dict.fromkeys([(_key(x - reach, y - reach), _key(x + reach, y + reach)) for x, y in places])
        found = {}
        for (left, bottom), (right, top) in boxes:
            for column in range(left, right + 1):
                for row in range(bottom, top + 1):
                    found[column, row] = self._buckets.get((column, row), [])
        return [vertex for bucket in found.values() for vertex in bucket]

    def near(self, place: Point, reach: float) -> list[int]:
        """The vertices within `reach` of a place, nearest first."""
        found = [(math.dist(place, self.vertices[v].place), v) for v in self.around([place], reach)]
        return [vertex for distance, vertex in sorted(found) if distance <= reach]

    def sees(self, place: Point, reach: float) -> bool:
        """Whether a clear lane joins the place to a vertex within `reach`."""
        return any(self.survey.is_clear(place, self.place(vertex)) for vertex in self.near(place, reach))

    def add(self, place: Point, kind: Kind = Kind.LOOSE, neighbours: Iterable[int] = ()) -> int:
        vertex = self.numbers_used
        self.numbers_used += 1
        self._change(vertex, Vertex(place, kind, ()))
        for neighbour in neighbours:
            self.connect(vertex, neighbour)
        return vertex

    def move(self, vertex: int, place: Point, kind: Kind = Kind.LOOSE) -> None:
        self._change(vertex, Vertex(place, kind, self.neighbours(vertex)))

    def remove(self, vertex: int) -> None:
        for neighbour in self.neighbours(vertex):
            self.disconnect(vertex, neighbour)
        self._change(vertex, None)

    def connect(self, a: int, b: int) -> None:
        if a != b and b not in self.neighbours(a):
            for end, other in ((a, b), (b, a)):
                place, kind, neighbours = self.vertices[end]
                self._change(end, Vertex(place, kind, (*neighbours, other)))

    def disconnect(self, a: int, b: int) -> None:
        for end, other in ((a, b), (b, a)):
            place, kind, neighbours = self.vertices[end]
            self._change(end, Vertex(place, kind, tuple([n for n in neighbours if n != other])))

    def commit(self) -> None:
        self.changed.update(self.pending)
        self.pending = {}

    def take_back(self) -> Changes:
        """Return to the last commit. Returns what `apply` needs to make the changes again."""
        changes = {vertex: self.vertices.get(vertex) for vertex in self.pending}
        for vertex, before in self.pending.items():
            self._store(vertex, before)
        self.pending = {}
        return changes

    def apply(self, changes: Changes) -> None:
        for vertex, after in changes.items():
            self._change(vertex, after)

    def _change(self, vertex: int, after: Vertex | None) -> None:
        self.pending.setdefault(vertex, self.vertices.get(vertex))
        self._store(vertex, after)

    def _store(self, vertex: int, after: Vertex | None) -> None:
        before = self.vertices.get(vertex)
        if before is None or after is None or before.place != after.place:
            if before is not None:
                self._bucket(before.place).remove(vertex)
            if after is not None:
                self._bucket(after.place).append(vertex)
        if after is None:
            self.vertices.pop(vertex, None)
        else:
            self.vertices[vertex] = after

    def _bucket(self, place: Point) -> list[int]:
        return self._buckets.setdefault(_key(*place), [])


def _key(x: float, y: float) -> tuple[int, int]:
    return math.floor(x / _BUCKET), math.floor(y / _BUCKET)
