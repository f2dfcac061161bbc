"""What its user wants of one robot: a goal, a place to keep, or to stand still."""

from dataclasses import dataclass

from ppas_ros.model.geometry import Point, Pose, ahead_of
from ppas_ros.model.rules import SiteRules
from ppas_ros.model.settings import Settings
from ppas_ros.scheduling.jobs import Hindrance

_FIRST_RETRY, _LONGEST_RETRY = 0.25, 4.0  # seconds
_HAIR = 1e-5  # metres
_TURN_SECONDS = 1.0  # for which a robot may be stuck before others that are due go first


def heading_matters(goal: Pose, settings: Settings, rules: SiteRules) -> bool:
    """Whether the robot may have to arrive with the goal's heading, as it might not turn there."""
    return bool(settings.body.outline or rules.approach_to(goal, settings.margin))


def place_of(goal: Pose, settings: Settings, rules: SiteRules) -> Point:
    """Plans tell places apart by their points, so one whose heading matters lies a hair ahead of its pose."""
    return ahead_of(goal.xy, goal.yaw, _HAIR) if heading_matters(goal, settings, rules) else goal.xy


@dataclass(eq=False)
class Goal:
    """An accepted goal that has no outcome yet. When it is sent again, it keeps its `place` and its turn."""

    ticket: int
    owner: str  # who sent it
    pose: Pose  # as it was last sent
    place: Point  # that plans lead to
    since: float
    due: float
    map_number: int = 0  # it is not refused on an older map than the one that it was sent with
    accepted: bool = False  # a map once allowed it, so from now on it waits and does not fail
    touched: bool = False  # a pose has been within the arrival tolerance
    settling_since: float | None = None  # it has kept to the spot and the heading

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
    retry_at: float = 0.0
    _retry_after: float = 0.0
    _stuck_for: float = 0.0  # seconds, up to `_stuck_at`
    _stuck_at: float | None = None  # when a plan last could not serve it, unless it has queued since

    @property
    def is_outdated(self) -> bool:
        return self.revision != self.planned_revision

    @property
    def is_set_back(self) -> bool:
        """Whether the last plan that tried could not serve it."""
        return self._retry_after > 0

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

    def stuck_for(self, time: float) -> float:
        """Seconds in which plans could not serve it. Neither a queue nor a long pause counts."""
        since = 0.0 if self._stuck_at is None else time - self._stuck_at
        return self._stuck_for + min(since, 2 * _LONGEST_RETRY)

    def try_afresh(self) -> None:
        self.note_served(None)

    def note_served(self, hindrance: Hindrance | None) -> None:
        """A place in a queue does not make up for the time that it was stuck."""
        self.hindrance, self.retry_at, self._retry_after, self._stuck_at = hindrance, 0.0, 0.0, None
        if not (hindrance and hindrance.goal_is_taken):
            self._stuck_for = 0.0

    def set_back(self, hindrance: Hindrance | None, time: float) -> None:
        self._retry_after = min(2 * self._retry_after or _FIRST_RETRY, _LONGEST_RETRY)
        self.hindrance, self.retry_at = hindrance, time + self._retry_after
        if hindrance and hindrance.goal_is_taken:
            self._stuck_at = None
            return
        self._stuck_for, self._stuck_at = self.stuck_for(time), time
        if self.goal is not None and self._stuck_for >= _TURN_SECONDS:
            self.goal.due = max(self.goal.due, time)

    def note_planned(self, revision: int) -> None:
        self.planned_revision = revision
        self.halted &= self.is_outdated
