"""What a release offers besides its Python names, and what it finds in the files of its record."""

import contextlib
import dataclasses
import enum
import io
import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import yaml

from ppas_ros.cli import main
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.formats.lane_file import read_lanes
from ppas_ros.formats.state_file import StateFile
from ppas_ros.formats.task_file import read_tasks
from ppas_ros.formats.task_store import TaskStore


def interfaces(root):
    """One line for each flag, HTTP route and ROS name. Other tests hold the two documents to the code."""
    for command in re.findall(r"^    (\w+) ", _help(), re.MULTILINE):
        for flag in dict.fromkeys(re.findall(r"(?<![\w-])--\w[\w-]*", _help(command).partition("\n\n")[0])):
            yield f"ppas {command} {flag}"
    api = yaml.safe_load((root / "ppas_ros/console/web/openapi.yaml").read_text())
    for route, methods in api["paths"].items():
        yield from (f"{method.upper()} {route}" for method in methods if method != "parameters")
    for section in (root / "docs/ros-interfaces.md").read_text().split("\n## ")[1:]:
        for names, second in re.findall(r"^\| (`.*?) \| (.*?) ?\|", section, re.MULTILINE):
            kind = re.match(r"`(\w+/[A-Z]\w+)`", second)
            for name in re.findall(r"`(.+?)`", names):
                yield " ".join([section.split("`")[1], name, *(kind.groups() if kind else ())])


def opened(folder):
    """As JSON values. The stores are opened as copies, since opening may migrate them."""
    spec = read_fleet(folder / "fleet.yaml")
    with tempfile.TemporaryDirectory() as scratch:
        store = TaskStore(shutil.copy(folder / "state.json.tasks", scratch))
        records, state = store.load(), StateFile(shutil.copy(folder / "state.json", scratch)).load()
        assert not store.warning
        close(store)
    return _plain(
        {
            "fleet.yaml": spec,
            "tasks.csv": read_tasks(folder / "tasks.csv", spec.stations, spec.names),
            "roadmap.geojson": read_lanes(folder / "roadmap.geojson"),
            "state.json": state,
            "state.json.tasks": {r.task.id if hasattr(r, "task") else r.robot: r for r in records},
        }
    )


def close(store):
    """A journal has nothing to close."""
    getattr(store, "close", lambda: None)()


def _help(*command):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        main([*command, "--help"])
    return printed.getvalue()


def _plain(value):
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping) or hasattr(value, "_asdict"):
        entries = value if isinstance(value, Mapping) else value._asdict()
        return {str(key): _plain(part) for key, part in entries.items()}
    if isinstance(value, tuple | list | np.ndarray):
        return [_plain(part) for part in value]
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value))
    if isinstance(value, Path):
        return value.name
    if isinstance(value, enum.Enum):
        return value.value
    return value.item() if isinstance(value, np.generic) else value
