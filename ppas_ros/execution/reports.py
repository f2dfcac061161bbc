"""What the fleet tells its user: refusals, the outcome of each goal, and its status."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import Protocol

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.waypoint import Instruction


class ErrorCode(IntEnum):
    """Why a request was refused, or how a goal ended."""

    NONE = 0  # the goal was reached
    UNKNOWN_ROBOT = 1
    UNKNOWN_STATION = 2
    INVALID_POSE = 3  # not finite
    WRONG_FRAME = 4
    GOAL_IN_OBSTACLE = 5  # in a wall or a keep-out zone, too near one, or off the map
    GOAL_UNREACHABLE = 6  # no route from where the robot is
    DUPLICATE_GOAL = 7  # one request names a robot, or a place, twice
    UNSOLVABLE = 8  # robots would have to pass where they cannot
    CANCELLED = 9
    REPLACED = 10  # the robot was given another goal
    ROBOT_REMOVED = 11
    INVALID_REQUEST = 12
    GOAL_MISSED = 13  # the robot stays near its goal, but outside the tolerances
    DISPLACED = 14  # the robot had reached its goal, but has lost that place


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


@dataclass
class Output:
    """What one tick asks its caller to send."""

    waypoints: list[tuple[str, Instruction]] = field(default_factory=list)
    paths: list[tuple[str, list[Point]]] = field(default_factory=list)
    outcomes: list[Outcome] = field(default_factory=list)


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


class Log(Protocol):
    """What both `logging.Logger` and a ROS logger offer."""

    def info(self, text: str, /) -> object: ...
    def warning(self, text: str, /) -> object: ...
    def error(self, text: str, /) -> object: ...
