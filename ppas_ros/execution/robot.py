"""Everything that the fleet knows about one robot."""

import math
from dataclasses import dataclass, field

from ppas_ros.execution.lanes import Lane
from ppas_ros.execution.plans.jobs import Target
from ppas_ros.execution.reports import RobotState
from ppas_ros.execution.routes import Route
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.waypoint import Waypoint


@dataclass(eq=False)
class Goal:
    """An accepted goal that has no outcome yet."""

    ticket: int
    pose: Pose
    since: float
    vetted: bool = False  # the map once allowed it, so from now on it waits rather than fails
    fewest_moves: float = math.inf  # that any plan has left it
    gained_at: float = 0.0  # the fleet's round at which `fewest_moves` last fell


@dataclass(eq=False)
class Evidence:
    """What the poses have shown lately. Times are the fleet's."""

    heard_at: float = 0.0
    stamp: float = 0.0
    skew: float = 0.0  # of the robot's clock against ours
    doubted_until: float = 0.0  # after a jump, poses free no space until then
    resting_at: Point | None = None  # off any lane, the robot has stayed here...
    resting_since: float = 0.0  # ...since then
    progress_at: float = 0.0
    least_distance: float = math.inf
    least_turn: float = math.inf
    sent_at: float = 0.0


@dataclass(eq=False)
class Robot:
    """A robot with a `route` takes part in the plan. One without is *loose*: an obstacle to the rest.

    A *spur* is the lane from a vertex to a place off the roadmap. A robot out on its spur holds all
    of it, and counts in the plan as standing on the vertex, so it can always come back to make way.
    """

    name: str
    pose: Pose | None = None
    evidence: Evidence = field(default_factory=Evidence)
    fault: RobotState | None = None  # STALLED, SILENT or STRAYED

    waypoint: Waypoint | None = None
    lane: Lane | None = None  # the part of the waypoint's lane that is not passed yet
    driving: bool = False  # no pose has shown it at the lane's end yet
    under_way: bool = False  # poses have shown it well along the lane that it is driving
    settled: bool = False  # it is known to obey `waypoint`, and no older one
    stray: Point | None = None  # where it was last seen, if that is off its lane

    route: Route | None = None
    spur: Lane | None = None
    recalled: bool = False  # it is in the way out on its spur
    halted: bool = False  # its route leads to a cancelled goal

    goal: Goal | None = None
    home: Pose | None = None  # the goal last reached, to which it returns after making way
    target: Target | None = None
    rest_until: float = 0.0

    wake_at: float = math.inf  # a pose from then on is a reason to try granting again
    waiting_for: tuple[str, ...] = ()
    hindrance: str = ""  # why the last plan does not serve it
    hindered_by: tuple[str, ...] = ()

    @property
    def finishing(self) -> bool:
        """Whether its latest waypoint is its goal."""
        return self.goal is not None and self.is_sent_to(self.goal.pose)

    @property
    def at_home(self) -> bool:
        return self.home is not None and not self.driving and self.is_sent_to(self.home)

    @property
    def at_rest(self) -> bool:
        """Whether it can be trusted to stand at its lane's end, and to drive on when told."""
        return self.settled and not self.driving and self.fault is None

    @property
    def held(self) -> list[Lane]:
        lane = self.spur or self.lane
        return ([lane] if lane else []) + ([(self.stray, self.stray)] if self.stray else [])

    def is_sent_to(self, pose: Pose) -> bool:
        return self.waypoint is not None and self.waypoint.pose == pose
