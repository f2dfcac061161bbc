# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""Turns times into an order, and an order back into times.

Of two conflicting moves, the one that was to begin first must end before the other begins. These waits form
the action dependency graph of Hönig and others (RA-L 2019), which has no cycle because it follows one list.
"""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList
from ppas_ros.planning.timed.network import Network

if not cython.compiled:
    from ppas_ros.planning.timed.fields import (
        ARC,
        ARRIVE,
        CORNER,
        DEPART,
        GRANTED,
        HEADING,
        IN,
        LINK,
        OUT,
        RATE,
        REST,
        ROLLING,
        SET_OFF,
        SHARE,
        SPIN,
    )
    from ppas_ros.planning.timed.network import angle_between, scaled


class Ordering:
    """All robots' moves in one order. Robot i has the `visits` from `firsts[i]` up to `firsts[i + 1]`."""

    def __init__(self, network: Network, visits: IntArray, firsts: IntArray, starts: IntArray) -> None:
        self.network, self.visits, self.firsts, self.starts = network, visits, firsts, starts
        robots = np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(firsts))
        numbers = np.arange(len(visits)) - firsts[robots]
        keys = np.where(numbers <= starts[robots, GRANTED], -1, visits[:, DEPART])
        order = np.argsort(keys, kind="stable")
        self.robots = robots
        self.order = order[numbers[order] > 0].astype(np.int32)

    def retime(self, paces: IntArray, pace_numbers: IntArray, gap: int) -> None:
        """Begin each move as early as its robot and the order allow. First visits are at time 0."""
        network = self.network
        free_from = np.zeros(network.element_count, np.int32)
        users = np.zeros(network.element_count, np.int32)
        for index in range(len(self.order)):
            row = self.order[index]
            robot, arc = self.robots[row], self.visits[row, ARC]
            number, pace = row - self.firsts[robot], pace_numbers[robot]
            heading = (
                network.arcs[self.visits[row - 1, ARC], IN] if number > 1 else self.starts[robot, HEADING]
            )
            turn = angle_between(heading, network.arcs[arc, OUT])
            resting = self.visits[row - 1, REST] > 0 or (number == 1 and not self.starts[robot, ROLLING])
            ready = self.visits[row - 1, ARRIVE] + self.visits[row - 1, REST]
            duration = network.duration(arc, paces[pace, RATE])
            if number == 1:
                duration = max(scaled(duration, self.starts[robot, SHARE]), 1)
            if resting or number > 1:
                ready += paces[pace, (SPIN if resting else CORNER) + turn]
            depart, link = ready, network.arcs[arc, LINK]
            if number > self.starts[robot, GRANTED]:
                network.gather(link)
                for place in range(network.near.size):
                    rival = network.near.items[place]
                    if users[rival] != robot:
                        depart = max(depart, free_from[rival])
            lost = paces[pace, SET_OFF] if resting else min(depart - ready, paces[pace, SET_OFF])
            self.visits[row, DEPART], self.visits[row, ARRIVE] = depart, depart + lost + duration
            free_from[link], users[link] = max(free_from[link], self.visits[row, ARRIVE] + gap), robot

    def waits(self) -> tuple[IntArray, IntArray]:
        """For each row, a span of the second array: the (robot, visit) pairs that its move waits for."""
        network = self.network
        latest = np.zeros(network.element_count, np.int32)  # the last row on each link; row 0 is no move
        span_table = np.zeros((len(self.visits), 2), np.int32)
        spans = span_table
        pairs = IntList()
        for index in range(len(self.order)):
            row = self.order[index]
            link = network.arcs[self.visits[row, ARC], LINK]
            spans[row, 0] = pairs.size
            network.gather(link)
            for place in range(network.near.size):
                earlier = latest[network.near.items[place]]
                if earlier and self.robots[earlier] != self.robots[row]:
                    self.add_wait(pairs, spans[row, 0], earlier)
            spans[row, 1] = pairs.size
            latest[link] = row
        return span_table, pairs.to_array()

    def add_wait(self, pairs: IntList, first: int, row: int) -> None:
        """Of one robot's moves, only the last needs to be waited for."""
        robot = self.robots[row]
        visit = row - self.firsts[robot]
        for place in range(first, pairs.size, 2):
            if pairs.items[place] == robot:
                pairs.items[place + 1] = max(pairs.items[place + 1], visit)
                return
        pairs.append(robot)
        pairs.append(visit)
