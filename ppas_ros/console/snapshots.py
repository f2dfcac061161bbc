"""What the console shows of a fleet, whether that runs in this process or behind ROS."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.execution import DoorStatus, FleetState, Reason, RobotState
from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.grid import Grid
from ppas_ros.views.landmarks import Line, ZoneOutline, landmarks

KEPT_OUT = 50  # the value of a cell that is free on the map and inside a keep-out zone

Routes = dict[str, Line]  # by robot


def snapshot_period(robots: int) -> float:
    """Seconds between snapshots: ten a second, or fewer so that at most 4,000 robots a second are sent."""
    return max(0.1, robots / 4000)


def routes_period(robots: int) -> float:
    return max(0.3, robots / 250)


class Arrival(NamedTuple):
    x: float
    y: float
    time: float  # on the fleet's clock


class RobotView(NamedTuple):
    """One robot. `error` is why its last goal was refused or failed."""

    name: str
    state: RobotState
    pose: Pose | None = None
    goal: Pose | None = None
    grant: Line = ()
    held: bool = False
    waiting_for: tuple[str, ...] = ()
    detail: str = ""
    error: str = ""
    reason: Reason = Reason.NONE
    on_hold: bool = False  # by an operator, and not only for its work
    must_charge: bool = False
    arrival: Arrival | None = None  # at the last goal that it reached
    obstacle: Point | None = None  # These two reach a display only as concerns.
    gate: str = ""


class Concern(NamedTuple):
    """One thing that needs a person. msg/Concern.msg explains its fields."""

    key: str
    code: str
    since: float
    is_urgent: bool = True
    robots: tuple[str, ...] = ()
    waiting: tuple[str, ...] = ()
    tasks: tuple[str, ...] = ()
    task_count: int = 0
    places: tuple[str, ...] = ()
    position: Point | None = None
    stop: int = 0
    detail: str = ""


@dataclass(frozen=True)
class Snapshot:
    """The fleet at `time` on its own clock, which was `taken_at` on the system's."""

    time: float
    taken_at: float
    state: FleetState
    robots: tuple[RobotView, ...]
    waiting_for: str = ""
    warnings: tuple[str, ...] = ()
    goals_reached: int = 0
    closed: tuple[str, ...] = ()
    concerns: tuple[Concern, ...] = ()
    doors: tuple[DoorStatus, ...] = ()


@dataclass(frozen=True, eq=False)
class Layout:
    """What stands still, and the bodies of the robots that are not plain discs of `robot_radius`."""

    robot_radius: float
    floor: Grid
    lanes: NDArray[np.float64]  # (pieces, 4): from x and y, to x and y
    one_way: tuple[int, ...]  # the pieces that may only be driven in that direction
    stations: dict[str, Pose]
    zones: tuple[ZoneOutline, ...] = ()
    chargers: tuple[str, ...] = ()  # the names of stations
    parking: tuple[str, ...] = ()
    approaches: Mapping[str, float] = field(default_factory=dict)  # metres, by station
    bodies: Mapping[str, Body] = field(default_factory=dict)

    @property
    def landmarks(self) -> dict[str, Any]:
        return landmarks(self.stations, self.zones, self.chargers, self.parking, self.approaches)
