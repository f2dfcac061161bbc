"""One robot's Nav2, in one process as its bringup composes it, less the servers that a fleet never calls."""

from pathlib import Path
from typing import Any

from composition_interfaces.srv import LoadNode
from nav2_msgs.action import NavigateToPose
from rclpy.parameter import Parameter

from ppas_ros.formats.ros_parameters import read_ros_parameters, ros_parameters_text
from ppas_ros.model.geometry import Pose
from ppas_ros.nodes.launching.description import NodeSpec
from ppas_ros.nodes.nav2_driver.action import bundled_tree

# In the order in which they are activated.
PLUGINS = {
    "map_server": "nav2_map_server::MapServer",
    "amcl": "nav2_amcl::AmclNode",
    "controller_server": "nav2_controller::ControllerServer",
    "planner_server": "nav2_planner::PlannerServer",
    "velocity_smoother": "nav2_velocity_smoother::VelocitySmoother",
    "collision_monitor": "nav2_collision_monitor::CollisionMonitor",
    "bt_navigator": "nav2_bt_navigator::BtNavigator",
    "lifecycle_manager": "nav2_lifecycle_manager::LifecycleManager",
}
PLANNING = ("planner_server", "bt_navigator")


class Stack:
    """`parameters` is the file that `ppas nav2` wrote. It gains what bringup and an operator would add."""

    def __init__(
        self, name: str, parameters: Path, map_file: str, start: Pose, plans: bool, **navigator: Any
    ) -> None:
        self._name, values = name, read_ros_parameters(parameters)
        self._monitored = "collision_monitor" in values  # Humble's stock parameters have none.
        left_out = (() if plans else PLANNING) + (() if self._monitored else ("collision_monitor",))
        self._servers = [server for server in PLUGINS if server not in left_out]
        self.last_server = self._servers[-2]  # to be activated by the manager
        tree = bundled_tree(NavigateToPose.Result)
        additions = {
            "map_server": {"yaml_filename": map_file},
            "amcl": {
                "set_initial_pose": True,
                "initial_pose": {k: float(v) for k, v in start._asdict().items()},
            },
            # The stock trees call the recovery server, which is not started.
            "bt_navigator": {
                "navigators": ["navigate_to_pose"],
                "default_nav_to_pose_bt_xml": tree,
                **navigator,
            },
            # A bond's heartbeat is on the wall clock, and would break on a busy machine.
            "lifecycle_manager": {"autostart": True, "node_names": self._servers[:-1], "bond_timeout": 0.0},
        }
        additions["bt_navigator"] |= {
            "default_nav_through_poses_bt_xml": tree,
            "wait_for_service_timeout": 60_000,
        }
        for server, added in additions.items():
            values.setdefault(server, {}).setdefault("ros__parameters", {}).update(added)
        for costmap in ("local_costmap", "global_costmap"):
            values[costmap][costmap]["ros__parameters"].pop(
                "filters", None
            )  # Their mask servers are not started.
        self._file = parameters.with_suffix(".started.yaml")
        self._file.write_text(ros_parameters_text({name: values}), encoding="utf-8")

    def container(self) -> tuple[NodeSpec, list[str]]:
        """The process, and its ROS arguments."""
        shared = {"use_sim_time": True, "enable_stamped_cmd_vel": False, "bond_heartbeat_period": 0.0}
        names = [
            f"__ns:=/{self._name}",
            *(f"/{topic}:=/{self._name}/{topic}" for topic in ("tf", "tf_static")),
        ]
        arguments = ["--params-file", str(self._file), "-p", "use_sim_time:=true"]
        arguments += [word for name in names for word in ("-r", name)]
        return NodeSpec("component_container_isolated", shared, "rclcpp_components"), arguments

    def requests(self) -> list[LoadNode.Request]:
        smoothed = [] if self._monitored else ["cmd_vel_smoothed:=cmd_vel"]
        remaps = {
            "controller_server": ["cmd_vel:=cmd_vel_nav"],
            "velocity_smoother": ["cmd_vel:=cmd_vel_nav", *smoothed],
        }
        return [
            LoadNode.Request(
                package_name=PLUGINS[server].partition(":")[0],
                plugin_name=PLUGINS[server],
                node_name=server,
                remap_rules=remaps.get(server, []),
                extra_arguments=[Parameter("forward_global_arguments", value=True).to_parameter_msg()],
            )
            for server in self._servers
        ]
