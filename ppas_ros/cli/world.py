"""Write a Gazebo world for a map and a fleet, and the ros_gz_bridge config that goes with it."""

import argparse
import dataclasses
import sys
from pathlib import Path

from ppas_ros.cli import DONE, warn
from ppas_ros.cli.arguments import (
    add_map_yaw,
    check_distinct_files,
    output_file,
    positive_number,
    robot_count,
    seed_number,
)
from ppas_ros.cli.site_options import add_choices, choice_of
from ppas_ros.formats.map_file import read_map
from ppas_ros.formats.output import check_writable, write_atomically
from ppas_ros.formats.site_files import LaneChoice
from ppas_ros.model.fleet import DEFAULT_ROBOT_RADIUS, RobotSpec
from ppas_ros.simulation.gazebo import bridge_config, world_sdf
from ppas_ros.simulation.placement import place_robots


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP.yaml", help="a map_server map")
    add_map_yaw(parser)
    add_choices(parser, LaneChoice)
    fleet = parser.add_mutually_exclusive_group(required=True)
    fleet.add_argument("--robots", type=robot_count, metavar="N", help="this many robots, at random starts")
    fleet.add_argument("--fleet", metavar="FLEET.yaml", help="the robots of a fleet file")
    parser.add_argument(
        "--robot-radius",
        type=positive_number,
        metavar="R",
        help=f"in metres (default: the fleet file's, or {DEFAULT_ROBOT_RADIUS})",
    )
    parser.add_argument("--seed", type=seed_number, default=0, metavar="K", help="seed of the random starts")
    parser.add_argument("--out", type=output_file, required=True, metavar="world.sdf", help="the world")
    parser.add_argument(
        "--bridge", type=output_file, metavar="FILE", help="the bridge's config (default: world.bridge.yaml)"
    )


def run(arguments: argparse.Namespace) -> int:
    bridge = arguments.bridge or str(Path(arguments.out).with_suffix(".bridge.yaml"))
    check_distinct_files([arguments.map, arguments.fleet, arguments.lanes], [arguments.out, bridge])
    check_writable(bridge)
    grid = read_map(arguments.map, warn, arguments.map_yaw)
    fleet = choice_of(LaneChoice, arguments).read_fleet(arguments.fleet)
    if not arguments.fleet:
        fleet = fleet.with_robots(RobotSpec(f"robot{index + 1}") for index in range(arguments.robots))
    if arguments.robot_radius:
        fleet = dataclasses.replace(fleet, robot_radius=arguments.robot_radius)
    fleet = place_robots(grid, fleet, arguments.seed)
    write_atomically(arguments.out, world_sdf(grid, fleet))
    write_atomically(bridge, bridge_config(fleet.names))
    print(f"wrote {arguments.out} with {len(fleet.robots)} robots, and {bridge}", file=sys.stderr)
    return DONE
