"""The options that make a simulated site imperfect: faults, pallets, localisation and latency."""

import argparse

from ppas_ros.cli.arguments import fraction, non_negative_number, positive_number
from ppas_ros.simulation.doors import DoorModel
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.localisation import LocalisationModel
from ppas_ros.simulation.pallets import PalletModel
from ppas_ros.simulation.site import TICK, Conditions

_HOURLY = "per robot and hour"
_GROUPS = {
    "faults": (
        ("--stalls", non_negative_number, 0.0, "N", _HOURLY),
        ("--silences", non_negative_number, 0.0, "N", _HOURLY),
        ("--loss", fraction, 0.0, "SHARE", "of poses and waypoints, 0 to 1"),
        ("--fault-seconds", positive_number, Faults.longest, "S", "the longest stall or silence"),
        ("--pallets", non_negative_number, 0.0, "N", f"put down in a robot's way, {_HOURLY}"),
        ("--pallet-seconds", positive_number, PalletModel.pallet_seconds, "S", "the longest that one stays"),
    ),
    "conditions": (
        ("--pose-noise", non_negative_number, LocalisationModel.position_noise, "M", "new in each pose"),
        ("--pose-error", non_negative_number, 0.0, "M", "an error that wanders"),
        ("--corrections", non_negative_number, 0.0, "N", f"of that error to zero, {_HOURLY}"),
        ("--pose-rate", positive_number, 10.0, "HZ", "poses a second, at most 10"),
        ("--pose-delay", non_negative_number, 0.0, "S", "the age of a pose when the robot has it"),
        ("--latency", non_negative_number, 0.0, "S", "each way between robots and coordinator"),
        ("--speed-spread", non_negative_number, Conditions.speed_spread, "SHARE", "by which speeds differ"),
        ("--door-seconds", non_negative_number, DoorModel.door_seconds, "S", "that a door takes to open"),
    ),
}


def add_condition_options(parser: argparse.ArgumentParser) -> None:
    for title, options in _GROUPS.items():
        group = parser.add_argument_group(title)
        for flag, kind, default, metavar, text in options:
            group.add_argument(
                flag, type=kind, default=default, metavar=metavar, help=f"{text} (default: {default:g})"
            )


def faults_of(arguments: argparse.Namespace) -> Faults:
    return Faults(arguments.stalls, arguments.silences, arguments.loss, arguments.fault_seconds)


def conditions_of(arguments: argparse.Namespace) -> Conditions:
    localisation = LocalisationModel(
        position_noise=arguments.pose_noise,
        heading_noise=arguments.pose_noise,
        pose_error=arguments.pose_error,
        corrections=arguments.corrections,
        pose_rate=arguments.pose_rate if arguments.pose_rate < 1 / TICK else 0.0,
        pose_delay=arguments.pose_delay,
    )
    pallets = PalletModel(arguments.pallets, arguments.pallet_seconds)
    return Conditions(
        localisation, pallets, arguments.latency, arguments.speed_spread, DoorModel(arguments.door_seconds)
    )
