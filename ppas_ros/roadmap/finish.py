"""Smooth the lanes through passages, and use the room that is left round them."""

import math
from itertools import combinations

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.lattice import Lattice
from ppas_ros.roadmap.sketch import Kind, Sketch
from ppas_ros.roadmap.strain import commit_if_sound
from ppas_ros.roadmap.survey import TOLERANCE, between
from ppas_ros.roadmap.walls import gap

_LONGEST_NEW_EDGE = 1.95
_CROWDED = 1 - TOLERANCE


def tidy(sketch: Sketch, lattice: Lattice) -> None:
    """Move each loose vertex back onto the lattice, or into line with its neighbours, where it can be."""
    for vertex in _off_lattice(sketch):
        place, kind, neighbours = sketch.vertices[vertex]
        if kind != Kind.LOOSE or len(neighbours) < 2:  # a dead end lies where it sees its corner
            continue
        ends = max(combinations(map(sketch.place, neighbours), 2), key=lambda pair: math.dist(*pair))
        choices = [(crossing, Kind.LATTICE) for crossing in lattice.crossings(place, 0.3)]
        if gap(*place, *ends[0], *ends[1]) > TOLERANCE:
            choices.append((between(*ends, 0.5), Kind.LOOSE))
        for choice in choices:
            # A longer move could carry an edge across an obstacle.
            if math.dist(place, choice[0]) < 0.7:
                sketch.move(vertex, *choice)
                if commit_if_sound(sketch):
                    break


def fill(sketch: Sketch, lattice: Lattice) -> None:
    """Add every edge, lattice vertex and side pocket that fits. Nothing is moved or removed."""
    for a, b in sketch.edges():
        if math.dist(sketch.place(a), sketch.place(b)) >= 2:
            _halve(sketch, a, b)
    _connect(
        sketch, [v for v, (_, kind, ends) in sketch.vertices.items() if kind != Kind.LATTICE or len(ends) < 4]
    )
    frontier = _off_lattice(sketch)
    for vertex in frontier:
        for crossing in lattice.crossings(sketch.place(vertex), 2):
            _attach(sketch, crossing, Kind.LATTICE)
    # A pocket lets two robots pass. Pockets of pockets grow into a second lane where there is room.
    for vertex in frontier:
        x, y = sketch.place(vertex)
        for neighbour in sketch.neighbours(vertex):
            heading = math.atan2(sketch.place(neighbour)[1] - y, sketch.place(neighbour)[0] - x)
            for turn, length in ((90, 1), (-90, 1), (180, 1), (120, 1), (-120, 1), (90, 1.3), (-90, 1.3)):
                angle = heading + math.radians(turn)
                frontier += _attach(sketch, (x + length * math.cos(angle), y + length * math.sin(angle)))


def _off_lattice(sketch: Sketch) -> list[int]:
    return sorted(number for number, vertex in sketch.vertices.items() if vertex.kind != Kind.LATTICE)


def _halve(sketch: Sketch, a: int, b: int) -> None:
    sketch.disconnect(a, b)
    sketch.add(between(sketch.place(a), sketch.place(b), 0.5), neighbours=(a, b))
    commit_if_sound(sketch)


def _attach(sketch: Sketch, place: Point, kind: Kind = Kind.LOOSE) -> list[int]:
    """Add a vertex with all the edges that fit, if at least one does. Returns it, or nothing."""
    if not sketch.survey.is_clear(place, place) or sketch.near(place, _CROWDED):
        return []
    for neighbour in sketch.near(place, _LONGEST_NEW_EDGE):
        if _looks_free(sketch, place, neighbour):
            vertex = sketch.add(place, kind, [neighbour])
            if commit_if_sound(sketch):
                _connect(sketch, [vertex])
                return [vertex]
    return []


def _connect(sketch: Sketch, vertices: list[int]) -> None:
    """Add the edges from these vertices that fit, the shortest first."""
    pairs = {
        (math.dist(sketch.place(a), sketch.place(b)), min(a, b), max(a, b))
        for a in vertices
        for b in sketch.near(sketch.place(a), _LONGEST_NEW_EDGE)[1:]
        if b not in sketch.neighbours(a)
        and _looks_free(sketch, sketch.place(a), b)
        and _looks_free(sketch, sketch.place(b), a)
    }
    for _, a, b in sorted(pairs):
        sketch.connect(a, b)
        commit_if_sound(sketch)


def _looks_free(sketch: Sketch, place: Point, vertex: int) -> bool:
    """A quick test that most hopeless edges fail: of the walls, and of the vertex's own neighbours."""
    end = sketch.place(vertex)
    crowded = any(gap(*sketch.place(other), *place, *end) < _CROWDED for other in sketch.neighbours(vertex))
    return not crowded and sketch.survey.is_clear(place, end)
