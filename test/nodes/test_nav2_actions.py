"""Which action the `nav2_driver` executable uses, what it sends on it, and how it makes sure of a stop."""

import math
import signal
from types import SimpleNamespace

import pytest

pytest.importorskip("tf2_ros", reason="needs tf2_ros, which the ROS wheels lack")
pytest.importorskip("nav2_msgs", reason="needs nav2_msgs, which the ROS wheels lack")

import rclpy
from action_msgs.msg import GoalStatus
from nav2_msgs.action import FollowPath, NavigateToPose
from nav2_msgs.msg import SpeedLimit
from rclpy.action import ActionClient
from std_msgs.msg import Float32
from support.nav2_driver import END, FURTHER, Driver, end_the_servers, ends, under_way
from support.nav2_robot import START, Robot

from ppas_ros import msg
from ppas_ros.model.waypoint import GrantedPath
from ppas_ros.nodes import conversions
from ppas_ros.nodes.launching.description import bundled
from ppas_ros.nodes.nav2_driver.action import bundled_tree, describe_ending

pytestmark = pytest.mark.usefixtures(end_the_servers.__name__)


def test_a_path_goes_to_the_controller_with_no_stamps_and_with_its_speed_limit(ros):
    robot, _ = Robot(ros), Driver(ros)
    limits = ros.collect(SpeedLimit, "/ada/speed_limit")
    path = GrantedPath(1, 0, 1, (START.xy, (2, 2), (2, 3)), 1.0, (0.25, 0))
    grants = ros.node.create_publisher(msg.Grant, "/ada/grant", conversions.LATCHED)
    grants.publish(conversions.grant_to_ros(path, conversions.header_to_ros("map", 5)))
    [goal] = ros.until(lambda: limits and robot.goals, "a goal and a limit")
    poses = [conversions.pose_from_ros(each.pose) for each in goal.path.poses]
    assert (len(poses), *poses[20], *poses[-1]) == pytest.approx((41, 2, 2, math.pi / 2, 2, 3, 1))
    assert {each.header.stamp.sec for each in (goal.path, *goal.path.poses)} == {0}
    assert (limits[-1].speed_limit, limits[-1].percentage) == (0.25, False)
    robot.pose = START._replace(x=2, y=2.5)
    ros.until(lambda: limits[-1].speed_limit == 0, "the limit's end")


def test_a_lanes_limit_never_raises_the_controllers_own_speed(ros):
    server = rclpy.create_node("controller_server", namespace="/ada", context=ros.node.context)
    server.declare_parameter("FollowPath.desired_linear_vel", 0.4)
    ros.node.executor.add_node(server)
    limits = ros.collect(SpeedLimit, "/ada/speed_limit")
    under_way(ros)
    speeds = ros.node.create_publisher(Float32, "/ada/lane_speed", conversions.LATCHED)
    for asked, sent in ((0.25, 0.25), (0.75, 0)):
        speeds.publish(Float32(data=asked))
        ros.until(lambda sent=sent: limits and limits[-1].speed_limit == sent, f"a limit of {sent}")
    ros.node.executor.remove_node(server)
    server.destroy_node()


@pytest.mark.parametrize("parameters", [{}, {"behavior_tree": "mine.xml"}], ids=["found alone", "own tree"])
def test_navigate_to_pose_serves_present_set_ups(ros, parameters):
    controller = Robot(ros, tf="/unused") if parameters else None
    robot, _ = under_way(ros, server="navigate_to_pose", **parameters)
    assert ends(robot) == [END]
    assert robot.goals[0].behavior_tree == parameters.get(
        "behavior_tree", bundled_tree(NavigateToPose.Result)
    )
    assert not (controller and controller.goals)


def test_humbles_results_and_trees_have_no_error_codes():
    humble, jazzy = SimpleNamespace(result=None), SimpleNamespace(error_code=104, error_msg="no patience")
    assert describe_ending(GoalStatus.STATUS_ABORTED, humble) == "Nav2 aborted the goal"
    assert describe_ending(GoalStatus.STATUS_ABORTED, jazzy).endswith("(error 104 no patience)")
    assert [bundled_tree(humble), bundled_tree(jazzy)] == [
        bundled(f"nav2/lane{x}.xml") for x in ("_humble", "")
    ]


def test_a_goal_that_never_starts_is_sent_again(ros):
    robot, driver = under_way(ros, start_timeout=0.2)
    robot.script = "never start"
    driver.grant(FURTHER)
    ros.until(lambda: len(robot.goals) == 3, "the goal again")
    assert (ends(robot)[1:], robot.cancels) == ([FURTHER, FURTHER], 0)


def test_a_path_that_the_tree_left_with_the_controller_is_cancelled(ros):
    controller = Robot(ros, tf="/unused")
    tree = ActionClient(ros.node, FollowPath, "/ada/follow_path")
    ros.until(tree.server_is_ready, "the controller")
    ros.result(
        tree.send_goal_async(
            FollowPath.Goal(path=conversions.path_to_ros([END.xy], conversions.header_to_ros("map", 0)))
        )
    )
    robot, _ = under_way(ros, server="navigate_to_pose", action="navigate_to_pose")
    robot.script = "abort"
    robot.finish(robot.handles[0])
    ros.until(lambda: controller.cancels and not controller.handles, "the orphan's cancel")


def test_a_robot_that_drives_on_after_ctrl_c_is_reported(ros):
    robot, driver = under_way(ros)
    robot.drift = 0.06
    ros.until(lambda: driver.poses and driver.poses[-1].pose.position.x > START.x + 0.1, "the robot to move")
    driver.process.send_signal(signal.SIGINT)
    ros.until(lambda: driver.process.poll() is not None, "the exit")
    assert "ada was not seen to stop" in ros.output(driver.process)
