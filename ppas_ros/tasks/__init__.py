"""Which robot does what: tasks, charging and parking, on top of a `Fleet`."""

from ppas_ros.tasks.deciding import Decider, InlineDecider, ProcessDecider
from ppas_ros.tasks.manager import TaskManager
from ppas_ros.tasks.reports import (
    Duty,
    Notice,
    RobotDuty,
    Snag,
    TaskError,
    TaskList,
    TaskRefusal,
    TaskState,
    TaskStatus,
)
from ppas_ros.tasks.saved import MemoryStore, Store
from ppas_ros.tasks.settings import TaskSettings
from ppas_ros.tasks.task import Stop, Task

__all__ = [
    "Decider",
    "Duty",
    "InlineDecider",
    "MemoryStore",
    "Notice",
    "ProcessDecider",
    "RobotDuty",
    "Snag",
    "Stop",
    "Store",
    "Task",
    "TaskError",
    "TaskList",
    "TaskManager",
    "TaskRefusal",
    "TaskSettings",
    "TaskState",
    "TaskStatus",
]
