"""From a robot's own Nav2 parameters, write those that it needs in a fleet, and print what changed."""

import argparse
import itertools
import json
import math
import os
import sys
from typing import Any

from ppas_ros.cli import DONE, warn
from ppas_ros.cli.arguments import check_distinct_files, output_file, positive_number
from ppas_ros.drivers.nav2.adaptation import Adaptation, Change, adapt, distribution_of
from ppas_ros.drivers.nav2.tuning import DISTRIBUTIONS
from ppas_ros.formats.output import STANDARD_OUTPUT, write_atomically
from ppas_ros.formats.ros_parameters import read_ros_parameters, ros_parameters_text
from ppas_ros.model.body import footprint_text
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import check_robot_names
from ppas_ros.model.text import quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "parameters", metavar="PARAMS.yaml", help="the robot's Nav2 parameters; it is only read"
    )
    parser.add_argument(
        "--namespace", required=True, type=_namespace, metavar="NAME", help="of the robot's Nav2; / for none"
    )
    parser.add_argument("--out", type=output_file, required=True, metavar="FILE", help="the new parameters")
    parser.add_argument(
        "--speed", type=positive_number, metavar="V", help="top speed in m/s (default: the file's own)"
    )
    parser.add_argument(
        "--action",
        choices=("follow_path", "navigate_to_pose"),
        default="follow_path",
        help="the driver's action; navigate_to_pose also changes the planner (default: follow_path)",
    )
    parser.add_argument("--reverses", action="store_true", help="the fleet may send the robot backwards")
    parser.add_argument(
        "--distro",
        type=str.lower,
        choices=DISTRIBUTIONS,
        help="the robot's ROS (default: as the file's names show, or $ROS_DISTRO, or jazzy)",
    )
    parser.add_argument(
        "--shared",
        action="append",
        default=[],
        metavar="TOPIC",
        help="an absolute topic that all robots share, such as /map; may be repeated",
    )


def run(arguments: argparse.Namespace) -> int:
    check_distinct_files([arguments.parameters], [arguments.out])
    parameters = read_ros_parameters(arguments.parameters)
    sourced = os.environ.get("ROS_DISTRO")
    distribution = arguments.distro or distribution_of(parameters)
    try:
        result = adapt(
            parameters,
            arguments.namespace,
            distribution or (sourced if sourced in DISTRIBUTIONS else "jazzy"),
            speed=arguments.speed,
            plans=arguments.action == "navigate_to_pose",
            shared_topics=[f"/{topic.lstrip('/')}" for topic in arguments.shared],
            reverses=arguments.reverses,
        )
    except InputError as error:
        raise InputError(f"{arguments.parameters}: {error}") from None
    heading = "# Nav2 parameters for driving in a fleet, written by `ppas nav2`.\n"
    write_atomically(arguments.out, heading + ros_parameters_text(result.parameters))
    account = "\n".join([_account(result, arguments.out), *_body_lines(result, arguments)])
    print(account, file=sys.stderr if arguments.out == STANDARD_OUTPUT else sys.stdout)
    for warning in result.warnings:
        warn(warning)
    return DONE


def _namespace(word: str) -> str:
    levels = [level for level in word.split("/") if level]
    try:
        for level in levels or ([] if word else [word]):
            check_robot_names([level])
    except InputError:
        raise argparse.ArgumentTypeError(f"ROS cannot use the namespace {quoted(word)}") from None
    return "".join(f"/{level}" for level in levels)


def _account(result: Adaptation, path: str) -> str:
    lines = []
    for (node, reason), changes in itertools.groupby(result.changes, lambda change: change[:2]):
        lines += [f"{node}: {reason}", *(f"  {line}" for change in changes for line in _lines(change))]
    lines.append(f"wrote {path} for {result.distribution.title()}, with {len(result.changes)} changes")
    if robot := result.robot:
        speed, rate = f"{robot.speed:g}", f"{robot.spin_rate:g}"
        lines.append(f"the robot drives at {speed} m/s: put `max_speed: {speed}` in the fleet file")
        lines.append(f"the robot turns at {rate} rad/s: put `max_turn_rate: {rate}` in the fleet file")
    return "\n".join(lines)


def _body_lines(result: Adaptation, arguments: argparse.Namespace) -> list[str]:
    lines = []
    if body := result.body:
        key = f"robot_radius: {math.ceil(round(body.radius * 1000, 6)) / 1000:g}"
        if body.outline and arguments.action == "follow_path":
            key = f"footprint: {footprint_text(body.outline)}"
        elif body.outline:
            lines.append("navigate_to_pose may turn the robot anywhere, so it must count as a disc")
        lines.append(f"the robot is {body}: put `{key}` in the fleet file")
    if arguments.reverses and result.robot:
        lines.append("the robot may be sent backwards: put `reverses: true` in the fleet file")
    return lines


def _lines(change: Change) -> list[str]:
    first = f"{change.name}: {_shown(change.old)} -> {_shown(change.new)}"
    block = change.new if isinstance(change.new, dict) else {}
    return [first, *(f"  {name}: {_shown(value)}" for name, value in block.items() if name != "plugin")]


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return str(value.get("plugin", "a block"))
    return "not set" if value is None else json.dumps(value)
