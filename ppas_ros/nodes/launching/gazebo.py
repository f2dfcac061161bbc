"""The `launch` action that starts Gazebo on a generated world, and the bridge that goes with it."""

import os
import shlex
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import (
    GroupAction,
    IncludeLaunchDescription,
    RegisterEventHandler,
    SetEnvironmentVariable,
    SetLaunchConfiguration,
)
from launch.event_handlers import OnProcessExit
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.grid import Grid
from ppas_ros.nodes.launching.description import NodeSpec
from ppas_ros.nodes.launching.ending import end_launch
from ppas_ros.nodes.launching.leftovers import MARK, launch_mark
from ppas_ros.simulation.gazebo import bridge_config, world_sdf


def gazebo_and_bridge(grid: Grid, fleet: FleetSpec, gui: bool, scratch: Path) -> tuple[Any, NodeSpec]:
    """The world is written under `scratch`, which must outlive Gazebo. Every robot must have a start."""
    try:
        get_package_share_directory("ros_gz_bridge")
        simulator = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")
    except PackageNotFoundError:
        raise InputError(
            "Gazebo needs ros_gz_sim and ros_gz_bridge: sudo apt install ros-$ROS_DISTRO-ros-gz. "
            "The built-in simulator needs neither: ros2 launch ppas_ros fleet.launch.py"
        ) from None
    if gui and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InputError("there is no display for Gazebo's window, since DISPLAY is not set: add gui:=false")
    world, config = scratch / "world.sdf", scratch / "bridge.yaml"
    world.write_text(world_sdf(grid, fleet), encoding="utf-8")
    config.write_text(bridge_config(fleet.names), encoding="utf-8")
    # Asked for both, `gz` would fork the server and the window, and end as a success whatever became of them.
    parts = [_gazebo(simulator, ["-r", "-s", str(world)], "Gazebo")]
    if gui:
        parts.append(_gazebo(simulator, ["-g"], "Gazebo's window, which gui:=false leaves out,"))
    bridge = NodeSpec("parameter_bridge", {"config_file": str(config)}, package="ros_gz_bridge")
    return GroupAction(parts), bridge


def _gazebo(simulator: Path, options: list[str], name: str) -> Any:
    words = shlex.join(options)  # ros_gz_sim hands them to a shell.

    def on_exit(event: Any, context: Any) -> list[Any]:
        """ros_gz_sim would end the launch as a success after a crash. Its process is known by its words."""
        return end_launch(event, context, name) if words in event.cmd else []

    return GroupAction(
        [
            RegisterEventHandler(OnProcessExit(on_exit=on_exit)),
            SetEnvironmentVariable(MARK, launch_mark()),
            # Gazebo takes the shell's place, since the launch signals only the process that it started.
            SetLaunchConfiguration(
                "launch-prefix", ["exec ", LaunchConfiguration("launch-prefix", default="")]
            ),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(simulator)),
                launch_arguments=[("gz_args", words), ("on_exit_shutdown", "true")],
            ),
        ]
    )
