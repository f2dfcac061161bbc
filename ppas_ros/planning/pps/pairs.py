# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""The paper's set S: the pairs that are on their way to a swap vertex."""

from __future__ import annotations

import cython

from ppas_ros.planning.arrays import Memory
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.pps.exchange import prepare_swap

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY

JUNCTIONS_TRIED = 8  # a pair that needs more stalls, and the escape then tries them all


class Pairs:
    """Partners always stand on adjacent vertices."""

    def __init__(self, arrangement: Arrangement, deadline: Deadline) -> None:
        self.arrangement = arrangement
        self.deadline = deadline
        self.memory = Memory()
        self.partner = self.memory.ints(arrangement.robot_count, NOBODY)
        self.swap_vertex = self.memory.ints(arrangement.robot_count, 0)
        self.formed = 0

    def setup_swap(self, one: int, other: int) -> bool:
        """SETUP_SWAP and FIND_NEW_VERTEX: pair two adjacent robots, if a swap vertex is within their reach.

        It is the nearest at which the swap succeeds in a rehearsal on the arrangement, which is then undone.
        """
        arrangement = self.arrangement
        if arrangement.reserved[arrangement.position[other]]:
            return False
        start = arrangement.move_count()
        arrangement.heed_reservations = False  # they will have lapsed by the time the pair arrives
        centre = prepare_swap(arrangement, one, other, JUNCTIONS_TRIED, self.deadline)
        arrangement.heed_reservations = True
        arrangement.undo(start)
        self.dissolve(one)
        if centre < 0:
            return False
        self.dissolve(other)
        self.partner[one], self.partner[other] = other, one
        self.swap_vertex[one] = self.swap_vertex[other] = centre
        self.formed += 1
        return True

    def dissolve(self, robot: int) -> None:
        """Make the robot, and its partner if it has one, pushers again."""
        if self.partner[robot] != NOBODY:
            self.partner[self.partner[robot]] = NOBODY
            self.partner[robot] = NOBODY
