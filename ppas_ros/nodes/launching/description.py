"""Which nodes make up a running fleet. The launch file and the demo both start from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_prefix, get_package_share_directory

from ppas_ros.execution import MODES, Settings
from ppas_ros.formats.map_file import read_map, read_mask
from ppas_ros.formats.map_yaw import YAW_HELP, YAW_RULES
from ppas_ros.formats.site_files import LaneChoice, SpeedMaskChoice, write_map
from ppas_ros.formats.task_file import DEFAULT_DWELL, read_tasks
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import GRANT_KINDS, FleetSpec
from ppas_ros.model.grid import Grid
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.model.settings import PLANNER_HELP, PLANNERS, SOLVER_HELP, SOLVER_NAMES, checked_planner
from ppas_ros.nodes.launching.console import ConsoleChoice
from ppas_ros.nodes.launching.vehicles import without_vehicles
from ppas_ros.roadmap import lane_floor
from ppas_ros.scheduling.own_planner import load
from ppas_ros.simulation.batteries import USUAL_BATTERY_MINUTES
from ppas_ros.simulation.demand import RandomDemand
from ppas_ros.simulation.placement import default_robot_count, place_robots, random_fleet

RESTART_SECONDS = 2.0


@dataclass(frozen=True)
class _RunArguments(Parameters):
    map: str = parameter(
        "", "A map_server YAML file. Empty: the `lanes`, the bundled warehouse, or the `map` topic."
    )
    fleet: str = parameter(
        "", "A fleet file. Empty: the bundled fleet, or on your own map robots with random goals."
    )
    robots: int = parameter(
        0,
        "Without `fleet`, this many robots with random goals. 0: twelve, or fewer on few lanes.",
        at_least=0,
    )
    simulator: str = parameter(
        "builtin", "What moves the robots; `none` for real ones.", choices=("builtin", "gazebo", "none")
    )
    mode: str = parameter("synchronized", "How waypoints are released.", choices=MODES)
    step_seconds: float = parameter(
        Settings.step_seconds, "Seconds of driving in a synchronized step. 0: one edge.", at_least=0
    )
    grants: str = parameter(
        "auto",
        "What robots are sent; `auto` is as the fleet file says, or lanes.",
        choices=("auto", *GRANT_KINDS),
    )
    keepout: str = parameter("", "A Nav2 keep-out mask's YAML file.")
    state_file: str = parameter("", "Where the coordinator saves goals and granted lanes.")
    params_file: str = parameter("", "A ROS parameters file for the nodes. It overrides the other arguments.")
    namespace: str = parameter("", "The namespace of every node and topic.")
    use_sim_time: bool = parameter(False, "Follow `/clock`. Gazebo and `clock_speed` turn it on.")
    clock_speed: float = parameter(1.0, "How many times faster the built-in simulator may run.", above=0)
    seed: int = parameter(0, "Seed of random starts, goals, speeds and noise.", at_least=0)
    rviz: bool = parameter(False, "Start RViz, showing the roadmap, robots and paths.")
    gui: bool = parameter(True, "Show Gazebo's window.")
    map_yaw: str = parameter("warn", YAW_HELP, choices=YAW_RULES)
    tasks: str = parameter("", "Keep the fleet busy with the tasks of this file, or with `random` ones.")
    broker: str = parameter("", "The MQTT broker of the VDA 5050 vehicles. Empty: no bridge is started.")
    planner: str = parameter("auto", PLANNER_HELP)
    solver: str = parameter("auto", SOLVER_HELP, choices=SOLVER_NAMES)


@dataclass(frozen=True)
class Arguments(ConsoleChoice, SpeedMaskChoice, LaneChoice, _RunArguments):
    """The arguments of fleet.launch.py."""


@dataclass(frozen=True)
class NodeSpec:
    """One process to start."""

    executable: str
    parameters: dict[str, object]
    package: str = "ppas_ros"
    arguments: list[str] = field(default_factory=list)

    @property
    def is_started_again(self) -> bool:
        """Whether it is, `RESTART_SECONDS` after it has died. The console has nothing to lose."""
        return self.executable == "console"

    def path(self) -> str:
        try:
            return str(Path(get_package_prefix(self.package), "lib", self.package, self.executable))
        except PackageNotFoundError:
            raise InputError(
                f"{self.package} is missing: apt install ros-$ROS_DISTRO-{self.package}"
            ) from None


@dataclass(frozen=True)
class Description:
    """The nodes, and what was read to choose them. `grid` is None when the map comes by topic."""

    nodes: list[NodeSpec]
    map_file: str
    grid: Grid | None
    keepout: Grid | None
    fleet: FleetSpec


def bundled(name: str) -> str:
    return str(Path(get_package_share_directory("ppas_ros"), "config", name))


def describe(arguments: Arguments, scratch: Path) -> Description:
    """Check every file, so that bad input stops a launch before any process starts.

    A fleet that is made up here is written under `scratch`, which must outlive the nodes.
    """
    simulated, planner = arguments.simulator != "none", checked_planner(arguments.planner)
    if planner not in PLANNERS:
        load(planner)
    map_file = _absolute(arguments.map) or (_stand_in_map(arguments, scratch) if simulated else "")
    keepout_file = _absolute(arguments.keepout)
    yaw = "apply" if arguments.map_yaw == "warn" else arguments.map_yaw  # The coordinator gives the warning.
    grid = read_map(map_file, yaw=yaw) if map_file else None
    keepout = read_mask(keepout_file, yaw=yaw) if keepout_file else None
    fleet_file = _fleet_file(arguments, grid, keepout, scratch)
    fleet = arguments.applied_to(arguments.read_fleet(fleet_file), lambda _: None, yaw)
    if arguments.params_file and not Path(_absolute(arguments.params_file)).is_file():
        raise InputError(f"params_file: there is no file {arguments.params_file}")
    if arguments.broker:
        has_own_floor = bool(arguments.map or arguments.lanes or not simulated)
        fleet = without_vehicles(fleet, arguments.broker, has_own_floor, arguments.clock_speed)
    if simulated and grid:
        fleet = place_robots(grid, fleet, arguments.seed, keepout)

    fast = arguments.simulator == "builtin" and arguments.clock_speed != 1
    clock = {"use_sim_time": arguments.use_sim_time or fast or arguments.simulator == "gazebo"}
    roster = {**clock, "fleet_file": fleet_file}
    lanes = _values(LaneChoice, arguments) | {"lanes": _absolute(arguments.lanes)}
    speeds = _values(SpeedMaskChoice, arguments) | {"speed_mask": _absolute(arguments.speed_mask)}
    site = {**roster, **lanes, "keepout_file": keepout_file, "map_yaw": arguments.map_yaw}
    state_file = _absolute(arguments.state_file)
    own = {"mode": arguments.mode, "state_file": state_file, "lanes_need_map": bool(map_file)}
    own |= {"step_seconds": arguments.step_seconds, "planner": planner, "solver": arguments.solver}
    if arguments.grants != "auto":
        own["grants"] = arguments.grants
    nodes = [NodeSpec("coordinator", {**site, **speeds, **own})]
    if map_file:
        nodes.append(NodeSpec("map_publisher", {**clock, "map_file": map_file, "map_yaw": yaw}))
    others = {"robots": fleet.names} if arguments.broker else {}
    if arguments.broker:
        nodes.append(NodeSpec("vda5050_bridge", {**roster, **lanes, "broker": arguments.broker}))
    if simulated and fleet.robots:
        nodes.append(NodeSpec("follower", {**roster, **others}))
    if arguments.simulator == "builtin" and fleet.robots:
        run = {"map_file": map_file, "clock_speed": arguments.clock_speed, "seed": arguments.seed}
        nodes.append(NodeSpec("simulator", {**site, **others, **run, "map_yaw": yaw}))
    if console := arguments.console_parameters(simulated):
        nodes.append(NodeSpec("console", console))
    if arguments.tasks:
        nodes = _with_tasks(nodes, arguments, fleet, roster | lanes)
    if arguments.rviz:
        nodes.append(NodeSpec("rviz2", {**clock}, package="rviz2", arguments=["-d", bundled("fleet.rviz")]))
    return Description(nodes, map_file, grid, keepout, fleet)


def _with_tasks(
    nodes: list[NodeSpec], arguments: Arguments, fleet: FleetSpec, roster: Mapping[str, object]
) -> list[NodeSpec]:
    """A feeder is added, and simulated robots get batteries if they can charge them."""
    if (tasks := arguments.tasks.lower()) == "random":
        RandomDemand(fleet, DEFAULT_DWELL)
    else:
        read_tasks(tasks := _absolute(arguments.tasks), fleet.stations, fleet.names)
    for node in nodes:
        if node.executable == "simulator" and fleet.chargers:
            node.parameters["battery_minutes"] = USUAL_BATTERY_MINUTES
    return [*nodes, NodeSpec("task_feeder", {**roster, "tasks": tasks, "seed": arguments.seed})]


def _absolute(path: str) -> str:
    """A shell leaves the ~ of `map:=~/map.yaml` alone."""
    return str(Path(path).expanduser().absolute()) if path else ""


def _values(kind: type[Parameters], arguments: Arguments) -> dict[str, object]:
    return {name: getattr(arguments, name) for name, _ in kind.declarations()}


def _stand_in_map(arguments: Arguments, scratch: Path) -> str:
    """For a simulation that was given no map: the floor that its lanes make, or else the bundled one."""
    fleet = arguments.read_fleet(arguments.fleet) if arguments.lanes else FleetSpec(())
    if fleet.rules.drawing is None:
        return bundled("warehouse.yaml")
    write_map(scratch / "lanes.yaml", lane_floor(fleet.rules.drawing, fleet.classes[-1].radius, fleet.margin))
    return str(scratch / "lanes.yaml")


def _fleet_file(arguments: Arguments, grid: Grid | None, keepout: Grid | None, scratch: Path) -> str:
    if arguments.fleet:
        if arguments.robots:
            raise InputError("give fleet or robots, not both")
        return _absolute(arguments.fleet)
    if grid is None or arguments.simulator == "none":
        raise InputError("real robots need a fleet file that names them: add fleet:=FILE")
    if not (arguments.map or arguments.lanes or arguments.robots):
        return bundled("fleet.yaml")
    site = arguments.read_fleet(None)
    count = arguments.robots or default_robot_count(site, 12)
    fleet = random_fleet(grid, count, arguments.seed, keepout, site)
    robots = [
        {"name": r.name, "start": [*r.start], "goal": [*r.goal]} for r in fleet.robots if r.start and r.goal
    ]
    path = scratch / "fleet.yaml"
    path.write_text(yaml.safe_dump({"robots": robots}), encoding="utf-8")
    return str(path)
