"""`ppas simulate --tasks`: a day's orders in place of endless goals, for one size of fleet or several."""

import argparse
import json
from collections.abc import Callable
from typing import Any

from ppas_ros.cli import DONE, warn
from ppas_ros.cli.arguments import non_negative_number, output_file, positive_number, robot_count
from ppas_ros.execution import Log
from ppas_ros.formats.output import write_atomically
from ppas_ros.formats.task_file import DEFAULT_DWELL, read_tasks
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.simulation.batteries import USUAL_BATTERY_MINUTES, BatteryModel
from ppas_ros.simulation.demand import Demand, ListedDemand, RandomDemand
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.report import RunReport
from ppas_ros.simulation.site import Site
from ppas_ros.simulation.task_workload import TaskWorkload
from ppas_ros.tasks import Duty, TaskSettings, TaskState
from ppas_ros.tasks.task import MAX_DWELL
from ppas_ros.views.fleet_size_plot import fleet_size_plot

_RANDOM = "random"
_NEARLY_ALL = 0.95
_SHOWN_CAUSES = 10
_USUAL_WAIT = 120.0  # seconds


def add_task_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("tasks").add_argument
    add(
        "--tasks",
        metavar="FILE.csv",
        help="run these tasks to their end, or `random` ones, in place of goals",
    )
    add("--task-rate", type=positive_number, metavar="N", help="random tasks an hour (default: a backlog)")
    add("--dwell", type=non_negative_number, default=DEFAULT_DWELL, metavar="S", help="at each stop, where "
        "the file gives none (default: %(default)g)")  # fmt: skip
    add("--robots-per-station", type=robot_count, default=TaskSettings.robots_per_station, metavar="N",
        help="the most that are sent towards one (default: %(default)s)")  # fmt: skip
    add("--battery-minutes", type=non_negative_number, metavar="M", help="of driving on a full battery; 0 "
        f"for no batteries (default: {USUAL_BATTERY_MINUTES:g} if the fleet file has chargers)")  # fmt: skip
    add("--charge-minutes", type=positive_number, default=BatteryModel.charge_minutes, metavar="M",
        help="to fill an empty battery (default: %(default)g)")  # fmt: skip
    add("--max-wait", type=positive_number, default=_USUAL_WAIT, metavar="S", help="within which 95%% of "
        "the tasks must get a robot, for the demand to be met (default: %(default)g)")  # fmt: skip
    add("--fleet-sizes", type=robot_count, nargs="+", metavar="N", help="compare these numbers of robots")
    add("--plot", type=output_file, metavar="FILE.png", help="draw that comparison")


def check_task_options(arguments: argparse.Namespace) -> None:
    if arguments.task_rate and (not arguments.tasks or is_listed(arguments)):
        raise InputError("--task-rate needs --tasks random")
    if arguments.plot and not arguments.fleet_sizes:
        raise InputError("--plot needs --fleet-sizes")
    if arguments.dwell > MAX_DWELL:
        raise InputError(f"--dwell is at most {MAX_DWELL:,.0f} s")
    if arguments.fleet_sizes and not arguments.tasks:
        raise InputError("--fleet-sizes needs --tasks")
    for single in ("robots", "replay", "gif", "heat_map", "console"):
        if arguments.fleet_sizes and getattr(arguments, single, None) is not None:
            raise InputError(f"--{single.replace('_', '-')} is for one run, and cannot go with --fleet-sizes")


def task_demand(arguments: argparse.Namespace, spec: FleetSpec) -> Demand:
    if not is_listed(arguments):
        return RandomDemand(spec, arguments.dwell, arguments.task_rate, arguments.seed)
    if not spec.stations:
        raise InputError("--tasks needs --fleet, with a fleet file that has stations")
    return ListedDemand(read_tasks(arguments.tasks, spec.stations, spec.names, arguments.dwell))


def task_workload(
    arguments: argparse.Namespace, site: Site, spec: FleetSpec, demand: Demand, faults: Faults, log: Log
) -> TaskWorkload:
    minutes = (
        USUAL_BATTERY_MINUTES * bool(spec.chargers)
        if arguments.battery_minutes is None
        else arguments.battery_minutes
    )
    return TaskWorkload(
        site,
        spec,
        demand,
        log,
        faults=faults,
        batteries=BatteryModel(minutes, arguments.charge_minutes),
        settings=TaskSettings(robots_per_station=arguments.robots_per_station),
        seed=arguments.seed,
    )


def is_listed(arguments: argparse.Namespace) -> bool:
    """Whether the run has an end of its own: the last task of a file."""
    return bool(arguments.tasks) and arguments.tasks.lower() != _RANDOM


def _figures(workload: TaskWorkload) -> dict[str, float]:
    """The report, by the names that `--json` gives its figures."""
    tally, batteries = workload.tally, workload.batteries
    return {
        "tasks_done": workload.done,
        "tasks_failed": tally.ends[TaskState.FAILED],
        "tasks_open": len(workload.open),
        "tasks_per_hour": workload.tasks_per_hour,
        "mean_wait_seconds": tally.waits.mean(),
        "wait_95_seconds": tally.waits.quantile(_NEARLY_ALL),
        "longest_wait_seconds": tally.waits.quantile(1),
        "mean_task_seconds": tally.leads.mean(),
        "empty_metres": tally.empty_metres,
        "empty_share": tally.empty_share,
        "working_share": tally.share(Duty.ON_TASK),
        "charging_share": tally.share(Duty.TO_CHARGER, Duty.CHARGING),
        "flat_batteries": batteries.flat if batteries else 0,
    }


def add_task_report(report: RunReport, workload: TaskWorkload, arguments: argparse.Namespace) -> bool:
    """Returns whether a task failed or a battery ran flat. Why tasks failed goes to the standard error."""
    for cause, count in workload.tally.causes.most_common(_SHOWN_CAUSES):
        warn(f"{count} of the tasks failed: {cause}")
    templates = {
        "tasks": "{tasks_done} done, {tasks_failed} failed, {tasks_open} open",
        "tasks an hour": "{tasks_per_hour:.0f}",
        "wait for a robot": "mean {mean_wait_seconds:.1f} s, 95% within {wait_95_seconds:.1f} s, "
        "longest {longest_wait_seconds:.1f} s",
        "time to a task's end": "mean {mean_task_seconds:.1f} s",
        "empty travel": "{empty_metres:.0f} m, {empty_share:.0%} of all",
        "robot use": "{working_share:.0%} on tasks, {charging_share:.0%} charging",
    }
    figures, batteries = _figures(workload), workload.batteries
    for key, value in figures.items():
        report.add(key, value)
    del report.lines["oldest open goal"]
    report.lines |= {label: template.format_map(figures) for label, template in templates.items()}
    if batteries is not None:
        report.lines["batteries"] = f"{batteries.flat} flat, lowest {batteries.lowest:.0%}"
    if arguments.task_rate or is_listed(arguments):
        shortfall = workload.shortfall(arguments.max_wait, _NEARLY_ALL)
        report.add("demand_met", not shortfall, "demand", f"not met, as {shortfall}" if shortfall else "met")
    return bool(figures["tasks_failed"] or figures["flat_batteries"])


def compare_sizes(
    arguments: argparse.Namespace, simulate: Callable[[argparse.Namespace, Callable[[RunReport], None]], int]
) -> int:
    """Print a row as each size has run, and return the worst exit status. `--json` gets a list of reports."""
    columns = {
        "robots": "{robots}",
        "minutes": "{minutes:.1f}",
        "done": "{tasks_done}",
        "failed": "{tasks_failed}",
        "open": "{tasks_open}",
        "tasks an hour": "{tasks_per_hour:.0f}",
        "mean wait s": "{mean_wait_seconds:.0f}",
        "95% wait s": "{wait_95_seconds:.0f}",
        "empty travel": "{empty_share:.0%}",
        "robot use": "{working_share:.0%}",
        "flat": "{flat_batteries}",
        "contacts": "{contacts}",
    }
    if has_demand := bool(arguments.task_rate) or is_listed(arguments):
        columns["demand met"] = "{met}"
    print("  ".join(columns))
    sizes = sorted(set(arguments.fleet_sizes))
    runs: list[dict[str, Any]] = []

    def add_row(report: RunReport) -> None:
        runs.append(report.figures)
        figures = {**report.figures, "met": "yes" if report.figures.get("demand_met") else "no"}
        cells = (cell.format_map(figures).rjust(len(title)) for title, cell in columns.items())
        print("  ".join(cells), flush=True)

    statuses = [simulate(argparse.Namespace(**{**vars(arguments), "robots": n}), add_row) for n in sizes]
    rates = [run["tasks_per_hour"] for run in runs]
    sound = {size: rate for size, rate, status in zip(sizes, rates, statuses, strict=True) if status == DONE}
    if failed := [str(size) for size in sizes if size not in sound]:
        print(f"not counted, after a standstill, contact, failed task or flat battery: {', '.join(failed)}")
    if has_demand:
        met = [size for size, run in zip(sizes, runs, strict=True) if size in sound and run["demand_met"]]
        print(
            f"fewest robots that meet the demand: {met[0]}"
            if met
            else "none of these fleets meets the demand"
        )
    elif best := max(sound.values(), default=0):
        enough = next(size for size, rate in sound.items() if rate >= _NEARLY_ALL * best)
        more = "; more robots may do more" if enough == sizes[-1] else ""
        print(f"fewest robots within {1 - _NEARLY_ALL:.0%} of the most tasks an hour: {enough}{more}")
    if arguments.plot:
        measures = {
            "tasks an hour": rates,
            "mean wait for a robot, s": [run["mean_wait_seconds"] for run in runs],
            "robot use, %": [100 * run["working_share"] for run in runs],
        }
        write_atomically(arguments.plot, fleet_size_plot(sizes, measures))
        print(f"plot: {arguments.plot}")
    if arguments.json:
        write_atomically(arguments.json, json.dumps(runs, indent=2) + "\n")
    return max(statuses)
