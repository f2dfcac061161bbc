"""The world file and the bridge's config, read back. No validator notices a misspelt name, so these do."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from ppas_ros.model.colours import robot_colour
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import FREE, OCCUPIED, UNKNOWN, Grid
from ppas_ros.roadmap import Floor
from ppas_ros.simulation.gazebo import boxes, bridge_config, world_sdf

OPEN = Grid(np.zeros((40, 60), np.int8), 0.1, Pose(0, 0))
NAMES = ["ada", "world", "no"]  # SDF reserves the second, and YAML reads the third as false.
FLEET = FleetSpec(
    tuple(RobotSpec(name, Pose(1 + i, 2, i / 2)) for i, name in enumerate(NAMES)), robot_radius=0.3
)


def parse(grid=OPEN, fleet=FLEET):
    return ElementTree.fromstring(world_sdf(grid, fleet)).find("world")


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def robots(world):
    return [model for model in world.iter("model") if model.findtext("static") is None]


def system(model, name):
    return model.find(f"plugin[@name='gz::sim::systems::{name}']")


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=40)))
def test_boxes_cover_exactly_the_blocked_cells(blocked):
    covered = np.zeros_like(blocked)
    for box in boxes.cover(blocked):
        box.cut(covered)[:] = True
    assert np.array_equal(covered, blocked)


def test_walls_that_cross_stay_one_box_each():
    blocked = np.zeros((300, 300), bool)
    for offset in (0, 100, 297):
        blocked[offset : offset + 3] = blocked[:, offset : offset + 3] = True
    assert len(boxes.cover(blocked)) == 6


@pytest.mark.parametrize("slanted", [False, True])
def test_too_many_boxes_are_refused(monkeypatch, slanted):
    monkeypatch.setattr(boxes, "MAX_BOXES", 20)
    with pytest.raises(InputError, match="more than 20 boxes"):
        boxes.cover(np.tri(30, dtype=bool)[::-1] if slanted else np.eye(30, dtype=bool))


@settings(max_examples=25)
@given(
    arrays(np.int8, (9, 12), elements=st.sampled_from([OCCUPIED, UNKNOWN, 30]), fill=st.just(FREE)),
    st.floats(-math.pi, math.pi),
)
def test_the_walls_are_as_far_from_every_place_as_the_roadmap_believes(cells, yaw):
    grid = Grid(cells, 0.25, Pose(-4, 7, yaw))
    places = grid.to_map(np.random.default_rng(0).uniform((0, 0), (12, 9), (50, 2)))
    walls = parse(grid).find("model[@name='map-walls']")
    x, y, *_, turn = numbers(walls, "pose")
    local = (places - (x, y)) @ np.array(
        [[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]]
    )
    distances = []
    for wall in walls.iter("collision"):
        gaps = abs(local - numbers(wall, "pose")[:2]) - np.array(numbers(wall, "geometry/box/size")[:2]) / 2
        distances.append(np.hypot(*gaps.clip(0).T))
    assert np.min(distances, axis=0) == pytest.approx(Floor(grid).clearance(places), abs=1e-6)


def test_each_robot_has_its_start_size_and_colour():
    for index, (model, robot) in enumerate(zip(robots(parse()), FLEET.robots, strict=True)):
        assert numbers(model, "pose") == [*robot.start.xy, 0, 0, 0, robot.start.yaw]
        assert numbers(model, "link/collision/geometry/cylinder/radius") == [0.3]
        assert numbers(model, "link/visual/material/diffuse") == pytest.approx([*robot_colour(index), 1])
        for link in model.iter("link"):
            for ball in link.iterfind("collision/geometry/sphere/../.."):
                x, y, *_ = numbers(link if ball.find("pose") is None else ball, "pose")
                assert math.hypot(x, y) + numbers(ball, "geometry/sphere/radius")[0] <= 0.3


def test_the_drive_names_the_joints_and_sizes_that_the_model_has():
    for model in robots(parse()):
        drive = system(model, "DiffDrive")
        for side, sign in (("left", 1), ("right", -1)):
            joint = model.find(f"joint[@name='{drive.findtext(f'{side}_joint')}']")
            wheel = model.find(f"link[@name='{joint.findtext('child')}']")
            assert model.find(f"link[@name='{joint.findtext('parent')}']") is model.find("link")
            assert [2 * sign * numbers(wheel, "pose")[1]] == numbers(drive, "wheel_separation")
            assert numbers(wheel, "collision/geometry/sphere/radius") == numbers(drive, "wheel_radius")


def test_the_systems_are_those_that_gazebo_harmonic_ships():
    plugins = parse().findall("plugin") + parse().findall("model/plugin")
    assert {(plugin.get("filename"), plugin.get("name")) for plugin in plugins} == {
        ("gz-sim-physics-system", "gz::sim::systems::Physics"),
        ("gz-sim-user-commands-system", "gz::sim::systems::UserCommands"),
        ("gz-sim-scene-broadcaster-system", "gz::sim::systems::SceneBroadcaster"),
        ("gz-sim-diff-drive-system", "gz::sim::systems::DiffDrive"),
        ("gz-sim-pose-publisher-system", "gz::sim::systems::PosePublisher"),
    }


def test_the_bridge_joins_each_topic_of_the_world_to_the_fleets():
    world = parse()
    assert world.get("name") == "map"  # The poses' frame.
    expected = [("/clock", "/world/map/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")]
    for name, model in zip(NAMES, robots(world), strict=True):
        pose, velocity = (system(model, kind).findtext("topic") for kind in ("PosePublisher", "DiffDrive"))
        assert pose == f"/model/{model.get('name')}/pose"
        expected.append((f"{name}/pose", pose, "geometry_msgs/msg/PoseStamped", "gz.msgs.Pose", "GZ_TO_ROS"))
        expected.append(
            (f"{name}/cmd_vel", velocity, "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ")
        )
    keys = ("ros_topic_name", "gz_topic_name", "ros_type_name", "gz_type_name", "direction")
    assert yaml.safe_load(bridge_config(NAMES)) == [dict(zip(keys, row, strict=True)) for row in expected]
    assert len({row[1] for row in expected}) == len(expected)


def test_the_world_refers_to_nothing_outside_itself():
    assert not {element.tag for element in parse().iter()} & {"include", "uri", "mesh", "script"}


@pytest.mark.parametrize(
    ("robot", "cause"),
    [(RobotSpec("ada"), "ada has no start"), (RobotSpec('"><x', Pose(1, 1)), "robot name")],
)
def test_a_robot_that_cannot_be_written_is_refused(robot, cause):
    with pytest.raises(InputError, match=cause):
        world_sdf(OPEN, FleetSpec((robot,)))


def test_the_window_anchors_its_panels_by_title_and_has_nothing_that_only_classic_reads():
    gui = parse().find("gui")
    title = gui.findtext("plugin[@filename='MinimalScene']/gz-gui/title")
    assert [anchors.get("target") for anchors in gui.iter("anchors")] == [title, title]
    assert {child.tag for child in gui} == {"plugin"}
