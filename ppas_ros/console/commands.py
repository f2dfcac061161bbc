"""What an operator can ask of the fleet. Each command is carried out on the fleet's own side."""

from dataclasses import dataclass, field
from enum import Enum

from ppas_ros.console.settings import Limits
from ppas_ros.history.chronicle import Question
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.tasks import Task


class Verb(Enum):
    """Each value is the name of the ROS service that does it."""

    PAUSE = "pause"
    RESUME = "resume"
    SET_GOAL = "set_goal"
    CANCEL_GOAL = "cancel_goal"
    HOLD = "hold_robot"
    RELEASE = "release_robot"
    CONFIRM_POSE = "confirm_pose"
    CHARGE = "send_to_charge"
    CONFIRM_UNLOADED = "confirm_unloaded"
    ADD_ROBOT = "add_robot"
    REMOVE_ROBOT = "remove_robot"
    CLOSE_ZONE = "close_zone"
    OPEN_ZONE = "open_zone"
    SUBMIT_TASK = "submit_task"
    GET_TASK = "get_task"
    CANCEL_TASK = "cancel_task"
    CONFIRM_STOP = "confirm_stop"
    READ_HISTORY = "read_history"
    LIST_TASKS = "list_tasks"
    READ_FRAMES = "read_frames"
    READ_FIGURES = "read_figures"
    READ_WAITS = "read_waits"
    SET_DOOR = "set_door"
    CHANGE_SITE = "change_site"


@dataclass(frozen=True)
class Confirmation:
    """The work at the stop with this index is done, or has failed for the reason in `detail`."""

    stop: int
    failed: bool = False
    detail: str = ""


@dataclass(frozen=True)
class DoorReport:
    is_open: bool


@dataclass(frozen=True)
class SiteChange:
    """`change` is JSON, as docs/site.md describes it."""

    change: str = "{}"
    is_preview: bool = False


@dataclass(frozen=True)
class Command:
    """`subject` names a robot, a zone, a door or a task. A goal given as text names a station."""

    verb: Verb
    subject: str = ""
    argument: Pose | str | Task | Confirmation | DoorReport | SiteChange | Question | None = None
    origin: str = field(default="", compare=False)  # who gave it

    def patience(self, limits: Limits) -> float:
        """The seconds for which its answer is awaited."""
        return limits.site_seconds if self.verb is Verb.CHANGE_SITE else limits.answer_seconds


class CommandError(InputError):
    """A command was not carried out. `code` is a word for programs, such as `unknown_robot`."""

    def __init__(self, code: str, text: str) -> None:
        super().__init__(text)
        self.code = code
