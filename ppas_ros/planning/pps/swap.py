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
        self.board = pusher.board
        self.pairs = pusher.pairs
        self.pending = IntList()  # moves, laid out as in the board's log
        self.memory = Memory()
        self.awaited = self.memory.ints(self.board.graph.size, 0)  # the last turn in which a move waited here

    def swap(self, robot: int) -> int:
        """SWAP. One step of the pair that this robot belongs to."""
        board, pusher = self.board, self.pusher
        partner = self.pairs.partner[robot]
        pusher.pushed[robot] = pusher.pushed[partner] = pusher.turn
        centre = self.pairs.swap_vertex[robot]
        if board.occupant[centre] in (robot, partner):
            leader = board.occupant[centre]
            if not self.swap_here(leader, robot + partner - leader):
                self.pairs.setup_swap(robot, partner)
            return 0
        vertex = self.first_vertex_towards(robot, partner, centre)
        front = board.survey.parent[vertex]
        leader = board.occupant[front]
        attempt = pusher.feasible(leader, vertex)
        if attempt == SUCCESS:
            pusher.advance(leader, vertex)
            pusher.advance(robot + partner - leader, front)
        elif attempt == FAIL:
            self.pairs.setup_swap(robot, partner)
        return 0

    def first_vertex_towards(self, one: int, other: int, centre: int) -> int:
        """Where the pair goes next. Its parent in the board's survey is the vertex of the one who leads."""
        survey = self.board.survey
        survey.restart()
        survey.add(self.board.position[one], -1)
        survey.add(self.board.position[other], -1)
        vertex = survey.take()
        while vertex != centre:
            survey.spread(vertex)
            vertex = survey.take()
        while survey.parent[survey.parent[vertex]] >= 0:
            vertex = survey.parent[vertex]
        return vertex

    def swap_here(self, leader: int, follower: int) -> bool:
        """Queue CLEAR and the swap primitive at the leader's vertex, and make the first of their moves."""
        board = self.board
        centre = board.position[leader]
        start = board.move_count()
        if not clear(board, centre, board.position[follower]):
            return False
        passer = leader + follower - board.occupant[centre]
        aside = free_neighbour(board, centre, -1)
        onward = free_neighbour(board, centre, aside)
        if self.pusher.distances.get(passer, aside) < self.pusher.distances.get(passer, onward):
            aside, onward = onward, aside
        swap_primitive(board, centre, board.position[passer], aside, onward)
        queued = self.pending.size
        for entry in range(3 * start, board.log.size, 3):
            self.pairs.dissolve(board.log.items[entry])
            board.reserved[board.log.items[entry + 1]] += 1
            board.reserved[board.log.items[entry + 2]] += 1
            for field in range(3):
                self.pending.append(board.log.items[entry + field])
        board.undo(start)
        self.play(queued)
        return True

    def play(self, start: int) -> None:
        """Make those of the queued moves, from this entry on, that wait for no other."""
        board, pusher, moves = self.board, self.pusher, self.pending.items
        kept = start
        for entry in range(start, self.pending.size, 3):
            robot, tail, head = moves[entry], moves[entry + 1], moves[entry + 2]
            ready = self.awaited[tail] != pusher.turn and self.awaited[head] != pusher.turn
            if ready and not pusher.has_moved(robot) and board.occupant[head] == NOBODY:
                pusher.advance(robot, head)
                board.reserved[tail] -= 1
                board.reserved[head] -= 1
            else:
                self.awaited[tail] = self.awaited[head] = pusher.turn
                moves[kept], moves[kept + 1], moves[kept + 2] = robot, tail, head
                kept += 3
        self.pending.size = kept
