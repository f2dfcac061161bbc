"""Makes a plan that knows no directions keep to the one-way lanes.

Where the plan moves a robot backwards on a ring, all robots on that ring drive a lap forwards, and it stops
short. Each then stands where the plan has it.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ppas_ros.roadmap import Roadmap
from ppas_ros.scheduling.steps import Move, Playback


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

    def lawful_moves(self, plan: Playback) -> Iterator[Move]:
        """One at a time."""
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


def _lap(plan: Playback, ring: list[int]) -> Iterator[Move]:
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
