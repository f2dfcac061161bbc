"""The fleet as the JSON values that the API answers with. `web/openapi.yaml` describes them."""

import json
from collections.abc import Iterable

from ppas_ros.console.snapshots import Layout, RobotView, Routes, Snapshot
from ppas_ros.history.documents import Document, task_document, word
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.tasks import RobotDuty, TaskList
from ppas_ros.views.replay.payload import floor_payload

_DIGITS = 3  # millimetres


def encoded(document: object) -> bytes:
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def fleet_document(snapshot: Snapshot, tasks: TaskList | None) -> Document:
    return {
        "state": word(snapshot.state),
        "waiting_for": snapshot.waiting_for,
        "warnings": [*snapshot.warnings, *(tasks.warnings if tasks else ())],
        "goals_reached": snapshot.goals_reached,
        "closed": list(snapshot.closed),
    }


def robot_document(robot: RobotView, duty: RobotDuty | None) -> Document:
    return {
        "name": robot.name,
        "state": word(robot.state),
        "fault": robot.state.is_fault,
        "detail": robot.detail,
        "pose": _pose(robot.pose),
        "goal": _pose(robot.goal),
        "grant": _line(robot.grant),
        "held": robot.held,
        "waiting_for": robot.waiting_for,
        "error": robot.error,
        "battery": None if duty is None or duty.battery is None else round(duty.battery, _DIGITS),
        "duty": None if duty is None else word(duty.duty),
        "task": duty.task if duty else "",
    }


def routes_document(routes: Routes) -> Document:
    return {"routes": {name: _line(route) for name, route in routes.items() if route}}


def tasks_document(tasks: TaskList) -> Document:
    counts = {"done": tasks.done, "failed": tasks.failed, "cancelled": tasks.cancelled}
    return {**counts, "tasks": [task_document(status) for status in tasks.tasks]}


def layout_document(layout: Layout) -> Document:
    kinds = {**dict.fromkeys(layout.parking, "parking"), **dict.fromkeys(layout.chargers, "charger")}
    return {
        **floor_payload(layout.floor),
        "robot_radius": layout.robot_radius,
        "lanes": layout.lanes.round(_DIGITS).ravel().tolist(),
        "one_way": layout.one_way,
        "stations": [
            {"name": name, "pose": _pose(pose), "kind": kinds.get(name, "station")}
            for name, pose in layout.stations.items()
        ],
        "zones": [{**zone._asdict(), "lines": [_line(line) for line in zone.lines]} for zone in layout.zones],
    }


def _pose(pose: Pose | None) -> list[float] | None:
    return None if pose is None else [round(part, _DIGITS) for part in pose]


def _line(points: Iterable[Point]) -> list[tuple[float, float]]:
    return [(round(x, _DIGITS), round(y, _DIGITS)) for x, y in points]
