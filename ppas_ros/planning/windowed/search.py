# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""Finds one robot its best moves within the window, pushing at most two others out of their claims.

A route costs the time at which the robot would arrive, with the tolls on its way. If it does not arrive
within the window, its table says how long it would need from there. This is A* over nodes and headings, in
which a robot sets off at once, or when a claim on its next node ends.
"""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import IntArray, IntList, Memory
from ppas_ros.planning.frontier import Frontier
from ppas_ros.planning.windowed.claims import Claims
from ppas_ros.planning.windowed.guidance import Guidance

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER, NOBODY
    from ppas_ros.planning.timed.fields import (
        ARC,
        ARRIVE,
        CORNER,
        DEPART,
        HEAD,
        IN,
        NEXT_ARC,
        NODE,
        OUT,
        OWNER,
        RATE,
        REST,
        SET_OFF,
        SPIN,
        TOLL,
        UNTRIED,
        VISIT,
    )
    from ppas_ros.planning.timed.network import angle_between, scaled
    from ppas_ros.planning.windowed.fields import (
        AIMLESS,
        ALSO_PUSHED,
        ARRIVED,
        BEFORE,
        BEGAN,
        CAME,
        CLAIMANT,
        DWELL,
        ENTRY,
        FACING,
        FREE,
        KEPT,
        LATER,
        NEAR,
        ON,
        PAID,
        PEER,
        PLACE,
        PUSHED,
        SINCE,
        STEP_SIZE,
        TARGET,
        TILL,
        TURNED,
        UNDER_WAY,
        VISITS,
        WORTH,
    )

MOVE, IDLE_MOVE = 20, 150  # milliseconds that a move costs extra, before its robot has arrived and after
UNWANTED = 60_000  # for ending on a vertex that is to be kept clear
LOST = FOREVER // 16  # what is left from where no way leads on
MOST_STATES, SETTING_UP = 900, 10  # of one search
GREED = 16  # what is left counts one part in so many more, which keeps the search off equally good detours
DEARER = 300  # milliseconds that an earlier state may have paid more, and still beat a later one


class WindowSearch:
    """`work` counts the states and arcs that it has tried. Robots that are `firm` cannot be pushed."""

    def __init__(
        self, claims: Claims, guidance: Guidance, wishes: IntArray, avoided: list[int], window: int
    ) -> None:
        self.claims, self.guidance = claims, guidance
        self.network, self.visits, self.paces = self.claims.network, self.claims.visits, self.guidance.paces
        self.wishes, self.window, self.memory = wishes, window, Memory()
        self.avoided = self.memory.ints(self.network.element_count, 0)
        for vertex in avoided:
            self.avoided[vertex] = UNWANTED
        self.firm = self.memory.ints(len(wishes), 0)
        self.expanded_in = self.memory.ints(2 * self.network.element_count, 0)
        self.last_expanded = self.memory.ints(2 * self.network.element_count, 0)
        self.frontier, self.states = Frontier(), IntList()
        self.round = self.work = 0

    def cost(self, robot: int, first: int, count: int) -> int:
        """Of a route that is in `visits`."""
        self.robot, visits, kept = robot, self.visits.items, self.wishes[robot, KEPT]
        arrived, paid, row = self.has_arrived(first), 0, first
        for visit in range(count):
            row = first + visit * VISIT
            if visit > kept:
                arc = visits[row + ARC]
                paid += self.price(arc, arrived)
                if not arrived and self.arrives(visits[row + NODE]):
                    arrived, paid = True, paid + visits[row + ARRIVE] + self.left_after(arc)
        if not arrived:
            heading = self.network.arcs[visits[row + ARC], IN] if count > 1 else self.wishes[robot, TURNED]
            left = self.left_at(visits[row + NODE], heading)
            paid += self.ending(visits[row + NODE], visits[row + ARRIVE], left)
        return paid + self.avoided[visits[row + NODE]]

    def find(self, robot: int, first: int, bound: int, pushes: int, fine: int, push_from: int) -> int:
        """Append to `visits` the best route that begins as this one, if that costs less than the bound.

        Returns its length, or 0. From the time `push_from` on it may push this many robots, for a fine each.
        `pushed` and `also_pushed` then name them.
        """
        self.robot, self.best, self.best_state, self.pushes, self.fine = robot, bound, -1, pushes, fine
        self.round, self.push_from = self.round + 1, push_from
        self.frontier.clear()
        self.states.size = 0
        kept = self.wishes[robot, KEPT]
        visits, row = self.visits.items, first + kept * VISIT
        self.rest: int = visits[row + REST]
        self.rolling = not self.rest and (kept > 0 or self.wishes[robot, UNDER_WAY])
        self.pushed = self.also_pushed = NOBODY
        arc = visits[row + ARC] if kept else -1
        state = self.new_state(-1, visits[row + NODE], arc, visits[row + DEPART], visits[row + ARRIVE])
        self.states.items[PAID], self.states.items[ARRIVED] = 0, self.has_arrived(first)
        last_work = self.work + MOST_STATES
        self.work += SETTING_UP
        while state >= 0 and self.work < last_work:
            if self.states.items[state + PLACE] == UNTRIED:
                self.try_arc(self.states.items[state + BEFORE], self.states.items[state + ENTRY])
            else:
                self.expand(state)
            state = self.frontier.pop()
        return self.route_to(first, kept) if self.best_state >= 0 else 0

    # What is left, and what it costs

    def has_arrived(self, first: int) -> bool:
        """Whether it does so by what is committed of the route."""
        for visit in range(self.wishes[self.robot, KEPT] + 1):
            if self.arrives(self.visits.items[first + visit * VISIT + NODE]):
                return True
        return bool(self.wishes[self.robot, NEAR] == AIMLESS)

    def arrives(self, node: int) -> bool:
        return bool(node == self.wishes[self.robot, TARGET] and self.wishes[self.robot, NEAR] == VISITS)

    def ending(self, node: int, came: int, left: int) -> int:
        """What it costs to end a route there without having arrived."""
        left = 0 if node == self.wishes[self.robot, TARGET] else left - max(self.wishes[self.robot, NEAR], 0)
        return max(came, self.window) + min(max(left, 0), LOST)

    def due(self, node: int, came: int, left: int) -> int:
        """The least that any route from there can cost, with no tolls but those of the table."""
        near: int = self.wishes[self.robot, NEAR]
        if near == VISITS:
            return came + min(left, LOST)
        left = 0 if node == self.wishes[self.robot, TARGET] else left - near
        return max(came + min(left, LOST), self.window)

    def left_after(self, arc: int) -> int:
        return self.left_at(self.network.arcs[arc, HEAD], self.network.arcs[arc, IN])

    def left_at(self, node: int, heading: int) -> int:
        """Off the graph, that is by the robot's own arcs."""
        robot, network = self.robot, self.network
        if node == self.wishes[robot, TARGET]:
            turn: int = self.paces[robot, SPIN + angle_between(heading, self.wishes[robot, FACING])]
            return turn
        if node < network.vertices:
            return self.guidance.left(robot, node, heading)
        least, arc = FOREVER, network.first_arc[node]
        while arc >= 0:
            head = network.arcs[arc, HEAD]
            if self.toll(arc) >= 0 and (head < network.vertices or head == self.wishes[robot, TARGET]):
                cost = self.turning(heading, arc, True) + self.paces[robot, SET_OFF] + self.duration(arc)
                least = min(least, cost + self.price(arc, False) + self.left_after(arc))
            arc = network.arcs[arc, NEXT_ARC]
        return least

    def turning(self, heading: int, arc: int, from_rest: bool) -> int:
        turn = angle_between(heading, self.network.arcs[arc, OUT])
        lost: int = self.paces[self.robot, (SPIN if from_rest else CORNER) + turn]
        return lost

    def duration(self, arc: int) -> int:
        return self.network.duration(arc, self.paces[self.robot, RATE])

    def toll(self, arc: int) -> int:
        toll: int = -1
        if arc < self.guidance.count:
            toll = self.guidance.toll(arc)
        elif self.network.arcs[arc, OWNER] == self.robot:
            toll = self.network.arcs[arc, TOLL]
        return toll

    def price(self, arc: int, arrived: int) -> int:
        """A robot that only makes way pays the site's tolls, and none for the traffic."""
        toll = self.guidance.tolls[arc] if arrived and arc < self.guidance.count else self.toll(arc)
        return (IDLE_MOVE if arrived else MOVE) + scaled(max(toll, 0), self.paces[self.robot, RATE])

    # The search

    def expand(self, state: int) -> None:
        states, network = self.states.items, self.network
        node, came, arrived = states[state + PLACE], states[state + CAME], states[state + ARRIVED]
        left = 0 if arrived else self.left_at(node, self.heading_at(state))
        due = 0 if arrived else self.due(node, came, left)
        if states[state + PAID] + due >= self.best or self.is_beaten(state):
            return
        self.work += 1
        self.recall_pushes(state)
        cost = states[state + PAID] + self.avoided[node] + (0 if arrived else self.ending(node, came, left))
        can_stay = cost < self.best and self.take(node, states[state + BEGAN], FOREVER, True, not state)
        if can_stay and cost + self.fines < self.best:
            self.best, self.best_state = cost + self.fines, state
            self.best_pushed, self.best_also_pushed = self.pushed, self.also_pushed
        arc = network.first_arc[node]
        while arc >= 0:
            head = network.arcs[arc, HEAD]
            is_target = head == self.wishes[self.robot, TARGET] and not arrived
            if self.toll(arc) >= 0 and (head < network.vertices or is_target):
                self.consider(state, arc)
            arc = network.arcs[arc, NEXT_ARC]

    def is_beaten(self, state: int) -> bool:
        """Whether an earlier state could wait on the node and turn into this one. If not, it is listed."""
        states, claims = self.states.items, self.claims.claims.items
        slot, came = 2 * states[state + PLACE] + states[state + ARRIVED], states[state + CAME]
        peer = self.last_expanded[slot] if self.expanded_in[slot] == self.round else -1
        states[state + PEER] = peer
        while peer >= 0:
            pushes_no_more = states[peer + PUSHED] == NOBODY or states[state + PUSHED] != NOBODY
            if states[peer + FREE] > came and pushes_no_more:
                turn = angle_between(self.heading_at(peer), self.heading_at(state))
                lead = came - states[peer + CAME] - self.paces[self.robot, CORNER + turn]
                if lead >= 0 and states[peer + PAID] - states[state + PAID] <= min(lead, DEARER):
                    return True
            peer = states[peer + PEER]
        free, claim = FOREVER, self.claims.first[states[state + PLACE]]
        while claim:
            if claims[claim + SINCE] > came and claims[claim + CLAIMANT] != self.robot:
                free = min(free, claims[claim + SINCE])
            claim = claims[claim + LATER]
        states[state + FREE], self.expanded_in[slot], self.last_expanded[slot] = free, self.round, state
        return False

    def heading_at(self, state: int) -> int:
        arc = self.states.items[state + ENTRY]
        heading: int = self.network.arcs[arc, IN] if arc >= 0 else self.wishes[self.robot, TURNED]
        return heading

    def consider(self, state: int, arc: int) -> None:
        """Most arcs lead the wrong way. Their claims are not looked at until they would be next."""
        states, left, due = self.states.items, 0, 0
        arrived = states[state + ARRIVED]
        if not arrived:
            came = states[state + CAME] + (self.turning(self.heading_at(state), arc, False) if state else 0)
            left = self.left_after(arc)
            due = self.due(self.network.arcs[arc, HEAD], came + self.duration(arc), left)
        cost = states[state + PAID] + self.price(arc, arrived) + due
        if cost < self.best and left < FOREVER:
            self.frontier.push(cost + left // GREED, self.new_state(state, UNTRIED, arc, 0, 0))

    def try_arc(self, state: int, arc: int) -> None:
        """Offer the arc's head for setting off at once, and after each claim that could be in the way."""
        states, network, robot, lag = self.states.items, self.network, self.robot, self.claims.lag
        head, was_there = network.arcs[arc, HEAD], states[state + ARRIVED]
        left = 0 if was_there else self.left_after(arc)
        self.work += 1
        arrives, rest = not was_there and self.arrives(head), self.rest_at(state)
        resting = rest > 0 or not (state or self.rolling)
        node, began, setting_off = states[state + PLACE], states[state + BEGAN], self.paces[robot, SET_OFF]
        ready = states[state + CAME] + rest + self.turning(self.heading_at(state), arc, resting)
        depart = ready = max(ready, began + 1)
        duration, paid = self.duration(arc), states[state + PAID] + self.price(arc, was_there)
        stay = lag + (self.wishes[robot, DWELL] if arrives else 0)
        while depart < self.window:
            came = depart + duration + (setting_off if resting else min(depart - ready, setting_off))
            due = 0 if was_there else self.due(head, came, left)
            self.recall_pushes(state)
            if paid + due >= self.best or not self.take(node, began, depart + lag, True, not state):
                return
            self.next_chance = FOREVER
            is_free = self.take(head, depart, came + stay, True, False)
            place = self.claims.passed_by(arc)
            while self.claims.beside.items[place] >= 0:
                is_free &= self.take(self.claims.beside.items[place], depart, depart + lag, False, False)
                place += 1
            if is_free and paid + self.fines + due < self.best:
                new = self.new_state(state, head, arc, depart, came)
                self.states.items[new + PAID] = paid + self.fines + (due if arrives else 0)
                self.states.items[new + ARRIVED] = was_there or arrives
                self.frontier.push(paid + self.fines + due + (came >> 6 if was_there else left // GREED), new)
            depart = self.next_chance

    def rest_at(self, state: int) -> int:
        states = self.states.items
        if not state:
            return self.rest
        dwell: int = self.wishes[self.robot, DWELL]
        return dwell if states[state + ARRIVED] > states[states[state + BEFORE] + ARRIVED] else 0

    def take(self, node: int, since: int, till: int, is_on: bool, is_start: bool) -> bool:
        """Whether the robot can have the node then. It pushes whom it must, and notes when a claim ends.

        What others are committed to on the node where it starts has come before it.
        """
        claims, claim, is_free = self.claims.claims.items, self.claims.first[node], True
        while claim:
            other = claims[claim + CLAIMANT]
            if (
                claims[claim + TILL] > since
                and other != self.robot
                and (is_on or claims[claim + ON])
                and (claims[claim + SINCE] or not is_start)
            ):
                self.next_chance = min(self.next_chance, claims[claim + TILL])
                if claims[claim + SINCE] < till:
                    is_early = max(since, claims[claim + SINCE]) < self.push_from
                    if is_early and self.pushes:
                        self.next_chance = min(self.next_chance, self.push_from)
                    is_free = is_free and claims[claim + SINCE] > 0 and not is_early and self.push(other)
            claim = claims[claim + LATER]
        return is_free

    def recall_pushes(self, state: int) -> None:
        self.pushed, self.also_pushed = (
            self.states.items[state + PUSHED],
            self.states.items[state + ALSO_PUSHED],
        )
        self.fines = 0

    def push(self, other: int) -> bool:
        if other == self.pushed or other == self.also_pushed:
            return True
        if self.firm[other] or (self.pushed != NOBODY) + (self.also_pushed != NOBODY) >= self.pushes:
            return False
        self.pushed, self.also_pushed = other, self.pushed
        self.fines += self.fine * self.wishes[other, WORTH] // self.wishes[self.robot, WORTH]
        return True

    def new_state(self, before: int, node: int, arc: int, began: int, came: int) -> int:
        state = self.states.size
        self.states.reserve(state + STEP_SIZE)
        self.states.size = state + STEP_SIZE
        states = self.states.items
        states[state + PLACE], states[state + ENTRY], states[state + BEFORE] = node, arc, before
        states[state + BEGAN], states[state + CAME] = began, came
        states[state + PUSHED], states[state + ALSO_PUSHED] = self.pushed, self.also_pushed
        return state

    def route_to(self, first: int, kept: int) -> int:
        states, count, state = self.states.items, kept + 1, self.best_state
        while state:
            count, state = count + 1, states[state + BEFORE]
        begin, state = self.visits.size, self.best_state
        self.visits.reserve(begin + count * VISIT)
        self.visits.size = begin + count * VISIT
        visits, row = self.visits.items, begin + (count - 1) * VISIT
        for place in range((kept + 1) * VISIT):
            visits[begin + place] = visits[first + place]
        while state:
            visits[row + NODE], visits[row + ARC], visits[row + REST] = (
                states[state + PLACE],
                states[state + ENTRY],
                self.rest_at(state),
            )
            visits[row + DEPART], visits[row + ARRIVE] = states[state + BEGAN], states[state + CAME]
            row, state = row - VISIT, states[state + BEFORE]
        self.pushed, self.also_pushed = self.best_pushed, self.best_also_pushed
        return count
