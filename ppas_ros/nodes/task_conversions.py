"""The messages about tasks, to and from the types of `ppas_ros.tasks`."""

import math
from dataclasses import asdict

from ppas_ros import msg
from ppas_ros.tasks import Duty, RobotDuty, Stop, Task, TaskError, TaskList, TaskState, TaskStatus


def task_to_ros(task: Task) -> msg.Task:
    return msg.Task(
        id=task.id,
        stops=[msg.TaskStop(**{**asdict(stop), "dwell": float(stop.dwell)}) for stop in task.stops],
        priority=int(task.priority),
        robot=task.robot,
        earliest_start=float(task.earliest_start),
    )


def task_from_ros(message: msg.Task) -> Task:
    stops = tuple(Stop(s.station, s.dwell, s.confirm, s.action, s.parameters) for s in message.stops)
    return Task(stops, message.id, message.priority, message.robot, message.earliest_start)


def task_status_to_ros(status: TaskStatus) -> msg.TaskStatus:
    return msg.TaskStatus(
        submitted=float(status.submitted),
        begun=_or_nan(status.begun),
        ended=_or_nan(status.ended),
        task=task_to_ros(status.task),
        state=int(status.state),
        robot=status.robot,
        stop=status.stop,
        awaits_confirmation=status.awaits_confirmation,
        detail=status.detail,
        error_code=int(status.error_code),
    )


def task_status_from_ros(message: msg.TaskStatus) -> TaskStatus:
    return TaskStatus(
        task=task_from_ros(message.task),
        submitted=message.submitted,
        state=TaskState(message.state),
        robot=message.robot,
        stop=message.stop,
        awaits_confirmation=message.awaits_confirmation,
        detail=message.detail,
        error_code=TaskError(message.error_code),
        begun=_or_none(message.begun),
        ended=_or_none(message.ended),
    )


def task_list_from_ros(message: msg.TaskList) -> TaskList:
    robots = (
        RobotDuty(
            robot.name, Duty(robot.duty), _or_none(robot.battery), robot.task, robot.station, robot.detail
        )
        for robot in message.robots
    )
    return TaskList(
        tasks=tuple(map(task_status_from_ros, message.tasks)),
        robots=tuple(robots),
        done=message.done,
        failed=message.failed,
        cancelled=message.cancelled,
        warnings=tuple(message.warnings),
    )


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _or_none(value: float) -> float | None:
    return None if math.isnan(value) else value
