"""Plan a path for every robot of a MovingAI scenario, on the map's 4-connected grid."""

import argparse
import sys
from pathlib import Path
from typing import cast

from ppas_ros.cli import DONE, NO_PLAN, warn
from ppas_ros.cli.arguments import (
    check_distinct_files,
    non_negative_number,
    output_file,
    positive_number,
    robot_count,
    seed_number,
    whole_number,
)
from ppas_ros.cli.replay_options import add_replay_options, wants_replay, write_replays
from ppas_ros.formats.movingai import Vertex, read_instance
from ppas_ros.formats.output import STANDARD_OUTPUT, write_atomically
from ppas_ros.formats.plan_file import plan_json
from ppas_ros.planning import SOLVERS, Result, Status, solve
from ppas_ros.views.plan_recording import plan_recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("map", metavar="MAP", help="a MovingAI .map file")
    add("scenario", metavar="SCENARIO", help="a MovingAI .scen file for that map")
    add("--agents", type=robot_count, metavar="N", help="plan for the first N robots (default: all)")
    add(
        "--solver",
        type=str.lower,
        choices=list(SOLVERS),
        default="auto",
        metavar="NAME",
        help="one of %(choices)s (default: auto, which is pps and then a complete search if that fails)",
    )
    add(
        "--time-limit",
        type=positive_number,
        default=10.0,
        metavar="S",
        help="seconds allowed for the first plan (default: %(default)g)",
    )
    add(
        "--refine",
        type=non_negative_number,
        default=0.0,
        metavar="S",
        help="further seconds spent improving it (default: %(default)g)",
    )
    add(
        "--following",
        action="store_true",
        help="let a robot enter a vertex as another leaves it, as the paper does; not safe to drive",
    )
    add(
        "--window",
        type=whole_number(1, 1000),
        default=10,
        metavar="STEPS",
        help="how far whca looks ahead (default: %(default)s)",
    )
    add("--seed", type=seed_number, default=0, metavar="K", help="the same seed gives the same first plan")
    add("--out", type=output_file, metavar="PLAN.json", help="write the plan, or why there is none")
    add_replay_options(parser)


def run(arguments: argparse.Namespace) -> int:
    inputs, outputs = [arguments.map, arguments.scenario], [arguments.out, arguments.replay, arguments.gif]
    check_distinct_files(inputs, outputs)
    graph, starts, goals, grid = read_instance(arguments.map, arguments.scenario, arguments.agents, warn)
    result = solve(
        graph,
        starts,
        goals,
        solver=arguments.solver,
        time_limit=arguments.time_limit,
        refine=arguments.refine,
        following=arguments.following,
        seed=arguments.seed,
        window=arguments.window,
    )
    if arguments.out:
        write_atomically(arguments.out, plan_json(result))
    print(_summary(result), file=sys.stderr if arguments.out == STANDARD_OUTPUT else sys.stdout)
    if result.status is not Status.SOLVED:
        if wants_replay(arguments):
            warn("no replay was written, since there is no plan")
        return NO_PLAN
    if wants_replay(arguments):
        title = f"{Path(arguments.scenario).stem}, planned by {result.solver}"
        paths = cast(list[list[Vertex]], result.paths)
        write_replays(arguments, plan_recording(title, grid, graph, paths))
    return DONE


def _summary(result: Result) -> str:
    seconds = f"{result.first_plan_seconds:.3f} s"
    if result.status is not Status.SOLVED:
        return f"{result.status.value} ({result.solver}, after {seconds}): {result.reason}"
    return (
        f"solved by {result.solver}: robots {len(result.paths)}, makespan {result.makespan}, "
        f"sum of costs {result.sum_of_costs}, first plan in {seconds}"
    )
