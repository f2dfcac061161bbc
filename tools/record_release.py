"""Record what the installed release offers and stores, in a folder under test/release/.

The folder must hold fleet.yaml, for the bundled warehouse, and tasks.csv. Write them with every key that the
release knows. This adds the rest, on which test/release/test_promises.py then tries each later version.
"""

import argparse
import enum
import importlib
import inspect
import json
import logging
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ppas_ros.cli import main as ppas
from ppas_ros.execution import Fleet, InlineWorker, Settings
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.formats.map_file import read_map
from ppas_ros.formats.state_file import StateFile
from ppas_ros.formats.task_file import read_tasks
from ppas_ros.formats.task_store import TaskStore
from ppas_ros.simulation.site import build_site
from ppas_ros.tasks import TaskManager, TaskSettings, TaskState

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "test"))
from support.release import close, interfaces, opened  # noqa: E402

_NAMES = "names. A parameter with `=` may be left out, and those after `*` go by name"
_INTERFACES = "flags, HTTP routes, launch arguments, topics, services and parameters"


def python_names(root: Path) -> Iterator[str]:
    """Those of the table in docs/api.md."""
    table = re.findall(r"^\| `ppas_ros\.(\S+)` \| (.*)", (root / "docs/api.md").read_text(), re.MULTILINE)
    for path, names in table:
        module = importlib.import_module(f"ppas_ros.{path}")
        for name in re.findall(r"`(\w+)`", names):
            yield from _entries(f"{path}:{name}", getattr(module, name))


def _entries(path: str, thing: Any) -> Iterator[str]:
    if isinstance(thing, enum.EnumMeta):
        yield from (f"{path}.{name} = {member.value}" for name, member in vars(thing)["_member_map_"].items())
        return
    yield path + _parameters(thing)
    for name in dir(thing) if inspect.isclass(thing) else ():
        owner = next((base for base in thing.__mro__ if name in vars(base)), object)
        is_field = name in inspect.get_annotations(owner)
        if not name.startswith("_") and owner.__module__.startswith("ppas_ros") and not is_field:
            yield f"{path}.{name}{_parameters(getattr(thing, name))}"


def _parameters(thing: Any) -> str:
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return ""
    by_place = [p for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    by_name = [p for p in parameters if p.kind is p.KEYWORD_ONLY]
    words = [p.name + "=" * (p.default is not p.empty) for p in (*by_place, *by_name)]
    if by_name:
        words.insert(len(by_place), "*")
    return f"({', '.join(words)})" if words else ""


def messages(root: Path) -> Iterator[str]:
    for path in sorted(path for kind in ("action", "msg", "srv") for path in (root / kind).iterdir()):
        yield f"\n{path.relative_to(root)}"
        lines = (" ".join(line.partition("#")[0].split()) for line in path.read_text().splitlines())
        yield from filter(None, lines)


def store_a_run(folder: Path, warehouse: Path) -> None:
    """It ends once there are tasks that are done, under way and queued."""
    spec, grid, log = read_fleet(folder / "fleet.yaml"), read_map(warehouse), logging.getLogger("fleet")
    site = build_site(grid, spec, Settings(mode="pipelined"), log)
    site.fleet = Fleet(
        site.settings, spec.names, worker=InlineWorker(), log=log, stations=spec.stations,
        profiles=spec.profiles, rules=spec.rules, store=StateFile(folder / "state.json"),
    )  # fmt: skip
    site.fleet.set_map(grid)
    store = TaskStore(folder / "state.json.tasks")
    manager = TaskManager(
        site.fleet, TaskSettings(), log=log, chargers=spec.chargers, parking=spec.parking, store=store
    )
    tasks = read_tasks(folder / "tasks.csv", spec.stations, spec.names)
    ids = [manager.submit(task, site.now).task.id for task in tasks]
    while not {TaskState.DONE, TaskState.CARRYING, TaskState.QUEUED} <= {manager.task(i).state for i in ids}:
        if site.now > 600:
            sys.exit("the tasks were never done, under way and queued at once; give more of them")
        outcomes = site.step().outcomes
        manager.tick(site.now, outcomes)
    close(store)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--source", type=Path, default=ROOT, help="the release's source, if it is not this")
    options = parser.parse_args()
    folder, root = options.folder, options.source
    if sorted(path.name for path in folder.glob("*")) != ["fleet.yaml", "tasks.csv"]:
        sys.exit(f"{folder} must hold fleet.yaml and tasks.csv, and nothing else")
    for name, title, lines in (
        ("python", _NAMES, python_names(root)),
        ("messages", "messages, services and actions, without their comments", messages(root)),
        ("interfaces", _INTERFACES, interfaces(root)),
    ):
        (folder / f"{name}.txt").write_text("\n".join([f"# Release {folder.name}'s {title}.", *lines, ""]))
    store_a_run(folder, root / "config/warehouse.yaml")
    (folder / "tee.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\n@.@\n")
    (folder / "tee.scen").write_text("version 1\n0 tee.map 3 2 0 0 2 0 2\n0 tee.map 3 2 2 0 0 0 2\n")
    ppas(["plan", str(folder / "tee.map"), str(folder / "tee.scen"), "--out", str(folder / "plan.json")])
    (folder / "room.pgm").write_text("P2 3 2 255\n" + "255 255 255\n" * 2)
    keys = "image: room.pgm\nresolution: 0.8\norigin: [0, 0, 0]\nnegate: 0\n"
    (folder / "room.yaml").write_text(keys + "occupied_thresh: 0.65\nfree_thresh: 0.196\n")
    ppas(["roadmap", str(folder / "room.yaml"), "--robot-radius=0.2", f"--out={folder / 'roadmap.geojson'}"])
    (folder / "opened.json").write_text(json.dumps(opened(folder)) + "\n")


if __name__ == "__main__":
    main()
