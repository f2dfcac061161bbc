# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""SWAP (Algorithm 2): take a pair to its swap vertex, clear it, and change their order there."""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import IntList, Memory
from ppas_ros.planning.pps.push import Pusher

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY
    from ppas_ros.planning.pps.clear import clear, free_neighbour
    from ppas_ros.planning.pps.exchange import swap_primitive
    from ppas_ros.planning.pps.push import FAIL, SUCCESS


class Swapper:
    """CLEAR and the swap primitive take several steps, so their moves are worked out at once and queued.

    The robots that they move are the paper's swap group, and the vertices that they touch its swap area.
    A vertex stays reserved until the last of those moves has used it, so a queued swap always completes.
    """

    def __init__(self, pusher: Pusher) -> None:
        self.pusher = pusher
        self.arrangement = pusher.arrangement
        self.pairs = pusher.pairs
        self.pending = IntList()  # moves, laid out as in the arrangement's log
        self.memory = Memory()
        self.awaited = self.memory.ints(
            self.arrangement.graph.size, 0
        )  # the last turn in which a move waited here

    def swap(self, robot: int) -> int:
        """SWAP. One step of the pair that this robot belongs to."""
        arrangement, pusher = self.arrangement, self.pusher
        partner = self.pairs.partner[robot]
        pusher.pushed[robot] = pusher.pushed[partner] = pusher.turn
        centre = self.pairs.swap_vertex[robot]
        if arrangement.occupant[centre] in (robot, partner):
            leader = arrangement.occupant[centre]
            if not self.swap_here(leader, robot + partner - leader):
                self.pairs.setup_swap(robot, partner)
            return 0
        vertex = self.first_vertex_towards(robot, partner, centre)
        front = arrangement.survey.parent[vertex]
        leader = arrangement.occupant[front]
        attempt = pusher.feasible(leader, vertex)
        if attempt == SUCCESS:
            pusher.advance(leader, vertex)
            pusher.advance(robot + partner - leader, front)
        elif attempt == FAIL:
            self.pairs.setup_swap(robot, partner)
        return 0

    def first_vertex_towards(self, one: int, other: int, centre: int) -> int:
        """Where the pair goes next. Its parent in the survey is the vertex of the one who leads."""
        survey = self.arrangement.survey
        survey.restart()
        survey.add(self.arrangement.position[one], -1)
        survey.add(self.arrangement.position[other], -1)
        vertex = survey.take()
        while vertex != centre:
            survey.spread(vertex)
            vertex = survey.take()
        while survey.parent[survey.parent[vertex]] >= 0:
            vertex = survey.parent[vertex]
        return vertex

    def swap_here(self, leader: int, follower: int) -> bool:
        """Queue CLEAR and the swap primitive at the leader's vertex, and make the first of their moves."""
        arrangement = self.arrangement
        centre = arrangement.position[leader]
        start = arrangement.move_count()
        if not clear(arrangement, centre, arrangement.position[follower]):
            return False
        passer = leader + follower - arrangement.occupant[centre]
        aside = free_neighbour(arrangement, centre, -1)
        onward = free_neighbour(arrangement, centre, aside)
        if self.pusher.distances.get(passer, aside) < self.pusher.distances.get(passer, onward):
            aside, onward = onward, aside
        swap_primitive(arrangement, centre, arrangement.position[passer], aside, onward)
        queued = self.pending.size
        for entry in range(3 * start, arrangement.log.size, 3):
            self.pairs.dissolve(arrangement.log.items[entry])
            arrangement.reserved[arrangement.log.items[entry + 1]] += 1
            arrangement.reserved[arrangement.log.items[entry + 2]] += 1
            for field in range(3):
                self.pending.append(arrangement.log.items[entry + field])
        arrangement.undo(start)
        self.play(queued)
        return True

    def play(self, start: int) -> None:
        """Make those of the queued moves, from this entry on, that wait for no other."""
        arrangement, pusher, moves = self.arrangement, self.pusher, self.pending.items
        kept = start
        for entry in range(start, self.pending.size, 3):
            robot, tail, head = moves[entry], moves[entry + 1], moves[entry + 2]
            ready = self.awaited[tail] != pusher.turn and self.awaited[head] != pusher.turn
            if ready and not pusher.has_moved(robot) and arrangement.occupant[head] == NOBODY:
                pusher.advance(robot, head)
                arrangement.reserved[tail] -= 1
                arrangement.reserved[head] -= 1
            else:
                self.awaited[tail] = self.awaited[head] = pusher.turn
                moves[kept], moves[kept + 1], moves[kept + 2] = robot, tail, head
                kept += 3
        self.pending.size = kept
