"""One robot's life cycle, and how far it is along its route. docs/execution.md draws it."""

import math
from dataclasses import dataclass, field
from enum import Enum

from ppas_ros.execution.evidence import Evidence
from ppas_ros.execution.orders import Orders
from ppas_ros.execution.routes import Route
from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Lane, Point, Pose, corners
from ppas_ros.model.settings import Settings
from ppas_ros.safety import Grant, Holding, Mark

Exit = tuple[Point, ...]

_NOTICE = 0.9  # seconds allowed for a pose to reach us and a longer grant to reach the robot
_SLOWEST_POSES = 1.0  # seconds between poses, beyond which a robot is granted no further ahead


class Phase(Enum):
    UNSEEN = "unseen"  # has sent no pose, and holds nothing
    SETTLING = "settling"  # is told to stay where it is, and may yet be obeying something else
    RESTING = "resting"
    DRIVING = "driving"
    STALLED = "stalled"  # makes no progress
    RECALLED = "recalled"  # is sent another way than it was granted
    STRAYED = "strayed"  # is off its grant, and holds where it is seen too
    LOST = "lost"  # its pose has leapt; it holds both places


TRANSITIONS = {
    Phase.UNSEEN: {Phase.SETTLING},
    Phase.SETTLING: {Phase.RESTING, Phase.LOST},
    Phase.RESTING: {Phase.DRIVING, Phase.STALLED, Phase.STRAYED, Phase.LOST, Phase.SETTLING},
    Phase.DRIVING: {Phase.RESTING, Phase.STALLED, Phase.STRAYED, Phase.LOST},
    Phase.STALLED: {Phase.RESTING, Phase.DRIVING, Phase.RECALLED, Phase.STRAYED, Phase.LOST, Phase.SETTLING},
    Phase.RECALLED: {Phase.RESTING, Phase.STRAYED, Phase.LOST, Phase.SETTLING},
    Phase.STRAYED: {Phase.RESTING, Phase.DRIVING, Phase.RECALLED, Phase.LOST, Phase.SETTLING},
    Phase.LOST: {Phase.STRAYED, Phase.SETTLING},
}


@dataclass
class Recall:
    """Why a robot is stalled or recalled, and how far that has got."""

    cause: str
    ahead: Grant  # what it was granted
    origin: Point  # where it stood
    must_move: bool = True  # it has not driven when told to, so only a drive ends the recall
    exits: list[Exit] | None = None  # None if it only misses its goal, and is to stay
    turn: int = 0  # which way is being tried
    turn_began: float = -math.inf
    tried_at: float = -math.inf
    is_sent: bool = False  # this turn's way
    needs: Lane | None = None  # a way out that others stand in
    blockers: tuple[str, ...] = ()


@dataclass(eq=False)
class Robot:
    """Only its methods change its phase. In any phase but the first it may also be `silent`."""

    name: str
    settings: Settings  # the fleet's, with the robot's own limits
    holding: Holding
    evidence: Evidence
    orders: Orders = field(default_factory=Orders)
    phase: Phase = Phase.UNSEEN
    has_settled: bool = False  # until it first has, its localisation may still be finding it
    silent: bool = False
    driver_fault: str = ""
    pose: Pose | None = None
    heard_at: float = 0.0
    told_at: float = 0.0
    is_nudged: bool = False  # it is aimed a little beyond its goal
    came_from: Point | None = None  # the mark before its grant's start
    recall: Recall | None = None
    obstacle: Point | None = None  # the place that has stopped it, until it gets past or goes another way
    route: Route | None = None
    moves: list[int] = field(default_factory=list)  # lanes left of each move that it has begun
    is_followed: bool = False  # another robot waits for the space just behind it
    located: tuple[Grant, Pose, float] | None = None  # the metres to that grant's stop from that pose
    epoch: int = 0  # rises whenever a plan in the making can no longer count on it

    @property
    def grant(self) -> Grant:
        return self.holding.grant

    @property
    def body(self) -> Body:
        return self.holding.body

    @property
    def believed_place(self) -> Point:
        return self.holding.place or self.grant.start

    @property
    def metres_left(self) -> float:
        """From its pose to its stop."""
        grant, pose, known = self.grant, self.pose, self.located
        assert pose is not None
        if known is None or known[0] is not grant or known[1] is not pose:
            known = self.located = grant, pose, grant.locate(pose.xy).left
        return known[2]

    @property
    def pose_gap(self) -> float:
        """The most seconds for which it may have driven since its previous pose."""
        return self.holding.witness.gap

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

    def way_ahead(self) -> list[Point]:
        """The corners of what is left of its route."""
        route, goal = self.route, self.orders.goal
        onward = route.onward() if route and goal and not self.orders.is_outdated else None
        if route is None or (route.is_finished and self.grant.is_place and onward is None):
            return []
        points = [*self.grant.points]
        for visit in range(route.granted + 1, route.last + 1):
            points += route.course(visit)[1:]
        if goal and onward is not None:
            points += onward if onward[-1:] == [goal.place] else [*onward, goal.place]
        elif goal and goal.place in points[1:] and points[-1] != goal.place:  # Then it only makes way.
            del points[points.index(goal.place, 1) + 1 :]
        return corners(points)

    def seat(self) -> None:
        """It starts afresh from where it stands."""
        self._enter(Phase.SETTLING)
        self.came_from = self.recall = None
        self.leave_plan()

    def settle(self) -> None:
        self._enter(Phase.RESTING)
        self.has_settled = True

    def take_part(self, visit: int, lanes: int) -> None:
        """It has been granted these lanes of the move to that visit of its route."""
        route = self.route
        assert route is not None
        if route.begun < visit:
            route.begun = visit
            self.moves.append(1)  # so that the move cannot be passed before all of it is granted
        self.moves[-1] += lanes
        if self.grant.end == route.course(visit)[-1]:
            route.granted, self.moves[-1] = visit, self.moves[-1] - 1

    def drive(self) -> None:
        """It has been sent its grant."""
        self._enter(Phase.DRIVING if self.grant.stop else Phase.RESTING)
        self.is_nudged = False

    def pass_marks(self, marks: tuple[Mark, ...]) -> None:
        """It has left these behind. At its stop, it rests."""
        self.came_from = marks[-1].point
        for _ in marks if self.route else ():
            self.moves[0] -= 1
            if self.route and not self.moves[0]:
                self.route.passed, self.moves = self.route.passed + 1, self.moves[1:]
        if self.grant.stop == 0 and self.phase is Phase.DRIVING:
            self._enter(Phase.RESTING)

    def stall(self, recall: Recall) -> None:
        if self.phase is not Phase.RECALLED:
            self._enter(Phase.STALLED)
        self.recall = recall
        self.leave_plan()

    def send_back(self) -> None:
        self._enter(Phase.RECALLED)

    def leave_grant(self, phase: Phase) -> None:
        """It strays, or is lost. A recall that has been sent goes on afterwards."""
        if self.phase is Phase.STALLED:
            self.recall = None
        self._enter(phase)
        self.leave_plan()

    def recover(self) -> None:
        """Its poses show that it obeys its grant again."""
        if self.phase in (Phase.STALLED, Phase.RECALLED):
            self.recall = None
        self._enter(Phase.RECALLED if self.recall else Phase.DRIVING if self.grant.stop else Phase.RESTING)

    def leave_plan(self) -> None:
        """It keeps what it was granted."""
        if self.route is not None:
            self.route.abandon()
        self.route, self.epoch = None, self.epoch + 1

    def _enter(self, phase: Phase) -> None:
        if phase is not self.phase and phase not in TRANSITIONS[self.phase]:
            raise RuntimeError(f"{self.name} cannot go from {self.phase.value} to {phase.value}")
        self.phase = phase


def reach_of(robot: Robot) -> float:
    """How far ahead a robot must be granted to keep its speed, or to fill a synchronized step."""
    settings, speed = robot.settings, robot.evidence.top_speed
    if settings.synchronized:
        return speed * settings.step_seconds
    late = _NOTICE + 2 * min(robot.pose_gap, _SLOWEST_POSES)
    return speed * speed / (2 * settings.max_acceleration) + speed * late
