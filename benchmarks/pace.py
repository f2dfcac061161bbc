"""How much longer trips take than the robots' own limits allow, on public maps.

The clock is virtual, but each plan arrives as late as the processor time that it really took. Prints one row
for each case, as the mean over the seeds. Exits with 1 after a contact or a refused goal.
"""

import argparse
import logging
import resource
import statistics
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

from ppas_ros.execution import InlineWorker, Settings
from ppas_ros.execution.plans.jobs import PlanJob
from ppas_ros.formats.map_file import read_map
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.localisation import LocalisationModel
from ppas_ros.simulation.placement import place_robots
from ppas_ros.simulation.site import TICK, Conditions, build_site
from ppas_ros.simulation.workload import Workload

WARM_UP = 30  # seconds in which all robots get their first goal at once, and whose starts are not timed


@dataclass(frozen=True)
class Case:
    map: str
    robots: int
    grants: str = "paths"
    mode: str = "pipelined"
    stations: int = 0
    rough: bool = False  # a margin of 0.2 m, 5 cm of wandering error and 0.2 s of latency each way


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
    "thousand": Case("nav2/100by100_10", 1000),
}


class ChargedWorker(InlineWorker):
    def __init__(self):
        super().__init__()
        self.seconds = 0.0

    def submit(self, job, now):
        began = time.process_time()
        super().submit(job, now)
        took = time.process_time() - began if isinstance(job, PlanJob) else 0.0
        self._due, self.seconds = now + took + TICK / 2, self.seconds + took


def run(case, maps, minutes, seed):
    grid, margin = read_map(maps / f"{case.map}.yaml"), 0.2 if case.rough else 0.1
    spec = FleetSpec(
        tuple(RobotSpec(f"robot{n}") for n in range(case.robots)), margin=margin, max_acceleration=1.0
    )
    if case.stations:
        spread = FleetSpec(tuple(RobotSpec(f"s{n}") for n in range(case.stations)), margin=0.3)
        spec = replace(spec, stations={r.name: r.start for r in place_robots(grid, spread, seed + 1).robots})
    conditions = Conditions(
        LocalisationModel(pose_error=0.05 * case.rough), latency=0.2 * case.rough, speed_spread=0
    )
    log, worker = logging.Logger("fleet", logging.ERROR), ChargedWorker()
    settings = Settings(margin=margin, mode=case.mode, grants=case.grants)
    site = build_site(grid, spec, settings, log, conditions=conditions, seed=seed, worker=worker)
    workload = Workload(site, spec, Faults(), to_stations=bool(case.stations), seed=seed)
    unplanned, delays = {}, []
    while workload.seconds < 60 * minutes:
        sent_at, sent = site.now, workload.step()
        unplanned.update(dict.fromkeys(sent if workload.seconds > WARM_UP else (), sent_at))
        for name in [name for name in unplanned if site.fleet.route(name)[-1:] == [workload.goals[name].xy]]:
            delays.append(site.now - unplanned.pop(name))
        for name in [name for name in unplanned if site.fleet.robot_status(name, site.now).waiting_for]:
            delays.append(site.now - unplanned.pop(name))
    return {
        "slowdown": workload.slowdown,
        "goals a minute": workload.goals_per_minute,
        "longest trip s": max(workload.trips.quantile(1), workload.oldest_goal),
        "planned in s, p99": statistics.quantiles(delays, n=100, method="inclusive")[-1]
        if len(delays) > 1
        else 0,
        "planner's core %": 100 * worker.seconds / workload.seconds,
        "contacts": site.robots.contacts,
        "refused": workload.refusals.total(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", type=Path, help="the folder of the public maps")
    parser.add_argument(
        "--cases", nargs="+", choices=CASES, default=[name for name in CASES if name != "thousand"]
    )
    parser.add_argument("--minutes", type=float, default=5)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    arguments, failed = parser.parse_args(), False
    for number, name in enumerate(arguments.cases):
        runs = [run(CASES[name], arguments.maps, arguments.minutes, seed) for seed in arguments.seeds]
        means = {key: statistics.mean(figures[key] for figures in runs) for key in runs[0]}
        if not number:
            print("| case |", " | ".join(means), "|")
        print(f"| {name} |", " | ".join(f"{value:.3g}" for value in means.values()), "|", flush=True)
        failed |= bool(means["contacts"] or means["refused"])
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
