"""Run a large fleet for many goals, with faults, in a warehouse whose aisles are one lane wide.

Prints progress and memory as it goes. Exits with 1 after a contact or a deadlock.
"""

import argparse
import logging
import resource
import sys
import time

import numpy as np

from ppas_ros.execution import MODES, Settings
from ppas_ros.model.fleet import GRANT_KINDS, FleetSpec, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import OCCUPIED, Grid
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.site import build_site
from ppas_ros.simulation.workload import Workload

RESOLUTION = 0.05
AISLE, SHELF_LENGTH, SHELF_DEPTH, APRON = 18, 114, 8, 44  # cells
FAULTS = Faults(stalls=1, silences=1, loss=0.01, longest=20)
DEADLOCK_SECONDS = 60
REPORTS = 10


def warehouse(columns: int = 6, rows: int = 16) -> Grid:
    """Shelves with 0.9 m between them all round, and an open strip at each end."""
    block = np.zeros((SHELF_DEPTH + AISLE, SHELF_LENGTH + AISLE), np.int8)
    block[AISLE:, AISLE:] = OCCUPIED
    cells = np.pad(np.tile(block, (rows, columns)), ((0, AISLE), (APRON - AISLE, APRON)))
    return Grid(cells, RESOLUTION, Pose(0, 0))


def soak(mode: str, grants: str, robots: int, goals: int, seed: int) -> Workload:
    spec = FleetSpec(tuple(RobotSpec(f"robot{number}") for number in range(robots)))
    log = logging.getLogger("fleet")
    log.setLevel(logging.ERROR)
    site = build_site(warehouse(), spec, Settings(mode=mode, grants=grants, refine_time=0), log, seed=seed)
    workload, began = Workload(site, spec, FAULTS, seed=seed), time.process_time()
    print(f"{mode}, {grants}\n   goals  minutes  goals/min  oldest goal s  faults  peak MB  CPU s")
    for part in range(1, REPORTS + 1):
        while workload.reached < goals * part / REPORTS and not workload.is_stuck(DEADLOCK_SECONDS):
            workload.step()
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        cpu = time.process_time() - began
        print(
            f"{workload.reached:8} {workload.seconds / 60:8.1f} {workload.goals_per_minute:10.1f}"
            f" {workload.oldest_goal:14.0f} {workload.struck:7} {megabytes:8.1f} {cpu:6.0f}",
            flush=True,
        )
    trips = workload.trips
    print(
        f"contacts {site.robots.contacts}, closest centres {site.robots.closest:.3f} m, "
        f"slowdown {workload.slowdown or float('inf'):.2f}, "
        f"refused {workload.refusals.total()}, time to a goal: mean {trips.mean():.0f} s, "
        f"95% within {trips.quantile(0.95):.0f} s, longest {trips.quantile(1):.0f} s"
    )
    return workload


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=100)
    parser.add_argument("--goals", type=int, default=10_000)
    parser.add_argument("--mode", choices=MODES, help="(default: both, and their ratio)")
    parser.add_argument("--grants", choices=GRANT_KINDS, default="lanes")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    modes = [arguments.mode] if arguments.mode else MODES
    workloads = [
        soak(mode, arguments.grants, arguments.robots, arguments.goals, arguments.seed) for mode in modes
    ]
    if len(workloads) == 2:
        print(
            f"pipelined / synchronized: {workloads[1].goals_per_minute / workloads[0].goals_per_minute:.2f}"
        )
    return int(
        any(workload.site.robots.contacts or workload.reached < arguments.goals for workload in workloads)
    )


if __name__ == "__main__":
    sys.exit(main())
