"""The nodes' own parameters. Those of the ROS-free parts are declared beside those parts."""

from dataclasses import dataclass

from rclpy.node import Node

from ppas_ros.formats.fleet_file import read_robots
from ppas_ros.formats.map_yaw import YAW_HELP, YAW_RULES
from ppas_ros.formats.site_files import LaneChoice
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, RobotSpec, check_robot_names
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.nodes.shell import declare


@dataclass(frozen=True)
class FrameParameters(Parameters):
    map_frame: str = parameter("map", "The frame of the map, poses, goals and waypoints.")


@dataclass(frozen=True)
class RobotListParameters(FrameParameters):
    robots: tuple[str, ...] = parameter((), "Robot names; by default those of the fleet file.")
    fleet_file: str = parameter("", "A fleet file. Parameters that are set override its values.")


@dataclass(frozen=True)
class RosterParameters(LaneChoice, RobotListParameters):
    """The robots and their site. A drawing's named nodes are stations, like those of the fleet file."""


@dataclass(frozen=True)
class CoordinatorParameters(RosterParameters):
    keepout_file: str = parameter("", "A Nav2 keep-out mask's YAML file, in force from the start.")
    state_file: str = parameter("", "Where goals and granted lanes are saved; empty for nowhere.")
    map_yaw: str = parameter("warn", YAW_HELP, choices=YAW_RULES)
    rmf_door_requests: str = parameter(
        "adapter_door_requests",
        "Where Open-RMF's doors are asked for, if its messages are installed; empty for nowhere.",
    )


@dataclass(frozen=True)
class FollowerParameters(RobotListParameters):
    stamped: bool = parameter(False, "Publish `TwistStamped` instead of `Twist`.")
    base_frame: str = parameter("base_link", "The frame that a `TwistStamped` names.")
    control_rate: float = parameter(20.0, "Velocity commands per second.", above=0)


@dataclass(frozen=True)
class MapParameters(FrameParameters):
    map_file: str = parameter("", "A map_server map's YAML file.")
    map_yaw: str = parameter("warn", YAW_HELP, choices=YAW_RULES)


@dataclass(frozen=True)
class SimulatorParameters(RosterParameters, MapParameters):
    keepout_file: str = parameter("", "A keep-out mask, inside which no robot is placed.")
    stamped: bool = parameter(False, "Listen for `TwistStamped` instead of `Twist`.")
    clock_speed: float = parameter(1.0, "With `use_sim_time`, the most simulated seconds a second.", above=0)
    seed: int = parameter(0, "Seed of missing starts, speeds and noise.", at_least=0)


@dataclass(frozen=True)
class FeederParameters(RosterParameters):
    tasks: str = parameter("random", "A task file, or `random` for a steady backlog of random tasks.")
    seed: int = parameter(0, "Seed of the random tasks.", at_least=0)


def declare_fleet(node: Node, may_be_empty: bool = False) -> FleetSpec:
    """The robots that a node serves and their site, from its `robots`, `fleet_file` and `lanes`."""
    roster = declare(node, RosterParameters)
    return _listed(roster.read_fleet(roster.fleet_file), roster, may_be_empty)


def declare_robots(node: Node) -> FleetSpec:
    """The same without any places, for a node on the robots' side."""
    roster = declare(node, RobotListParameters)
    return _listed(read_robots(roster.fleet_file) if roster.fleet_file else FleetSpec(()), roster, False)


def _listed(fleet: FleetSpec, roster: RobotListParameters, may_be_empty: bool) -> FleetSpec:
    if roster.robots:
        try:
            check_robot_names(roster.robots)
        except InputError as error:
            raise InputError(f"parameter robots: {error}") from None
        listed = {robot.name: robot for robot in fleet.robots}
        fleet = fleet.with_robots(listed.get(name, RobotSpec(name)) for name in roster.robots)
    if not (fleet.robots or may_be_empty):
        raise InputError("no robots: set the parameter robots or fleet_file")
    return fleet
