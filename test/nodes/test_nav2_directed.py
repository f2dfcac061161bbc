"""The `nav2_driver` executable, for a robot that has a footprint and reverses."""

from dataclasses import replace

import pytest

pytest.importorskip("tf2_ros", reason="needs tf2_ros, which the ROS wheels lack")
pytest.importorskip("nav2_msgs", reason="needs nav2_msgs, which the ROS wheels lack")

import rclpy
from nav2_msgs.msg import SpeedLimit
from support.nav2_driver import PATIENT, Driver, end_the_servers, ends
from support.nav2_robot import START, Robot

from ppas_ros import msg
from ppas_ros.drivers.nav2 import tuning
from ppas_ros.model.waypoint import DirectedPath
from ppas_ros.nodes import conversions
from ppas_ros.nodes.launching.robot_description import RobotArguments, describe_robot

pytestmark = pytest.mark.usefixtures(end_the_servers.__name__)
FLEET = "robots: [{name: ada, reverses: true, footprint: [[0.5, 0.3], [0.5, -0.3], [-0.5, 0]]}]"
BACK_OUT = DirectedPath(1, 0, 1, (START.xy, (-1, 2)), 0.0, backwards=True, keep_heading=True)


@pytest.fixture
def nav2(ros):
    """Starts nodes that have the parameters which `ppas nav2` writes."""
    nodes = []

    def start(directed=True, lowest_speed=-0.5, **changes):
        values = {}
        for setting in tuning.driving_settings("jazzy", tuning.Dynamics(), directed):
            for name, value in setting.values.items():
                is_block = isinstance(value, dict)
                values |= (
                    {f"{name}.{key}": part for key, part in value.items()} if is_block else {name: value}
                )
        servers = {
            "controller_server": values | changes,
            "velocity_smoother": {"min_velocity": [lowest_speed, 0.0, -2.0]},
        }
        for name, parameters in servers.items():
            nodes.append(rclpy.create_node(name, namespace="/ada", context=ros.node.context))
            nodes[-1].declare_parameters("", list(parameters.items()))
            ros.node.executor.add_node(nodes[-1])

    yield start
    for node in nodes:
        ros.node.executor.remove_node(node)
        node.destroy_node()


def launched(ros, folder):
    (folder / "fleet.yaml").write_text(FLEET)
    [node] = describe_robot(RobotArguments(robot="ada", fleet=str(folder / "fleet.yaml")))
    node.parameters.update(PATIENT)
    return Driver(ros, ros.start_spec(node))


def grant(ros, path):
    grants = ros.node.create_publisher(msg.DirectedGrant, "/ada/directed_grant", conversions.LATCHED)
    grants.publish(conversions.directed_grant_to_ros(path, conversions.header_to_ros("map", 0)))


def test_a_backward_grant_goes_to_the_controller_that_never_turns(ros, nav2, tmp_path):
    nav2()
    robot, driver = Robot(ros, script="drive"), launched(ros, tmp_path)
    grant(ros, BACK_OUT)
    driver.says("arrived")
    assert (robot.goals[0].controller_id, ends(robot)[0]) == ("Straight", (-1, 2, 0))
    assert {conversions.pose_from_ros(each.pose).yaw for each in robot.goals[0].path.poses} == {0}


def test_a_limit_never_raises_the_speed_of_a_slower_straight_controller(ros, nav2, tmp_path):
    nav2(**{"Straight.desired_linear_vel": 0.2})
    limits, robot = ros.collect(SpeedLimit, "/ada/speed_limit"), Robot(ros)
    launched(ros, tmp_path)
    grant(ros, replace(BACK_OUT, points=(START.xy, (0, 2), (-1, 2)), speed_limits=(0.125, 0.25)))
    ros.until(lambda: robot.goals and limits and limits[-1].speed_limit == 0.125, "the lower limit")
    robot.pose = START._replace(x=-0.5)
    ros.until(lambda: limits[-1].speed_limit == 0, "no limit")


@pytest.mark.parametrize(
    ("lack", "cause"),
    [({"directed": False}, "Nav2 has no controller Straight"), ({"lowest_speed": 0.0}, "min_velocity")],
)
def test_a_nav2_that_cannot_reverse_ends_the_driver_with_the_cause(ros, nav2, tmp_path, lack, cause):
    nav2(**lack)
    process = launched(ros, tmp_path).process
    ros.until(lambda: process.poll() is not None, "the exit")
    assert process.returncode == 2
    assert "error: ada is declared to reverse, but" in ros.output(process)
    assert cause in ros.output(process)


def test_a_driver_that_was_not_told_of_the_body_reports_a_fault(ros, nav2):
    nav2(directed=False)
    Robot(ros)
    driver = Driver(ros)
    grant(ros, BACK_OUT)
    ros.until(lambda: driver.faults and "no controller Straight" in driver.faults[-1].data, "the fault")
