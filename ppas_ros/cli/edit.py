"""Lay out a site's stations and zones on its map, in a browser, with no ROS and no robots.

It serves the console's page until Ctrl-C. Each Apply saves the fleet file, which need not exist yet.
"""

import argparse
import logging
import time
from contextlib import ExitStack, closing, suppress

from ppas_ros.cli import DONE, warn
from ppas_ros.cli.arguments import (
    add_map_yaw,
    check_distinct_files,
    non_negative_number,
    positive_number,
    robot_count,
    whole_number,
)
from ppas_ros.cli.site_options import add_site_options, read_site_fleet, read_site_map, site_inputs
from ppas_ros.console.link import Link
from ppas_ros.console.local import LocalFleet
from ppas_ros.console.settings import DEFAULT_PORT, ConsoleSettings, Tokens, missing_library
from ppas_ros.editing import SiteFile
from ppas_ros.execution import Fleet, ProcessWorker, Settings
from ppas_ros.formats.map_file import read_mask
from ppas_ros.formats.output import check_writable
from ppas_ros.formats.text import user_path
from ppas_ros.history import Chronicle, FrameStore, History, HistorySettings
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.tasks import TaskManager, TaskSettings

_TICK = 0.05  # seconds
_USUAL_ROBOTS = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_site_options(parser)
    add("--fleet", metavar="FLEET.yaml", required=True, help="the file to edit, or to begin")
    add("--keepout", metavar="MASK.yaml", help="a Nav2 keep-out mask")
    add_map_yaw(parser)
    add(
        "--port", type=whole_number(0, 65535), default=DEFAULT_PORT, help="on loopback (default: %(default)s)"
    )
    add = parser.add_argument_group("for a new fleet file").add_argument
    add("--robots", type=robot_count, help=f"how many it lists (default: {_USUAL_ROBOTS})")
    add("--robot-radius", type=positive_number, metavar="M", help=f"(default: {FleetSpec.robot_radius})")
    add("--margin", type=non_negative_number, metavar="M", help=f"(default: {FleetSpec.margin})")


def run(arguments: argparse.Namespace) -> int:
    if cause := missing_library():
        raise InputError(f"there is no editor: {cause}")
    from ppas_ros.console.web import serving

    spec, file = _read(arguments)
    log, link = logging.getLogger("edit"), Link()
    settings = Settings(**spec.parameters, arrival_tolerance=min(Settings.arrival_tolerance, spec.margin / 2))
    with ExitStack() as stack:
        worker = stack.enter_context(closing(ProcessWorker()))
        profiles = {robot.name: robot.profile for robot in spec.robots}
        fleet = Fleet(
            settings, [], worker=worker, log=log, stations=spec.stations, profiles=profiles, rules=spec.rules
        )
        fleet.set_map(read_site_map(arguments, spec))
        if arguments.keepout:
            fleet.set_keepout(read_mask(arguments.keepout, warn, arguments.map_yaw))
        tasks = TaskManager(fleet, TaskSettings(), log=log, chargers=spec.chargers, parking=spec.parking)
        frames = FrameStore(None, HistorySettings(replay_hours=0))
        chronicle = stack.enter_context(closing(Chronicle(fleet, History(), frames, log)))
        local = stack.enter_context(closing(LocalFleet(link, fleet, tasks, chronicle, file)))
        address = stack.enter_context(
            serving(link, ConsoleSettings(port=arguments.port), Tokens.from_environment(), log)
        )
        print(f"editor: {address}#edit", flush=True)
        with suppress(KeyboardInterrupt):
            while True:
                output = fleet.tick(now := time.monotonic())
                if fleet.roadmap is None and fleet.map_error:
                    raise InputError(fleet.map_error)
                tasks.tick(now, output.outcomes)
                local.serve(now, output)
                time.sleep(_TICK)
    return DONE


def _read(arguments: argparse.Namespace) -> tuple[FleetSpec, SiteFile]:
    path = arguments.fleet
    check_distinct_files([name for name in site_inputs(arguments) if name is not path], [path])
    check_writable(path)
    if user_path(path).exists():
        if (arguments.robots, arguments.robot_radius, arguments.margin) != (None, None, None):
            raise InputError(f"{path} exists, and has its own robots, robot_radius and margin")
        return read_site_fleet(arguments), SiteFile(path)
    spec = read_site_fleet(argparse.Namespace(**{**vars(arguments), "fleet": None}))
    robots = "".join(f"  - robot{number + 1}\n" for number in range(arguments.robots or _USUAL_ROBOTS))
    text = f"robot_radius: {spec.robot_radius}\nmargin: {spec.margin}\nrobots:\n{robots}"
    return spec, SiteFile(path, text)
