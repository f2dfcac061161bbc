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
from ppas_ros.planning.timed.timetable import Timetable

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER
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
        SHARP,
        SPIN,
    )
    from ppas_ros.planning.timed.network import angle_between, scaled, setting_off

AHEAD = 6  # moves, for which memory is fetched in advance


class Ordering:
    """All robots' moves in one order. Robot i has the `visits` from `firsts[i]` up to `firsts[i + 1]`."""

    def __init__(self, network: Network, visits: IntArray, firsts: IntArray, starts: IntArray) -> None:
        self.network, self.visits, self.firsts, self.starts = network, visits, firsts, starts
        robots = np.repeat(np.arange(len(starts), dtype=np.int32), np.diff(firsts))
        numbers = np.arange(len(visits)) - firsts[robots]
        keys = visits[:, DEPART] - FOREVER * (numbers <= starts[robots, GRANTED])
        order = np.argsort(keys, kind="stable")
        self.robots = robots
        self.order = order = order[numbers[order] > 0].astype(np.int32)
        self.arcs = network.arc_table.take(visits[:, ARC], axis=0, mode="clip")  # by row
        self.links = np.append(np.asarray(self.arcs)[order, LINK], np.zeros(2 * AHEAD, np.int32))  # in order

    def retime(self, paces: IntArray, table: Timetable, lag: int) -> None:
        """Begin each move as early as its robot and the order allow. First visits are at time 0.

        With a `lag`, a move may begin that long after an earlier one has begun. Granted moves only keep their
        order.
        """
        network = self.network
        uses = np.zeros((network.element_count, 4), np.int32)
        user, free_from, begun_at, ended_at = 0, 1, 2, 3
        for index in range(len(self.order)):
            row = self.order[index]
            robot, link = self.robots[row], self.gather(index)
            number = row - self.firsts[robot]
            heading = self.arcs[row - 1, IN] if number > 1 else self.starts[robot, HEADING]
            turn = angle_between(heading, self.arcs[row, OUT])
            resting = self.visits[row - 1, REST] > 0 or (number == 1 and not self.starts[robot, ROLLING])
            ready = self.visits[row - 1, ARRIVE] + self.visits[row - 1, REST]
            duration = network.duration(self.visits[row, ARC], paces[robot, RATE])
            if number == 1:
                duration = max(scaled(duration, self.starts[robot, SHARE]), 1)
            if resting or number > 1:
                turning = paces[robot, (SPIN if resting else CORNER) + turn]
                ready = setting_off(
                    ready, turning, duration, resting or turn >= paces[robot, SHARP], table.step
                )
            depart, arrive = ready, 0
            after = free_from if number > self.starts[robot, GRANTED] else begun_at
            for place in range(network.near.size):
                rival = network.near.items[place]
                is_another = uses[rival, user] != robot
                depart = max(depart, uses[rival, after] * is_another)
                arrive = max(arrive, uses[rival, ended_at] * is_another)
            lost = paces[robot, SET_OFF] if resting else min(depart - ready, paces[robot, SET_OFF])
            self.visits[row, DEPART], self.visits[row, ARRIVE] = depart, max(depart + lost + duration, arrive)
            if table.step and number <= self.starts[robot, GRANTED]:  # These make up the present step.
                self.visits[row, DEPART], self.visits[row, ARRIVE] = 0, table.step
            freed = depart + lag if lag else table.after(self.visits[row, ARRIVE])
            uses[link, user], uses[link, free_from] = robot, max(uses[link, free_from], freed)
            uses[link, begun_at], uses[link, ended_at] = depart + 1, self.visits[row, ARRIVE] + 1

    def waits(self) -> tuple[IntArray, IntArray, IntArray]:
        """For each row, a span of the second array: the (robot, visit) pairs that its move waits for.

        The third has the step at which each row is reached, if every move takes one.
        """
        network = self.network
        latest = np.zeros((network.element_count, 2), np.int32)  # the last row on each link, and its robot
        awaited = np.zeros(len(self.starts), np.int32)  # of each robot, its last row in this move's way
        span_table = np.zeros((len(self.visits), 2), np.int32)
        step_table = np.zeros(len(self.visits), np.int32)
        spans, steps = span_table, step_table
        pairs = IntList(8 * len(self.visits))
        for index in range(len(self.order)):
            row, link = self.order[index], self.gather(index)
            robot, first, step = self.robots[row], pairs.size, steps[row - 1]
            pairs.reserve(first + 2 * network.near.size + 2)
            items, end = pairs.items, first
            awaited[robot] = row  # so that it is not listed
            for place in range(network.near.size):  # Lists each robot once, with no branch, which is slow.
                rival = network.near.items[place]
                earlier, other = latest[rival, 0], latest[rival, 1]
                items[end] = other
                end += 2 * ((earlier > 0) & (awaited[other] == 0))  # Row 0 is no move.
                awaited[other] = max(awaited[other], earlier)
            for place in range(first, end, 2):
                other = items[place]
                items[place + 1], step = awaited[other] - self.firsts[other], max(step, steps[awaited[other]])
                awaited[other] = 0
            spans[row, 0], spans[row, 1], steps[row], pairs.size = first, end, step + 1, end
            latest[link, 0], latest[link, 1], awaited[robot] = row, robot, 0
        return span_table, pairs.to_array(), step_table

    def gather(self, index: int) -> int:
        """The link of that move, whose rivals are then the network's `near`."""
        self.network.expect(self.links[index + AHEAD], self.links[index + 2 * AHEAD])
        link: int = self.links[index]
        self.network.gather(link)
        return link
