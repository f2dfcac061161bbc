"""What must survive a restart, and the interface of the place that keeps it."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ppas_ros.execution.lanes import Lane
from ppas_ros.model.geometry import Pose

FARTHEST = 1e9  # no coordinate or heading of a pose is larger, so that sums and squares stay finite


class SavedRobot(NamedTuple):
    """`lane` is what the robot still holds of its latest waypoint, and `yaw` that waypoint's heading."""

    name: str
    lane: Lane | None
    yaw: float
    goal: Pose | None
    home: Pose | None


@dataclass(frozen=True)
class SavedState:
    """Robots come in the order of their goals' age, the oldest first."""

    plan_id: int
    robots: tuple[SavedRobot, ...]
    paused: bool = False


class Store(Protocol):
    """Both methods raise InputError, naming the cause, when they fail."""

    def load(self) -> SavedState | None:
        """None if nothing has been saved yet."""

    def save(self, state: SavedState) -> None:
        """Once this returns, the state survives the death of the process."""
