# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""CLEAR: empty two neighbours of a swap vertex.

The paper describes two cases in prose. All four are needed (de Wilde, ter Mors and Witteveen's
Push and Rotate). Throughout, one robot of the pair is on `centre`, the swap vertex, and the other
on its neighbour `behind`.
"""

from __future__ import annotations

import cython

from ppas_ros.planning.pps.arrangement import Arrangement

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY


def clear(arrangement: Arrangement, centre: int, behind: int) -> bool:
    """CLEAR. Leaves one of the pair on `centre`, the other beside it and two more neighbours free.

    If that is impossible, nobody moves.
    """
    start = arrangement.move_count()
    freed = push_neighbours_away(arrangement, centre, behind)
    if freed != 1:
        return freed == 2
    empty = free_neighbour(arrangement, centre, -1)
    prepared = arrangement.move_count()
    for case in range(3):
        for arc in range(arrangement.graph.first[centre], arrangement.graph.first[centre + 1]):
            neighbour = arrangement.graph.head[arc]
            if (
                neighbour == behind
                or arrangement.occupant[neighbour] == NOBODY
                or not arrangement.is_usable(neighbour)
            ):
                continue
            if case == 0:
                cleared = push_through_empty(arrangement, centre, behind, empty, neighbour)
            elif case == 1:
                cleared = step_forward(arrangement, centre, behind, empty, neighbour)
            else:
                cleared = step_back(arrangement, centre, behind, empty, neighbour)
            if cleared:
                return True
            arrangement.undo(prepared)
    arrangement.undo(start)
    return False


def free_neighbour(arrangement: Arrangement, centre: int, other: int) -> int:
    """A free neighbour that is not `other`, or -1."""
    for arc in range(arrangement.graph.first[centre], arrangement.graph.first[centre + 1]):
        neighbour = arrangement.graph.head[arc]
        if neighbour != other and arrangement.is_free(neighbour):
            return neighbour
    return -1


def push_neighbours_away(arrangement: Arrangement, centre: int, behind: int) -> int:
    """Case 1. Returns how many neighbours are free afterwards, counting to two."""
    empty = free_neighbour(arrangement, centre, -1)
    if free_neighbour(arrangement, centre, empty) >= 0:
        return 2
    for arc in range(arrangement.graph.first[centre], arrangement.graph.first[centre + 1]):
        neighbour = arrangement.graph.head[arc]
        if arrangement.vacate(neighbour, centre, behind, empty):
            if empty >= 0:
                return 2
            empty = neighbour
    return 1 if empty >= 0 else 0


def push_through_empty(
    arrangement: Arrangement, centre: int, behind: int, empty: int, neighbour: int
) -> bool:
    """Case 2: the push from a neighbour runs round a loop into the empty one, which is then emptied again."""
    return arrangement.vacate(neighbour, centre, behind, -1) and arrangement.vacate(
        empty, centre, behind, neighbour
    )


def step_forward(arrangement: Arrangement, centre: int, behind: int, empty: int, neighbour: int) -> bool:
    """Case 3: the pair steps forward, and clears behind itself."""
    arrangement.move(centre, empty)
    arrangement.move(behind, centre)
    return arrangement.vacate(neighbour, centre, empty, -1) and arrangement.vacate(
        behind, centre, empty, neighbour
    )


def step_back(arrangement: Arrangement, centre: int, behind: int, empty: int, neighbour: int) -> bool:
    """Case 4: the pair steps back, to let a neighbour cross the swap vertex and leave by the empty one."""
    follower = arrangement.occupant[behind]
    # On a loop the only room behind may be that in front, which must then be made again.
    if not (arrangement.vacate(behind, centre, empty, -1) or arrangement.vacate(behind, centre, -1, -1)):
        return False
    refuge = arrangement.position[follower]
    if not arrangement.vacate(empty, centre, behind, refuge):
        return False
    arrangement.move(centre, behind)
    arrangement.move(neighbour, centre)
    arrangement.move(centre, empty)
    arrangement.move(behind, centre)
    arrangement.move(refuge, behind)
    return arrangement.vacate(empty, centre, behind, neighbour)
