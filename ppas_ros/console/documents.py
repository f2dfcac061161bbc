"""The fleet as the JSON values that the API answers with. `web/openapi.yaml` describes them."""

import json

from ppas_ros.console.snapshots import Concern, Layout, RobotView, Routes, Snapshot
from ppas_ros.execution import Reason, RobotState
from ppas_ros.history.documents import Document, task_document, word
from ppas_ros.tasks import Duty, RobotDuty, TaskList, TaskState, TaskStatus
from ppas_ros.views.bodies import body_documents
from ppas_ros.views.landmarks import DIGITS, rounded, rounded_line
from ppas_ros.views.replay.payload import floor_payload


def encoded(document: object) -> bytes:
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def fleet_document(snapshot: Snapshot, tasks: TaskList | None) -> Document:
    return {
        "state": word(snapshot.state),
        "waiting_for": snapshot.waiting_for,
        "warnings": list(dict.fromkeys([*snapshot.warnings, *(tasks.warnings if tasks else ())])),
        "goals_reached": snapshot.goals_reached,
        "closed": list(snapshot.closed),
    }


def robot_document(robot: RobotView, duty: RobotDuty | None, task: TaskStatus | None) -> Document:
    return {
        "name": robot.name,
        "state": word(robot.state),
        "fault": robot.state.is_fault or robot.reason is Reason.OBSTRUCTED,
        "detail": robot.detail,
        "pose": rounded(robot.pose),
        "goal": rounded(robot.goal),
        "grant": rounded_line(robot.grant),
        "held": robot.held,
        "waiting_for": robot.waiting_for,
        "error": robot.error,
        "battery": None if duty is None or duty.battery is None else round(duty.battery, DIGITS),
        "duty": None if duty is None else word(duty.duty),
        "task": duty.task if duty else "",
        "activity": _activity(robot, duty.duty if duty else Duty.IDLE, task),
        "station": duty.station if duty else "",
        "reason": word(robot.reason),
        "on_hold": robot.on_hold,
        "must_charge": robot.must_charge,
        "arrival": rounded(robot.arrival),
    }


def concern_document(concern: Concern) -> Document:
    return {**concern._asdict(), "position": rounded(concern.position)}


def routes_document(routes: Routes) -> Document:
    return {"routes": {name: rounded_line(route) for name, route in routes.items() if route}}


def tasks_document(tasks: TaskList) -> Document:
    counts = {"done": tasks.done, "failed": tasks.failed, "cancelled": tasks.cancelled}
    return {**counts, "tasks": [task_document(status) for status in tasks.tasks]}


def layout_document(layout: Layout) -> Document:
    return {
        **floor_payload(layout.floor),
        "robot_radius": layout.robot_radius,
        "lanes": layout.lanes.round(DIGITS).ravel().tolist(),
        "one_way": layout.one_way,
        "bodies": body_documents(layout.bodies),
        **layout.landmarks,
    }


def _activity(robot: RobotView, duty: Duty, task: TaskStatus | None) -> str:
    """What it is busy with, whether or not it gets on."""
    if task and duty is Duty.ON_TASK and not task.state.is_ended:
        last = len(task.task.stops) - 1
        if task.state is not TaskState.AT_STOP:
            return "fetching" if task.state.is_unbegun else "carrying"
        return "loading" if task.stop == 0 < last else "unloading" if task.stop == last > 0 else "working"
    if duty in (Duty.TO_CHARGER, Duty.CHARGING, Duty.TO_PARKING, Duty.PARKED):
        return word(duty)
    if robot.goal:
        return "to_goal"
    if robot.state is RobotState.ARRIVED and robot.arrival:
        return "arrived"
    return "making_way" if robot.reason is Reason.MAKING_WAY else "idle"
