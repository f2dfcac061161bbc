"""What one robot holds, and how that grows and shrinks.

The invariant: each instruction that the robot may yet act on either leads it forwards along `grant`, or
keeps it within `doubt`.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ppas_ros.model.geometry import Lane, Point, Pose, distance_to_lane
from ppas_ros.model.settings import Settings
from ppas_ros.safety.grant import Grant, Mark, Position
from ppas_ros.safety.witness import Leap, Witness

__all__ = ["Holding", "Leap", "Record"]


class Record(NamedTuple):
    """All of a holding that a restart needs."""

    marks: tuple[Mark, ...]
    yaw: float
    doubt: tuple[Lane, ...] = ()
    seen: Point | None = None
    leap: Leap | None = None


class Holding:
    """Anybody may read it. Only the kernel calls the methods that change it."""

    def __init__(self, settings: Settings) -> None:
        self._margin, self._rounds_corners = settings.margin, settings.grants == "paths"
        self.witness = Witness(settings)
        self.is_seated = False  # until then it holds nothing, and its grant starts nowhere
        self.grant = Grant.at(Pose(math.nan, math.nan))
        self.doubt: tuple[Lane, ...] = ()  # where instructions from before a change of course may take it
        self.seen: Point | None = None  # where it seems to be, if that is off all this
        self.place: Point | None = None  # where it was last believed to be
        self.last_driven: Grant | None = None  # whole, as it was sent
        self.plan_id = self.doubted_plan_id = 0  # of its latest instruction, and of the latest in doubt

    @property
    def lanes(self) -> tuple[Lane, ...]:
        if not self.is_seated:
            return ()
        lanes = self.grant.lanes + self.doubt
        if self.seen is None:
            return lanes
        leap = self.witness.leap
        return (*lanes, (self.seen, self.seen), *([(leap.trusted, leap.trusted)] if leap else ()))

    @property
    def record(self) -> Record:
        return Record(self.grant.marks, self.grant.yaw, self.doubt, self.seen, self.witness.leap)

    def distance_off(self, place: Point) -> float:
        """From all that it may have been told to drive."""
        return _distance(place, self.grant.lanes + self.doubt)

    def is_clear_of_doubt(self, place: Point) -> bool:
        """Whether only its grant can have taken it here. The robot and its pose may each be a margin out."""
        return _distance(place, self.doubt) >= 2 * self._margin

    def rest_of(self, grant: Grant) -> Grant:
        """From where it was last believed to be, if it has been seen since the start."""
        return grant.from_near(self.place) if self.place else grant

    def along(self, marks: Iterable[Mark], yaw: float) -> Grant:
        """The grant of these marks, for a robot of its kind."""
        return Grant.along(tuple(marks), yaw, self._rounds_corners, 2 * self._margin)

    # Growing

    def restore(self, record: Record, plan_id: int) -> None:
        self.is_seated, self.grant = True, self.along(record.marks, record.yaw)
        self.doubt, self.seen, self.witness.leap = record.doubt, record.seen, record.leap
        if record.leap is not None:
            self.place, self.seen = record.leap.trusted, record.seen or record.leap.trusted
        self.plan_id = self.doubted_plan_id = plan_id

    def change_course(self, grant: Grant) -> None:
        """Without doubt so far, the robot cannot get back to what lies behind its last pose."""
        self._add_doubt((self.grant if self.doubt else self.rest_of(self.grant)).lanes)
        self.grant = grant

    def seat(self, pose: Pose) -> None:
        """It was moved here. An old instruction can take it on from here only if it is near one."""
        if not self.is_clear_of_doubt(pose.xy):
            self._add_doubt(self.grant.lanes)
        for old in (self.grant, self.last_driven):
            if old and old.distance_to(pose.xy) < 2 * self._margin:
                self._add_doubt(old.from_near(pose.xy).lanes)
        is_slight = all(math.dist(pose.xy, end) < 2 * self._margin for lane in self.doubt for end in lane)
        if is_slight or self.is_clear_of_doubt(pose.xy):
            self.doubt = ()
        self.is_seated, self.grant, self.place = True, Grant.at(pose), pose.xy
        self.seen = self.last_driven = self.witness.leap = None

    def _add_doubt(self, lanes: Iterable[Lane]) -> None:
        self.doubt = tuple(dict.fromkeys((*self.doubt, *((min(lane), max(lane)) for lane in lanes))))
        self.doubted_plan_id = self.plan_id

    # Shrinking

    def pass_to(self, mark: int) -> tuple[Mark, ...]:
        """Returns the marks that it has left behind. In doubt, it may yet be taken over them again."""
        grant, self.grant = self.grant, self.grant.after(mark)
        if self.doubt:
            self._add_doubt(grant.lanes[:mark])
        return grant.marks[:mark]

    def marks_passed(self, place: Point, position: Position, within: float) -> int:
        """In doubt, only its stop counts, so that it can draw clear of the doubt on the way."""
        if math.dist(place, self.grant.target) <= within:
            return self.grant.stop
        return 0 if self.doubt else position.segment


def _distance(place: Point, lanes: Iterable[Lane]) -> float:
    return min((distance_to_lane(place, *lane) for lane in lanes), default=math.inf)
