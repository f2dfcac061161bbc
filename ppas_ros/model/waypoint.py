"""The one thing that a robot is ever told."""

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
