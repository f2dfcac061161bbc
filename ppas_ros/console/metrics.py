"""The fleet in Prometheus's text format."""

from collections import Counter
from collections.abc import Iterator, Mapping

from ppas_ros.console.snapshots import Snapshot
from ppas_ros.execution import FleetState, RobotState
from ppas_ros.history.documents import word
from ppas_ros.tasks import TaskList, TaskState


def exposition(snapshot: Snapshot | None, tasks: TaskList | None, answers: Mapping[int, int]) -> str:
    """Without a live snapshot, nothing is said of the fleet. `answers` counts replies by HTTP status."""
    lines = [
        *_metric("coordinator_up", "Whether the coordinator is heard.", {"": snapshot is not None}),
        *_metric("http_responses_total", "Replies of the console.", _by("code", answers)),
        *(_fleet_metrics(snapshot) if snapshot else ()),
        *(_task_metrics(tasks) if snapshot and tasks else ()),
    ]
    return "\n".join(lines) + "\n"


def _fleet_metrics(snapshot: Snapshot) -> Iterator[str]:
    counts = Counter(robot.state for robot in snapshot.robots)
    states = {word(state): state is snapshot.state for state in FleetState}
    yield from _metric("fleet_state", "1 for the state that the fleet is in.", _by("state", states))
    yield from _metric(
        "robots", "Robots in each state.", _by("state", {word(s): counts[s] for s in RobotState})
    )
    yield from _metric("goals_reached_total", "Goals reached.", {"": snapshot.goals_reached})
    yield from _metric("closed_zones", "Zones and lanes that are closed.", {"": len(snapshot.closed)})


def _task_metrics(tasks: TaskList) -> Iterator[str]:
    counts = Counter(status.state for status in tasks.tasks)
    waiting = {word(state): counts[state] for state in TaskState if not state.is_ended}
    ended = {"done": tasks.done, "failed": tasks.failed, "cancelled": tasks.cancelled}
    charges = {robot.name: robot.battery for robot in tasks.robots if robot.battery is not None}
    yield from _metric("open_tasks", "Open tasks in each state.", _by("state", waiting))
    yield from _metric("tasks_ended_total", "Tasks that ended in each way.", _by("outcome", ended))
    yield from _metric("battery_ratio", "Each robot's last measured charge.", _by("robot", charges))


def _by(label: str, values: Mapping[str, float] | Mapping[int, int]) -> dict[str, float]:
    def escaped(key: object) -> str:
        return str(key).replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")

    return {f'{{{label}="{escaped(key)}"}}': value for key, value in values.items()}


def _metric(name: str, meaning: str, samples: Mapping[str, float]) -> Iterator[str]:
    yield f"# HELP ppas_{name} {meaning}"
    yield f"# TYPE ppas_{name} {'counter' if name.endswith('_total') else 'gauge'}"
    for labels, value in samples.items():
        yield f"ppas_{name}{labels} {value + 0}"
