# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""When an element is closed to one robot, because others use the elements that conflict with it."""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntList
from ppas_ros.planning.timed.network import Network
from ppas_ros.planning.timed.query import Query
from ppas_ros.planning.timed.timetable import Timetable

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER
    from ppas_ros.planning.timed.fields import BEGIN, END, NEXT, ROBOT
    from ppas_ros.planning.timed.network import next_step


class BusyTimes:
    """Works out each element's spans when a search first asks for them.

    An element's entry in `spans` is the time from which a fine is due, that fine, and then the begin and end
    of each span in order. The last span ends after FOREVER.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.asked_in = np.zeros(network.capacity, np.int32)
        self.entries = np.zeros(network.capacity, np.int32)
        self.spans = IntList()
        self.round = 0

    def begin(self, table: Timetable, query: Query) -> None:
        self.table, self.robot, self.alone = table, query.robot, query.alone
        self.patience = FOREVER if query.fines is None else query.patience
        if query.fines is not None:
            self.fines = query.fines
        self.round += 1
        self.spans.size = 0

    def entry(self, element: int) -> int:
        if self.asked_in[element] != self.round:
            self.asked_in[element], self.entries[element] = self.round, self.spans.size
            self.work_out(element)
        entry: int = self.entries[element]
        return entry

    def last_span(self, element: int) -> int:
        place = self.entry(element) + 2
        while self.spans.items[place + 1] < FOREVER:
            place += 2
        return place

    def last_opening(self, node: int) -> int:
        """No route can end on the node for good before this time."""
        place = self.last_span(node)
        return self.spans.items[place - 1] if place > self.entries[node] + 2 else 0

    def closing(self, link: int) -> int:
        """From this time on the link is busy for ever."""
        place = self.last_span(link)
        return self.spans.items[place]

    def first_visitor(self, node: int, time: int) -> int:
        """Until when a robot may stay on the node that it has from `time`, whatever else is near it then."""
        self.network.gather(node)
        bookings, until = self.table.bookings.items, FOREVER
        for index in range(self.network.near.size):
            booking = self.table.first[self.network.near.items[index]]
            while booking:
                if bookings[booking + BEGIN] > time and self.counts(booking):
                    until = min(until, self.table.before(bookings[booking + BEGIN]))
                booking = bookings[booking + NEXT]
        return until

    def counts(self, booking: int) -> bool:
        bookings = self.table.bookings.items
        if self.alone and bookings[booking + BEGIN] > 0:
            return False
        return bookings[booking + ROBOT] != self.robot

    def work_out(self, element: int) -> None:
        entry, table = self.spans.size, self.table
        self.spans.append(FOREVER)
        self.spans.append(0)
        self.network.gather(element)
        bookings = table.bookings.items
        for index in range(self.network.near.size):
            booking = table.first[self.network.near.items[index]]
            while booking:
                if self.counts(booking):
                    other, end = bookings[booking + ROBOT], bookings[booking + END]
                    if end == FOREVER and self.patience < FOREVER and self.fines[other] >= 0:
                        end = next_step(table.free_from[other], table.step) + self.patience
                        self.spans.items[entry] = min(self.spans.items[entry], end)
                        self.spans.items[entry + 1] = max(self.spans.items[entry + 1], self.fines[other])
                    self.insert(entry + 2, table.before(bookings[booking + BEGIN]), table.after(end))
                booking = bookings[booking + NEXT]
        self.insert(entry + 2, FOREVER, FOREVER + 1)
        self.merge(entry + 2)

    def insert(self, first: int, begin: int, end: int) -> None:
        place = self.spans.size
        self.spans.append(0)
        self.spans.append(0)
        spans = self.spans.items
        while place > first and spans[place - 2] > begin:
            spans[place], spans[place + 1] = spans[place - 2], spans[place - 1]
            place -= 2
        spans[place], spans[place + 1] = begin, end

    def merge(self, first: int) -> None:
        spans, last = self.spans.items, first
        for place in range(first + 2, self.spans.size, 2):
            if spans[place] <= spans[last + 1]:
                spans[last + 1] = max(spans[last + 1], spans[place + 1])
            else:
                last += 2
                spans[last], spans[last + 1] = spans[place], spans[place + 1]
        self.spans.size = last + 2
