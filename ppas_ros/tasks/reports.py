"""What the task manager tells its user: refusals, where each task stands, and what each robot does."""

from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from typing import NamedTuple

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point
from ppas_ros.tasks.task import Task


class TaskError(IntEnum):
    """Why a request was refused, or how a task ended. Values below 32 are those of `ErrorCode`."""

    NONE = 0
    UNKNOWN_ROBOT = 1
    UNKNOWN_STATION = 2
    GOAL_IN_OBSTACLE = 5
    GOAL_UNREACHABLE = 6
    CANCELLED = 9
    ROBOT_REMOVED = 11
    INVALID_REQUEST = 12
    UNKNOWN_TASK = 32
    QUEUE_FULL = 33
    ID_TAKEN = 34  # a different task has this id
    WORK_FAILED = 35  # a stop was confirmed as failed
    NOT_SAVED = 36  # the task store cannot be written
    WRONG_STATE = 37  # the task has ended, or is not at that stop
    CANNOT_CHARGE = 38  # the site has no charger, or the robot reports no battery
    RECORD_LOST = 39  # the task store was damaged, and does not say how the task ended
    NOT_KEPT = 40  # the history has nothing of that time
    NO_HISTORY = 41  # the history cannot be read now
    CONFLICT = 42  # somebody else has changed the site meanwhile
    WOULD_STRAND = 43  # a change of the site would leave a task, a robot or a station cut off
    NO_SUCH_PLACE = 44  # the site has no station or zone of that name to delete


class TaskState(IntEnum):
    """Where a task stands."""

    QUEUED = 0
    ASSIGNED = 1  # a robot is on its way to the first stop, and may still be exchanged
    AT_STOP = 2  # the robot is held while the work is done
    CARRYING = 3  # on its way to a later stop
    INTERRUPTED = 4  # begun, and its robot cannot go on for now
    DONE = 5
    FAILED = 6
    CANCELLED = 7

    @property
    def is_ended(self) -> bool:
        return self >= TaskState.DONE

    @property
    def is_unbegun(self) -> bool:
        return self <= TaskState.ASSIGNED


class Duty(IntEnum):
    """What a robot is used for."""

    IDLE = 0
    ON_TASK = 1
    TO_CHARGER = 2
    CHARGING = 3
    TO_PARKING = 4
    PARKED = 5
    UNAVAILABLE = 6  # faulty, held, or driving to a goal that someone else gave it

    @property
    def is_charging(self) -> bool:
        """Or on its way to a charger."""
        return self in (Duty.TO_CHARGER, Duty.CHARGING)


class Snag(Enum):
    """What a notice is about."""

    CLOSED = auto()  # zones, which tasks wait for
    BEHIND_ROBOT = auto()  # that is stuck
    NO_ROUTE = auto()
    NO_CHARGE = auto()  # no robot has enough for a task
    STATION_GONE = auto()
    DEAD_CHARGER = auto()
    BATTERY = auto()
    SYSTEM = auto()


class Notice(NamedTuple):
    """A warning, with what it is about."""

    snag: Snag
    text: str
    tasks: tuple[str, ...] = ()
    station: str = ""
    robot: str = ""  # that waits


class TaskRefusal(InputError):  # noqa: N818
    """A request that was turned down, and changed nothing."""

    def __init__(self, code: TaskError, text: str) -> None:
        super().__init__(text)
        self.code, self.text = code, text


@dataclass(frozen=True)
class TaskStatus:
    """One task. `stop` is the index of the stop that its robot is at or bound for."""

    task: Task
    submitted: float
    state: TaskState = TaskState.QUEUED
    robot: str = ""
    stop: int = 0
    awaits_confirmation: bool = False
    detail: str = ""
    error_code: TaskError = TaskError.NONE
    begun: float | None = None  # when the first stop was reached
    ended: float | None = None
    places: tuple[Point, ...] = field(default=(), compare=False)  # of its stops, which outlast a renaming
    confirmed: bool = field(default=False, compare=False)  # its present stop, if its robot leaves to charge


@dataclass(frozen=True)
class RobotDuty:
    """One robot. `battery` is its last measured charge, from 0 to 1."""

    name: str
    duty: Duty
    battery: float | None = None
    task: str = ""
    station: str = ""
    detail: str = ""
    must_charge: bool = field(default=False, compare=False)  # before it takes another task
    load: str = field(default="", compare=False)  # the ended task whose load it may still carry


@dataclass(frozen=True)
class TaskList:
    """Every open task, and the last that have ended. The counts are since the manager was started."""

    tasks: tuple[TaskStatus, ...]
    robots: tuple[RobotDuty, ...]
    done: int
    failed: int
    cancelled: int
    warnings: tuple[str, ...]
    notices: tuple[Notice, ...] = field(default=(), compare=False)  # of which `warnings` tells the first few
