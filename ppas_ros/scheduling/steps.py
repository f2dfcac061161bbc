"""Planning in steps on the roadmap's graph: what is asked, what is answered, and the bundled solvers."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

from ppas_ros.model.settings import Settings
from ppas_ros.planning import Status
from ppas_ros.planning.arrays import IntArray
from ppas_ros.scheduling.draft import DraftSchedule

_STEPS_A_SECOND = 3_000_000  # of a solver, by which its seconds are counted as work
_FIRST_TRY = 0.5  # seconds, so that other goals seldom wait long
_LEAST_TRY = 0.05
_TIDYING = 50_000  # work that the solver spends on shortening its own plan


class Question(NamedTuple):
    """Each of the draft's `robots` starts on the vertex at which its route ends."""

    robots: list[int]
    targets: list[int | None]
    guides: list[list[int]]  # the way that each would like to take
    blocked: list[tuple[int, int]]  # edges


class Answer(NamedTuple):
    """Robots go by their place in the question."""

    status: Status
    reason: str = ""
    steps: IntArray = np.zeros(0, np.int32)  # at which each of the moves is made, earliest first
    moves: IntArray = np.zeros((0, 3), np.int32)  # rows like a `Move`
    culprits: tuple[int, ...] = ()  # these three are as in `planning.Result`
    swaps: int = 0
    escaped: bool = False


class StepSolver(Protocol):
    def solve(self, draft: DraftSchedule, question: Question) -> Answer: ...


class BundledSolver:
    """One of `planning.SOLVERS`, for one plan.

    It gets more work the longer a robot has been stuck, and half as much after each time that it runs out,
    so that a plan stays within `plan_time_limit`.
    """

    def __init__(self, name: str, stuck_for: float, settings: Settings, tidies: bool) -> None:
        self._seconds = min(_FIRST_TRY + 2 * stuck_for, settings.plan_time_limit / 6)
        self._name, self._refine_work = name, _TIDYING if tidies else 0

    def solve(self, draft: DraftSchedule, question: Question) -> Answer:
        robots, solver = [draft.robots[robot] for robot in question.robots], self._name
        result = draft.index.planner.solve(
            [draft.end(robot) for robot in question.robots],
            question.targets,
            solver=solver,
            work_limit=min(round(max(self._seconds, _LEAST_TRY) * _STEPS_A_SECOND), 2**61),
            refine_work=self._refine_work,
            seed=draft.job.seed,
            blocked_edges=question.blocked,
            priorities=None if solver == "oda" else [robot.waited for robot in robots],
            names=[robot.name for robot in robots],
            guides=question.guides,
        )
        if result.status is Status.TIMEOUT:
            self._seconds /= 2
        if result.status is not Status.SOLVED:
            return Answer(result.status, result.reason, culprits=result.culprits)
        steps, moves = moves_of(cast("list[list[int]]", result.paths))
        return Answer(result.status, "", steps, moves, (), result.swaps, result.escaped)


def moves_of(paths: ArrayLike) -> tuple[IntArray, IntArray]:
    """An answer's steps and moves, from equally long paths with one vertex a step."""
    plan = np.array(paths, np.int32).T
    steps, robots = np.nonzero(plan[1:] != plan[:-1])
    moves = np.column_stack([robots, plan[steps, robots], plan[steps + 1, robots]])
    return steps.astype(np.int32), moves.astype(np.int32)


class Move(NamedTuple):
    robot: int
    tail: int
    head: int


class Playback:
    """Makes a plan's moves in any order in which each vertex has its visitors in the plan's order."""

    def __init__(self, starts: Sequence[int], moves: IntArray) -> None:
        self.robot_at = {start: robot for robot, start in enumerate(starts)}
        self._moves = [deque[Move]() for _ in starts]
        self._visitors: dict[int, deque[int]] = defaultdict(deque)
        for move in map(Move._make, moves.tolist()):
            self._moves[move.robot].append(move)
            self._visitors[move.head].append(move.robot)

    def pending(self) -> Iterator[Move]:
        """The next move of each robot that has one."""
        return (moves[0] for moves in self._moves if moves)

    def ready(self) -> Iterator[Move]:
        for move in self.pending():
            if move.head not in self.robot_at and self._visitors[move.head][0] == move.robot:
                yield move

    def play(self, is_wanted: Callable[[Move], bool] = bool) -> Iterator[Move]:
        """Until no wanted move is ready."""
        while moves := list(filter(is_wanted, self.ready())):
            for move in moves:
                self._moves[move.robot].popleft()
                self._visitors[move.head].popleft()
                self.robot_at[move.head] = self.robot_at.pop(move.tail)
                yield move
