"""Coordinate a fleet. With no arguments: twelve simulated robots in the bundled warehouse."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from ppas_ros.nodes.launching.actions import declare_arguments, fleet_actions
from ppas_ros.nodes.launching.description import Arguments


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*declare_arguments(Arguments), OpaqueFunction(function=fleet_actions)])
