"""Smooth the lanes through passages, and use the room that is left round them."""

import math
from itertools import combinations

from ppas_ros.model.geometry import Point, distance_to_lane
from ppas_ros.roadmap.draft import Draft, Kind
from ppas_ros.roadmap.lattice import Lattice
from ppas_ros.roadmap.relaxation import commit_if_sound
from ppas_ros.roadmap.survey import TOLERANCE, between

_LONGEST_NEW_EDGE = 1.95
_CROWDED = 1 - TOLERANCE


def tidy(draft: Draft, lattice: Lattice) -> None:
    """Move each loose vertex back onto the lattice, or into line with its neighbours, where it can be."""
    for vertex in _off_lattice(draft):
        place, kind, neighbours = draft.vertices[vertex]
        if kind != Kind.LOOSE or len(neighbours) < 2:  # a dead end lies where it sees its corner
            continue
        ends = max(combinations(map(draft.place, neighbours), 2), key=lambda pair: math.dist(*pair))
        choices = [(crossing, Kind.LATTICE) for crossing in lattice.crossings(place, 0.3)]
        if distance_to_lane(place, *ends) > TOLERANCE:
            choices.append((between(*ends, 0.5), Kind.LOOSE))
        for choice in choices:
            # A longer move could carry an edge across an obstacle.
            if math.dist(place, choice[0]) < 0.7:
                draft.move(vertex, *choice)
                if commit_if_sound(draft):
                    break


def fill(draft: Draft, lattice: Lattice) -> None:
    """Add every edge, lattice vertex and side pocket that fits. Nothing is moved or removed."""
    for a, b in draft.edges():
        if math.dist(draft.place(a), draft.place(b)) >= 2:
            _halve(draft, a, b)
    _connect(
        draft, [v for v, (_, kind, ends) in draft.vertices.items() if kind != Kind.LATTICE or len(ends) < 4]
    )
    frontier = _off_lattice(draft)
    for vertex in frontier:
        for crossing in lattice.crossings(draft.place(vertex), 2):
            _attach(draft, crossing, Kind.LATTICE)
    # A pocket lets two robots pass. Pockets of pockets grow into a second lane where there is room.
    for vertex in frontier:
        x, y = draft.place(vertex)
        for neighbour in draft.neighbours(vertex):
            heading = math.atan2(draft.place(neighbour)[1] - y, draft.place(neighbour)[0] - x)
            for turn, length in ((90, 1), (-90, 1), (180, 1), (120, 1), (-120, 1), (90, 1.3), (-90, 1.3)):
                angle = heading + math.radians(turn)
                frontier += _attach(draft, (x + length * math.cos(angle), y + length * math.sin(angle)))


def _off_lattice(draft: Draft) -> list[int]:
    return sorted(number for number, vertex in draft.vertices.items() if vertex.kind != Kind.LATTICE)


def _halve(draft: Draft, a: int, b: int) -> None:
    draft.disconnect(a, b)
    draft.add(between(draft.place(a), draft.place(b), 0.5), neighbours=(a, b))
    commit_if_sound(draft)


def _attach(draft: Draft, place: Point, kind: Kind = Kind.LOOSE) -> list[int]:
    """Add a vertex with all the edges that fit, if at least one does. Returns it, or nothing."""
    if not draft.survey.is_clear(place, place) or draft.near(place, _CROWDED):
        return []
    for neighbour in draft.near(place, _LONGEST_NEW_EDGE):
        if _looks_free(draft, place, neighbour):
            vertex = draft.add(place, kind, [neighbour])
            if commit_if_sound(draft):
                _connect(draft, [vertex])
                return [vertex]
    return []


def _connect(draft: Draft, vertices: list[int]) -> None:
    """Add the edges from these vertices that fit, the shortest first."""
    pairs = {
        (math.dist(draft.place(a), draft.place(b)), min(a, b), max(a, b))
        for a in vertices
        for b in draft.near(draft.place(a), _LONGEST_NEW_EDGE)[1:]
        if b not in draft.neighbours(a)
        and _looks_free(draft, draft.place(a), b)
        and _looks_free(draft, draft.place(b), a)
    }
    for _, a, b in sorted(pairs):
        draft.connect(a, b)
        commit_if_sound(draft)


def _looks_free(draft: Draft, place: Point, vertex: int) -> bool:
    """A quick test that most hopeless edges fail: of the walls, and of the vertex's own neighbours."""
    end = draft.place(vertex)
    crowded = any(
        distance_to_lane(draft.place(other), place, end) < _CROWDED for other in draft.neighbours(vertex)
    )
    return not crowded and draft.survey.is_clear(place, end)
