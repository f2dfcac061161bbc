"""Make a draft's pending changes obey rule 1, without losing a route.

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
from ppas_ros.roadmap.draft import Changes, Draft, Kind
from ppas_ros.roadmap.relaxation import WALL, Fault, Relaxation
from ppas_ros.roadmap.routes import has_route
from ppas_ros.roadmap.survey import RADIUS, between
from ppas_ros.roadmap.walls import share_along

_EDIT_COST = 0.05  # in depth of fault: of two equal states, the one with fewer edits goes first
_SHALLOW = 0.15  # faults this deep in all may only need more relaxing
_DETOUR = 4.5  # how much longer a route may get when an edge is dropped

Edit = Callable[[], bool]  # changes the draft, or says False


def untangle(draft: Draft, tries: int, wanted: Callable[[], bool] = lambda: True) -> bool:
    """Commit a sound form of the changes of which `wanted` approves, or after `tries` edits take all back."""
    queue: list[tuple[float, int, int, Changes, Fault]] = []
    seen: set[frozenset[object]] = set()

    def settle(edits: int) -> bool:
        shape = frozenset(
            (number, vertex.kind, frozenset(vertex.neighbours))
            for number in draft.pending
            if (vertex := draft.vertices.get(number))
        )
        if shape in seen:
            return False
        seen.add(shape)
        faults = _relax(draft)
        if not faults:
            if not wanted():
                return False
            draft.commit()
            return True
        cost = _depth(faults) + _EDIT_COST * edits
        heapq.heappush(queue, (cost, len(seen), edits, draft.take_back(), max(faults)))
        return False

    if settle(0):
        return True
    draft.take_back()
    while queue and len(seen) < tries:
        _, _, edits, changes, fault = heapq.heappop(queue)
        draft.apply(changes)
        for edit in list(_edits(draft, fault)):
            if edit() and settle(edits + 1):
                return True
            draft.take_back()
            draft.apply(changes)
        draft.take_back()
    return False


def clear_round(draft: Draft, lane: list[int], reach: float) -> None:
    """Give a lane a fresh start: loosen its vertices, and drop all others within `reach` of them."""
    crowd = {other for vertex in lane for other in draft.near(draft.place(vertex), reach)}
    for vertex in sorted(crowd):
        if draft.vertices[vertex].kind != Kind.STATION:
            if vertex in lane or draft.vertices[vertex].kind == Kind.LOOSE:
                _loosen(draft, vertex)
            else:
                _drop_vertex(draft, vertex)


def _relax(draft: Draft) -> list[Fault]:
    """Relax, and go on for as long as shallow faults keep shrinking. Returns those that are left."""
    before = _SHALLOW
    while True:
        relaxation = Relaxation(draft)
        relaxation.relax()
        # The vertices may have moved near others that `relaxation` does not hold.
        faults = relaxation.faults() or Relaxation(draft).faults()
        if not 0 < _depth(faults) < 0.7 * before:
            return faults
        before = _depth(faults)


def _depth(faults: list[Fault]) -> float:
    return sum(fault.depth for fault in faults)


def _edits(draft: Draft, fault: Fault) -> Iterator[Edit]:
    """The edits that might cure a fault, the gentlest first."""
    _, vertex, a, b = fault
    involved = [v for v in dict.fromkeys((vertex, a, b)) if v != WALL]
    movable = [v for v in involved if draft.vertices[v].kind != Kind.STATION]
    if vertex != WALL:
        nearer = min((a, b), key=lambda end: math.dist(draft.place(end), draft.place(vertex)))
        yield partial(_merge, draft, vertex, nearer)
    for v in movable:
        if draft.vertices[v].kind == Kind.LATTICE or v not in draft.pending:
            yield partial(_loosen, draft, v)
    if a != b:
        yield partial(_drop_edge, draft, a, b)
        yield partial(_bend, draft, a, b) if vertex == WALL else partial(_splice, draft, vertex, a, b)
    if vertex == WALL and len(movable) == 2:
        yield partial(_square_up, draft, a, b)
    for v in movable:
        yield partial(_drop_vertex, draft, v)


def _loosen(draft: Draft, vertex: int) -> bool:
    draft.move(vertex, draft.place(vertex))
    return True


def _merge(draft: Draft, a: int, b: int) -> bool:
    """Make two vertices one, at the place of the firmer."""
    gone, kept = sorted((a, b), key=lambda vertex: draft.vertices[vertex].kind)
    if draft.vertices[gone].kind == Kind.STATION:
        return False
    if draft.vertices[gone].kind == draft.vertices[kept].kind:
        draft.move(kept, between(draft.place(a), draft.place(b), 0.5))
    for neighbour in draft.neighbours(gone):
        draft.connect(kept, neighbour)
    draft.remove(gone)
    return True


def _splice(draft: Draft, vertex: int, a: int, b: int) -> bool:
    """Lead an edge through a vertex that lies beside it."""
    draft.disconnect(a, b)
    draft.connect(a, vertex)
    draft.connect(vertex, b)
    return True


def _bend(draft: Draft, a: int, b: int) -> bool:
    """Give an edge a vertex where it comes nearest to a wall."""
    start, end, walls = draft.place(a), draft.place(b), draft.survey.walls
    share = 0.5
    if 0 < walls.lane(*start, *end, RADIUS) < RADIUS:
        share = min(max(share_along(walls.contact_x, walls.contact_y, *start, *end), 0.3), 0.7)
    return _splice(draft, draft.add(between(start, end, share)), a, b)


def _square_up(draft: Draft, a: int, b: int) -> bool:
    """Fix an edge along the grid, grazing its wall. Relaxing never finds a fit with no room to spare."""
    start, end, walls = draft.place(a), draft.place(b), draft.survey.walls
    across = int(abs(end[0] - start[0]) > abs(end[1] - start[1]))
    if abs(end[across] - start[across]) > 0.3 or not 0.4 < walls.lane(*start, *end, RADIUS) < RADIUS:
        return False
    wall = (walls.contact_x, walls.contact_y)[across]
    line = wall + math.copysign(RADIUS, start[across] - wall)
    for vertex, (x, y) in ((a, start), (b, end)):
        draft.move(vertex, (x, line) if across else (line, y), Kind.LATTICE)
    return True


def _drop_edge(draft: Draft, a: int, b: int) -> bool:
    draft.disconnect(a, b)
    return _has_detour(draft, a, draft.place(a), b)


def _drop_vertex(draft: Draft, vertex: int) -> bool:
    """Remove a vertex. Its neighbours are joined directly where they have no other way to each other."""
    place, _, neighbours = draft.vertices[vertex]
    draft.remove(vertex)
    group = {neighbour: neighbour for neighbour in neighbours}
    pairs = sorted(combinations(neighbours, 2), key=lambda pair: math.dist(*map(draft.place, pair)))
    for connect in (False, True):
        for a, b in pairs:
            if group[a] != group[b] and (connect or _has_detour(draft, a, place, b)):
                if connect:
                    draft.connect(a, b)
                group = {n: group[a] if member == group[b] else member for n, member in group.items()}
    return True


def _has_detour(draft: Draft, a: int, via: Point, b: int) -> bool:
    start, end = draft.place(a), draft.place(b)
    signature = draft.survey.obstacles.signature((start, via, end))
    return has_route(draft, a, b, signature, math.dist(start, end) + _DETOUR)
