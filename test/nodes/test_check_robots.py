"""The `check_robots` executable, against the real driver and nodes that answer as Nav2's do."""

import pytest

pytest.importorskip("tf2_ros", reason="needs tf2_ros, which the ROS wheels lack")
pytest.importorskip("nav2_msgs", reason="needs nav2_msgs, which the ROS wheels lack")

import subprocess

import rclpy
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from sensor_msgs.msg import LaserScan
from support.nav2_driver import Driver, end_the_servers
from support.nav2_robot import Robot

from ppas_ros.drivers.nav2.tuning import PURE_PURSUIT
from ppas_ros.nodes.launching.description import NodeSpec

pytestmark = pytest.mark.usefixtures(end_the_servers.__name__)
COMMAND = NodeSpec("check_robots", {}).path()


def check(ros, *arguments):
    with subprocess.Popen(
        [COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as run:
        ros.until(lambda: run.poll() is not None, "the check's end")
        return run.returncode, run.stdout.read()


def test_it_finds_nav2_through_the_driver_and_names_the_topic_on_which_the_costmap_is_blind(ros):
    Robot(ros, "/turtle", "/turtle/tf")
    Driver(ros, nav2_namespace="/turtle").says("idle")
    server = rclpy.create_node("controller_server", namespace="/turtle", context=ros.node.context)
    server.declare_parameters("", [("FollowPath.plugin", PURE_PURSUIT), ("FollowPath.lookahead_dist", 0.6)])
    active = GetState.Response(current_state=State(label="active"))
    server.create_service(GetState, "~/get_state", lambda *_: active)
    costmap = rclpy.create_node("local_costmap", namespace="/turtle/local_costmap", context=ros.node.context)
    costmap.declare_parameter("robot_base_frame", "base_link")
    for topic in ("/scan", "/turtle/rear"):
        costmap.create_subscription(LaserScan, topic, lambda _: None, 1)
    rear = ros.node.create_publisher(LaserScan, "/turtle/rear", 1)
    ros.node.create_timer(0.1, lambda: rear.publish(LaserScan()))
    for node in (server, costmap):
        ros.node.executor.add_node(node)
    status, text = check(ros, "ada", "--seconds", "3", "--wait", "100", "--localisation-error", "0.1")
    for node in (server, costmap):
        ros.node.executor.remove_node(node)
        node.destroy_node()
    assert status == 1
    assert "ok   frames   base_link in map; Nav2 steers base_link" in text
    assert "ok   Nav2     /turtle/controller_server is active" in text
    assert "FAIL sensors  /scan is silent, /turtle/rear is heard" in text
    assert "suggested margin: 0.3 " in text


def test_it_names_what_a_carriers_nav2_lacks_though_its_driver_has_ended(ros, tmp_path):
    (tmp_path / "fleet.yaml").write_text("robots: [{name: ada, reverses: true}]")
    server = rclpy.create_node("controller_server", namespace="/ada", context=ros.node.context)
    server.declare_parameter("controller_plugins", ["FollowPath"])
    ros.node.executor.add_node(server)
    arguments = "--fleet", str(tmp_path / "fleet.yaml"), "--seconds", "1", "--wait", "3"
    text = ros.until(lambda: "no controller Straight" in (said := check(ros, *arguments)[1]) and said)
    ros.node.executor.remove_node(server)
    server.destroy_node()
    assert "FAIL body     a disc of radius" in text


def test_a_robot_that_is_not_there_fails(ros):
    status, text = check(ros, "bob", "--seconds", "0.1", "--wait", "0.1")
    assert (status, "start its driver" in text, "does not answer" in text) == (1, True, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((), "name the robots"), (("ada", "--namespace", "a b"), "cannot use the namespace")],
)
def test_bad_arguments_are_refused(ros, arguments, cause):
    status, text = check(ros, *arguments)
    assert (status, cause in text) == (2, True)
