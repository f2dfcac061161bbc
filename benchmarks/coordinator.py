"""The coordinator over real DDS: its CPU use, and the delay from an arrival to the next waypoint.

One process plays all the robots. They publish poses at 10 Hz, out of phase as real robots do, slide to
their waypoints, and get a new random goal on each arrival, so the coordinator replans all the time.
"""

import argparse
import gc
import math
import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.publisher import Publisher

from ppas_ros import msg
from ppas_ros.execution import MODES, Settings
from ppas_ros.model.geometry import Pose, distance_to_lane
from ppas_ros.model.grid import Grid
from ppas_ros.model.waypoint import Waypoint
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.launching.description import NodeSpec
from ppas_ros.nodes.launching.isolation import private_domain
from ppas_ros.nodes.launching.processes import started
from ppas_ros.simulation.placement import random_fleet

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

        header = conversions.header_to_ros("map", 0.0)
        maps = self.create_publisher(OccupancyGrid, "map", conversions.LATCHED)
        maps.publish(conversions.grid_to_ros(grid, header))
        self._message = PoseStamped(header=header)
        self._out = [self.create_publisher(PoseStamped, f"{n}/pose", conversions.LATEST) for n in self.names]
        self._orders = [self.create_publisher(PoseStamped, f"{n}/goal", 10) for n in self.names]
        for robot, name in enumerate(self.names):
            hear = partial(self._hear, robot)
            self.create_subscription(msg.Waypoint, f"{name}/waypoint", hear, conversions.LATCHED)
        shell.steady_timer(self, POSE_PERIOD / PHASES, self._take_turn)
        self._began = time.monotonic()

    def connected(self) -> bool:
        heard = len(self._waypoints) == len(self.names)
        return heard and all(order.get_subscription_count() for order in self._orders)

    def _hear(self, robot: int, message: msg.Waypoint) -> None:
        self._waypoints[robot] = waypoint = conversions.waypoint_from_ros(message)
        self.heard.append(Heard(time.monotonic(), robot, waypoint))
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
            self.arrivals.append(Arrival(time.monotonic(), robot, waypoint, at_goal, last, planning))
        elif self.worker and not left and end.xy == self._goals[robot]:
            self.goals_reached += 1
            self._goals[robot] = self._places[self._random.integers(len(self._places))]
            self._publish(self._orders[robot], Pose(*self._goals[robot]))

    def _publish(self, publisher: Publisher, pose: Pose) -> None:
        message = self._message.pose
        message.position.x, message.position.y = pose.xy
        message.orientation.z, message.orientation.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
        publisher.publish(self._message)


def step_delays(arrivals: list[Arrival], heard: list[Heard]) -> Iterator[tuple[Arrival, list[float]]]:
    """Synchronized: from the arrival that completes a step to each waypoint of the next."""
    steps: dict[tuple[int, int], dict[int, float]] = {}
    for moment, robot, waypoint in heard:
        steps.setdefault((waypoint.plan_id, waypoint.step), {}).setdefault(robot, moment)
    for arrival in arrivals:
        done = arrival.waypoint.plan_id, arrival.waypoint.step
        if arrival.last and (later := [step for step in steps if step > done]):
            yield arrival, [moment - arrival.time for moment in steps[min(later)].values()]


def lane_delays(arrivals: list[Arrival], heard: list[Heard]) -> Iterator[tuple[Arrival, list[float]]]:
    """Pipelined: from an arrival short of the goal to that robot's next lane, unless it waited for traffic.

    It may have, if another robot had a lane near the new one's end in between, or if the plan has changed.
    """
    held, read = {}, 0
    for arrival in arrivals:
        while read < len(heard) and heard[read].time < arrival.time:
            held[heard[read].robot], read = heard[read], read + 1
        others = [entry.waypoint for entry in held.values() if entry.robot != arrival.robot]
        for moment, robot, waypoint in [] if arrival.at_goal else heard[read:]:
            if robot != arrival.robot:
                others.append(waypoint)
            elif (end := waypoint.pose.xy) != arrival.waypoint.pose.xy:
                room = min(distance_to_lane(end, other.start, other.pose.xy) for other in others)
                if room > 0.99 * SETTINGS.spacing and waypoint.plan_id == arrival.waypoint.plan_id:
                    yield arrival, [moment - arrival.time]
                break


def measure(options: argparse.Namespace, stack: ExitStack) -> None:
    os.environ.update(stack.enter_context(private_domain()))
    rclpy.init(args=[])
    stack.callback(rclpy.try_shutdown)
    robots, executor = Robots(options.robots, options.seed), shell.make_executor()
    executor.add_node(robots)
    stack.callback(executor.shutdown)
    parameters = {"robots": robots.names, "mode": options.mode, "refine_time": options.refine}
    if options.state_file:
        parameters["state_file"] = str(Path(stack.enter_context(tempfile.TemporaryDirectory()), "state.json"))
    began = time.monotonic()
    coordinator = stack.enter_context(
        started(NodeSpec("coordinator", parameters), ["--log-level", "warn"])
    ).pid
    while not robots.connected():
        if time.monotonic() - began > 300:
            raise SystemExit("not all robots heard from the coordinator")
        shell.spin_for(executor, 0.5)
    print(f"{options.robots} robots, {options.mode}: all connected after {time.monotonic() - began:.0f} s")
    robots.worker = int(Path(f"/proc/{coordinator}/task/{coordinator}/children").read_text().split()[0])
    gc.disable()  # This process's own pauses would count as delays.
    shell.spin_for(executor, options.warm_up)

    robots.arrivals, robots.poses_sent, robots.goals_reached = [], 0, 0
    before = {pid: cpu_seconds(pid) for pid in (coordinator, robots.worker)}
    stolen = stolen_seconds()
    shell.spin_for(executor, options.seconds)
    print(f"the host withheld {(stolen_seconds() - stolen) / options.seconds:.0%} of one core")
    node, planner = ((cpu_seconds(pid) - used) / options.seconds for pid, used in before.items())
    stack.close()  # Left running, the coordinator would report every robot silent.
    rate = robots.poses_sent / options.seconds / options.robots
    plans = len({arrival.waypoint.plan_id for arrival in robots.arrivals})
    print(f"{rate:.1f} poses a second from each robot, {plans} plans, {robots.goals_reached} goals")
    print(f"share of one core: node {node:.0%}, planner process {planner:.0%}, together {node + planner:.0%}")
    synchronized = options.mode == "synchronized"
    delays = list((step_delays if synchronized else lane_delays)(robots.arrivals, robots.heard))
    for title, chosen in (("all", delays), ("during a replan", [d for d in delays if d[0].planning])):
        report(f"{title}, every waypoint", [delay for _, some in chosen for delay in some])
        if synchronized:
            report(f"{title}, a step's first waypoint", [min(some) for _, some in chosen])


def report(title: str, delays: list[float]) -> None:
    if delays:
        median, high, worst = np.percentile(delays, [50, 99, 100]) * 1000
        print(f"{title}: {len(delays)} delays; median {median:.0f}, p99 {high:.0f}, most {worst:.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--robots", type=int, default=100)
    add("--mode", choices=MODES, default="synchronized")
    add("--seconds", type=float, default=60.0)
    add("--warm-up", type=float, default=5.0, help="seconds between the first goals and measuring")
    add("--refine", type=float, default=SETTINGS.refine_time, help="the node's refine_time")
    add("--state-file", action="store_true", help="save and sync the state, in a temporary folder")
    add("--seed", type=int, default=0)
    with ExitStack() as stack:
        measure(parser.parse_args(), stack)


if __name__ == "__main__":
    main()
