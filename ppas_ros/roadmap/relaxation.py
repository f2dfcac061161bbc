# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, cpow=True, initializedcheck=False
"""Find where a draft's pending changes break rule 1, and push loose vertices until they do not.

A *rule* here is one distance that must hold: from a vertex to an edge, to another vertex (an edge
whose ends are the same), or from the walls to an edge.
"""

from typing import NamedTuple

import numpy as np

from ppas_ros.roadmap import survey
from ppas_ros.roadmap.draft import Draft, Kind
from ppas_ros.roadmap.walls import gap, share_along

WALL = -1
LONGEST_EDGE = 2.8
_NEIGHBOURHOOD = 2.1  # two edges that cross or come within 1 have ends this close, given LONGEST_EDGE

_RADIUS, _TOLERANCE, _LONGEST = survey.RADIUS, survey.TOLERANCE, LONGEST_EDGE
_WATCH = 1.6  # distances that are longer than this are left out of a relaxation
_OVERSHOOT = 1.2  # pushing too far ends a relaxation in finitely many sweeps
_SWEEPS = 30


class Fault(NamedTuple):
    """`vertex`, or WALL, is too near the edge from `a` to `b`, by `depth`."""

    depth: float
    vertex: int
    a: int
    b: int


def commit_if_sound(draft: Draft) -> bool:
    """Keep the pending changes if they obey rule 1, and otherwise take them back."""
    if Relaxation(draft).faults():
        draft.take_back()
        return False
    draft.commit()
    return True


class Relaxation:
    """A flat copy of the draft round its pending changes.

    A vertex has `_give` 1 if it may move. Its rules need no look from the sweep `_awake` on, unless it moves.
    """

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._walls = draft.survey.walls
        self._rules = np.empty((256, 3), np.intc)
        self._gather()

    def faults(self) -> list[Fault]:
        """Every broken rule that involves a change. An overlong edge counts as too near a wall."""
        numbers, found = self._numbers, []
        self._list_rules(1 - _TOLERANCE)
        for rule in range(self._rule_count):
            vertex, a, b = self._rules[rule, 0], self._rules[rule, 1], self._rules[rule, 2]
            depth = self._shortfall(rule)
            if vertex < 0:
                depth = 2.0 if depth >= _RADIUS else max(depth, self._length(a, b) - _LONGEST)
            if depth > _TOLERANCE:
                found.append(Fault(depth, numbers[vertex] if vertex >= 0 else WALL, numbers[a], numbers[b]))
        # Shorter edges cannot cross without breaking one of the rules above.
        for edge in range(self._edge_count):
            a, b = self._edges[edge, 0], self._edges[edge, 1]
            if a != b and self._length(a, b) > 1.9:
                for other in range(edge):
                    c, d = self._edges[other, 0], self._edges[other, 1]
                    if self._separates(a, b, c, d) and self._separates(c, d, a, b):
                        found.append(Fault(1.0, numbers[c], numbers[a], numbers[b]))
        return found

    def relax(self) -> None:
        """Push the changed loose vertices out of each fault in turn, for a few sweeps; update the draft."""
        self._list_rules(_WATCH)
        for sweep in range(_SWEEPS):
            settled = True
            overshoot = _OVERSHOOT if sweep < _SWEEPS - 3 else 0.7
            for rule in range(self._rule_count):
                vertex, a, b = self._rules[rule, 0], self._rules[rule, 1], self._rules[rule, 2]
                if max(self._awake[a], self._awake[b], self._awake[vertex if vertex >= 0 else a]) <= sweep:
                    continue
                depth = self._shortfall(rule)
                if depth > _TOLERANCE:
                    settled = False
                    self._push(rule, min(overshoot * depth + 0.01 / (1 + sweep) ** 2, 0.2), sweep + 2)
            if settled:
                break
        for index in range(len(self._numbers)):
            if self._awake[index] > 1:
                self._draft.move(self._numbers[index], (self._x[index], self._y[index]))

    def _gather(self) -> None:
        vertices, pending = self._draft.vertices, self._draft.pending
        changed = [number for number in pending if number in vertices]
        ends = {n: None for number in changed for n in (number, *vertices[number][2])}
        near = self._draft.around([vertices[number][0] for number in ends], _NEIGHBOURHOOD)
        local = {number: position for position, number in enumerate(near)}
        self._edges = np.empty((len(near) + sum([len(vertices[n][2]) for n in near]), 2), np.intc)
        count = 0
        for index in range(len(near)):
            self._edges[count, 0] = self._edges[count, 1] = index
            count += 1
            for neighbour in vertices[near[index]][2]:
                other = local.setdefault(neighbour, len(local))
                if other > index:
                    self._edges[count, 0], self._edges[count, 1] = index, other
                    count += 1
        self._edge_count, self._numbers = count, list(local)
        self._x, self._y, self._give, self._awake = np.zeros((4, len(local)))
        self._changed = np.zeros(len(local), np.uint8)
        for index in range(len(local)):
            self._x[index], self._y[index] = vertices[self._numbers[index]][0]
        for number in changed:
            index = local[number]
            self._changed[index] = 1
            self._give[index] = self._awake[index] = vertices[number][1] == Kind.LOOSE

    def _list_rules(self, watch: float) -> None:
        """List the walls' rule for each changed edge, and the others where closer than `watch`."""
        self._rule_count = 0
        for edge in range(self._edge_count):
            a, b = self._edges[edge, 0], self._edges[edge, 1]
            changed = self._changed[a] or self._changed[b]
            if changed:
                self._note(-1, a, b)
            for vertex in range(a if a == b else len(self._numbers)):
                if (changed or self._changed[vertex]) and vertex != a and vertex != b:
                    x, y = self._x[vertex], self._y[vertex]
                    if gap(x, y, self._x[a], self._y[a], self._x[b], self._y[b]) < watch:
                        self._note(vertex, a, b)

    def _note(self, vertex: int, a: int, b: int) -> None:
        if self._rule_count == self._rules.shape[0]:
            self._rules = np.concatenate([self._rules, self._rules])
        rule = self._rule_count
        self._rules[rule, 0], self._rules[rule, 1], self._rules[rule, 2] = vertex, a, b
        self._rule_count += 1

    def _shortfall(self, rule: int) -> float:
        vertex, a, b = self._rules[rule, 0], self._rules[rule, 1], self._rules[rule, 2]
        if vertex < 0:
            return _RADIUS - self._walls.lane(self._x[a], self._y[a], self._x[b], self._y[b], _RADIUS)
        return 1 - gap(self._x[vertex], self._y[vertex], self._x[a], self._y[a], self._x[b], self._y[b])

    def _push(self, rule: int, distance: float, awake: int) -> None:
        """Widen a rule's gap, sharing the move among its loose vertices. Follows `_shortfall` of it."""
        vertex, a, b = self._rules[rule, 0], self._rules[rule, 1], self._rules[rule, 2]
        x, y, give = self._walls.contact_x, self._walls.contact_y, 0.0
        if vertex >= 0:
            x, y, give = self._x[vertex], self._y[vertex], self._give[vertex]
        share = share_along(x, y, self._x[a], self._y[a], self._x[b], self._y[b])
        dx = self._x[a] + share * (self._x[b] - self._x[a]) - x
        dy = self._y[a] + share * (self._y[b] - self._y[a]) - y
        give_a, give_b = self._give[a] * (1 - share), self._give[b] * share
        leverage = max(give + give_a * (1 - share) + give_b * share, 0.1)
        scale = distance / leverage / max((dx * dx + dy * dy) ** 0.5, 1e-9)
        self._x[a] += give_a * scale * dx
        self._y[a] += give_a * scale * dy
        self._x[b] += give_b * scale * dx
        self._y[b] += give_b * scale * dy
        self._awake[a], self._awake[b] = self._give[a] * awake, self._give[b] * awake
        if vertex >= 0:
            self._awake[vertex] = give * awake
            self._x[vertex] -= give * scale * dx
            self._y[vertex] -= give * scale * dy

    def _separates(self, a: int, b: int, c: int, d: int) -> bool:
        """Whether c and d lie on opposite sides of the line through a and b."""
        dx, dy = self._x[b] - self._x[a], self._y[b] - self._y[a]
        side_c = dx * (self._y[c] - self._y[a]) - dy * (self._x[c] - self._x[a])
        side_d = dx * (self._y[d] - self._y[a]) - dy * (self._x[d] - self._x[a])
        return bool(side_c * side_d < -_TOLERANCE)

    def _length(self, a: int, b: int) -> float:
        return gap(self._x[a], self._y[a], self._x[b], self._y[b], self._x[b], self._y[b])
