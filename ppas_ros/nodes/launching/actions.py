"""A fleet's description as `launch` actions. Only the launch files import this."""

import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

from launch.actions import DeclareLaunchArgument
from launch_ros.actions import Node

from ppas_ros.model.parameters import Parameters
from ppas_ros.nodes.launching.description import RESTART_SECONDS, Arguments, NodeSpec, describe
from ppas_ros.nodes.launching.ending import end_launch
from ppas_ros.nodes.launching.gazebo import gazebo_and_bridge
from ppas_ros.nodes.launching.leftovers import MARK, launch_mark

Declared = TypeVar("Declared", bound=Parameters)


def declare_arguments(kind: type[Parameters], leave_out: Iterable[str] = ()) -> list[Any]:
    """A launch argument for each parameter of a dataclass."""
    return [
        DeclareLaunchArgument(name, default_value=declaration.default_text, description=declaration.help)
        for name, declaration in kind.declarations()
        if name not in leave_out
    ]


def read_arguments(context: Any, kind: type[Declared]) -> Declared:
    """The checked values of the arguments that `declare_arguments` declared."""
    given = context.launch_configurations
    values: dict[str, Any] = {
        name: declaration.parsed(given[name]) for name, declaration in kind.declarations() if name in given
    }
    return kind(**values)


def fleet_actions(context: Any) -> list[Any]:
    """Everything that fleet.launch.py starts."""
    arguments = read_arguments(context, Arguments)
    scratch = tempfile.TemporaryDirectory(prefix="ppas_ros_")
    context.extend_globals({scratch.name: scratch})  # The folder goes when the launch does.
    description = describe(arguments, Path(scratch.name))
    actions = [node_action(node, arguments.namespace, arguments.params_file) for node in description.nodes]
    if arguments.simulator == "gazebo" and description.grid:
        gazebo, bridge = gazebo_and_bridge(
            description.grid, description.fleet, arguments.gui, Path(scratch.name)
        )
        actions = [gazebo, node_action(bridge, arguments.namespace), *actions]
    return actions


def node_action(node: NodeSpec, namespace: str, params_file: str = "") -> Any:
    """Start a node, with `params_file` overriding its parameters. The launch ends with any but a display."""
    node.path()  # Names a missing package before anything starts.
    overrides = [str(Path(params_file).expanduser())] if params_file else []
    return Node(
        package=node.package,
        executable=node.executable,
        namespace=namespace or None,
        parameters=[node.parameters, *overrides],
        arguments=node.arguments,
        output="screen",
        additional_env={MARK: launch_mark()},
        on_exit=None if node.executable in ("rviz2", "console") else end_launch,
        respawn=node.is_started_again,
        respawn_delay=RESTART_SECONDS,
    )
