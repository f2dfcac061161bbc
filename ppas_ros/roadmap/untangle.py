"""Make a sketch's pending changes obey rule 1, without losing a route.

A new lane is drawn where it is needed, whatever lies there. This best-first search then tries small
edits round the worst fault, relaxing after each. No edit cuts the graph or opens a loop round an
obstacle, so the lattice gives way to the lane and every passage that was kept stays kept.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.routes import has_route
from ppas_ros.roadmap.sketch import Changes, Kind, Sketch
from ppas_ros.roadmap.strain import WALL, Fault, Strain
from ppas_ros.roadmap.survey import RADIUS, between
from ppas_ros.roadmap.walls import share_along

_EDIT_COST = 0.05  # in depth of fault: of two equal states, the one with fewer edits goes first
_SHALLOW = 0.15  # faults this deep in all may only need more relaxing
_DETOUR = 4.5  # how much longer a route may get when an edge is dropped

Edit = Callable[[], bool]  # changes the sketch, or says False


def untangle(sketch: Sketch, tries: int, wanted: Callable[[], bool] = lambda: True) -> bool:
    """Commit a sound form of the changes of which `wanted` approves, or after `tries` edits take all back."""
    queue: list[tuple[float, int, int, Changes, Fault]] = []
    seen: set[frozenset[object]] = set()

    def settle(edits: int) -> bool:
        shape = frozenset(
            (number, vertex.kind, frozenset(vertex.neighbours))
            for number in sketch.pending
            if (vertex := sketch.vertices.get(number))
        )
        if shape in seen:
            return False
        seen.add(shape)
        faults = _relax(sketch)
        if not faults:
            if not wanted():
                return False
            sketch.commit()
            return True
        cost = _depth(faults) + _EDIT_COST * edits
        heapq.heappush(queue, (cost, len(seen), edits, sketch.take_back(), max(faults)))
        return False

    if settle(0):
        return True
    sketch.take_back()
    while queue and len(seen) < tries:
        _, _, edits, changes, fault = heapq.heappop(queue)
        sketch.apply(changes)
        for edit in list(_edits(sketch, fault)):
            if edit() and settle(edits + 1):
                return True
            sketch.take_back()
            sketch.apply(changes)
        sketch.take_back()
    return False


def clear_round(sketch: Sketch, lane: list[int], reach: float) -> None:
    """Give a lane a fresh start: loosen its vertices, and drop all others within `reach` of them."""
    crowd = {other for vertex in lane for other in sketch.near(sketch.place(vertex), reach)}
    for vertex in sorted(crowd):
        if sketch.vertices[vertex].kind != Kind.STATION:
            if vertex in lane or sketch.vertices[vertex].kind == Kind.LOOSE:
                _loosen(sketch, vertex)
            else:
                _drop_vertex(sketch, vertex)


def _relax(sketch: Sketch) -> list[Fault]:
    """Relax, and go on for as long as shallow faults keep shrinking. Returns those that are left."""
    before = _SHALLOW
    while True:
        strain = Strain(sketch)
        strain.relax()
        # The vertices may have moved near others that `strain` does not hold.
        faults = strain.faults() or Strain(sketch).faults()
        if not 0 < _depth(faults) < 0.7 * before:
            return faults
        before = _depth(faults)


def _depth(faults: list[Fault]) -> float:
    return sum(fault.depth for fault in faults)


def _edits(sketch: Sketch, fault: Fault) -> Iterator[Edit]:
    """The edits that might cure a fault, the gentlest first."""
    _, vertex, a, b = fault
    involved = [v for v in dict.fromkeys((vertex, a, b)) if v != WALL]
    movable = [v for v in involved if sketch.vertices[v].kind != Kind.STATION]
    if vertex != WALL:
        nearer = min((a, b), key=lambda end: math.dist(sketch.place(end), sketch.place(vertex)))
        yield partial(_merge, sketch, vertex, nearer)
    for v in movable:
        if sketch.vertices[v].kind == Kind.LATTICE or v not in sketch.pending:
            yield partial(_loosen, sketch, v)
    if a != b:
        yield partial(_drop_edge, sketch, a, b)
        yield partial(_bend, sketch, a, b) if vertex == WALL else partial(_splice, sketch, vertex, a, b)
    if vertex == WALL and len(movable) == 2:
        yield partial(_square_up, sketch, a, b)
    for v in movable:
        yield partial(_drop_vertex, sketch, v)


def _loosen(sketch: Sketch, vertex: int) -> bool:
    sketch.move(vertex, sketch.place(vertex))
    return True


def _merge(sketch: Sketch, a: int, b: int) -> bool:
    """Make two vertices one, at the place of the firmer."""
    gone, kept = sorted((a, b), key=lambda vertex: sketch.vertices[vertex].kind)
    if sketch.vertices[gone].kind == Kind.STATION:
        return False
    if sketch.vertices[gone].kind == sketch.vertices[kept].kind:
        sketch.move(kept, between(sketch.place(a), sketch.place(b), 0.5))
    for neighbour in sketch.neighbours(gone):
        sketch.connect(kept, neighbour)
    sketch.remove(gone)
    return True


def _splice(sketch: Sketch, vertex: int, a: int, b: int) -> bool:
    """Lead an edge through a vertex that lies beside it."""
    sketch.disconnect(a, b)
    sketch.connect(a, vertex)
    sketch.connect(vertex, b)
    return True


def _bend(sketch: Sketch, a: int, b: int) -> bool:
    """Give an edge a vertex where it comes nearest to a wall."""
    start, end, walls = sketch.place(a), sketch.place(b), sketch.survey.walls
    share = 0.5
    if 0 < walls.lane(*start, *end, RADIUS) < RADIUS:
        share = min(max(share_along(walls.contact_x, walls.contact_y, *start, *end), 0.3), 0.7)
    return _splice(sketch, sketch.add(between(start, end, share)), a, b)


def _square_up(sketch: Sketch, a: int, b: int) -> bool:
    """Fix an edge along the grid, grazing its wall. Relaxing never finds a fit with no room to spare."""
    start, end, walls = sketch.place(a), sketch.place(b), sketch.survey.walls
    across = int(abs(end[0] - start[0]) > abs(end[1] - start[1]))
    if abs(end[across] - start[across]) > 0.3 or not 0.4 < walls.lane(*start, *end, RADIUS) < RADIUS:
        return False
    wall = (walls.contact_x, walls.contact_y)[across]
    line = wall + math.copysign(RADIUS, start[across] - wall)
    for vertex, (x, y) in ((a, start), (b, end)):
        sketch.move(vertex, (x, line) if across else (line, y), Kind.LATTICE)
    return True


def _drop_edge(sketch: Sketch, a: int, b: int) -> bool:
    sketch.disconnect(a, b)
    return _has_detour(sketch, a, sketch.place(a), b)


def _drop_vertex(sketch: Sketch, vertex: int) -> bool:
    """Remove a vertex. Its neighbours are joined directly where they have no other way to each other."""
    place, _, neighbours = sketch.vertices[vertex]
    sketch.remove(vertex)
    group = {neighbour: neighbour for neighbour in neighbours}
    pairs = sorted(combinations(neighbours, 2), key=lambda pair: math.dist(*map(sketch.place, pair)))
    for connect in (False, True):
        for a, b in pairs:
            if group[a] != group[b] and (connect or _has_detour(sketch, a, place, b)):
                if connect:
                    sketch.connect(a, b)
                group = {n: group[a] if member == group[b] else member for n, member in group.items()}
    return True


def _has_detour(sketch: Sketch, a: int, via: Point, b: int) -> bool:
    start, end = sketch.place(a), sketch.place(b)
    signature = sketch.survey.obstacles.signature((start, via, end))
    return has_route(sketch, a, b, signature, math.dist(start, end) + _DETOUR)
