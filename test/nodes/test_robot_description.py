"""What robot.launch.py starts, and what the driver does where Nav2 or tf2 is not installed."""

import os
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from ppas_ros.execution import Settings
from ppas_ros.model.errors import InputError
from ppas_ros.nodes.launching.description import bundled
from ppas_ros.nodes.launching.robot_description import RobotArguments, describe_robot
from ppas_ros.nodes.nav2_driver.parameters import DriverParameters


def described(**arguments):
    return {node.executable: node for node in describe_robot(RobotArguments(**{"robot": "ada", **arguments}))}


def test_the_driver_takes_its_margin_from_the_fleet_file(tmp_path):
    (tmp_path / "fleet.yaml").write_text("margin: 0.25\nrobots: [ada, bob]\n")
    [driver] = described(fleet=str(tmp_path / "fleet.yaml")).values()
    assert (driver.parameters["margin"], driver.parameters["navigate"]) == (0.25, True)


def test_the_driver_brakes_from_its_own_robots_speed(tmp_path):
    (tmp_path / "fleet.yaml").write_text("max_speed: 0.5\nrobots: [{name: ada, max_speed: 1.2}, bob]\n")
    drivers = [described(robot=name, fleet=str(tmp_path / "fleet.yaml")) for name in ("ada", "bob")]
    assert [nodes["nav2_driver"].parameters["max_speed"] for nodes in drivers] == [1.2, 0.5]


def test_the_driver_is_told_its_own_robots_body(tmp_path):
    (tmp_path / "fleet.yaml").write_text(
        "footprint: [[1, 0], [0, 1], [-1, -1]]\n"
        "robots: [{name: ada, reverses: true}, {name: bob, robot_radius: 0.2}]\n"
    )
    ada, bob = (
        described(robot=name, fleet=str(tmp_path / "fleet.yaml"))["nav2_driver"].parameters
        for name in ("ada", "bob")
    )
    assert (ada["footprint"], ada["reverses"]) == ("[[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]]", True)
    assert not {"footprint", "reverses"} & set(bob)


@pytest.mark.parametrize("tree", [{"action": "navigate_to_pose"}, {"behavior_tree": "mine.xml"}])
def test_a_robot_that_reverses_cannot_be_driven_by_a_tree(tree):
    with pytest.raises(InputError, match=r"ada is declared to reverse.*need the action follow_path"):
        DriverParameters(robot="ada", reverses=True, **tree)


def test_the_follower_gets_its_pose_from_a_driver_that_does_not_navigate():
    nodes = described(driver="follower")
    assert nodes["nav2_driver"].parameters["navigate"] is False
    assert nodes["follower"].parameters["robots"] == ["ada"]


def test_the_follower_alone_drives_the_topic_that_it_is_given(ros):
    [node] = described(driver="follower", tf="none", cmd_vel="/base/cmd_vel", stamped=True).values()
    ros.start_spec(node)

    def publishers():
        return [
            (end.node_name, end.topic_type) for end in ros.node.get_publishers_info_by_topic("/base/cmd_vel")
        ]

    ros.until(lambda: publishers() == [("ada_follower", "geometry_msgs/msg/TwistStamped")])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"robot": ""}, "robot:=NAME"),
        ({"robot": "two words"}, "cannot use the robot name"),
        ({"tf": "none"}, "driver:=follower"),
        ({"fleet": bundled("fleet.yaml")}, "lists no robot 'ada'"),
        ({"params_file": "missing.yaml"}, "no file missing.yaml"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        described(**arguments)


def test_without_tf2_the_driver_says_what_to_install(ros, tmp_path):
    for module in ("tf2_ros", "tf2_msgs"):  # Hides an installed one too.
        (tmp_path / f"{module}.py").write_text("raise ModuleNotFoundError(name=__name__)")
    ros.environment["PYTHONPATH"] = f"{tmp_path}:{os.environ['PYTHONPATH']}"
    process = ros.start("nav2_driver", robot="ada")
    ros.until(lambda: process.poll() is not None, "the exit")
    assert process.returncode == 2
    assert "apt install ros-$ROS_DISTRO-tf2-ros-py" in ros.output(process)


@pytest.mark.parametrize("tree_file", ["lane.xml", "lane_humble.xml"])
def test_nav2s_overrides_suit_the_coordinators_defaults_and_the_tree(tree_file):
    overrides = yaml.safe_load(Path(bundled("nav2/overrides.yaml")).read_text())
    planner, controller = (
        overrides[f"{name}_server"]["ros__parameters"] for name in ("planner", "controller")
    )
    [checker] = (controller[name] for name in controller["goal_checker_plugins"])
    assert planner["GridBased"]["tolerance"] + checker["xy_goal_tolerance"] < Settings().arrival_tolerance
    assert checker["yaw_goal_tolerance"] < Settings().heading_tolerance

    tree = ElementTree.parse(bundled(f"nav2/{tree_file}"))
    actions = {node.tag: node for node in tree.iter() if len(node) == 0}
    assert actions.keys() == {"ComputePathToPose", "FollowPath"}
    assert [actions["ComputePathToPose"].get("planner_id")] == planner["planner_plugins"]
    assert [actions["FollowPath"].get("controller_id")] == controller["controller_plugins"]
