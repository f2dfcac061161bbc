# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""Who occupies each element of a network, and when."""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList
from ppas_ros.planning.timed.network import Network

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER
    from ppas_ros.planning.timed.fields import ARC, ARRIVE, BEGIN, DEPART, END, LINK, NEXT, NODE, REST, ROBOT
    from ppas_ros.planning.timed.network import next_step


class Timetable:
    """Bookings of conflicting elements must lie `gap` apart. Every route ends in an endless rest.

    If the robots move in steps of `step` milliseconds, such bookings must lie in different steps instead.
    """

    def __init__(self, network: Network, robots: int, gap: int, step: int = 0) -> None:
        self.network, self.gap, self.step = network, gap, step
        self.free_from = np.zeros(robots, np.int32)  # when each robot could leave its last node
        self.first = np.zeros(network.capacity, np.int32)
        self.bookings = IntList()
        self.bookings.append(0)  # so that 0 can end a chain

    def before(self, begin: int) -> int:
        """By when others must have left what a booking uses."""
        return begin // self.step * self.step if self.step else begin - self.gap

    def after(self, end: int) -> int:
        """From when they may use it again."""
        return next_step(end, self.step) if self.step else end + self.gap

    def enter(self, robot: int, route: IntArray, committed: int, until: int) -> None:
        """Book a route, and its last node `until` then. Nothing may precede its first `committed` moves."""
        last = len(route) - 1
        for visit in range(1, last + 1):
            begin = 0 if visit <= committed else route[visit, DEPART]
            if begin > route[visit - 1, ARRIVE]:
                self.book(route[visit - 1, NODE], robot, route[visit - 1, ARRIVE], begin)
            self.book(self.network.arcs[route[visit, ARC], LINK], robot, begin, route[visit, ARRIVE])
        self.book(route[last, NODE], robot, route[last, ARRIVE], until)
        self.free_from[robot] = route[last, ARRIVE] + route[last, REST]

    def erase(self, robot: int, route: IntArray) -> None:
        for visit in range(len(route)):
            self.unbook(route[visit, NODE], robot)
            if visit:
                self.unbook(self.network.arcs[route[visit, ARC], LINK], robot)

    def resting_in_way(self, robot: int, route: IntArray, after: int) -> list[int]:
        """The robots whose last rest is run over by the route's moves after the visit `after`."""
        found: list[int] = []
        for visit in range(after + 1, len(route)):
            link = self.network.arcs[route[visit, ARC], LINK]
            self.collect(link, robot, FOREVER - 1, route[visit, ARRIVE], found)
        return found

    def clashes(self, robot: int, route: IntArray, after: int) -> list[int]:
        """The robots with a booking within the gap of the route from the visit `after` on, in that order."""
        found: list[int] = []
        last = len(route) - 1
        for visit in range(after + 1, last + 1):
            link = self.network.arcs[route[visit, ARC], LINK]
            self.collect(
                link, robot, self.before(route[visit, DEPART]), self.after(route[visit, ARRIVE]), found
            )
        self.collect(route[last, NODE], robot, route[last, ARRIVE], FOREVER, found)
        return found

    def resting_near(self, robot: int, element: int) -> list[int]:
        """The other robots whose last rest conflicts with the element."""
        found: list[int] = []
        self.collect(element, robot, FOREVER - 1, FOREVER, found)
        return found

    def resting_on(self, robot: int, nodes: list[int]) -> list[int]:
        """The other robots whose last rest is on one of the nodes."""
        found, bookings = [], self.bookings.items
        for node in nodes:
            booking = self.first[node]
            while booking:
                if bookings[booking + END] == FOREVER and bookings[booking + ROBOT] != robot:
                    found.append(bookings[booking + ROBOT])
                booking = bookings[booking + NEXT]
        return found

    def collect(self, element: int, robot: int, begin: int, end: int, found: list[int]) -> None:
        """Add the others who have a conflicting booking that ends after `begin` and begins by `end`."""
        self.network.gather(element)
        bookings = self.bookings.items
        for index in range(self.network.near.size):
            booking = self.first[self.network.near.items[index]]
            while booking:
                other = bookings[booking + ROBOT]
                overlaps = bookings[booking + END] > begin and bookings[booking + BEGIN] <= end
                if overlaps and other != robot and other not in found:
                    found.append(other)
                booking = bookings[booking + NEXT]

    def book(self, element: int, robot: int, begin: int, end: int) -> None:
        booking = self.bookings.size
        self.bookings.append(robot)
        self.bookings.append(begin)
        self.bookings.append(end)
        self.bookings.append(self.first[element])
        self.first[element] = booking

    def unbook(self, element: int, robot: int) -> None:
        bookings = self.bookings.items
        before = 0
        booking = self.first[element]
        while booking:
            if bookings[booking + ROBOT] != robot:
                before = booking
            elif before:
                bookings[before + NEXT] = bookings[booking + NEXT]
            else:
                self.first[element] = bookings[booking + NEXT]
            booking = bookings[booking + NEXT]
