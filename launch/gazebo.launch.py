"""Coordinate a fleet in Gazebo: fleet.launch.py with simulator:=gazebo."""

from launch import LaunchDescription
from launch.actions import OpaqueFunction, SetLaunchConfiguration

from ppas_ros.nodes.launching.actions import declare_arguments, fleet_actions
from ppas_ros.nodes.launching.description import Arguments


def generate_launch_description() -> LaunchDescription:
    arguments = declare_arguments(Arguments, leave_out=("simulator", "use_sim_time", "clock_speed"))
    in_gazebo = SetLaunchConfiguration("simulator", "gazebo")
    return LaunchDescription([*arguments, in_gazebo, OpaqueFunction(function=fleet_actions)])
