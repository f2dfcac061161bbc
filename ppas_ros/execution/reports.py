"""What the fleet tells its user: refusals, the outcome of each goal, and its status."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.errors import ErrorCode, InputError
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.waypoint import Instruction

OPERATOR = "operator"  # owns the goals and holds for which nobody else is named


class RobotState(IntEnum):
    """What one robot is doing."""

    UNSEEN = 0  # has never sent a pose
    IDLE = 1
    MOVING = 2
    WAITING = 3  # for another robot, a plan or the end of a pause
    ARRIVED = 4  # rests on the goal that it last reached
    STALLED = 5  # reports, but makes no progress along its lane
    SILENT = 6
    STRAYED = 7  # is off its lane
    BLOCKED = 8  # has no safe way onto the roadmap, or to its goal, for now
    HELD = 9  # is kept still until it is released
    LOST = 10  # its pose has leapt, and is not believed

    @property
    def is_fault(self) -> bool:
        """Whether it needs someone's attention."""
        return self.name in ("STALLED", "SILENT", "STRAYED", "BLOCKED", "LOST")


class Reason(IntEnum):
    """Why a robot is in its state, for a program that would otherwise have to read the `detail`."""

    NONE = 0
    UNSEEN = 1
    SILENT = 2
    DRIVER_FAULT = 3
    LOST = 4
    STRAYED = 5
    OBSTRUCTED = 6  # it has made no progress, and has not got past that place since
    RECALLED = 7  # its grant was taken back, through no fault of its own
    OFF_GOAL = 8  # it cannot get onto the last centimetres or degrees of its goal
    TOO_CLOSE = 9  # to another robot, for either to be moved
    HELD = 10
    CLOSED = 11  # every way to its goal leads through a closed zone
    NO_WAY = 12
    GOAL_TAKEN = 13
    TRAFFIC = 14
    FLEET = 15  # the whole fleet waits
    PLAN = 16
    MAKING_WAY = 17
    DOOR = 18
    FULL = 19  # a zone on its way has no room
    STEP = 20  # the others have yet to end the synchronized step


class FleetState(IntEnum):
    """What the fleet as a whole is doing."""

    WAITING_FOR_MAP = 0
    WAITING_FOR_ROBOTS = 1  # for a first pose, or for all to come to rest after a start
    IDLE = 2
    PLANNING = 3
    EXECUTING = 4
    PAUSED = 5
    BLOCKED = 6  # goals remain, and nobody can be sent on


class Refusal(InputError):  # noqa: N818
    """A request that was turned down, and changed nothing."""

    def __init__(self, code: ErrorCode, text: str) -> None:
        super().__init__(text)
        self.code, self.text = code, text


@dataclass(frozen=True)
class Outcome:
    """The end of one goal. Each ticket gets exactly one."""

    ticket: int
    robot: str
    code: ErrorCode
    text: str
    owner: str = OPERATOR


@dataclass
class Output:
    """What one tick asks its caller to send."""

    waypoints: list[tuple[str, Instruction]] = field(default_factory=list)
    paths: list[tuple[str, list[Point]]] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)
    troubled: list[str] = field(default_factory=list)  # robots whose fault has begun, changed or ended


@dataclass(frozen=True)
class RobotStatus:
    """One robot. `grant` is what it still holds, and `lane` runs from there to where it must next stop."""

    name: str
    state: RobotState
    pose: Pose | None
    goal: Pose | None
    lane: tuple[Point, Point] | None
    waiting_for: tuple[str, ...]
    detail: str
    grant: tuple[Point, ...] = ()
    held: bool = False
    wrong_way: bool = False
    owner: str = ""  # of its goal; empty if it has none, or if a state file did not say
    is_cut_off: bool = False  # it has no route to its goal, and does not merely queue there
    reason: Reason = Reason.NONE
    obstacle: Point | None = None  # where it was stopped, while its reason is `OBSTRUCTED`
    on_hold: bool = False  # an operator is among those who hold it
    gate: str = ""  # the door or the full zone that it waits for

    @property
    def is_fault(self) -> bool:
        """A robot that tries again to get past what has stopped it still has that fault."""
        return self.state.is_fault or self.obstacle is not None


class DoorStatus(NamedTuple):
    """One door. A barred one has stayed shut for so long that plans go round it."""

    name: str
    is_wanted: bool
    is_open: bool
    is_silent: bool
    is_barred: bool

    @property
    def warning(self) -> str:
        return (
            f"the door {self.name} {'is not heard' if self.is_silent else 'does not open'}" * self.is_barred
        )


@dataclass(frozen=True)
class FleetStatus:
    """The whole fleet. `warnings` lists the faults that last at this moment."""

    state: FleetState
    waiting_for: str
    plan_id: int
    step: int
    goals_reached: int
    warnings: tuple[str, ...]
    robots: tuple[RobotStatus, ...]
    closed: tuple[str, ...] = ()  # the zones and lanes that are closed
    doors: tuple[DoorStatus, ...] = ()


@dataclass(frozen=True, eq=False)
class PlannedRoute:
    """One robot's places, from where it was when the plan was begun. The arrays have a row for each."""

    name: str
    places: NDArray[np.float64]  # x and y
    steps: NDArray[np.int32]  # at which it gets there, if each move took one step
    seconds: NDArray[np.float64]  # after the plan's `time`, at which it is planned to get there


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """Where every robot is planned to drive. A plan is no grant, and times only choose the order of moves."""

    plan_id: int
    planner: str  # that last gave a goal its route; empty before the first
    solver: str
    time: float  # when it was begun, on the clock of `now`
    routes: tuple[PlannedRoute, ...]


class Log(Protocol):
    """What both `logging.Logger` and a ROS logger offer."""

    def info(self, text: str, /) -> object: ...
    def warning(self, text: str, /) -> object: ...
    def error(self, text: str, /) -> object: ...
