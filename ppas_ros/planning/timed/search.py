# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""Finds one robot its quickest route among the other robots' bookings.

This is safe-interval path planning (Phillips and Likhachev, ICRA 2011) over nodes and headings: A* in which a
robot waits only as long as it must for the next free span of a link. Turning and setting off take time.
"""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntList
from ppas_ros.planning.frontier import Frontier
from ppas_ros.planning.timed.busy_times import BusyTimes
from ppas_ros.planning.timed.network import Network
from ppas_ros.planning.timed.query import Found, Query
from ppas_ros.planning.timed.timetable import Timetable

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER
    from ppas_ros.planning.timed.fields import (
        AT,
        CORNER,
        ENDED,
        FINE,
        HEAD,
        IN,
        LEFT,
        LINK,
        NEXT_ARC,
        OUT,
        OWNER,
        PARENT,
        RATE,
        RIVAL,
        SET_OFF,
        SHARP,
        SPIN,
        STATE_SIZE,
        TIME,
        TOLL,
        UNTIL,
        UNTRIED,
        VIA,
        VISIT,
    )
    from ppas_ros.planning.timed.network import angle_between, scaled, setting_off

# The estimate counts one part in so many more, which keeps the search off equally good detours. A search that
# has not ended after CAREFUL_STATES starts again briskly, and may then be that much from the quickest.
CAREFUL, BRISK, HURRIED, CAREFUL_STATES = 32, 6, 3, 1200
STEPPING = 3  # times as much more, for robots that move in steps: no estimate counts what those leave unused


class TimedSearch:
    """`work` counts the states that all its searches have expanded."""

    def __init__(self, network: Network) -> None:
        self.network, self.busy = network, BusyTimes(network)
        self.frontier, self.states = Frontier(), IntList()
        self.marks = np.zeros(network.capacity, np.int32)  # this round's number on an end, negated if avoided
        self.expanded_in = np.zeros(network.capacity, np.int32)
        self.last_expanded = np.zeros(network.capacity, np.int32)
        self.round = self.work = 0

    def find(self, table: Timetable, query: Query) -> Found | None:
        """The robot's own bookings are ignored."""
        self.busy.begin(table, query)
        self.step = table.step
        last = (HURRIED if query.hurried else BRISK) // (STEPPING if table.step else 1), query.most_states
        for greed, most in [last] if query.hurried else [(CAREFUL, min(CAREFUL_STATES, last[1])), last]:
            self.begin(query, greed)
            last_work = self.work + most
            while self.work < last_work:
                state = self.frontier.pop()
                if state < 0:
                    return None
                states = self.states.items
                if states[state + AT] == ENDED:
                    return self.route_to(state)
                if states[state + AT] == UNTRIED:
                    self.try_arc(states[state + PARENT], states[state + VIA], states[state + FINE])
                else:
                    self.expand(state)
        return None

    def begin(self, query: Query, greed: int) -> None:
        self.round, self.greed = self.round + 1, greed
        self.robot, self.pace, self.heading = query.robot, query.pace, query.heading
        self.rest, self.rolling = query.rest, query.rolling
        self.tolls, self.estimates, self.bound = query.tolls, query.estimates, query.bound
        self.any_vertex, self.end_heading = query.any_vertex, query.end_heading
        self.brief, self.brief_fine = query.brief, query.brief_fine
        for node in query.avoid:
            self.marks[node] = -self.round
        for node in query.ends:
            self.marks[node] = self.round
        self.earliest, self.latest = 0, FOREVER
        if len(query.ends) == 1 and not query.any_vertex:
            if query.brief == FOREVER:
                self.earliest = self.busy.last_opening(query.ends[0])
            if greed != CAREFUL:  # Estimates include tolls, so this may rule out a route that is in time.
                self.latest = self.last_entry(query.ends[0]) + self.estimate(query.ends[0])
        self.frontier.clear()
        self.states.size = 0
        self.frontier.push(0, self.new_state(query.node, -1, 0, query.time, 0, -1))

    def last_entry(self, node: int) -> int:
        """When resting robots shut the last arc into the node. Without it a late robot tries every way."""
        network, latest = self.network, 0
        arc = network.first_arc[node]
        while arc >= 0:
            if arc < network.fixed_arcs and self.toll(arc ^ 1) >= 0:
                latest = max(latest, self.busy.closing(network.arcs[arc, LINK]))
            arc = network.arcs[arc, NEXT_ARC]
        for arc in range(network.fixed_arcs, network.arc_count):
            if network.arcs[arc, HEAD] == node and self.toll(arc) >= 0:
                latest = max(latest, self.busy.closing(network.arcs[arc, LINK]))
        return latest

    def expand(self, state: int) -> None:
        node, time = self.states.items[state + AT], self.states.items[state + TIME]
        until = self.free_until(node, time) if state else self.busy.first_visitor(node, time)
        self.states.items[state + UNTIL] = until
        if self.is_beaten(state, node):
            return
        self.work += 1
        mark = self.marks[node]
        if mark == self.round or (self.any_vertex and node < self.network.vertices and mark != -self.round):
            self.offer_end(state)
        arc = self.network.first_arc[node]
        while arc >= 0:
            self.consider(state, arc)
            arc = self.network.arcs[arc, NEXT_ARC]

    def free_until(self, node: int, time: int) -> int:
        place = self.busy.entry(node) + 2
        spans = self.busy.spans.items
        while spans[place + 1] <= time:
            place += 2
        return spans[place]

    def is_beaten(self, state: int, node: int) -> bool:
        """Whether an earlier state in the same free span could turn into this one. If not, it is listed."""
        states = self.states.items
        rival = self.last_expanded[node] if self.expanded_in[node] == self.round else -1
        states[state + RIVAL] = rival
        while rival >= 0:
            if states[rival + UNTIL] == states[state + UNTIL]:
                turn = angle_between(self.heading_at(rival), self.heading_at(state))
                lead = states[state + TIME] - self.turned(states[rival + TIME], turn, 0)
                if lead >= 0 and lead + states[state + FINE] >= states[rival + FINE]:
                    return True
            rival = states[rival + RIVAL]
        self.expanded_in[node], self.last_expanded[node] = self.round, state
        return False

    def heading_at(self, state: int) -> int:
        heading: int = self.network.arcs[self.states.items[state + VIA], IN] if state else self.heading
        return heading

    def estimate(self, node: int) -> int:
        if node >= self.network.vertices:
            return 0 if self.marks[node] == self.round else FOREVER
        return FOREVER if self.estimates[node] == FOREVER else scaled(self.estimates[node], self.pace[RATE])

    def consider(self, state: int, arc: int) -> None:
        """Most arcs lead the wrong way. Their busy times are not looked up until they would be next."""
        network, states = self.network, self.states.items
        estimate = self.estimate(network.arcs[arc, HEAD])
        if estimate == FOREVER or self.toll(arc) < 0:
            return
        arrive = self.ready(state, arc) + network.duration(arc, self.pace[RATE])
        fine = states[state + FINE] + scaled(self.toll(arc), self.pace[RATE])
        self.offer(state, UNTRIED, arc, 0, arrive, fine)

    def toll(self, arc: int) -> int:
        toll: int = -1
        if arc < self.network.fixed_arcs:
            toll = self.tolls[arc]
        elif self.network.arcs[arc, OWNER] == self.robot:
            toll = self.network.arcs[arc, TOLL]
        return toll

    def ready(self, state: int, arc: int) -> int:
        """When the robot has turned towards the arc."""
        turn = angle_between(self.heading_at(state), self.network.arcs[arc, OUT])
        time, duration = self.states.items[state + TIME], self.network.duration(arc, self.pace[RATE])
        if state or self.rolling:
            return self.turned(time, turn, duration)
        return setting_off(time + self.rest, self.pace[SPIN + turn], duration, True, self.step)

    def turned(self, time: int, turn: int, duration: int) -> int:
        return setting_off(time, self.pace[CORNER + turn], duration, turn >= self.pace[SHARP], self.step)

    def try_arc(self, state: int, arc: int, fine: int) -> None:
        """Offer the arc's head, once for each free span of its link that the robot can wait for."""
        network, ready, until = self.network, self.ready(state, arc), self.states.items[state + UNTIL]
        duration = network.duration(arc, self.pace[RATE])
        entry = self.busy.entry(network.arcs[arc, LINK])
        spans, place, depart = self.busy.spans.items, entry + 2, ready
        while depart <= until and depart < FOREVER:
            if spans[place + 1] > depart:
                lost = (
                    min(depart - ready, self.pace[SET_OFF]) if state or self.rolling else self.pace[SET_OFF]
                )
                arrive = depart + lost + duration
                if arrive <= spans[place]:
                    due = fine + (spans[entry + 1] if arrive > spans[entry] else 0)
                    self.offer(state, network.arcs[arc, HEAD], arc, depart, arrive, due)
                depart = spans[place + 1]
            place += 2

    def offer(self, parent: int, node: int, arc: int, depart: int, arrive: int, fine: int) -> None:
        estimate = self.estimate(self.network.arcs[arc, HEAD])
        due = max(arrive + estimate, self.earliest)
        cost = due + fine
        if due <= self.latest and cost < self.bound and cost < FOREVER // 2:
            state = self.new_state(node, arc, depart, arrive, fine, parent)
            self.frontier.push(cost + estimate // self.greed, state)

    def offer_end(self, state: int) -> None:
        """An end pays twice for the estimate that it leaves undone, so that a near one is chosen."""
        states = self.states.items
        time = states[state + TIME]
        cost = time + states[state + FINE] + 2 * self.estimate(states[state + AT])
        if self.end_heading >= 0:
            cost += self.pace[SPIN + angle_between(self.heading_at(state), self.end_heading)]
        if states[state + UNTIL] < FOREVER:
            if states[state + UNTIL] - time < self.brief:
                return
            cost += self.brief_fine
        if cost < self.bound:
            self.frontier.push(cost, self.new_state(ENDED, -1, 0, cost, 0, state))

    def new_state(self, node: int, arc: int, depart: int, time: int, fine: int, parent: int) -> int:
        state = self.states.size
        self.states.reserve(state + STATE_SIZE)
        self.states.size = state + STATE_SIZE
        states = self.states.items
        states[state + AT], states[state + VIA], states[state + LEFT] = node, arc, depart
        states[state + TIME], states[state + FINE], states[state + PARENT] = time, fine, parent
        return state

    def route_to(self, end: int) -> Found:
        states = self.states.items
        last = state = states[end + PARENT]
        rows = []
        while state:
            rows.append(
                (states[state + AT], states[state + VIA], states[state + LEFT], states[state + TIME], 0)
            )
            state = states[state + PARENT]
        visits = np.array(rows[::-1], np.int32).reshape(-1, VISIT)
        return Found(visits, states[end + TIME], states[last + UNTIL] < FOREVER)
