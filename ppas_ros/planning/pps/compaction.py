# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""From a log of single moves to a plan in which robots move at once."""

from __future__ import annotations

import cython
import numpy as np

from ppas_ros.planning.arrays import IntArray, Memory
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.problem import NoPlanError, Problem, check_time
from ppas_ros.planning.result import Status
from ppas_ros.planning.spacing import plan_from_moves

if not cython.compiled:
    from ppas_ros.planning.constants import NOBODY

LARGEST_PLAN = 40_000_000  # steps times robots
TIDYING_PASSES = 4


def parallel_plan(problem: Problem, arrangement: Arrangement) -> IntArray:
    """The arrangement's moves less their detours, each made as early as the order at every vertex allows."""
    for _ in range(TIDYING_PASSES):
        check_time(problem.deadline)
        if not drop_detours(arrangement):
            break
    steps = earliest_steps(arrangement)
    length = int(steps.max(initial=0))
    if length * arrangement.robot_count > LARGEST_PLAN:
        raise NoPlanError(Status.GAVE_UP, f"the only plan found has {length} steps, too many to be of use")
    log = arrangement.log.to_array()
    return plan_from_moves(problem.starts, np.column_stack([steps, log[::3], log[2::3]]).ravel())


def drop_detours(arrangement: Arrangement) -> int:
    """Where a robot returns to a vertex that nobody has used since, let it stay. Returns the moves saved."""
    log, count = arrangement.log, arrangement.move_count()
    moves = log.items
    memory = Memory()
    # Two sets of linked lists, newest first: the moves of each robot, and the moves out of each vertex.
    last_move, move_before = memory.ints(arrangement.robot_count, -1), memory.ints(count + 1, 0)
    last_exit, exit_before = memory.ints(arrangement.graph.size, -1), memory.ints(count + 1, 0)
    for move in range(count):
        robot, tail, head = moves[3 * move], moves[3 * move + 1], moves[3 * move + 2]
        move_before[move], last_move[robot] = last_move[robot], move
        exit_before[move], last_exit[tail] = last_exit[tail], move
        earlier = last_exit[head]
        while earlier >= 0 and moves[3 * earlier] == NOBODY:
            earlier = exit_before[earlier]
        last_exit[head] = earlier
        if earlier >= 0 and moves[3 * earlier] == robot:
            while last_move[robot] >= earlier:
                dropped = last_move[robot]
                moves[3 * dropped] = NOBODY
                last_move[robot] = move_before[dropped]
    log.size = 0
    for move in range(count):
        if moves[3 * move] != NOBODY:
            for field in range(3):
                log.append(moves[3 * move + field])
    return count - arrangement.move_count()


def earliest_steps(arrangement: Arrangement) -> IntArray:
    """The step at which each move ends, if a robot may enter a vertex as the one before it leaves."""
    count, moves = arrangement.move_count(), arrangement.log.items
    steps = np.zeros(count, np.int32)
    memory = Memory()
    step = memory.share(steps)
    last_step = memory.ints(arrangement.robot_count, 0)
    left_at = memory.ints(arrangement.graph.size, 0)
    for move in range(count):
        robot, tail, head = moves[3 * move], moves[3 * move + 1], moves[3 * move + 2]
        step[move] = max(last_step[robot] + 1, left_at[head])
        last_step[robot] = left_at[tail] = step[move]
    return steps
