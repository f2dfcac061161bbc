"""Run the coordinator's state machine and the waypoint follower without ROS, on a virtual clock.

Each robot gets a new goal as soon as it arrives. The report gives goals per minute, the slowdown,
waiting times and the closest approach. The exit status is 1 after a contact or a standstill.
With --tasks, the robots carry out tasks instead, and charge and park.
"""

import argparse
import dataclasses
import logging
import sys
from collections.abc import Callable

from ppas_ros.cli import DONE, NO_PLAN, simulate_tasks, warn
from ppas_ros.cli.arguments import (
    add_map_yaw,
    check_distinct_files,
    non_negative_number,
    output_file,
    positive_number,
    robot_count,
    seed_number,
    whole_number,
)
from ppas_ros.cli.bottlenecks import Bottlenecks, add_bottleneck_options
from ppas_ros.cli.condition_options import add_condition_options, conditions_of, faults_of
from ppas_ros.cli.console_options import add_console_options, check_console_options, console_over
from ppas_ros.cli.replay_options import add_replay_options, wants_replay, write_replays
from ppas_ros.cli.site_options import add_site_options, read_site_fleet, read_site_map, site_inputs
from ppas_ros.execution import MODES, Log, Settings
from ppas_ros.formats.map_file import read_mask
from ppas_ros.formats.output import write_atomically
from ppas_ros.model.fleet import GRANT_KINDS, FleetSpec, RobotSpec
from ppas_ros.model.rules import summary_of
from ppas_ros.model.settings import PLANNER_HELP, SOLVER_HELP, SOLVER_NAMES
from ppas_ros.simulation.placement import default_robot_count
from ppas_ros.simulation.report import RunReport, report_on
from ppas_ros.simulation.site import build_site
from ppas_ros.simulation.task_workload import TaskWorkload
from ppas_ros.simulation.workload import Workload
from ppas_ros.simulation.wrong_way import WrongWayMeter
from ppas_ros.views.bodies import bodies_of
from ppas_ros.views.landmarks import landmarks, zone_outlines
from ppas_ros.views.recorder import Recorder

_DEFAULT_ROBOTS = 10
_STANDSTILL_SECONDS = 120.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_site_options(parser)
    add("--fleet", metavar="FLEET.yaml", help="robots, their size and speed, first goals and stations")
    add(
        "--robots", type=robot_count, help=f"how many (default: the fleet file's, or up to {_DEFAULT_ROBOTS})"
    )
    add("--robot-radius", type=positive_number, metavar="M", help="overrides the fleet file")
    add("--margin", type=positive_number, metavar="M", help="overrides the fleet file")
    add("--keepout", metavar="MASK.yaml", help="a Nav2 keep-out mask")
    add_map_yaw(parser)
    add("--mode", type=str.lower, choices=MODES, default=MODES[0], help="(default: %(default)s)")
    add("--grants", type=str.lower, choices=GRANT_KINDS, help="(default: the fleet file's, or lanes)")
    add("--step-seconds", type=non_negative_number, default=Settings.step_seconds, metavar="S", help="of "
        "driving in a synchronized step; 0 is one edge (default: %(default)g)")  # fmt: skip
    add("--goals", type=str.lower, choices=("random", "stations"), default="random", help="(default: random)")
    add("--minutes", type=positive_number, help="of virtual time (default: 5, unless --count is given)")
    add("--count", type=whole_number(1), metavar="GOALS", help="stop when this many goals are reached")
    add("--planner", default="auto", metavar="NAME", help=PLANNER_HELP)
    add("--solver", type=str.lower, choices=SOLVER_NAMES, default="auto", help=SOLVER_HELP)
    add("--refine", type=non_negative_number, default=Settings.refine_time, metavar="S", help="seconds' "
        "worth of work spent improving each plan; 0 for none (default: %(default)g)")  # fmt: skip
    add("--seed", type=seed_number, default=0)
    add("--verbose", action="store_true", help="print the coordinator's log")
    add("--json", type=output_file, metavar="FILE", help="also write the report as JSON")
    add_condition_options(parser)
    simulate_tasks.add_task_options(parser)
    add_replay_options(parser)
    add_bottleneck_options(parser)
    add_console_options(parser)


def run(arguments: argparse.Namespace) -> int:
    inputs = [*site_inputs(arguments), arguments.tasks]
    check_distinct_files(
        inputs, [arguments.replay, arguments.gif, arguments.json, arguments.plot, arguments.heat_map]
    )
    simulate_tasks.check_task_options(arguments)
    check_console_options(arguments)
    if arguments.fleet_sizes:
        return simulate_tasks.compare_sizes(arguments, _simulate)
    return _simulate(arguments, lambda report: _tell(arguments, report))


def _tell(arguments: argparse.Namespace, report: RunReport) -> None:
    print(report.text(), end="", flush=True)
    if arguments.json:
        write_atomically(arguments.json, report.json())


def _simulate(arguments: argparse.Namespace, tell: Callable[[RunReport], None]) -> int:
    spec = _fleet(arguments)
    grid = read_site_map(arguments, spec)
    keepout = read_mask(arguments.keepout, warn, arguments.map_yaw) if arguments.keepout else None
    settings = Settings(
        **spec.parameters,
        arrival_tolerance=min(Settings.arrival_tolerance, spec.margin / 2),
        mode=arguments.mode,
        step_seconds=arguments.step_seconds,
        refine_time=arguments.refine,
        planner=arguments.planner,
        solver=arguments.solver,
    )
    demand = simulate_tasks.task_demand(arguments, spec) if arguments.tasks else None
    conditions, faults = conditions_of(arguments), faults_of(arguments)
    site = build_site(
        grid,
        spec,
        settings,
        _log(arguments.verbose),
        keepout=keepout,
        conditions=conditions,
        seed=arguments.seed,
    )
    workload = (
        Workload(site, spec, faults, to_stations=arguments.goals == "stations", seed=arguments.seed)
        if demand is None
        else simulate_tasks.task_workload(arguments, site, spec, demand, faults, _log(arguments.verbose))
    )
    if (roadmap := site.fleet.roadmap) and (text := summary_of(roadmap.remarks)):
        warn(text)
    wrong_way, bottlenecks = WrongWayMeter(site), Bottlenecks(workload)
    recorder = Recorder(site.names) if wants_replay(arguments) else None
    is_watched = arguments.console is not None  # An operator may stop the fleet, and ends the run.
    has_end = arguments.count or simulate_tasks.is_listed(arguments) or is_watched
    seconds = 60 * (arguments.minutes or (float("inf") if has_end else 5))
    count = arguments.count or float("inf")
    patience = (
        _STANDSTILL_SECONDS + faults.longest + conditions.pallets.pallet_seconds * bool(arguments.pallets)
    )
    patience = float("inf") if is_watched else patience
    with console_over(arguments, workload, spec, _log(arguments.verbose)):
        while workload.seconds < seconds and workload.reached < count and not workload.is_stuck(patience):
            ordered = workload.step()
            bottlenecks.look()
            if recorder is not None:
                for name in ordered:
                    recorder.set_goal(name, workload.goals[name].xy)
                recorder.add(site.now, site.robots.poses)
            if isinstance(workload, TaskWorkload) and workload.is_finished and not is_watched:
                break

    report = report_on(workload)
    has_one_way = site.fleet.roadmap is not None and site.fleet.roadmap.has_one_way
    label = "driven the wrong way" if has_one_way else ""
    report.add("wrong_way_metres", wrong_way.metres, label, f"{wrong_way.metres:.1f} m")
    has_failed = isinstance(workload, TaskWorkload) and simulate_tasks.add_task_report(
        report, workload, arguments
    )
    bottlenecks.add_to(report)
    tell(report)
    bottlenecks.draw(arguments.heat_map)
    if recorder is not None and (roadmap := site.fleet.roadmap) is not None:
        title = f"{len(site.names)} robots, {arguments.mode}"
        recording = recorder.recording(title, grid, *roadmap.lines, spec.robot_radius, bodies_of(site.fleet))
        zones, approaches = zone_outlines(roadmap), site.fleet.site.approaches
        marks = landmarks(site.fleet.stations, zones, spec.chargers, spec.parking, approaches)
        write_replays(arguments, dataclasses.replace(recording, landmarks=marks))
    if demand is not None and simulate_tasks.is_listed(arguments) and not demand.is_spent:
        warn("the run ended before the last tasks of the file had come in")
    if workload.is_stuck(patience):
        warn(f"stopped after {patience:g} s in which the fleet got nowhere")
        of_tasks = workload.manager.status(site.now).warnings if isinstance(workload, TaskWorkload) else ()
        for text in (*site.fleet.status(site.now).warnings[:10], *of_tasks):
            warn(text)
    return NO_PLAN if site.robots.contacts or has_failed or workload.is_stuck(patience) else DONE


def _fleet(arguments: argparse.Namespace) -> FleetSpec:
    """The fleet file's first robots, and as many more as are asked for."""
    spec = read_site_fleet(arguments)
    count, taken = (
        arguments.robots or len(spec.robots) or default_robot_count(spec, _DEFAULT_ROBOTS),
        set(spec.names),
    )
    more = [RobotSpec(name) for number in range(1, count + 1) if (name := f"robot{number}") not in taken]
    return dataclasses.replace(
        spec,
        robots=(*spec.robots, *more)[:count],
        grants=arguments.grants or spec.grants,
    )


def _log(verbose: bool) -> Log:
    log = logging.Logger("fleet", logging.INFO if verbose else logging.ERROR)
    log.addHandler(logging.StreamHandler(sys.stderr))
    return log
