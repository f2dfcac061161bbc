"""The `nav2_driver` executable over DDS, with real tf2_ros and nav2_msgs and an action server of our own."""

import math
import signal
import time

import pytest

pytest.importorskip("tf2_ros", reason="needs tf2_ros, which the ROS wheels lack")
pytest.importorskip("nav2_msgs", reason="needs nav2_msgs, which the ROS wheels lack")

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from support.nav2_driver import END, FURTHER, PATIENT, Driver, end_the_servers, ends, under_way
from support.nav2_robot import START, Robot
from support.ros import PATIENCE

from ppas_ros import msg
from ppas_ros.action import MoveFleet
from ppas_ros.model.geometry import Pose
from ppas_ros.nodes import conversions
from ppas_ros.nodes.launching.description import Arguments, bundled, describe
from ppas_ros.nodes.launching.robot_description import RobotArguments, describe_robot

pytestmark = pytest.mark.usefixtures(end_the_servers.__name__)


@pytest.mark.parametrize(
    ("layout", "arguments"),
    [
        ({}, {}),
        ({"tf": "/tf", "prefix": "ada/"}, {"tf": "prefixed"}),
        ({"tf": "/tf", "namespace": ""}, {"nav2_namespace": "/"}),
        ({}, {"nav2_namespace": "/ada", "namespace": "/site"}),
    ],
    ids=["namespaced", "prefixed", "no namespace", "fleet namespace"],
)
def test_each_convention_gives_this_robots_pose_and_reaches_its_navigator(ros, layout, arguments):
    robot = Robot(ros, **layout, pose=START._replace(yaw=1.0))
    Robot(ros, "/bob", "/bob/tf", pose=Pose(7, 7))
    Robot(ros, "/cy", "/tf", "cy/", pose=Pose(8, 8))
    [node] = describe_robot(RobotArguments(robot="ada", **arguments))
    node.parameters.update(PATIENT)
    fleet = arguments.get("namespace", "")
    driver = Driver(ros, ros.start_spec(node, "-r", f"__ns:={fleet or '/'}"), fleet)
    driver.grant(END)
    assert driver.first_pose() == ("map", (1, 2, 1.0))
    [goal] = ros.until(lambda: robot.goals, "a goal")
    assert (goal.path.header.frame_id, goal.controller_id, ends(robot)) == ("map", "FollowPath", [END])


def test_repeats_are_skipped_a_longer_lane_preempts_and_success_is_arrival(ros):
    robot, driver = under_way(ros)
    driver.grant(END, step=1)
    driver.says("driving")
    driver.grant(Pose(9, 2), frame="odom")
    ros.until(lambda: "waypoint ignored" in ros.output(driver.process), "a complaint about the frame")
    driver.grant(FURTHER, step=2)
    ros.until(lambda: len(robot.handles) == 2, "the second goal")
    robot.finish(robot.handles[0])
    robot.pose = FURTHER
    ros.until(lambda: driver.poses and driver.poses[-1].pose.position.x == pytest.approx(3), "the new pose")
    robot.script = "succeed"
    robot.finish(robot.handles[0])
    assert driver.says("arrived").level == DiagnosticStatus.OK
    assert (ends(robot), robot.cancels) == ([END, FURTHER], 0)


@pytest.mark.parametrize(
    ("script", "cause"),
    [("abort", "aborted the goal"), ("reject", "rejected"), ("succeed", "success, 1.00 m")],
)
def test_a_failing_goal_is_retried_then_reported_and_the_service_starts_afresh(ros, script, cause):
    robot, driver = Robot(ros, script=script), Driver(ros, retries=2)
    driver.grant(END)
    fault = driver.says("gave up after 3 attempts")
    assert (fault.level, fault.hardware_id, len(robot.goals)) == (DiagnosticStatus.ERROR, "ada", 3)
    assert cause in fault.message
    ros.until(lambda: driver.faults and "gave up after 3" in driver.faults[-1].data, "the fault")
    robot.script = "hang"
    assert ros.call(Trigger, "/ada/retry").success
    ros.until(lambda: robot.handles and not driver.faults[-1].data, "another goal, and the fault's end")


def test_a_goal_that_hangs_is_cancelled_retried_and_reported(ros):
    robot, driver = under_way(ros, retries=1, progress_timeout=0.3)
    assert "came no nearer" in driver.says("gave up after 2 attempts").message
    ros.until(lambda: robot.cancels == 2 and not robot.handles, "both cancels")


def test_a_server_that_is_missing_or_will_not_stop_is_reported(ros):
    Robot(ros, namespace="/elsewhere")
    driver = Driver(ros, retries=1, response_timeout=0.5, progress_timeout=0.3)
    driver.grant(END)
    driver.says("action server is not there")
    robot = Robot(ros, script="ignore cancels")
    driver.says("may be moving")
    assert robot.cancels


def test_a_server_that_never_answers_is_given_up_and_its_late_goal_cancelled(ros):
    robot, driver = Robot(ros), Driver(ros, retries=0, response_timeout=0.3)
    driver.grant(START)
    driver.says("arrived")
    driver.grant(END)
    deadline = time.monotonic() + PATIENCE
    while "may be moving" not in ros.output(driver.process):  # Nothing spins, so the server is frozen.
        assert time.monotonic() < deadline
        time.sleep(0.05)
    ros.until(lambda: robot.goals and robot.cancels and not robot.handles, "the late goal's cancel")
    assert "did not answer" in driver.says("gave up").message


def test_off_its_lane_the_robot_is_stopped_until_it_is_back(ros):
    robot, driver = under_way(ros)
    robot.pose = Pose(1.5, 2.2)
    ros.until(lambda: not robot.handles, "the cancel")
    driver.says("off its lane: 0.20 m")
    assert (len(robot.goals), robot.cancels) == (1, 1)
    robot.pose = START
    ros.until(lambda: robot.handles, "the goal again")


def test_when_localisation_stops_so_do_the_poses_and_the_robot(ros):
    robot, driver = under_way(ros, pose_timeout=1.0)
    robot.localised = False  # Odometry goes on, and TF still has an answer.
    ros.until(lambda: not robot.handles, "the cancel")
    driver.says("no pose: the transform from map to base_link on /ada/tf has not changed")
    stamps = [conversions.time_from_ros(pose.header.stamp) for pose in driver.poses]
    driver.says("no pose")
    assert len(driver.poses) == len(stamps) == len(set(stamps))
    robot.localised = True
    ros.until(lambda: len(driver.poses) > len(stamps) and robot.handles, "poses and the goal again")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_shutting_down_cancels_the_goal(ros, number):
    robot, driver = under_way(ros)
    driver.process.send_signal(number)
    ros.until(lambda: driver.process.poll() is not None and not robot.handles, "the cancel and the exit")
    assert (driver.process.returncode, robot.cancels) == (0, 1)
    assert "ada has stopped" in ros.output(driver.process)


def test_without_navigation_it_only_publishes_the_pose(ros):
    robot, driver = Robot(ros), Driver(ros, navigate=False)
    driver.grant(END)
    driver.says("idle")
    assert (driver.first_pose(), robot.goals) == (("map", START), [])


def test_a_namespace_that_ros_cannot_use_is_refused(ros):
    process = ros.start("nav2_driver", robot="ada", nav2_namespace="two words")
    ros.until(lambda: process.poll() is not None, "the exit")
    assert process.returncode == 2
    assert "nav2_namespace" in ros.output(process)


@pytest.mark.parametrize("mode", ["synchronized", "pipelined"])
def test_two_nav2_robots_swap_places_in_a_dead_end(ros, tmp_path, mode):
    """The nodes of docs/real-robots.md."""
    fleet = tmp_path / "fleet.yaml"
    fleet.write_text("stations: {outer: [13.4, 4.3, 3], inner: [14.6, 4.3, 0]}\nrobots: [ada, bob]\n")
    ada = Robot(ros, "/ada", "/ada/tf", script="drive", pose=Pose(13.4, 4.3))
    bob = Robot(ros, "/bob", "/bob/tf", script="drive", pose=Pose(14.6, 4.3))
    arguments = Arguments(simulator="none", map=bundled("warehouse.yaml"), fleet=str(fleet), mode=mode)
    for node in describe(arguments, tmp_path).nodes:
        ros.start_spec(node)
    for name in ("ada", "bob"):
        [node] = describe_robot(RobotArguments(robot=name, fleet=str(fleet)))
        node.parameters.update(PATIENT)
        ros.start_spec(node)
    gaps = []
    ros.node.create_timer(0.05, lambda: gaps.append(math.dist(ada.pose.xy, bob.pose.xy)))

    client = ActionClient(ros.node, MoveFleet, "move_fleet")
    ros.until(client.server_is_ready, "the coordinator")
    goals = [msg.RobotGoal(robot="ada", station="inner"), msg.RobotGoal(robot="bob", station="outer")]
    handle = ros.result(client.send_goal_async(MoveFleet.Goal(goals=goals)))
    assert ros.result(handle.get_result_async()).result.error_code == msg.ErrorCode.NONE
    assert (*ada.pose, *bob.pose.xy) == pytest.approx((14.6, 4.3, 0, 13.4, 4.3), abs=0.05)
    ros.until(lambda: bob.pose.yaw == pytest.approx(3, abs=0.05), "the turn of a robot that has made way")
    assert min(gaps) > 2 * 0.2
