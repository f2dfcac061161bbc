# cython: annotation_typing=False, infer_types=True, boundscheck=False, wraparound=False
# cython: cdivision=True, auto_pickle=False, binding=False, initializedcheck=False
"""Who claims each node, and when.

A robot claims a node from when it sets off for it until a `lag` after it has set off for the next, so another
may follow it closely. A move also claims the nodes that it passes near, for a lag. If no claims overlap, the
moves can be made one at a time in the order in which they begin, and so at any pace.
"""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, IntList, Memory
from ppas_ros.planning.timed import fields
from ppas_ros.planning.timed.network import Network

if not cython.compiled:
    from ppas_ros.planning.constants import FOREVER
    from ppas_ros.planning.timed.fields import ARC, DEPART, HEAD, LINK, NODE, VISIT
    from ppas_ros.planning.windowed.fields import CLAIM_SIZE, CLAIMANT, LATER, ON, SINCE, TILL


class Claims:
    """A route is some rows of `visits`. What a robot is committed to is claimed from time 0."""

    def __init__(self, network: Network, visits: IntList, nodes: IntArray, lag: int) -> None:
        """`nodes` are those off the graph on which routes start."""
        self.network, self.visits, self.lag, self.memory = network, visits, lag, Memory()
        is_node = np.zeros(network.element_count, np.int32)
        is_node[: network.vertices] = is_node[nodes] = 1
        is_node[network.arc_table[network.fixed_arcs : network.arc_count, fields.HEAD]] = 1
        self.is_node = self.memory.share(is_node)
        self.first = self.memory.ints(network.element_count, 0)
        self.beside_at = self.memory.ints(network.arc_count, 0)
        self.claims, self.beside, self.spare = IntList(), IntList(), 0
        self.claims.append(0)  # so that 0 can end a chain
        self.beside.append(0)

    def passed_by(self, arc: int) -> int:
        """Where `beside` lists the nodes near the arc, other than its ends. The list ends with -1."""
        if not self.beside_at[arc]:
            network, self.beside_at[arc] = self.network, self.beside.size
            tail = (
                network.arcs[arc ^ 1, HEAD]
                if arc < network.fixed_arcs
                else network.tails.items[arc - network.fixed_arcs]
            )
            network.gather(network.arcs[arc, LINK])
            for place in range(network.near.size):
                node = network.near.items[place]
                if self.is_node[node] and node != tail and node != network.arcs[arc, HEAD]:
                    self.beside.append(node)
            self.beside.append(-1)
        return self.beside_at[arc]

    def enter(self, robot: int, first: int, count: int, committed: int, grace: int) -> None:
        """The last committed node is claimed from 0 for a `grace`, which gives the robot time to make way."""
        for visit in range(count):
            row = first + visit * VISIT
            node, since = self.visits.items[row + NODE], self.visits.items[row + DEPART]
            till = self.visits.items[row + VISIT + DEPART] + self.lag if visit + 1 < count else FOREVER
            if visit == committed and grace < till:
                self.claim(node, robot, grace, till, True)
                till = grace
            self.claim(node, robot, since if visit > committed else 0, till, True)
            if visit:
                place = self.passed_by(self.visits.items[row + ARC])
                while self.beside.items[place] >= 0:
                    self.claim(
                        self.beside.items[place],
                        robot,
                        since if visit > committed else 0,
                        since + self.lag,
                        False,
                    )
                    place += 1

    def erase(self, robot: int, first: int, count: int, is_all: bool) -> None:
        """Its claims along the route: all, or only those that others may take."""
        for visit in range(count):
            row = first + visit * VISIT
            self.release(self.visits.items[row + NODE], robot, is_all)
            if visit:
                place = self.passed_by(self.visits.items[row + ARC])
                while self.beside.items[place] >= 0:
                    self.release(self.beside.items[place], robot, is_all)
                    place += 1

    def first_meeting(self, first: int, count: int, other: int) -> int:
        """When the route first takes a node that the other robot claims, or 0 if it only passes near one."""
        visits, claims = self.visits.items, self.claims.items
        for visit in range(count):
            row = first + visit * VISIT
            till = visits[row + VISIT + DEPART] + self.lag if visit + 1 < count else FOREVER
            claim = self.first[visits[row + NODE]]
            while claim:
                if (
                    claims[claim + CLAIMANT] == other
                    and 0 < claims[claim + SINCE] < till
                    and claims[claim + TILL] > visits[row + DEPART]
                ):
                    return max(visits[row + DEPART], claims[claim + SINCE])
                claim = claims[claim + LATER]
        return 0

    def claim(self, node: int, robot: int, since: int, till: int, is_on: bool) -> None:
        claim = self.spare
        if claim:
            self.spare = self.claims.items[claim + LATER]
        else:
            claim = self.claims.size
            self.claims.reserve(claim + CLAIM_SIZE)
            self.claims.size = claim + CLAIM_SIZE
        claims = self.claims.items
        claims[claim + CLAIMANT], claims[claim + SINCE], claims[claim + TILL] = robot, since, till
        claims[claim + ON], claims[claim + LATER], self.first[node] = is_on, self.first[node], claim

    def release(self, node: int, robot: int, is_all: bool) -> None:
        claims, before, claim = self.claims.items, 0, self.first[node]
        while claim:
            following = claims[claim + LATER]
            if claims[claim + CLAIMANT] != robot or not (is_all or claims[claim + SINCE]):
                before = claim
            else:
                if before:
                    claims[before + LATER] = following
                else:
                    self.first[node] = following
                claims[claim + LATER], self.spare = self.spare, claim
            claim = following
