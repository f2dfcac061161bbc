"""What a robot is told: a straight lane, a path, or a path and which way to face on it."""

import math
from dataclasses import dataclass

from ppas_ros.model.geometry import Point, Pose

SHARPEST_ROLLED = math.radians(100)  # a sharper corner ends a path
_ONE_RUN = 100_000  # numbers; a path that is further back is of a coordinator whose clock was put back


@dataclass(frozen=True)
class Waypoint:
    """A granted straight lane from `start` to `pose`.

    Within the margin of the lane, drive straight to its end and stop there; otherwise stand still.
    """

    plan_id: int
    step: int
    start: Point
    pose: Pose
    speed_limit: float = 0.0  # m/s; 0 is none

    @property
    def points(self) -> tuple[Point, ...]:
        return (self.start, self.pose.xy)

    @property
    def speed_limits(self) -> tuple[float, ...]:
        return (self.speed_limit,) if self.speed_limit else ()


@dataclass(frozen=True)
class GrantedPath:
    """A granted polyline, which never doubles back on itself. A single point means "stay there".

    Within the margin of it, drive along it and stop at its end, facing `yaw`; otherwise stand still.
    Corners may be rounded within the margin. A path that `is_overtaken` does not count.
    """

    plan_id: int
    step: int
    number: int
    points: tuple[Point, ...]
    yaw: float
    speed_limits: tuple[float, ...] = ()  # m/s for each segment, where 0 is none; or empty

    @property
    def start(self) -> Point:
        return self.points[0]

    @property
    def pose(self) -> Pose:
        return Pose(*self.points[-1], self.yaw)

    def is_overtaken(self, latest: float) -> bool:
        """By the path with this number, which came first."""
        return 0 < latest - self.number < _ONE_RUN


@dataclass(frozen=True)
class DirectedPath(GrantedPath):
    """The path of a robot that has an outline or reverses. msg/DirectedGrant.msg has its rules."""

    backwards: bool = False
    keep_heading: bool = False
    turn_at_start: bool = True
    turn_at_end: bool = True


Instruction = Waypoint | GrantedPath
