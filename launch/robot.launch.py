"""Join one real robot to a fleet, through its Nav2 or with the follower. Run it on the robot."""

from typing import Any

from launch import LaunchDescription
from launch.actions import OpaqueFunction

from ppas_ros.nodes.launching.actions import declare_arguments, node_action, read_arguments
from ppas_ros.nodes.launching.robot_description import RobotArguments, describe_robot


def robot_actions(context: Any) -> list[Any]:
    arguments = read_arguments(context, RobotArguments)
    return [
        node_action(node, arguments.namespace, arguments.params_file) for node in describe_robot(arguments)
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([*declare_arguments(RobotArguments), OpaqueFunction(function=robot_actions)])
