"""What its user wants of one robot: a goal, a place to keep, or to stand still."""

from dataclasses import dataclass

from ppas_ros.execution.plans.jobs import Hindrance
from ppas_ros.model.geometry import Point, Pose

_FIRST_RETRY, _LONGEST_RETRY = 0.25, 4.0  # seconds


@dataclass(eq=False)
class Goal:
    """An accepted goal that has no outcome yet. When it is sent again, it keeps its `place` and its turn."""

    ticket: int
    pose: Pose  # as it was last sent
    place: Point  # that plans lead to
    since: float
    due: float
    map_number: int = 0  # it is not refused on an older map than the one that it was sent with
    accepted: bool = False  # a map once allowed it, so from now on it waits and does not fail
    touched: bool = False  # a pose has been within the arrival tolerance

    @property
    def planned(self) -> Pose:
        return Pose(*self.place, self.pose.yaw)


@dataclass(eq=False)
class Orders:
    goal: Goal | None = None
    home: Pose | None = None  # the place that it owns, to which it returns after making way
    left_because: str = ""  # why it no longer owns the place that it last reached
    reached: Pose | None = None  # that place
    holders: frozenset[str] = frozenset()
    rest_until: float = 0.0
    revision: int = 0  # rises with each order that makes its route pointless
    planned_revision: int = 0
    halted: bool = False  # its goal was cancelled, so it is granted no more of its route
    hindrance: Hindrance | None = None
    setbacks: int = 0
    retry_at: float = 0.0

    @property
    def is_outdated(self) -> bool:
        return self.revision != self.planned_revision

    @property
    def must_stop(self) -> bool:
        return self.halted or bool(self.holders)

    def start(self, goal: Goal) -> None:
        self.revision += self.home is None or self.home.xy != goal.place
        self.goal, self.home, self.left_because = goal, None, ""
        self.try_afresh()

    def reach(self, rest_until: float) -> None:
        assert self.goal is not None
        self.home = self.reached = self.goal.planned
        self.rest_until = rest_until

    def cancel(self) -> None:
        self.revision, self.halted = self.revision + 1, True
        self.disown("it was cancelled")

    def disown(self, why: str) -> None:
        self.home, self.left_because = None, why

    def try_afresh(self) -> None:
        self.hindrance, self.setbacks, self.retry_at = None, 0, 0.0

    def set_back(self, time: float) -> None:
        self.retry_at = time + min(_FIRST_RETRY * 2 ** min(self.setbacks, 8), _LONGEST_RETRY)
        self.setbacks += 1

    def note_planned(self, revision: int) -> None:
        self.planned_revision = revision
        self.halted &= self.is_outdated
