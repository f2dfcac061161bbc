"""Robots that obey the waypoint contract over DDS and share no motion code with the product."""

import itertools
import math
import time
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid

from ppas_ros.model.geometry import Pose, distance_to_lane
from ppas_ros.model.grid import Grid
from ppas_ros.msg import FleetStatus, Waypoint
from ppas_ros.nodes import conversions, shell

MARGIN = 0.1
HEADER = conversions.header_to_ros("map", 0.0)


def hall():
    """10 x 5 m, with a pillar at (4, 2.5) and a sealed room beyond x = 8 m."""
    cells = np.zeros((50, 100), np.int8)
    cells[20:30, 35:45] = cells[:, 80:82] = 100
    return Grid(cells, 0.1, Pose(0.0, 0.0))


def stamped(pose, frame="map"):
    return conversions.stamped_pose_to_ros(Pose(*pose), conversions.header_to_ros(frame, 0.0))


def publish_map(node, grid, topic="map", qos=conversions.LATCHED):
    publisher = node.create_publisher(OccupancyGrid, topic, qos)
    publisher.publish(conversions.grid_to_ros(grid, HEADER))
    return publisher


class OutsideRobots:
    """Discs that slide straight to their latest waypoint, and publish poses 20 times a second."""

    def __init__(self, node, starts, speed=3.0):
        self._node, self._speed, self._moved_at = node, speed, time.monotonic()
        self.poses, self.waypoints, self._publishers = {}, {}, {}
        self.silent, self.closest, self.status = set(), math.inf, FleetStatus()
        for name, start in starts.items():
            self.add(name, start)
        node.create_subscription(FleetStatus, "fleet/status", self._on_status, conversions.LATCHED)
        shell.steady_timer(node, 0.05, self._move)

    def add(self, name, start):
        self.poses[name], self.waypoints[name] = Pose(*start), []
        self._publishers[name] = self._node.create_publisher(PoseStamped, f"{name}/pose", conversions.LATEST)
        self._node.create_subscription(
            Waypoint, f"{name}/waypoint", partial(self._on_waypoint, name), conversions.LATCHED
        )

    def at(self, name, goal):
        goal, pose = Pose(*goal), self.poses[name]
        return math.dist(pose.xy, goal.xy) < 1e-6 and math.cos(pose.yaw - goal.yaw) > 0.9999

    def reported(self, name):
        """The robot's entry in the latest fleet status, if it has one."""
        return next((robot for robot in self.status.robots if robot.name == name), None)

    def _on_status(self, status):
        self.status = status

    def _on_waypoint(self, name, message):
        self.waypoints[name].append(conversions.waypoint_from_ros(message))

    def _move(self):
        now = time.monotonic()
        stride, self._moved_at = self._speed * min(now - self._moved_at, 0.1), now
        for name, pose in self.poses.items():
            if name in self.silent:
                continue
            for lane in self.waypoints[name][-1:]:
                if distance_to_lane(pose.xy, lane.start, lane.pose.xy) <= MARGIN:
                    share = stride / max(stride, math.dist(pose.xy, lane.pose.xy))
                    x, y = (
                        here + share * (there - here)
                        for here, there in zip(pose.xy, lane.pose.xy, strict=True)
                    )
                    self.poses[name] = Pose(x, y, lane.pose.yaw)
            self._publishers[name].publish(stamped(self.poses[name]))
        for first, second in itertools.combinations(self.poses.values(), 2):
            self.closest = min(self.closest, math.dist(first.xy, second.xy))
