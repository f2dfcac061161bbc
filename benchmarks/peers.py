"""Compare the planner with lacam0, lacam3 and MAPF-LNS2, side by side on MovingAI instances.

Every plan is spaced by this project's rule, which gives the cost of driving it. The peers aim at the
conventional cost, in which robots follow nose to tail, so that one is printed too.
"""

import argparse
import json
import random
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np

from ppas_ros.formats.movingai import read_instance
from ppas_ros.model.errors import InputError
from ppas_ros.planning.spacing import arrivals, retime

INSTANCES = [
    *(f"random-32-32-20:{robots}" for robots in (100, 200, 409)),
    *(f"warehouse-10-20-10-2-1:{robots}" for robots in (100, 300, 1000)),
    "room-64-64-8:300",
    "maze-32-32-2:100",
    "den520d:1000",
    "warehouse-20-40-10-2-2:1000",
]
PEERS = ("lacam0", "lacam3", "mapf-lns2")
CELL = re.compile(r"\((\d+),(\d+)\)")
PATIENCE = 120  # seconds beyond its own limit, after which a peer is stopped
# A child's `ru_maxrss` would count the memory of this process too.
PPAS_THEN_MEMORY = (
    "from ppas_ros.cli import main; status = main(); print(open('/proc/self/status').read()); exit(status)"
)


class Instance(NamedTuple):
    name: str
    map: Path
    scenario: Path
    robots: int


class Run(NamedTuple):
    conventional: int
    spaced: int
    first_plan_seconds: float = 0.0
    megabytes: float = 0.0


def costs(cells: np.ndarray) -> tuple[int, int]:
    """The conventional and the spaced sum of costs of `cells[step, robot]`, each with no needless wait."""
    width = int(cells.max()) + 1
    plan = (cells[..., 0] * width + cells[..., 1]).astype(np.int32)
    conventional, spaced = (int(arrivals(retime(plan, width**2, gap)).sum()) for gap in (0, 1))
    return min(conventional, int(arrivals(plan).sum())), spaced


def by_step(paths: list) -> np.ndarray:
    steps = max(map(len, paths))
    return np.array([path + path[-1:] * (steps - len(path)) for path in paths], int).swapaxes(0, 1)


def run_ours(instance: Instance, refine: float, seed: int, folder: Path) -> Run | None:
    out = folder / "plan.json"
    options = {"agents": instance.robots, "refine": refine, "seed": seed, "time-limit": 60, "out": out}
    command = [
        sys.executable,
        "-c",
        PPAS_THEN_MEMORY,
        "plan",
        instance.map,
        instance.scenario,
        "--solver=pps",
    ]
    command += [f"--{name}={value}" for name, value in options.items()]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        return None
    plan, kilobytes = json.loads(out.read_text()), re.findall(r"VmHWM:\s*(\d+)", done.stdout)[0]
    return Run(*costs(by_step(plan["paths"])), plan["first_plan_seconds"], int(kilobytes) / 1024)


def run_peer(
    name: str, binary: Path, instance: Instance, seconds: float, seed: int, folder: Path
) -> Run | None:
    out = folder / "peer.txt"
    out.unlink(missing_ok=True)
    command = [binary.resolve(), "-m", instance.map.resolve(), "-t", f"{seconds:g}", "--seed", seed]
    if name == "mapf-lns2":
        command += ["-a", instance.scenario.resolve(), "-k", instance.robots, "--maxIterations", 10**9]
        command += ["--outputPaths", out]
    else:
        command += ["-i", instance.scenario.resolve(), "-N", instance.robots, "-o", out]
        command += ["--no_dist_table_init"] * (name == "lacam0")  # one thread
    try:
        subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, timeout=seconds + PATIENCE)
    except subprocess.TimeoutExpired:
        return None
    return read_peer(name, out.read_text()) if out.exists() else None


def read_peer(name: str, text: str) -> Run | None:
    """MAPF-LNS2 writes a line for each robot, and the lacams one for each step."""
    if name == "mapf-lns2":
        return Run(*costs(by_step([CELL.findall(line) for line in text.splitlines()])))
    heading, _, steps = text.partition("solution=\n")
    fields = dict(line.split("=", 1) for line in heading.splitlines())
    if fields["solved"] != "1":
        return None
    cells = np.array([CELL.findall(line) for line in steps.splitlines()], int)
    return Run(*costs(cells), float(fields["comp_time"]) / 1000)


def find_instance(data: Path, request: str, scenario: int, folder: Path) -> Instance:
    """If the scenario has too few robots, all get random starts and goals in the map's largest component."""
    name, _, count = request.rpartition(":")
    if not count.isdecimal():
        raise InputError(f"an instance is MAP:ROBOTS, not {request!r}")
    files = data / f"mapf/maps/{name}.map", data / f"mapf/scen/{name}-random-{scenario}.scen"
    graph, starts, _, grid = read_instance(*files)
    if int(count) <= len(starts):
        return Instance(name, *files, int(count))
    cells, chance = sorted(max(nx.connected_components(graph), key=len)), random.Random(scenario)
    if int(count) > len(cells):
        raise InputError(f"{name} has no room for {count} robots")
    trips = zip(chance.sample(cells, int(count)), chance.sample(cells, int(count)), strict=True)
    rows = [[0, files[0].name, *grid.cells.shape[::-1], *start, *goal, 0] for start, goal in trips]
    generated = folder / f"{name}-{count}.scen"
    generated.write_text("version 1\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows))
    return Instance(name, files[0], generated, int(count))


def quickest(runs: list[Run | None]) -> Run | None:
    return min(filter(None, runs), key=lambda run: run.first_plan_seconds, default=None)


def compare(instance: Instance, options: argparse.Namespace, folder: Path) -> dict[str, Run | None]:
    """First plans are timed by turns, and the quickest of each solver counts."""
    seed, binaries = options.seed, {name: vars(options)[name.replace("-", "_")] for name in PEERS}
    ours, theirs = [], []
    for _ in range(options.repeats):
        ours.append(run_ours(instance, 0, seed, folder))
        if binaries["lacam0"]:
            theirs.append(run_peer("lacam0", binaries["lacam0"], instance, 60, seed, folder))
    runs = {"first": quickest(ours)} | ({"lacam0": quickest(theirs)} if theirs else {})
    if options.refine:
        runs["refined"] = run_ours(instance, options.refine, seed, folder)
        for name in PEERS[1:]:
            if binaries[name]:
                runs[name] = run_peer(name, binaries[name], instance, options.refine, seed, folder)
    return runs


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |")


def print_header(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    print_row("Map", "Robots", *columns)
    print("|---|" + "--:|" * (1 + len(columns)))


def print_costs(results: dict[Instance, dict[str, Run | None]], rule: str) -> None:
    peers = [name for name in PEERS if any(name in runs for runs in results.values())]
    print_header(f"Sum of costs, {rule}", "First plan", "Refined", *peers, "Ratio to the best peer")
    ratios = []
    for instance, runs in results.items():
        cost = {name: getattr(run, rule) for name, run in runs.items() if run}
        best, ours = min((cost[name] for name in PEERS if name in cost), default=0), cost.get("refined")
        if best and ours:
            ratios.append(ours / best)
        cells = [f"{cost[name]:,}" if name in cost else "none" for name in ("first", "refined", *peers)]
        print_row(instance.name, instance.robots, *cells, f"{ours / best:.3f}" if best and ours else "")
    if ratios:
        print(f"\nGeometric mean {statistics.geometric_mean(ratios):.3f}, highest {max(ratios):.3f}.")


def print_times(results: dict[Instance, dict[str, Run | None]]) -> None:
    print_header("The first plan", "Ours, ms", "lacam0, ms", "Ratio", "Peak MB", "Peak MB, refined")
    for instance, runs in results.items():
        ours, theirs = (run and 1000 * run.first_plan_seconds for run in (runs["first"], runs.get("lacam0")))
        times = ["" if time is None else f"{time:,.0f}" for time in (ours, theirs)]
        memory = [f"{run.megabytes:,.0f}" if run else "" for run in (runs["first"], runs.get("refined"))]
        print_row(
            instance.name, instance.robots, *times, f"{ours / theirs:.2f}" if ours and theirs else "", *memory
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("instances", nargs="*", default=INSTANCES, metavar="MAP:ROBOTS", help="(default: ten standard ones)")
    add("--data", type=Path, required=True, help="a folder with mapf/maps and mapf/scen")
    for name in PEERS:
        add(f"--{name}", type=Path, metavar="BINARY")
    add(
        "--refine",
        type=float,
        default=5.0,
        help="seconds for us, lacam3 and MAPF-LNS2; 0 for first plans only",
    )
    add("--scenario", type=int, default=1)
    add("--repeats", type=int, default=3, help="of each timed first plan")
    add("--seed", type=int, default=0)
    options, results = parser.parse_args(), {}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for instance in [find_instance(options.data, i, options.scenario, folder) for i in options.instances]:
            print(f"{instance.name}, {instance.robots} robots", file=sys.stderr)
            results[instance] = compare(instance, options, folder)
    if options.refine:
        print_costs(results, "spaced")
        print_costs(results, "conventional")
    print_times(results)
    return int(not all(runs["first"] for runs in results.values()))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
