"""Which robot does what: tasks, charging and parking, on top of a `Fleet`."""

from ppas_ros.tasks.reports import Duty, RobotDuty, TaskError, TaskList, TaskRefusal, TaskState, TaskStatus
from ppas_ros.tasks.settings import TaskSettings
from ppas_ros.tasks.task import Stop, Task

__all__ = [
    "Duty",
    "RobotDuty",
    "Stop",
    "Task",
    "TaskError",
    "TaskList",
    "TaskRefusal",
    "TaskSettings",
    "TaskState",
    "TaskStatus",
]
