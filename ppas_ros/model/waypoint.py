"""What a robot is told: a straight lane, or a path."""

from dataclasses import dataclass

from ppas_ros.model.geometry import Point, Pose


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
    Corners may be rounded within the margin. Of two paths, the one with the higher `number` counts.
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


Instruction = Waypoint | GrantedPath
