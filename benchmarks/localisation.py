"""What poor localisation costs a fleet: its pace under several conditions, against perfect poses.

Exits with 1 after a contact, or if the fleet keeps less than 70% of its pace under any of them.
"""

import argparse
import logging
import sys
from pathlib import Path

from ppas_ros.execution import MODES, Settings
from ppas_ros.formats.map_file import read_map
from ppas_ros.model.fleet import GRANT_KINDS, FleetSpec, RobotSpec
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.localisation import LocalisationModel
from ppas_ros.simulation.site import Conditions, build_site
from ppas_ros.simulation.workload import Workload

MARGIN, NOISE, LEAST_SHARE = 0.2, 0.05, 0.7
NOISY = {"position_noise": NOISE, "heading_noise": NOISE}
SLOW = {"pose_rate": 3.0, "pose_delay": 0.3}
POSES = {
    "Perfect": LocalisationModel(position_noise=0.0, heading_noise=0.0),
    "3 Hz and 300 ms late": LocalisationModel(**SLOW),
    "5 cm of noise": LocalisationModel(**NOISY),
    "5 cm of noise, 3 Hz and 300 ms late": LocalisationModel(**NOISY, **SLOW),
    "5 cm of wandering error, 3 Hz and 300 ms late": LocalisationModel(
        pose_error=NOISE, corrections=60, **SLOW
    ),
}


def run(arguments: argparse.Namespace, poses: LocalisationModel, seed: int) -> Workload:
    robots = tuple(RobotSpec(f"robot{number}") for number in range(arguments.robots))
    spec = FleetSpec(robots, margin=MARGIN, grants=arguments.grants)
    settings = Settings(**spec.parameters, mode=arguments.mode, refine_time=0)
    log, conditions = logging.Logger("fleet", logging.ERROR), Conditions(poses, speed_spread=0.0)
    site = build_site(read_map(arguments.map), spec, settings, log, conditions=conditions, seed=seed)
    workload = Workload(site, spec, Faults(), seed=seed)
    while workload.seconds < 60 * arguments.minutes:
        workload.step()
    return workload


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", nargs="?", default=Path(__file__).parents[1] / "config" / "warehouse.yaml")
    parser.add_argument("--robots", type=int, default=8)
    parser.add_argument("--minutes", type=float, default=5.0)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--mode", choices=MODES, default="pipelined")
    parser.add_argument("--grants", choices=GRANT_KINDS, default="paths")
    arguments = parser.parse_args()
    print("| Poses | Goals a minute | Slowdown | Pace kept | Closest centres | Contacts |")
    print("|---|--:|--:|--:|--:|--:|")
    perfect, failed = None, False
    for name, poses in POSES.items():
        runs = [run(arguments, poses, seed) for seed in range(arguments.seeds)]
        rate = sum(workload.goals_per_minute for workload in runs) / len(runs)
        slowdown = sum(workload.slowdown or float("inf") for workload in runs) / len(runs)
        closest = min(workload.site.robots.closest for workload in runs)
        contacts = sum(workload.site.robots.contacts for workload in runs)
        perfect = perfect or slowdown
        kept = perfect / slowdown
        print(
            f"| {name} | {rate:.1f} | {slowdown:.2f} | {kept:.0%} | {closest:.2f} m | {contacts} |",
            flush=True,
        )
        failed |= contacts > 0 or not kept >= LEAST_SHARE
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
