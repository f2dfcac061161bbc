"""What the planner answers."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import Enum


class Status(str, Enum):
    SOLVED = "solved"
    UNSOLVABLE = "unsolvable"  # proven: no plan exists
    GAVE_UP = "gave_up"  # this solver found none, or was cancelled; a plan may exist
    TIMEOUT = "timeout"

    def __str__(self) -> str:
        return str(self.value)


@dataclass(frozen=True)
class Result:
    """A validated plan, or the reason why there is none."""

    status: Status
    solver: str  # what really made the plan or the verdict
    reason: str = ""
    paths: list[list[Hashable]] = field(default_factory=list, repr=False)  # per robot, one vertex a step
    first_plan_seconds: float = 0.0  # until the first plan or the failure, distance tables included
    makespan: int = 0
    sum_of_costs: int = 0  # of the steps at which the robots make their last moves
    culprits: tuple[int, ...] = ()  # if unsolvable: robots whose goals must be dropped to serve the others
    swaps: int = 0  # made on the way to the first plan, before its detours were dropped and it was refined
    escaped: bool = False  # the parallel steps stalled, and the first plan was finished one move at a time
