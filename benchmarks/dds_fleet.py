"""A large fleet over real DDS, which the benchmarks of the coordinator, the tasks and the console share.

One process plays all the robots. They publish poses at 10 Hz, out of phase as real robots do, and slide to
their waypoints.
"""

import argparse
import math
import os
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import GetParameterTypes
from rclpy.node import Node
from rclpy.publisher import Publisher

from ppas_ros import msg
from ppas_ros.execution import Settings
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.waypoint import Waypoint
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.launching.description import NodeSpec
from ppas_ros.nodes.launching.isolation import private_domain
from ppas_ros.nodes.launching.processes import started
from ppas_ros.simulation.placement import random_fleet

PATIENCE = 600.0  # seconds for the nodes to come up
POSE_PERIOD, SPEED, SETTINGS = 0.1, 1.5, Settings()
PHASES = 10  # groups of robots that take turns within a period
FLOOR_PER_ROBOT = 6.0  # square metres


class Heard(NamedTuple):
    time: float
    robot: int
    waypoint: Waypoint


class Arrival(NamedTuple):
    """The first pose within the tolerance of a waypoint."""

    time: float
    robot: int
    waypoint: Waypoint
    at_goal: bool
    last: bool  # no other robot has a lane left to drive
    planning: bool  # the planner's process was running


def hall(robots: int) -> Grid:
    """A square floor with a 1 m pillar every 5 m."""
    along = np.arange(round(math.sqrt(robots * FLOOR_PER_ROBOT) / 0.1)) % 50 >= 40
    return Grid((np.outer(along, along) * 100).astype(np.int8), 0.1, Pose(0.0, 0.0))


def process_fields(pid: int) -> list[str]:
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def cpu_seconds(pid: int) -> float:
    return sum(map(int, process_fields(pid)[11:13])) / os.sysconf("SC_CLK_TCK")


def stolen_seconds() -> float:
    """For how long a virtual machine's processors have been kept waiting."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


class Robots(Node):
    """Logs what is heard and who arrives. Goals are sent once `worker` is the planner's process id."""

    def __init__(self, count: int, seed: int) -> None:
        super().__init__("robots")
        grid, self._random = hall(count), np.random.default_rng(seed)
        fleet = random_fleet(grid, count, seed)
        self.names, self.worker = fleet.names, 0
        self._poses = [robot.start for robot in fleet.robots]
        self._goals = [pose.xy for pose in self._poses]
        self._places = self._goals + [goal.xy for goal in fleet.goals.values()]
        self._waypoints: dict[int, Waypoint] = {}
        self._owing: set[int] = set()  # have a lane that no published pose has finished
        self._phase = self.poses_sent = self.goals_reached = 0
        self.heard: list[Heard] = []
        self.arrivals: list[Arrival] = []
        self.statuses: list[bytes] = []  # Decoding them at once would count as a delay.

        header = conversions.header_to_ros("map", 0.0)
        maps = self.create_publisher(OccupancyGrid, "map", conversions.LATCHED)
        maps.publish(conversions.grid_to_ros(grid, header))
        self._message = PoseStamped(header=header)
        self._out = [self.create_publisher(PoseStamped, f"{n}/pose", conversions.LATEST) for n in self.names]
        self._orders = [self.create_publisher(PoseStamped, f"{n}/goal", 10) for n in self.names]
        for robot, name in enumerate(self.names):
            hear = partial(self._hear, robot)
            self.create_subscription(msg.Waypoint, f"{name}/waypoint", hear, conversions.LATCHED)
        self.create_subscription(
            msg.FleetStatus, "fleet/status", self.statuses.append, conversions.LATCHED, raw=True
        )
        shell.steady_timer(self, POSE_PERIOD / PHASES, self._take_turn)
        self._began = time.monotonic()

    def connected(self) -> bool:
        heard = len(self._waypoints) == len(self.names)
        return heard and all(order.get_subscription_count() for order in self._orders)

    def _hear(self, robot: int, message: msg.Waypoint) -> None:
        self._waypoints[robot] = waypoint = conversions.waypoint_from_ros(message)
        self.heard.append(Heard(time.time(), robot, waypoint))
        if math.dist(waypoint.pose.xy, self._poses[robot].xy) > SETTINGS.arrival_tolerance:
            self._owing.add(robot)

    def _take_turn(self) -> None:
        """A timer drops the calls that it is late for, so catch up, or the rate would sag."""
        due = int((time.monotonic() - self._began) / POSE_PERIOD * PHASES)
        for phase in range(max(self._phase, due - PHASES), due):
            for robot in range(phase % PHASES, len(self.names), PHASES):
                if robot in self._waypoints:
                    self._drive(robot, self._waypoints[robot])
                self._publish(self._out[robot], self._poses[robot])
                self.poses_sent += 1
        self._phase = due

    def _drive(self, robot: int, waypoint: Waypoint) -> None:
        (x, y, _), end = self._poses[robot], waypoint.pose
        left, stride = math.dist((x, y), end.xy), SPEED * POSE_PERIOD
        share = stride / max(left, stride)
        self._poses[robot] = end if share == 1 else Pose(x + share * (end.x - x), y + share * (end.y - y))
        if robot in self._owing and left - stride <= SETTINGS.arrival_tolerance:
            self._owing.remove(robot)
            planning = bool(self.worker) and process_fields(self.worker)[0] == "R"
            at_goal, last = end.xy == self._goals[robot], not self._owing
            self.arrivals.append(Arrival(time.time(), robot, waypoint, at_goal, last, planning))
        elif self.worker and not left and end.xy == self._goals[robot]:
            self.goals_reached += 1
            free = sorted(set(self._places) - set(self._goals))  # A wait in a queue would count as a delay.
            self._goals[robot] = free[self._random.integers(len(free))]
            self._publish(self._orders[robot], Pose(*self._goals[robot]))

    def _publish(self, publisher: Publisher, pose: Pose) -> None:
        message = self._message.pose
        message.position.x, message.position.y = pose.xy
        message.orientation.z, message.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        publisher.publish(self._message)


class Rig:
    """The robots and the nodes that are started for them, in a ROS domain of their own."""

    def __init__(self, options: argparse.Namespace, stack: ExitStack) -> None:
        os.environ.update(stack.enter_context(private_domain()))
        rclpy.init(args=[])
        stack.callback(rclpy.try_shutdown)
        self.robots, self.executor = Robots(options.robots, options.seed), shell.make_executor()
        self.executor.add_node(self.robots)
        stack.callback(self.executor.shutdown)
        self.folder = Path(stack.enter_context(TemporaryDirectory()))
        self._probe = self.robots.create_client(GetParameterTypes, "coordinator/get_parameter_types")
        self.nodes: dict[str, subprocess.Popen[bytes]] = {}
        self._stack, self._output = stack, stack.enter_context((self.folder / "log").open("w"))

    @property
    def log(self) -> str:
        return (self.folder / "log").read_text()

    @property
    def planner(self) -> int:
        """The id of the coordinator's first child process."""
        pid = self.nodes["coordinator"].pid
        return int(Path(f"/proc/{pid}/task/{pid}/children").read_text().split()[0])

    def start(self, name: str, **parameters: object) -> None:
        node = started(NodeSpec(name, parameters), ["--log-level", "warn"], output=self._output)
        self.nodes[name] = self._stack.enter_context(node)

    def spin(self, seconds: float) -> None:
        shell.spin_for(self.executor, seconds)

    def spin_and_probe(self, seconds: float) -> list[float]:
        """Returns how long the coordinator took over a trivial request, sent every 50 ms.

        A pose waits as long to be read, and traffic has no part in this figure.
        """
        client, waits = self._probe, []

        def ask() -> None:
            asked = time.monotonic()
            answer = client.call_async(GetParameterTypes.Request())
            answer.add_done_callback(lambda _: waits.append(time.monotonic() - asked))

        timer, stolen = shell.steady_timer(self.robots, 0.05, ask), stolen_seconds()
        self.spin(seconds)
        timer.cancel()
        print(f"the host withheld {(stolen_seconds() - stolen) / seconds:.0%} of one core")
        return list(waits)  # An answer that is still to come would count the time until the next spin.

    def wait_until_up(self, also: Callable[[], object] = lambda: True) -> None:
        end = time.monotonic() + PATIENCE
        while not (self.robots.connected() and self._probe.service_is_ready() and also()):
            if time.monotonic() > end or any(node.poll() is not None for node in self.nodes.values()):
                raise SystemExit(f"the nodes did not come up:\n{self.log}")
            self.spin(0.5)


def make_parser(description: str, robots: int, seconds: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--robots", type=int, default=robots)
    parser.add_argument("--seconds", type=float, default=seconds, help="for which to measure")
    parser.add_argument("--seed", type=int, default=0)
    return parser
