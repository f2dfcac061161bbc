"""One robot's life cycle, and what it holds in each phase. docs/execution.md draws it."""

import math
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from ppas_ros.execution.evidence import Evidence
from ppas_ros.execution.grant import Grant
from ppas_ros.execution.orders import Orders
from ppas_ros.execution.routes import Route
from ppas_ros.execution.settings import Settings
from ppas_ros.model.geometry import Lane, Point, Pose, distance_to_lane
from ppas_ros.model.waypoint import Instruction


class Phase(Enum):
    UNSEEN = "unseen"  # has sent no pose, and holds nothing
    SETTLING = "settling"  # is told to stay where it is, and may yet be obeying something else
    RESTING = "resting"
    DRIVING = "driving"
    STALLED = "stalled"  # makes no progress
    RECALLED = "recalled"  # is sent back, and holds its old grant too
    STRAYED = "strayed"  # is off its grant, and holds where it is seen too
    LOST = "lost"  # its pose has leapt; it holds both places


TRANSITIONS = {
    Phase.UNSEEN: {Phase.SETTLING},
    Phase.SETTLING: {Phase.RESTING},
    Phase.RESTING: {Phase.DRIVING, Phase.STALLED, Phase.STRAYED, Phase.LOST},
    Phase.DRIVING: {Phase.RESTING, Phase.STALLED, Phase.STRAYED, Phase.LOST},
    Phase.STALLED: {Phase.RESTING, Phase.DRIVING, Phase.RECALLED, Phase.STRAYED, Phase.LOST},
    Phase.RECALLED: {Phase.RESTING, Phase.DRIVING, Phase.STRAYED, Phase.LOST},
    Phase.STRAYED: {Phase.RESTING, Phase.DRIVING, Phase.RECALLED, Phase.LOST, Phase.SETTLING},
    Phase.LOST: {Phase.STRAYED, Phase.SETTLING},
}


class Leap(NamedTuple):
    trusted: Point  # the last place that was believed
    offset: Point  # by which the poses have leapt since


@dataclass
class Recall:
    """Why a robot is stalled or recalled, and how far that has got."""

    cause: str
    ahead: Grant  # what it was granted
    origin: Point  # where it stood
    tries: int = 0
    tried_at: float = -math.inf
    needs: Lane | None = None  # a way back that others stand in


class Told(NamedTuple):
    instruction: Instruction
    at: float


@dataclass(eq=False)
class Robot:
    """Only its methods change its phase and what it holds. Any phase but the first may also be `silent`."""

    name: str
    settings: Settings  # the fleet's, with the robot's own limits
    evidence: Evidence
    orders: Orders = field(default_factory=Orders)
    phase: Phase = Phase.UNSEEN
    silent: bool = False
    driver_fault: str = ""
    pose: Pose | None = None
    grant: Grant = Grant.at(Pose(math.nan, math.nan))  # noqa: RUF009
    told: Told | None = None
    came_from: Point | None = None  # the mark before its grant's start
    retained: tuple[Lane, ...] = ()  # what it may still drive on an older instruction
    seen: Point | None = None  # where it seems to be, if that is off all this
    leap: Leap | None = None
    recall: Recall | None = None
    route: Route | None = None
    epoch: int = 0  # rises whenever a plan in the making can no longer count on it

    @property
    def is_sound(self) -> bool:
        """Whether it can be trusted to keep to a plan."""
        return (self.phase is Phase.DRIVING or self.phase is Phase.RESTING) and not (
            self.silent or self.driver_fault
        )

    @property
    def rounds_corners(self) -> bool:
        return self.settings.grants == "paths"

    @property
    def is_finishing(self) -> bool:
        """Whether its grant ends on its goal."""
        goal = self.orders.goal
        return goal is not None and self.grant.end == goal.place and self.grant.yaw == goal.pose.yaw

    @property
    def is_home(self) -> bool:
        home = self.orders.home
        return home is not None and self.phase is Phase.RESTING and self.grant.end == home.xy

    @property
    def route_leads_on(self) -> bool:
        return self.route is not None and not self.route.is_finished

    @property
    def occupies(self) -> tuple[Lane, ...]:
        if self.phase is Phase.UNSEEN:
            return ()
        places = (self.seen, self.leap and self.leap.trusted)
        return (*self.grant.lanes, *self.retained, *((place, place) for place in places if place))

    def distance_off(self, place: Point) -> float:
        """From all that it may have been told to drive."""
        return min(distance_to_lane(place, *lane) for lane in (*self.grant.lanes, *self.retained))

    def seat(self, pose: Pose) -> None:
        """Take it to stand here, and nowhere else."""
        self._enter(Phase.SETTLING)
        self.grant, self.retained = Grant.at(pose), ()
        self.came_from = self.seen = self.leap = self.recall = None
        self.leave_plan()

    def settle(self) -> None:
        self._enter(Phase.RESTING)

    def drive(self, grant: Grant) -> None:
        self._enter(Phase.RESTING if grant.stop == 0 else Phase.DRIVING)
        self.grant, self.retained = grant, ()

    def pass_marks(self, count: int) -> None:
        """Its poses show it at or beyond that mark. At its stop, it rests."""
        marks = self.grant.marks
        if self.route is not None:
            self.route.passed += sum(mark.is_visit for mark in marks[1 : count + 1])
        self.grant, self.came_from = self.grant.after(count), marks[count - 1].point
        if self.grant.stop == 0 and self.phase is Phase.DRIVING:
            self._enter(Phase.RESTING)

    def fall_silent(self) -> None:
        """What lies behind its last pose is freed."""
        self.silent = True
        self.leave_plan()
        if self.phase is Phase.DRIVING and self.pose is not None:
            self.grant, self.came_from = self.grant.from_near(self.pose.xy), self.grant.start

    def stall(self, cause: str, origin: Point) -> Recall:
        self._enter(Phase.STALLED)
        self.leave_plan()
        self.recall = Recall(cause, self.grant, origin)
        return self.recall

    def send_back(self, grant: Grant) -> None:
        self._enter(Phase.RECALLED)
        self.retain(self.grant.lanes)
        self.grant = grant

    def retain(self, lanes: tuple[Lane, ...]) -> None:
        self.retained = tuple(dict.fromkeys((*self.retained, *lanes)))

    def stop_retaining(self) -> None:
        self.retained = ()

    def stray(self, place: Point) -> None:
        if self.phase is not Phase.STRAYED:
            self._leave_grant(Phase.STRAYED)
        self.seen, self.leap = place, None

    def lose(self, place: Point, leap: Leap) -> None:
        if self.phase is not Phase.LOST:
            self._leave_grant(Phase.LOST)
        self.seen, self.leap = place, leap

    def recover(self) -> None:
        """Its poses show that it obeys its grant again. After straying, a recall goes on."""
        if self.phase in (Phase.STALLED, Phase.RECALLED):
            self.recall, self.retained = None, ()
        self.seen = self.leap = None
        self._enter(Phase.RECALLED if self.recall else Phase.DRIVING if self.grant.stop else Phase.RESTING)

    def leave_plan(self) -> None:
        """It keeps what it was granted."""
        if self.route is not None:
            self.route.abandon()
        self.route, self.grant, self.epoch = None, self.grant.as_one_move(), self.epoch + 1

    def _leave_grant(self, phase: Phase) -> None:
        if self.phase is Phase.STALLED:
            self.recall = None
        self._enter(phase)
        self.leave_plan()

    def _enter(self, phase: Phase) -> None:
        if phase is not self.phase and phase not in TRANSITIONS[self.phase]:
            raise RuntimeError(f"{self.name} cannot go from {self.phase.value} to {phase.value}")
        self.phase = phase
