"""What every solver is given, and how it answers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.distances import Distances
from ppas_ros.planning.flat_graph import FlatGraph
from ppas_ros.planning.result import Status

MOST_NAMES = 6  # in one reason


@dataclass(frozen=True)
class Problem:
    """Starts are distinct, goals are distinct, and each goal is connected to its robot's start."""

    graph: FlatGraph
    starts: IntArray
    goals: IntArray  # NO_GOAL for a robot that may end anywhere
    distances: Distances
    priorities: Sequence[float]  # higher goes first
    names: Sequence[str]
    seed: int
    window: int  # steps that a windowed solver looks ahead
    deadline: Deadline
    guides: Sequence[Sequence[int]] = ()  # if any, each robot's vertices on a way that it prefers, or none


@dataclass(frozen=True)
class Solution:
    plan: IntArray  # plan[step, robot] is a vertex; robots may follow each other, but not in a closed ring
    solver: str
    swaps: int = 0  # these two are as in `Result`
    escaped: bool = False


Solver = Callable[[Problem], Solution]  # raises NoPlanError


class NoPlanError(Exception):
    """Ends planning. The text is the result's reason."""

    def __init__(self, status: Status, reason: str, culprits: Iterable[int] = ()) -> None:
        super().__init__(reason)
        self.status = status
        self.culprits = tuple(sorted(culprits))


def check_time(deadline: Deadline) -> None:
    """Raise NoPlanError if the deadline has passed."""
    if deadline.expired():
        if deadline.cancelled:
            raise NoPlanError(Status.GAVE_UP, "planning was cancelled")
        raise NoPlanError(Status.TIMEOUT, "no plan was found within the time limit")


def listed(names: Sequence[str], robots: Sequence[int]) -> str:
    """The robots' names as a phrase, such as "ant, bee and cat"."""
    words = [names[robot] for robot in robots[:MOST_NAMES]]
    if len(robots) > MOST_NAMES:
        words.append(f"{len(robots) - MOST_NAMES} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
