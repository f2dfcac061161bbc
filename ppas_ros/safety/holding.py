"""What one robot holds, and how that grows and shrinks.

The invariant: each instruction that the robot may yet act on either leads it forwards along `grant`, or
keeps it within `doubt`.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ppas_ros.model.body import Capsule, Sweep
from ppas_ros.model.geometry import Lane, Point, Pose, distance_to_lane
from ppas_ros.model.marks import Mark, is_aligned
from ppas_ros.model.settings import Settings
from ppas_ros.safety.grant import Grant, Position
from ppas_ros.safety.witness import Leap, Witness

__all__ = ["Holding", "Leap", "Record"]


class Record(NamedTuple):
    """All of a holding that a restart needs."""

    marks: tuple[Mark, ...]
    yaw: float
    doubt: tuple[Sweep, ...] = ()
    seen: Point | None = None
    leap: Leap | None = None


class Holding:
    """Anybody may read it. Only the kernel calls the methods that change it."""

    def __init__(self, settings: Settings) -> None:
        self._margin, self._rounds_corners = settings.margin, settings.grants == "paths"
        self.body, self.witness = settings.body, Witness(settings)
        self.is_seated = False  # until then it holds nothing, and its grant starts nowhere
        self.grant = Grant((Mark((math.nan, math.nan)),), 0.0)
        self.doubt: tuple[Sweep, ...] = ()  # where instructions from before a change of course may take it
        self.seen: Point | None = None  # where it seems to be, if that is off all this
        self.place: Point | None = None  # where it was last believed to be
        self.last_driven: Grant | None = None  # whole, as it was sent
        self.plan_id = self.doubted_plan_id = 0  # of its latest instruction, and of the latest in doubt

    @property
    def lanes(self) -> tuple[Lane, ...]:
        """The lines along which its centre may be."""
        if not self.is_seated:
            return ()
        if not (self.doubt or self.seen):
            return self.grant.lanes
        return (*self.grant.lanes, *self.doubted_lanes, *self._unexplained)

    @property
    def doubted_lanes(self) -> tuple[Lane, ...]:
        return tuple(sweep.lane for sweep in self.doubt)

    @property
    def capsules(self) -> list[Capsule]:
        """All the space that it holds. Where it is seen off that, it may face any way."""
        if not (self.body.is_directed and self.is_seated):
            radius = self.body.radius
            return [(lane, radius) for lane in self.lanes]
        return self.covering((*self.grant.sweeps, *self.doubt, *map(Sweep, self._unexplained)))

    @property
    def _unexplained(self) -> list[Lane]:
        leap = self.witness.leap
        return [(place, place) for place in (self.seen, leap and leap.trusted) if place]

    @property
    def record(self) -> Record:
        return Record(self.grant.marks, self.grant.yaw, self.doubt, self.seen, self.witness.leap)

    def covering(self, sweeps: Iterable[Sweep]) -> list[Capsule]:
        return [capsule for sweep in sweeps for capsule in self.body.capsules(sweep)]

    def is_within(self, sweeps: Iterable[Sweep], place: Point, yaw: float) -> bool:
        """Whether a pose is within the margins of one of these."""
        return any(
            distance_to_lane(place, *lane) <= self._margin
            and (heading is None or not self.body.outline or is_aligned(heading, yaw, self.body))
            for lane, heading in sweeps
        )

    def is_clear_of_doubt(self, place: Point) -> bool:
        """Whether only its grant can have taken it here. The robot and its pose may each be a margin out."""
        return all(distance_to_lane(place, *sweep.lane) >= 2 * self._margin for sweep in self.doubt)

    def rest_of(self, grant: Grant) -> Grant:
        """From where it was last believed to be, if it has been seen since the start."""
        return self._rest_from(grant, self.place) if self.place else grant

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
        self._add_doubt((self.grant if self.doubt else self.rest_of(self.grant)).sweeps)
        self.grant = grant

    def seat(self, pose: Pose) -> None:
        """It was moved here. An old instruction can take it on from here only if it is near one."""
        if not self.is_clear_of_doubt(pose.xy):
            self._add_doubt(self.grant.sweeps)
        for old in (self.grant, self.last_driven):
            if old and old.distance_to(pose.xy) < 2 * self._margin and (old.marks[1:] or old.marks[0].turns):
                self._add_doubt(self._rest_from(old, pose.xy).sweeps)
        if self.is_clear_of_doubt(pose.xy) or all(self._is_slight(sweep, pose) for sweep in self.doubt):
            self.doubt = ()
        self.is_seated, self.grant, self.place = True, Grant((Mark.at(pose, self.body),), pose.yaw), pose.xy
        self.seen = self.last_driven = self.witness.leap = None

    def _is_slight(self, sweep: Sweep, pose: Pose) -> bool:
        """Whether poses could not tell it from standing here."""
        turns = self.body.outline and not is_aligned(sweep.heading, pose.yaw, self.body)
        return not turns and all(math.dist(pose.xy, end) < 2 * self._margin for end in sweep.lane)

    def _rest_from(self, grant: Grant, place: Point) -> Grant:
        """Near the start of a segment on which it keeps its heading, it may still be turning."""
        rest = grant.from_near(place)
        if rest.marks[0].turns:
            return rest
        whole = grant.after(len(grant.marks) - len(rest.marks))
        return whole if math.dist(place, whole.start) <= 2 * self._margin else rest

    def _add_doubt(self, sweeps: Iterable[Sweep]) -> None:
        self.doubt = tuple(dict.fromkeys((*self.doubt, *(sweep.undirected for sweep in sweeps))))
        self.doubted_plan_id = self.plan_id

    # Shrinking

    def pass_to(self, mark: int) -> tuple[Mark, ...]:
        """Returns the marks that it has left behind. In doubt, it may yet be taken over them again."""
        grant, self.grant = self.grant, self.grant.after(mark)
        if self.doubt:
            self._add_doubt(Grant(grant.marks[: mark + 1], grant.yaw).sweeps)
        return grant.marks[:mark]

    def marks_passed(self, place: Point, position: Position, within: float) -> int:
        """In doubt, only its stop counts, so that it can draw clear of the doubt on the way."""
        if math.dist(place, self.grant.target) <= within:
            return self.grant.stop
        return 0 if self.doubt else position.segment
