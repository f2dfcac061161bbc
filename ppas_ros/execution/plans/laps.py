"""Makes a plan that knows no directions keep to the one-way lanes.

Where the plan moves a robot backwards on a ring, all robots on that ring drive a lap forwards, and it stops
short. Each then stands where the plan has it.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ppas_ros.roadmap import Roadmap


class Move(NamedTuple):
    robot: int
    tail: int
    head: int


class Laps:
    """No plan may use the `ringless` edges, which are one-way and have no open and lawful way back."""

    def __init__(self, roadmap: Roadmap, blocked: Collection[int]) -> None:
        arcs = np.stack([roadmap.edges, roadmap.edges[:, ::-1]], axis=1)
        lawful = np.ones((len(arcs), 2), bool)
        lawful[list(blocked)] = False
        for edge, tail in roadmap.one_way.items():
            lawful[edge] &= arcs[edge, :, 0] == tail
        tails, heads = arcs[lawful].T
        self._graph = csr_matrix((np.ones(len(tails)), (tails, heads)), shape=(len(roadmap.xy),) * 2)
        self._arcs = set(zip(tails.tolist(), heads.tolist(), strict=True))
        parts = connected_components(self._graph, connection="strong")[1][roadmap.edges]
        self.ringless = {edge for edge in roadmap.one_way if parts[edge, 0] != parts[edge, 1]}

    def lawful_moves(self, paths: Sequence[Sequence[int]]) -> Iterator[Move]:
        """One at a time. In the paths, no robot may enter a vertex in the step in which another leaves it."""
        plan = _Playback(paths)
        while True:
            yield from plan.play(lambda move: (move.tail, move.head) in self._arcs)
            backwards = next(plan.ready(), None)
            if backwards is None:
                return
            yield from _lap(plan, self._ring(backwards))

    def _ring(self, backwards: Move) -> list[int]:
        """The lawful way with the fewest edges from the move's tail to its head."""
        before = breadth_first_order(self._graph, backwards.tail)[1]
        way = [backwards.head]
        while way[-1] != backwards.tail:
            way.append(int(before[way[-1]]))
        return way[::-1]


class _Playback:
    """Makes a plan's moves in any order in which each vertex has its visitors in the plan's order."""

    def __init__(self, paths: Sequence[Sequence[int]]) -> None:
        self.robot_at = {path[0]: robot for robot, path in enumerate(paths)}
        self._moves = [deque[Move]() for _ in paths]
        self._visitors: dict[int, deque[int]] = defaultdict(deque)
        for _, move in timed_moves(paths):
            self._moves[move.robot].append(move)
            self._visitors[move.head].append(move.robot)

    def ready(self) -> Iterator[Move]:
        for move in (moves[0] for moves in self._moves if moves):
            if move.head not in self.robot_at and self._visitors[move.head][0] == move.robot:
                yield move

    def play(self, is_wanted: Callable[[Move], bool]) -> Iterator[Move]:
        """Until no wanted move is ready."""
        while moves := list(filter(is_wanted, self.ready())):
            for move in moves:
                self._moves[move.robot].popleft()
                self._visitors[move.head].popleft()
                self.robot_at[move.head] = self.robot_at.pop(move.tail)
                yield move


def timed_moves(paths: Sequence[Sequence[int]]) -> list[tuple[int, Move]]:
    """Each move with its step, earliest first."""
    return sorted(
        (step, Move(robot, tail, head))
        for robot, path in enumerate(paths)
        for step, (tail, head) in enumerate(pairwise(path))
        if tail != head
    )


def _lap(plan: _Playback, ring: list[int]) -> Iterator[Move]:
    """Plays all that the plan can do on the ring, and reaches the same places by driving only forwards."""
    onward = dict(pairwise([*ring, ring[0]]))
    gain = dict.fromkeys(onward.items(), 1) | {(head, tail): -1 for tail, head in onward.items()}
    places = {plan.robot_at[vertex]: vertex for vertex in ring if vertex in plan.robot_at}
    gained = Counter[int]()
    for move in plan.play(lambda move: (move.tail, move.head) in gain):
        gained[move.robot] += gain[move.tail, move.head]
    laps = math.ceil(-min(gained[robot] for robot in places) / len(ring))
    left = {robot: gained[robot] + laps * len(ring) for robot in places}
    while any(left.values()):
        taken = set(places.values())
        for robot, vertex in list(places.items()):
            if left[robot] and onward[vertex] not in taken:
                left[robot], places[robot] = left[robot] - 1, onward[vertex]
                yield Move(robot, vertex, onward[vertex])
