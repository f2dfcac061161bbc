"""Programs and files of each release keep working. A folder beside this file records what one offered."""

import importlib
import inspect
import json
import logging
import re
import shutil
from functools import reduce
from pathlib import Path

import pytest
from support.release import interfaces, opened

from ppas_ros.cli import main
from ppas_ros.execution import Fleet, FleetState, InlineWorker, Settings
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.formats.state_file import StateFile
from ppas_ros.model.version import VERSION

ROOT = Path(__file__).parents[2]
RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
FIRST = RELEASES[0]  # Its record is smaller than those that tools/record_release.py has made since.
each_later_release = pytest.mark.parametrize("release", RELEASES[1:], ids=lambda folder: folder.name)


def lines(text):
    """Without comments, empty lines and extra spaces."""
    return [line for raw in text.splitlines() if (line := " ".join(raw.partition("#")[0].split()))]


def takes_old_calls(function, recorded):
    """Each old parameter keeps its name and its place, and a call without the optional ones still binds."""
    signature, old = inspect.signature(function), recorded.split(", ")
    by_place = [name.rstrip("=") for name in (old[: old.index("*")] if "*" in old else old)]
    by_name = [name.rstrip("=") for name in old[len(by_place) + 1 :]]
    try:
        bound = signature.bind(*by_place, **{name: name for name in by_name})
        signature.bind(*(n for n in by_place if n in old), **{n: n for n in by_name if n in old})
    except TypeError:
        return False
    return all(bound.arguments.get(name) == name for name in by_place + by_name)


def is_kept(line):
    module, path, parameters, value = re.fullmatch(r"([\w.]+):([\w.]+)(?:\((.*)\)| = (.*))?", line).groups()
    try:
        thing = reduce(getattr, path.split("."), importlib.import_module(f"ppas_ros.{module}"))
    except (ImportError, AttributeError):
        return False
    if value:
        return str(thing.value) == value
    return not parameters or takes_old_calls(thing, parameters)


def same_on_the_wire(old, new):
    """Constants may be added, and nothing else may change."""
    return [line for line in new if line in old or "=" not in line] == old


def lost(old, new, path=""):
    """The paths of what is gone or has changed. An object may gain keys."""
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        old, new = dict(enumerate(old)), dict(enumerate(new))
    if isinstance(old, dict) and isinstance(new, dict):
        return [gone for key in old for gone in lost(old[key], new.get(key, ...), f"{path}/{key}")]
    return [] if old == new else [path]


def test_this_version_is_recorded():
    assert VERSION in [folder.name for folder in RELEASES]


@each_release
def test_python_names_keep_their_parameters_and_values(release):
    assert [line for line in lines((release / "python.txt").read_text()) if not is_kept(line)] == []


@pytest.mark.parametrize(
    "line",
    [
        "gone:solve",
        "planning:gone",
        "execution:RobotState.IDLE = 2",
        "model.geometry:Pose(y, x, yaw=)",
        "model.geometry:Pose(x, y=, yaw=)",
        "model.geometry:Pose(x)",
        "model.geometry:Pose(x, y, theta=)",
        "roadmap:build_roadmap(grid, robot_radius, margin, stations=)",
    ],
)
def test_a_broken_name_is_noticed(line):
    assert not is_kept(line)


@each_release
def test_messages_have_the_same_fields(release):
    for name, *old in map(lines, (release / "messages.txt").read_text().split("\n\n")[1:]):
        assert same_on_the_wire(old, lines((ROOT / name).read_text())), name


@pytest.mark.parametrize("new", [["int8 A=1", "int8 a", "int8 b"], ["int8 A=2", "int8 a"], ["int8 A=1"]])
def test_a_changed_message_is_noticed(new):
    assert not same_on_the_wire(["int8 A=1", "int8 a"], new)


@each_later_release
def test_flags_routes_and_ros_names_are_kept(release):
    assert set(lines((release / "interfaces.txt").read_text())) - set(interfaces(ROOT)) == set()


@each_later_release
def test_stored_files_open_to_all_that_the_release_found_in_them(release):
    assert lost(json.loads((release / "opened.json").read_text()), opened(release)) == []


def test_a_lost_value_is_noticed():
    old = {"a": [1, {"b": None, "c": 2}], "d": [3]}
    assert lost(old, {"a": [1, {"c": 4, "e": 5}], "d": []}) == ["/a/1/b", "/a/1/c", "/d"]


def test_the_first_fleet_file_opens_whole():
    spec = read_fleet(FIRST / "fleet.yaml")
    assert (len(spec.robots), len(spec.goals), len(spec.stations)) == (12, 12, 8)
    assert (spec.robot_radius, spec.margin, spec.stations["dock_a"]) == (0.2, 0.1, (0.7, 1.9, 3.14))
    assert (spec.robots[0].start, spec.goals["robot1"]) == ((15.4, 4.3, 0.0), "pick_b")
    assert spec.goals["robot12"] == (11.3, 3.1, -1.57)


def test_a_fleet_resumes_from_the_first_state_file(tmp_path):
    saved = json.loads((FIRST / "state.json").read_text())
    store = StateFile(shutil.copy(FIRST / "state.json", tmp_path))
    fleet = Fleet(
        Settings(), [], worker=InlineWorker(), log=logging.getLogger(), store=store, first_plan_id=1
    )
    status = fleet.status(0.0)
    assert (status.state, status.warnings) == (FleetState.PAUSED, ())
    assert status.plan_id >= saved["plan_id"]
    assert set(fleet.names) == {old["name"] for old in saved["robots"]}
    for old in saved["robots"]:
        assert fleet.robot_status(old["name"], 0.0).lane == tuple(map(tuple, old["lane"]))
        assert list(fleet.destination(old["name"])) == (old["goal"] or old["home"])


@each_release
def test_a_reader_of_the_plan_file_finds_the_same(release, tmp_path):
    """Only users' programs read plan files, so today's must still be what those were written for."""
    out = tmp_path / "plan.json"
    assert main(["plan", str(release / "tee.map"), str(release / "tee.scen"), "--out", str(out)]) == 0
    old, new = (json.loads(path.read_text()) for path in (release / "plan.json", out))
    assert {key: type(new[key]) for key in old} == {key: type(value) for key, value in old.items()}
    assert (new["format"], new["status"]) == (old["format"], old["status"])
    assert [(path[0], path[-1]) for path in new["paths"]] == [(path[0], path[-1]) for path in old["paths"]]
    assert {len(path) for path in new["paths"]} == {new["makespan"] + 1}
