"""The `nav2_driver` executable, started for a test. This needs nav2_msgs and tf2_ros."""

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient, ActionServer
from std_msgs.msg import String
from support.nav2_robot import START, Robot, end_of

from ppas_ros import msg
from ppas_ros.model.geometry import Pose
from ppas_ros.model.waypoint import Waypoint
from ppas_ros.nodes import conversions

END, FURTHER = Pose(2, 2, 0.5), Pose(3, 2, 0)
# No limit but the one under test may run out on a loaded machine.
PATIENT = {
    "pose_timeout": 100,
    "response_timeout": 100,
    "progress_timeout": 100,
    "retry_delay": 0.05,
    "start_timeout": 100,
}


@pytest.fixture
def end_the_servers(ros):
    """An action server outlives its node, and the next test's driver would find it."""
    yield
    for waitable in list(ros.node.waitables):
        if isinstance(waitable, ActionClient | ActionServer):
            waitable.destroy()


class Driver:
    """The executable, seen from the coordinator's side."""

    def __init__(self, ros, start=None, fleet="", **parameters):
        self.ros = ros
        self.process = start or ros.start("nav2_driver", **{"robot": "ada", **PATIENT, **parameters})
        self.poses = ros.collect(PoseStamped, f"{fleet}/ada/pose")
        self.reports = ros.collect(DiagnosticArray, "/diagnostics")
        self.faults = ros.collect(String, f"{fleet}/ada/driver_fault", conversions.LATCHED)
        self._waypoints = ros.node.create_publisher(
            msg.Waypoint, f"{fleet}/ada/waypoint", conversions.LATCHED
        )

    def grant(self, end, step=0, frame="map"):
        header = conversions.header_to_ros(frame, 0)
        self._waypoints.publish(conversions.waypoint_to_ros(Waypoint(1, step, START.xy, end), header))

    def says(self, text):
        self.reports.clear()
        self.ros.until(lambda: self.reports and text in self.reports[-1].status[0].message, repr(text))
        return self.reports[-1].status[0]

    def first_pose(self):
        message = self.ros.until(lambda: self.poses, "a pose")[0]
        return message.header.frame_id, pytest.approx(tuple(conversions.pose_from_ros(message.pose)))


def ends(robot):
    return [pytest.approx(tuple(end_of(goal))) for goal in robot.goals]


def under_way(ros, script="hang", server="follow_path", **parameters):
    robot, driver = Robot(ros, script=script, action=server), Driver(ros, **parameters)
    driver.grant(END)
    ros.until(lambda: robot.handles, "a goal")
    return robot, driver
