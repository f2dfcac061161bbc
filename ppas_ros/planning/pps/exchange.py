# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Swaps made one move at a time: to rehearse a parallel swap, and to get out of a stall."""

from __future__ import annotations

import cython

from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.pps.arrangement import Arrangement

if not cython.compiled:
    from ppas_ros.planning.pps.clear import clear, free_neighbour

MOST_MOVES = 20_000_000  # no swap is begun on a longer log, which takes 240 MB


def prepare_swap(arrangement: Arrangement, one: int, other: int, tries: int, deadline: Deadline) -> int:
    """Take two adjacent robots to the nearest vertex that can be cleared for their swap, and clear it.

    Returns that vertex. If none of the nearest `tries` junctions will do, nobody moves and it is -1.
    """
    start = arrangement.move_count()
    survey = arrangement.survey
    survey.restart()
    survey.add(arrangement.position[one], -1)
    survey.add(arrangement.position[other], -1)
    centre = survey.take()
    while centre >= 0 and tries > 0:
        if arrangement.graph.degree(centre) >= 3:
            way = survey.trail(centre)
            leader = arrangement.occupant[way[0]]
            follower = one + other - leader
            if bring(arrangement, leader, follower, way, deadline) and clear(
                arrangement, centre, arrangement.position[follower]
            ):
                return centre
            arrangement.undo(start)
            tries = 0 if deadline.passed() else tries - 1
        survey.spread(centre)
        centre = survey.take()
    return -1


def bring(arrangement: Arrangement, leader: int, follower: int, way: list[int], deadline: Deadline) -> bool:
    """Push the pair along a way that starts under the leader. On failure the caller undoes the moves."""
    most_moves = MOST_MOVES
    for head in way[1:]:
        front, back = arrangement.position[leader], arrangement.position[follower]
        if (
            deadline.passed()
            or arrangement.move_count() > most_moves
            or not arrangement.vacate(head, front, back, -1)
        ):
            return False
        arrangement.move(front, head)
        arrangement.move(back, front)
    return True


def swap_primitive(arrangement: Arrangement, centre: int, behind: int, aside: int, onward: int) -> None:
    """SWAP_PRIMITIVE. The robot on `centre` steps aside, lets the one behind pass onward, and returns."""
    arrangement.move(centre, aside)
    arrangement.move(behind, centre)
    arrangement.move(centre, onward)
    arrangement.move(aside, centre)
    arrangement.swaps += 1


def exchange(arrangement: Arrangement, one: int, other: int, deadline: Deadline) -> bool:
    """Luna and Bekris's swap: two adjacent robots trade places, and all others end where they were.

    With two empty vertices it fails, moving nobody, only if no moves at all could do that, or at a limit.
    """
    start = arrangement.move_count()
    centre = prepare_swap(arrangement, one, other, arrangement.graph.size, deadline)
    if centre < 0:
        return False
    prepared = arrangement.move_count()
    behind = arrangement.position[one + other - arrangement.occupant[centre]]
    aside = free_neighbour(arrangement, centre, -1)
    onward = free_neighbour(arrangement, centre, aside)
    swap_primitive(arrangement, centre, behind, aside, onward)
    arrangement.move(centre, behind)
    arrangement.move(onward, centre)
    arrangement.retrace(start, prepared)
    return True


def transpose(arrangement: Arrangement, one: int, other: int, deadline: Deadline) -> bool:
    """`exchange` for robots at any distance: one walks up to the other, and the other walks back."""
    start, swaps = arrangement.move_count(), arrangement.swaps
    target = arrangement.position[other]
    for head in arrangement.route(arrangement.position[one], target)[1:-1]:
        tail = arrangement.position[one]
        if not deadline.passed() and arrangement.vacate(head, tail, target, -1):
            arrangement.move(tail, head)
        elif deadline.passed() or not exchange(arrangement, one, arrangement.occupant[head], deadline):
            arrangement.undo(start)
            arrangement.swaps = swaps
            return False
    met, swaps_on_the_way = arrangement.move_count(), arrangement.swaps - swaps
    if not exchange(arrangement, one, other, deadline):
        arrangement.undo(start)
        arrangement.swaps = swaps
        return False
    arrangement.retrace(start, met)
    arrangement.swaps += swaps_on_the_way
    return True
