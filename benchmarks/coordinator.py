"""The coordinator over real DDS: its CPU use, and the delay from an arrival to the next waypoint.

One process plays all the robots. They publish poses at 10 Hz, slide to their waypoints, and get a
new random goal on each arrival, so the coordinator replans all the time.
"""

import argparse
import math
import os
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from ppas_ros.execution import MODES, Settings
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.msg import Waypoint
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.description import NodeSpec
from ppas_ros.nodes.isolation import private_domain
from ppas_ros.nodes.processes import started
from ppas_ros.simulation.placement import random_fleet

POSE_PERIOD, SPEED, ARRIVAL_TOLERANCE = 0.1, 1.5, 0.05
FLOOR_PER_ROBOT = 6.0  # square metres


def hall(robots: int) -> Grid:
    """A square floor with a 1 m pillar every 5 m."""
    along = np.arange(round(math.sqrt(robots * FLOOR_PER_ROBOT) / 0.1)) % 50 >= 40
    return Grid((np.outer(along, along) * 100).astype(np.int8), 0.1, Pose(0.0, 0.0))


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Robots(Node):
    """The delay runs from the pose that completes a step to each robot's waypoint for the next."""

    def __init__(self, count: int, seed: int) -> None:
        super().__init__("robots")
        grid, self._random = hall(count), np.random.default_rng(seed)
        fleet = random_fleet(grid, count, seed)
        self.names = fleet.names
        self._xy = np.array([robot.start.xy for robot in fleet.robots])
        self._places = np.vstack([self._xy, [goal.xy for goal in fleet.goals.values()]])
        self._targets, self._goals, self._yaws = self._xy.copy(), self._xy.copy(), np.zeros(count)
        self.heard = np.zeros(count, bool)
        self._owing = np.zeros(count, bool)  # has a lane that no published pose has finished
        self._step, self._completed, self._completed_at = (0, 0), (0, 0), 0.0
        self._planning = False
        self.worker = 0
        self.delays: list[tuple[float, bool]] = []  # and whether a plan was being made
        self.plans: set[int] = set()
        self.poses_sent = self.goals_reached = 0

        header = conversions.header_to_ros("map", 0.0)
        maps = self.create_publisher(OccupancyGrid, "map", conversions.LATCHED)
        maps.publish(conversions.grid_to_ros(grid, header))
        self._messages = [PoseStamped(header=header) for _ in self.names]
        self._poses = [
            self.create_publisher(PoseStamped, f"{n}/pose", conversions.LATEST) for n in self.names
        ]
        self._orders = [self.create_publisher(PoseStamped, f"{n}/goal", 10) for n in self.names]
        for robot, name in enumerate(self.names):
            self.create_subscription(
                Waypoint, f"{name}/waypoint", partial(self._hear, robot), conversions.LATCHED
            )
        shell.steady_timer(self, POSE_PERIOD, self._move)

    def connected(self) -> bool:
        return bool(self.heard.all()) and all(order.get_subscription_count() for order in self._orders)

    def _hear(self, robot: int, waypoint: Waypoint) -> None:
        self._step = step = (waypoint.plan_id, waypoint.step)
        if self._completed_at and step > self._completed and self.worker:
            self.delays.append((time.monotonic() - self._completed_at, self._planning))
        self.plans.add(waypoint.plan_id)
        end = conversions.pose_from_ros(waypoint.pose)
        self._targets[robot], self._yaws[robot], self.heard[robot] = end.xy, end.yaw, True
        self._owing[robot] = math.dist(end.xy, self._xy[robot]) > ARRIVAL_TOLERANCE

    def _move(self) -> None:
        offsets = self._targets - self._xy
        left = np.hypot(*offsets.T)
        self._xy += offsets * np.minimum(1, SPEED * POSE_PERIOD / np.maximum(left, 1e-12))[:, None]
        arrived = self._owing & (left - SPEED * POSE_PERIOD <= ARRIVAL_TOLERANCE)
        last = np.flatnonzero(arrived)[-1] if arrived.any() and (arrived == self._owing).all() else -1
        self._owing &= ~arrived
        for robot, ((x, y), yaw) in enumerate(zip(self._xy.tolist(), self._yaws.tolist(), strict=True)):
            pose = self._messages[robot].pose
            pose.position.x, pose.position.y = x, y
            pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            if robot == last and self.worker:
                self._planning = Path(f"/proc/{self.worker}/stat").read_text().rpartition(")")[2][1] == "R"
                self._completed, self._completed_at = self._step, time.monotonic()
            self._poses[robot].publish(self._messages[robot])
        self.poses_sent += len(self.names)
        if self.worker:
            self._send_goals()

    def _send_goals(self) -> None:
        for robot in np.flatnonzero(np.hypot(*(self._goals - self._xy).T) < 1e-6):
            self.goals_reached += 1
            self._goals[robot] = self._random.choice(self._places)
            goal = conversions.stamped_pose_to_ros(Pose(*self._goals[robot]), self._messages[robot].header)
            self._orders[robot].publish(goal)


def measure(options: argparse.Namespace, stack: ExitStack) -> None:
    os.environ.update(stack.enter_context(private_domain()))
    rclpy.init(args=[])
    stack.callback(rclpy.try_shutdown)
    robots, executor = Robots(options.robots, options.seed), shell.make_executor()
    executor.add_node(robots)
    stack.callback(executor.shutdown)
    spec = NodeSpec(
        "coordinator", {"robots": robots.names, "mode": options.mode, "refine_time": options.refine}
    )
    began = time.monotonic()
    coordinator = stack.enter_context(started(spec, ["--log-level", "warn"])).pid
    while not robots.connected():
        if time.monotonic() - began > 300:
            raise SystemExit(f"only {robots.heard.sum()} robots heard from the coordinator")
        shell.spin_for(executor, 0.5)
    print(f"{options.robots} robots, {options.mode}: all connected after {time.monotonic() - began:.0f} s")
    robots.worker = int(Path(f"/proc/{coordinator}/task/{coordinator}/children").read_text().split()[0])
    shell.spin_for(executor, options.warm_up)

    robots.delays, robots.plans, robots.poses_sent, robots.goals_reached = [], set(), 0, 0
    before = [cpu_seconds(pid) for pid in (coordinator, robots.worker)]
    shell.spin_for(executor, options.seconds)
    node, planner = (
        (cpu_seconds(p) - b) / options.seconds
        for p, b in zip((coordinator, robots.worker), before, strict=True)
    )
    rate = robots.poses_sent / options.seconds / options.robots
    print(
        f"{rate:.1f} poses a second from each robot, {len(robots.plans)} plans, {robots.goals_reached} goals"
    )
    print(f"share of one core: node {node:.0%}, planner process {planner:.0%}, together {node + planner:.0%}")
    if options.mode == "synchronized":
        report("all steps", [delay for delay, _ in robots.delays])
        report("during a replan", [delay for delay, planning in robots.delays if planning])


def report(title: str, delays: list[float]) -> None:
    if delays:
        median, high, worst = np.percentile(delays, [50, 99, 100]) * 1000
        print(f"{title}: {len(delays)} waypoints; median {median:.0f}, p99 {high:.0f}, most {worst:.0f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=100)
    parser.add_argument("--mode", choices=MODES, default="synchronized")
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument(
        "--warm-up", type=float, default=5.0, help="seconds between the first goals and measuring"
    )
    parser.add_argument("--refine", type=float, default=Settings().refine_time, help="the node's refine_time")
    parser.add_argument("--seed", type=int, default=0)
    with ExitStack() as stack:
        measure(parser.parse_args(), stack)


if __name__ == "__main__":
    main()
