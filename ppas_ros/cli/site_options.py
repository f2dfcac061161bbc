"""The options for a site's map, lanes and speed mask, which `roadmap` and `simulate` share."""

import argparse
from dataclasses import replace
from typing import TypeVar

from ppas_ros.cli import warn
from ppas_ros.formats.map_file import read_map
from ppas_ros.formats.site_files import LaneChoice, SpeedMaskChoice
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.grid import Grid
from ppas_ros.model.parameters import Parameters
from ppas_ros.roadmap import lane_floor

Choice = TypeVar("Choice", LaneChoice, SpeedMaskChoice)

_METAVARS = {"lanes": "FILE", "speed_mask": "MASK.yaml"}


def add_site_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "map", nargs="?", metavar="MAP.yaml", help="a map_server map; without one, the lanes are the floor"
    )
    add_choices(parser, LaneChoice, SpeedMaskChoice)


def add_choices(parser: argparse.ArgumentParser, *kinds: type[Parameters]) -> None:
    add = parser.add_argument_group("the site's lanes and rules").add_argument
    for name, declaration in (entry for kind in kinds for entry in kind.declarations()):
        default = f" (default: {declaration.default_text})" if declaration.default_text else ""
        add(
            "--" + name.replace("_", "-"),
            type=declaration.parsed,
            default=declaration.default,
            metavar=_METAVARS.get(name, name.split("_")[-1].upper()),
            help=declaration.help + default,
        )


def site_inputs(arguments: argparse.Namespace) -> list[str | None]:
    return [arguments.map, arguments.fleet, arguments.keepout, arguments.lanes, arguments.speed_mask]


def read_site_fleet(arguments: argparse.Namespace) -> FleetSpec:
    """The fleet file, if any, with all the site's rules and the size that the options give."""
    if not (arguments.map or arguments.lanes):
        raise InputError("give a map (MAP.yaml), drawn lanes (--lanes FILE), or both")
    fleet = choice_of(LaneChoice, arguments).read_fleet(arguments.fleet)
    size = {name: getattr(arguments, name) for name in ("robot_radius", "margin")}
    fleet = replace(fleet, **{name: value for name, value in size.items() if value is not None})
    return choice_of(SpeedMaskChoice, arguments).applied_to(fleet, warn, arguments.map_yaw)


def read_site_map(arguments: argparse.Namespace, fleet: FleetSpec) -> Grid:
    if fleet.rules.drawing and not arguments.map:
        return lane_floor(fleet.rules.drawing, fleet.classes[-1].radius, fleet.margin)
    return read_map(arguments.map, warn, arguments.map_yaw)


def choice_of(kind: type[Choice], arguments: argparse.Namespace) -> Choice:
    return kind(**{name: getattr(arguments, name) for name, _ in kind.declarations()})
