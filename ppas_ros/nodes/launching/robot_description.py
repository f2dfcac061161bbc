"""Which nodes join one real robot to a fleet."""

from dataclasses import dataclass
from pathlib import Path

from ppas_ros.formats.fleet_file import read_robots
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, Profile, check_robot_names
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.nodes.launching.description import NodeSpec
from ppas_ros.nodes.nav2_driver.parameters import ACTIONS


@dataclass(frozen=True)
class RobotArguments(Parameters):
    """The arguments of robot.launch.py."""

    robot: str = parameter("", "The robot's name in the fleet file. Required.")
    fleet: str = parameter(
        "", "The coordinator's fleet file, for its margin and speeds. Empty: the defaults."
    )
    driver: str = parameter("nav2", "What drives along each grant.", choices=("nav2", "follower"))
    tf: str = parameter(
        "namespaced",
        "Where the pose comes from: `tf` in `nav2_namespace`, prefixed frames on `/tf`, or your own node.",
        choices=("namespaced", "prefixed", "none"),
    )
    nav2_namespace: str = parameter("", "Where the robot's Nav2 and TF are; `/` for none. Empty: its name.")
    base_frame: str = parameter("", "The robot's frame. Empty: `base_link`, or prefixed `<robot>/base_link`.")
    cmd_vel: str = parameter("", "The topic that the follower drives. Empty: `<robot>/cmd_vel`.")
    stamped: bool = parameter(False, "The follower publishes `TwistStamped` instead of `Twist`.")
    params_file: str = parameter("", "A ROS parameters file for the nodes. It overrides the other arguments.")
    namespace: str = parameter("", "The coordinator's namespace.")
    use_sim_time: bool = parameter(False, "Follow `/clock`.")
    action: str = parameter(
        "auto", "The Nav2 action that is sent grants, as in `nav2_driver`.", choices=ACTIONS
    )


def describe_robot(arguments: RobotArguments) -> list[NodeSpec]:
    """The Nav2 driver, the follower, or the follower with a driver that only publishes the pose."""
    robot = arguments.robot
    if not robot:
        raise InputError("name the robot: add robot:=NAME")
    check_robot_names([robot])
    if arguments.driver == "nav2" and arguments.tf == "none":
        raise InputError("the Nav2 driver reads the pose from TF; tf:=none goes with driver:=follower")
    if arguments.params_file and not Path(arguments.params_file).expanduser().is_file():
        raise InputError(f"params_file: there is no file {arguments.params_file}")
    fleet_file = str(Path(arguments.fleet).expanduser().absolute()) if arguments.fleet else ""
    fleet = read_robots(fleet_file) if fleet_file else None
    if fleet and robot not in fleet.names:
        raise InputError(f"{arguments.fleet} lists no robot {robot!r}")

    nodes = []
    if arguments.tf != "none":
        shared = ("robot", "action", "tf", "nav2_namespace", "base_frame", "use_sim_time")
        parameters = {name: getattr(arguments, name) for name in shared}
        parameters |= {"navigate": arguments.driver == "nav2", **(_limits(fleet, robot) if fleet else {})}
        nodes.append(NodeSpec("nav2_driver", parameters, arguments=_remapped(__node=f"{robot}_driver")))
    if arguments.driver == "follower":
        parameters = {name: getattr(arguments, name) for name in ("stamped", "use_sim_time")}
        parameters |= {"robots": [robot], "fleet_file": fleet_file}
        topic = {f"{robot}/cmd_vel": arguments.cmd_vel} if arguments.cmd_vel else {}
        nodes.append(
            NodeSpec("follower", parameters, arguments=_remapped(__node=f"{robot}_follower", **topic))
        )
    return nodes


def _limits(fleet: FleetSpec, robot: str) -> dict[str, object]:
    """What the fleet file says of this robot that the Nav2 driver needs."""
    values = {**fleet.parameters, **fleet.profiles.get(robot, Profile()).overrides}
    names = ("margin", "max_speed", "max_acceleration", "footprint", "reverses")
    return {name: values[name] for name in names if values.get(name)}


def _remapped(**names: str) -> list[str]:
    return ["--ros-args", *(word for old, new in names.items() for word in ("-r", f"{old}:={new}"))]
