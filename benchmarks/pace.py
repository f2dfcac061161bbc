"""How much longer trips take than the robots' own limits allow, on public maps.

The clock is virtual, but each plan arrives as late as the processor time that it really took. Prints one row
for each case, as the mean over the seeds. Exits with 1 after a contact or a refused goal.
"""

import argparse
import logging
import math
import random
import resource
import statistics
import sys
import time
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ppas_ros.execution import InlineWorker, Settings
from ppas_ros.formats.map_file import read_map
from ppas_ros.model.collector import collect_seldom, collecting_afterwards
from ppas_ros.model.fleet import FleetSpec, Profile, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.scheduling.jobs import PlanJob
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.localisation import LocalisationModel
from ppas_ros.simulation.placement import place_robots
from ppas_ros.simulation.site import TICK, Conditions, build_site
from ppas_ros.simulation.workload import Workload

BUNDLED = Path(__file__).resolve().parents[1] / "config" / "warehouse"
WARM_UP = 30  # seconds in which all robots get their first goal at once, and whose starts are not timed
TILE = 0.62  # metres, for a MovingAI map: a spacing and 2 cm
TILED = {"random": "random-32-32-20", "room": "room-32-32-4", "shelves": "warehouse-10-20-10-2-1"}
# EPIBT's goals a minute by the robots, if they wait for whole edges and if they follow closely.
# docs/benchmarks/pace.md says how these were found.
PEER = {
    "random": {50: (86, 94), 100: (124, 155), 200: (114, 190), 400: (85, 170)},
    "room": {100: (69, 93), 200: (71, 106)},
    "shelves": {300: (161, 182), 600: (235, 305)},
}


@dataclass(frozen=True)
class Case:
    map: str
    robots: int
    grants: str = "paths"
    mode: str = "pipelined"
    stations: int = 0
    rough: bool = False  # a margin of 0.2 m, 5 cm of wandering error and 0.2 s of latency each way
    mixed: bool = False  # of ten robots, five are carriers, four are carts and one is a forklift


def outline(ahead, behind, half_width):
    corners = [[ahead, half_width], [ahead, -half_width], [-behind, -half_width], [-behind, half_width]]
    return Profile(footprint=str(corners), reverses=True)


MIXED = [
    outline(1.0, 1.0, 0.5),
    *[outline(0.5, 0.5, 0.3), outline(0.225, 0.225, 0.175)] * 4,
    outline(0.5, 0.5, 0.3),
]

CASES = {
    "alone": Case("nav2/depot", 1),
    "depot": Case("nav2/depot", 20),
    "crowd": Case("nav2/depot", 60),
    "aws": Case("aws_small_warehouse/map", 12),
    "hospital": Case("pal_maps/hospital/map", 30),
    "aisles": Case("tuw/warehouse032/map", 32),
    "warehouse": Case("nav2/warehouse", 60),
    "stations": Case("nav2/depot", 20, stations=6),
    "rough": Case("nav2/depot", 20, rough=True),
    "lanes": Case("nav2/depot", 20, "lanes"),
    "synchronized": Case("nav2/depot", 20, "lanes", "synchronized"),
    "bundled": Case(str(BUNDLED), 12, "lanes", "synchronized"),
    "five-hundred": Case("nav2/100by100_10", 500, "lanes", "synchronized"),
    "thousand": Case("nav2/100by100_10", 1000),
    "mixed-depot": Case("nav2/depot", 10, mixed=True),
    "mixed-warehouse": Case("nav2/warehouse", 40, mixed=True),
    "mixed-hundred": Case("nav2/100by100_10", 100, mixed=True),
    "mixed-synchronized": Case("nav2/100by100_10", 100, "lanes", "synchronized", mixed=True),
    **{f"bundled-{robots}": Case(str(BUNDLED), robots) for robots in (12, 30, 60)},
    **{f"{name}-{robots}": Case(TILED[name], robots) for name in TILED for robots in PEER[name]},
}
USUAL = list(CASES)[: list(CASES).index("five-hundred")]
CROWDS = [name for name, case in CASES.items() if case.map in TILED.values()]


class ChargedWorker(InlineWorker):
    def __init__(self):
        super().__init__()
        self.seconds = 0.0

    def submit(self, job, now):
        with collecting_afterwards():  # as in the planner's own process
            began = time.process_time()
            super().submit(job, now)
            took = time.process_time() - began if isinstance(job, PlanJob) else 0.0
        self._due, self.seconds = now + took + TICK / 2, self.seconds + took


def read_floor(case, maps, seed):
    """The grid, and for a MovingAI map a goal on the centre of each tile."""
    if case.map not in TILED.values():
        return read_map(maps / f"{case.map}.yaml"), []
    lines = (maps.parent / "mapf" / "maps" / f"{case.map}.map").read_text().split()
    walls = np.array([[mark != "." for mark in line] for line in lines[lines.index("map") + 1 :]])[::-1]
    chance = random.Random(seed)
    centres = (TILE * (np.argwhere(~walls) + 0.5)).tolist()
    grid = Grid((100 * walls).astype(np.int8).repeat(10, 0).repeat(10, 1), TILE / 10, Pose(0, 0))
    return grid, [Pose(x, y, chance.uniform(-math.pi, math.pi)) for y, x in centres]


def ends_on(route, goal):
    return bool(route) and math.dist(route[-1], goal.xy) < 1e-3


def run(case, maps, minutes, seed, planner):
    (grid, places), margin = read_floor(case, maps, seed), 0.2 if case.rough else 0.1
    profiles = zip(range(case.robots), cycle(MIXED if case.mixed else [Profile()]))
    robots = tuple(RobotSpec(f"robot{n}", profile=own) for n, own in profiles)
    spec = FleetSpec(robots, margin=margin, max_acceleration=1.0)
    if case.stations:
        spread = FleetSpec(tuple(RobotSpec(f"s{n}") for n in range(case.stations)), margin=0.3)
        spec = replace(spec, stations={r.name: r.start for r in place_robots(grid, spread, seed + 1).robots})
    conditions = Conditions(
        LocalisationModel(pose_error=0.05 * case.rough), latency=0.2 * case.rough, speed_spread=0
    )
    log, worker = logging.Logger("fleet", logging.ERROR), ChargedWorker()
    settings = Settings(margin=margin, mode=case.mode, grants=case.grants, planner=planner)
    site = build_site(grid, spec, settings, log, conditions=conditions, seed=seed, worker=worker)
    workload = Workload(site, spec, Faults(), to_stations=bool(case.stations), seed=seed, places=places)
    unplanned, delays, first_half = {}, [], 0
    while workload.seconds < 60 * minutes:
        now, sent = site.now, workload.step()
        first_half = workload.reached if workload.seconds < 30 * minutes else first_half
        unplanned.update(dict.fromkeys(sent if workload.seconds > WARM_UP else (), now))
        for name in [name for name in unplanned if ends_on(site.fleet.route(name), workload.goals[name])]:
            delays.append(now - unplanned.pop(name))
        for name in [name for name in unplanned if site.fleet.robot_status(name, site.now).waiting_for]:
            delays.append(now - unplanned.pop(name))
    return {
        "slowdown": workload.slowdown,
        "goals a minute": workload.goals_per_minute,
        "second half / first": workload.reached / max(first_half, 1) - 1,
        "mean trip s": workload.trips.mean(),
        "longest trip s": max(workload.trips.quantile(1), workload.oldest_goal),
        "planned in s, p99": statistics.quantiles(delays, n=100, method="inclusive")[-1]
        if len(delays) > 1
        else 0,
        "planner's core %": 100 * worker.seconds / workload.seconds,
        "contacts": site.robots.contacts,
        "refused": workload.refusals.total(),
    }


def plot(rates, path):
    """`rates` are the goals a minute by the case's name."""
    figure = Figure((10, 3.2), tight_layout=True)
    for axes, (name, peer) in zip(figure.subplots(1, len(PEER)), PEER.items(), strict=True):
        ours = {robots: rates[case] for robots in peer if (case := f"{name}-{robots}") in rates}
        axes.plot(list(ours), list(ours.values()), "o-", label="ppas_ros, driven")
        for column, label in enumerate(("EPIBT, by whole edges", "EPIBT, following closely")):
            axes.plot(list(peer), [figures[column] for figures in peer.values()], ".--", label=label)
        axes.set(
            title=TILED[name], xlabel="robots", ylabel="goals a minute", xticks=list(peer), ylim=(0, None)
        )
    figure.axes[-1].legend(loc="lower right")
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", type=Path, help="the folder of the public maps")
    parser.add_argument("--cases", nargs="+", choices=[*CASES, "crowds"], default=USUAL)
    parser.add_argument(
        "--plot", type=Path, help="a picture of the crowds' goals a minute, beside the peer's"
    )
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--planner", default="auto")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    arguments, failed, rates = parser.parse_args(), False, {}
    names = [name for chosen in arguments.cases for name in (CROWDS if chosen == "crowds" else [chosen])]
    collect_seldom()
    for number, name in enumerate(names):
        runs = [
            run(CASES[name], arguments.maps, arguments.minutes, seed, arguments.planner)
            for seed in arguments.seeds
        ]
        means = {key: statistics.mean(figures[key] for figures in runs) for key in runs[0]}
        if not number:
            print("| case |", " | ".join(means), "|")
        print(f"| {name} |", " | ".join(f"{value:.3g}" for value in means.values()), "|", flush=True)
        failed |= bool(means["contacts"] or means["refused"])
        rates[name] = means["goals a minute"]
    if arguments.plot:
        plot(rates, arguments.plot)
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
