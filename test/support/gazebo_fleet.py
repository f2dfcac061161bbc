"""Run gazebo.launch.py's nodes against Gazebo Harmonic, with `Bridge` in the place of ros_gz_bridge.

    python -m support.gazebo_fleet FOLDER ARGUMENTS_AS_JSON

writes FOLDER/run.json: what Gazebo saw until all robots rested on their goals. Start it `isolated`.
Among the launch's arguments, `then` may list robots and stations, each of which is sent when all are at rest.
"""

import json
import sys
import time
from pathlib import Path

import pytest
import yaml
from geometry_msgs.msg import PoseStamped, Twist
from rosgraph_msgs.msg import Clock
from support.gazebo_server import harmonic
from support.ros import ros_domain

from ppas_ros.msg import FleetStatus, RobotGoal
from ppas_ros.nodes import conversions
from ppas_ros.nodes.launching.description import Arguments, describe
from ppas_ros.simulation.gazebo import bridge_config, world_sdf
from ppas_ros.simulation.gazebo.names import CLOCK_TOPIC
from ppas_ros.srv import SendRobot

TIME_LIMIT = 900  # simulated seconds
REST = 3  # simulated seconds in which a robot that made way would set off for its goal again
FASTEST = 3  # simulated seconds a second; more would magnify a busy machine's delays
COMMAND_AGE = 0.1  # simulated seconds
_TYPES = {
    "rosgraph_msgs/msg/Clock": Clock,
    "geometry_msgs/msg/PoseStamped": PoseStamped,
    "geometry_msgs/msg/Twist": Twist,
}


class Bridge:
    """Carries exactly the topics that a ros_gz_bridge config lists."""

    def __init__(self, ros, gazebo, config):
        self._ros, self._gazebo = ros, gazebo
        self._publishers, self._velocities, self._heard = {}, {}, {}
        for entry in yaml.safe_load(config):
            kind, topic, there = (
                _TYPES[entry["ros_type_name"]],
                entry["ros_topic_name"],
                entry["gz_topic_name"],
            )
            if entry["direction"] == "GZ_TO_ROS":
                self._publishers[there] = ros.node.create_publisher(kind, topic, 10)
            else:
                ros.node.create_subscription(kind, topic, self._velocity_callback(there), 10)

    @property
    def is_moving(self):
        return any(map(any, self._velocities.values()))

    def step(self):
        """On a loaded machine the clock waits for a moving robot's follower, as a slow Gazebo would."""
        began, before = time.monotonic(), self._gazebo.report.time
        report = self._gazebo.step(self._velocities)
        for topic, (frame, stamp, pose) in report.poses.items():
            header = conversions.header_to_ros(frame, stamp)
            self._publishers[topic].publish(conversions.stamped_pose_to_ros(pose, header))
        self._publishers[CLOCK_TOPIC].publish(Clock(clock=conversions.time_to_ros(report.time)))
        pace = FASTEST if self.is_moving else 1
        self._ros.spin(max(0.001, began + (report.time - before) / pace - time.monotonic()))
        while self._is_ahead(report.time) and time.monotonic() < began + 2:
            self._ros.spin(0.002)
        return report

    def _is_ahead(self, now):
        return any(
            any(self._velocities[topic]) and now - at > COMMAND_AGE for topic, at in self._heard.items()
        )

    def _velocity_callback(self, topic):
        def on_velocity(twist):
            self._velocities[topic] = twist.linear.x, twist.angular.z
            self._heard[topic] = self._gazebo.report.time

        return on_velocity


def _all_are_home(status, goals):
    reached = status.goals_reached == goals
    return reached and all(robot.state in (robot.ARRIVED, robot.IDLE) for robot in status.robots)


def run_fleet(folder, arguments):
    errands = arguments.pop("then", [])
    description = describe(Arguments(simulator="gazebo", console="false", **arguments), folder)
    fleet = description.fleet
    config = bridge_config(fleet.names)
    with (
        harmonic(world_sdf(description.grid, fleet), config) as gazebo,
        ros_domain(folder, pytest.MonkeyPatch()) as ros,
    ):
        bridge = Bridge(ros, gazebo, config)
        statuses = ros.collect(FleetStatus, "fleet/status", conversions.LATCHED)
        processes = [ros.start_spec(node) for node in description.nodes]
        reports, busy_at = [gazebo.report], 0.0
        goals, given = fleet.goals, len(fleet.robots)
        while reports[-1].time < TIME_LIMIT and all(process.poll() is None for process in processes):
            reports.append(bridge.step())
            if bridge.is_moving or not (statuses and _all_are_home(statuses[-1], given)):
                busy_at = reports[-1].time
            elif reports[-1].time > busy_at + REST:
                if not errands:
                    break
                name, station = errands.pop(0)
                assert ros.call(SendRobot, "set_goal", goal=RobotGoal(robot=name, station=station)).success
                goals[name], given = station, given + 1
    return {
        "times": [report.time for report in reports],
        "poses": [[seen.pose for seen in report.poses.values()] for report in reports],
        "contacts": sorted(set().union(*(report.contacts for report in reports))),
        "goals": [fleet.stations.get(goal, goal) for goal in goals.values()],
        "goals_reached": statuses[-1].goals_reached if statuses else 0,
    }


if __name__ == "__main__":
    Path(sys.argv[1], "run.json").write_text(
        json.dumps(run_fleet(Path(sys.argv[1]), json.loads(sys.argv[2])))
    )
