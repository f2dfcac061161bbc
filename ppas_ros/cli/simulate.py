"""Run the coordinator's state machine and the waypoint follower without ROS, on a virtual clock.

Each robot gets a new goal as soon as it arrives. The report gives goals per minute, waiting times and
the closest approach. The exit status is 1 after a contact, or if the fleet came to a standstill.
"""

import argparse
import dataclasses
import logging
import sys

from ppas_ros.cli import DONE, NO_PLAN, warn
from ppas_ros.cli.arguments import (
    add_map_yaw,
    check_distinct_files,
    fraction,
    non_negative_number,
    positive_number,
    robot_count,
    seed_number,
    whole_number,
)
from ppas_ros.cli.replay_options import add_replay_options, wants_replay, write_replays
from ppas_ros.execution import MODES, Log, Settings
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.formats.map_file import read_map, read_mask
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.workload import Durations, Workload, build_site
from ppas_ros.views.recorder import Recorder

_DEFAULT_ROBOTS = 10
_STANDSTILL_SECONDS = 120.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("map", metavar="MAP.yaml", help="a map_server map")
    add("--fleet", metavar="FLEET.yaml", help="robots, their size and speed, first goals and stations")
    add("--robots", type=robot_count, help=f"how many (default: the fleet file's, or {_DEFAULT_ROBOTS})")
    add("--robot-radius", type=positive_number, metavar="M", help="overrides the fleet file")
    add("--margin", type=positive_number, metavar="M", help="overrides the fleet file")
    add("--keepout", metavar="MASK.yaml", help="a Nav2 keep-out mask")
    add_map_yaw(parser)
    add("--mode", type=str.lower, choices=MODES, default=MODES[0], help="(default: %(default)s)")
    add("--goals", type=str.lower, choices=("random", "stations"), default="random", help="(default: random)")
    add("--minutes", type=positive_number, help="of virtual time (default: 5, unless --count is given)")
    add("--count", type=whole_number(1), metavar="GOALS", help="stop when this many goals are reached")
    add("--refine", type=non_negative_number, default=0.0, metavar="S", help="real seconds spent improving "
        "each plan; a run is repeatable only without (default: 0)")  # fmt: skip
    add("--seed", type=seed_number, default=0)
    add("--verbose", action="store_true", help="print the coordinator's log")
    add = parser.add_argument_group("faults").add_argument
    add("--stalls", type=non_negative_number, default=0.0, metavar="N", help="per robot and hour")
    add("--silences", type=non_negative_number, default=0.0, metavar="N", help="per robot and hour")
    add("--loss", type=fraction, default=0.0, metavar="SHARE", help="of poses and waypoints, 0 to 1")
    add("--fault-seconds", type=positive_number, default=Faults.longest, metavar="S", help="the longest "
        "stall or silence (default: %(default)g)")  # fmt: skip
    add_replay_options(parser)


def run(arguments: argparse.Namespace) -> int:
    check_distinct_files(
        [arguments.map, arguments.fleet, arguments.keepout], [arguments.replay, arguments.gif]
    )
    grid, spec = read_map(arguments.map, warn, arguments.map_yaw), _fleet(arguments)
    keepout = read_mask(arguments.keepout, warn, arguments.map_yaw) if arguments.keepout else None
    settings = Settings(
        robot_radius=spec.robot_radius,
        margin=spec.margin,
        arrival_tolerance=min(Settings.arrival_tolerance, spec.margin / 2),
        mode=arguments.mode,
        refine_time=arguments.refine,
    )
    site = build_site(grid, spec, settings, _log(arguments.verbose), keepout=keepout, seed=arguments.seed)
    faults = Faults(arguments.stalls, arguments.silences, arguments.loss, arguments.fault_seconds)
    workload = Workload(site, spec, faults, to_stations=arguments.goals == "stations", seed=arguments.seed)
    recorder = Recorder(site.names) if wants_replay(arguments) else None
    seconds = 60 * (arguments.minutes or (float("inf") if arguments.count else 5))
    count = arguments.count or float("inf")
    patience = _STANDSTILL_SECONDS + faults.longest
    while workload.seconds < seconds and workload.reached < count and not workload.is_stuck(patience):
        ordered = workload.step()
        if recorder is not None:
            for name in ordered:
                recorder.set_goal(name, workload.goals[name].xy)
            recorder.add(site.now, site.robots.poses)

    _report(workload, arguments.mode)
    if recorder is not None and (roadmap := site.fleet.roadmap) is not None:
        title = f"{len(site.names)} robots, {arguments.mode}"
        write_replays(
            arguments, recorder.recording(title, grid, roadmap.xy, roadmap.edges, spec.robot_radius)
        )
    if workload.is_stuck(patience):
        status = site.fleet.status(site.now)
        warn(f"stopped after {patience:g} s in which the fleet got nowhere")
        for text in status.warnings[:10]:
            warn(text)
    return NO_PLAN if site.robots.contacts or workload.is_stuck(patience) else DONE


def _fleet(arguments: argparse.Namespace) -> FleetSpec:
    """The fleet file's first robots, and as many more as are asked for."""
    spec = read_fleet(arguments.fleet) if arguments.fleet else FleetSpec(())
    count, taken = arguments.robots or len(spec.robots) or _DEFAULT_ROBOTS, set(spec.names)
    more = [RobotSpec(name) for number in range(1, count + 1) if (name := f"robot{number}") not in taken]
    return dataclasses.replace(
        spec,
        robots=(*spec.robots, *more)[:count],
        robot_radius=arguments.robot_radius or spec.robot_radius,
        margin=arguments.margin or spec.margin,
    )


def _log(verbose: bool) -> Log:
    log = logging.Logger("fleet", logging.INFO if verbose else logging.ERROR)
    log.addHandler(logging.StreamHandler(sys.stderr))
    return log


def _report(workload: Workload, mode: str) -> None:
    def spread(times: Durations) -> str:
        usual, longest = times.quantile(0.95), times.quantile(1)
        return f"mean {times.mean():.1f} s, 95% within {usual:.1f} s, longest {longest:.1f} s"

    robots, count = workload.site.robots, len(workload.site.names)
    refusals = ", ".join(f"{number} {code}" for code, number in workload.refusals.items())
    lines = {
        "fleet": f"{count} robots, {mode}, {workload.seconds / 60:.1f} minutes",
        "goals reached": f"{workload.reached}",
        "goals per minute": f"{workload.goals_per_minute:.1f}",
        "goals refused": refusals,
        "time to a goal": workload.reached and spread(workload.trips),
        "of that, waiting": workload.reached and spread(workload.waits),
        "oldest open goal": f"{workload.oldest_goal:.1f} s",
        "stalls and silences": workload.struck,
        "closest approach": count > 1 and f"{robots.closest:.3f} m between centres",
        "contacts": f"{robots.contacts}",
    }
    for label, text in lines.items():
        if text:
            print(f"{label}: {text}")
