# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""Swaps made one move at a time: to rehearse a parallel swap, and to get out of a stall."""

from __future__ import annotations

import cython

from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.pps.board import Board

if not cython.compiled:
    from ppas_ros.planning.pps.clear import clear, free_neighbour

MOST_MOVES = 20_000_000  # no swap is begun on a longer log, which takes 240 MB


def prepare_swap(board: Board, one: int, other: int, tries: int, deadline: Deadline) -> int:
    """Take two adjacent robots to the nearest vertex that can be cleared for their swap, and clear it.

    Returns that vertex. If none of the nearest `tries` junctions will do, nobody moves and it is -1.
    """
    start = board.move_count()
    survey = board.survey
    survey.restart()
    survey.add(board.position[one], -1)
    survey.add(board.position[other], -1)
    centre = survey.take()
    while centre >= 0 and tries > 0:
        if board.graph.degree(centre) >= 3:
            way = survey.trail(centre)
            leader = board.occupant[way[0]]
            follower = one + other - leader
            if bring(board, leader, follower, way, deadline) and clear(
                board, centre, board.position[follower]
            ):
                return centre
            board.undo(start)
            tries = 0 if deadline.passed() else tries - 1
        survey.spread(centre)
        centre = survey.take()
    return -1


def bring(board: Board, leader: int, follower: int, way: list[int], deadline: Deadline) -> bool:
    """Push the pair along a way that starts under the leader. On failure the caller undoes the moves."""
    most_moves = MOST_MOVES
    for head in way[1:]:
        front, back = board.position[leader], board.position[follower]
        if deadline.passed() or board.move_count() > most_moves or not board.vacate(head, front, back, -1):
            return False
        board.move(front, head)
        board.move(back, front)
    return True


def swap_primitive(board: Board, centre: int, behind: int, aside: int, onward: int) -> None:
    """SWAP_PRIMITIVE. The robot on `centre` steps aside, lets the one behind pass onward, and returns."""
    board.move(centre, aside)
    board.move(behind, centre)
    board.move(centre, onward)
    board.move(aside, centre)


def exchange(board: Board, one: int, other: int, deadline: Deadline) -> bool:
    """Luna and Bekris's swap: two adjacent robots trade places, and all others end where they were.

    With two empty vertices it fails, moving nobody, only if no moves at all could do that, or at a limit.
    """
    start = board.move_count()
    centre = prepare_swap(board, one, other, board.graph.size, deadline)
    if centre < 0:
        return False
    prepared = board.move_count()
    behind = board.position[one + other - board.occupant[centre]]
    aside = free_neighbour(board, centre, -1)
    onward = free_neighbour(board, centre, aside)
    swap_primitive(board, centre, behind, aside, onward)
    board.move(centre, behind)
    board.move(onward, centre)
    board.retrace(start, prepared)
    return True


def transpose(board: Board, one: int, other: int, deadline: Deadline) -> bool:
    """`exchange` for robots at any distance: one walks up to the other, and the other walks back."""
    start = board.move_count()
    target = board.position[other]
    for head in board.route(board.position[one], target)[1:-1]:
        tail = board.position[one]
        if not deadline.passed() and board.vacate(head, tail, target, -1):
            board.move(tail, head)
        elif deadline.passed() or not exchange(board, one, board.occupant[head], deadline):
            board.undo(start)
            return False
    met = board.move_count()
    if not exchange(board, one, other, deadline):
        board.undo(start)
        return False
    board.retrace(start, met)
    return True
