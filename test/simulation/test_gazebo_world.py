"""The world file and the bridge's config, read back. No validator notices a misspelt name, so these do."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from support.recordings import FORKS

from ppas_ros.model.colours import robot_colour
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, Profile, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import FREE, OCCUPIED, UNKNOWN, Grid
from ppas_ros.model.rules import SiteRules, Zone
from ppas_ros.roadmap import Floor
from ppas_ros.simulation.gazebo import boxes, bridge_config, world_sdf
from ppas_ros.simulation.gazebo.lettering import short_names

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


@pytest.mark.parametrize(
    "footprint",
    ["[[0.8, 0.3], [0.8, -0.2], [-0.2, -0.2], [-0.2, 0.3]]", FORKS, "[[1, 0], [-0.3, 0.4], [-0.3, -0.4]]"],
)
def test_nothing_solid_lies_outside_a_footprint_and_each_side_is_solid(footprint):
    fleet = FleetSpec((RobotSpec("ada", Pose(2, 2)),), footprint=footprint)
    (model,), outline = robots(parse(fleet=fleet)), fleet.bodies["ada"].outline
    area, solids = Zone("", outline), []
    for link in model.iter("link"):
        for collision in link.iter("collision"):
            x, y, *_, yaw = numbers(link if collision.find("pose") is None else collision, "pose")
            if collision.find("geometry/box") is None:
                corners = np.array([1, 1j, -1, -1j]) * numbers(collision, "geometry/sphere/radius")
            else:
                length, width, _ = numbers(collision, "geometry/box/size")
                corners = np.array([1, 1, -1, -1]) * length / 2 + np.array([1j, -1j, -1j, 1j]) * width / 2
            corners = corners * np.exp(1j * yaw) + complex(x, y)
            solids.append(Zone("", tuple(zip(corners.real, corners.imag, strict=True))))
    assert max(area.distance_to((corner, corner)) for solid in solids for corner in solid.corners) < 1e-9
    rim = np.linspace(outline, np.roll(outline, 1, axis=0), 20)[1:-1].reshape(-1, 2).tolist()
    assert max(min(solid.distance_to((point, point)) for solid in solids) for point in rim) < 1e-9


def test_the_floor_shows_zones_stations_approaches_and_goals_and_none_of_it_is_solid():
    dock, name = Pose(5, 3, math.pi / 2), '<b>Süd & "north", which is a long name'
    zone = Zone("slow", ((1, 1), (3, 1), (3, 2)))
    robot = RobotSpec("ada", Pose(1, 3), Pose(4, 1))
    fleet = FleetSpec((robot,), {name: dock}, rules=SiteRules(zones=(zone,), approaches={dock: 2}))
    marks = parse(fleet=fleet).find("model[@name='map-marks']")
    assert (marks.findtext("static"), marks.find("link/collision")) == ("true", None)
    places = {
        tuple(round(part, 2) for part in numbers(visual, "pose")[:2]): visual
        for visual in marks.iter("visual")
    }
    assert {(5, 3), (5, 2), (2, 1), (3, 1.5), (2, 1.5)} <= places.keys()
    assert numbers(places[4.23, 1], "material/diffuse") == pytest.approx([*robot_colour(0), 1])
    assert len({visual.get("name") for visual in marks.iter("visual")}) == len(marks.findall("link/visual"))


@pytest.mark.parametrize(
    ("names", "shown"),
    [(["robot1", "robot12"], ["1", "12"]), (["ada", "adam"], ["ada", "adam"]), (["r", "r2"], ["r", "r2"])],
)
def test_robots_wear_what_tells_them_apart(names, shown):
    assert short_names(names) == shown
    fleet = FleetSpec(tuple(RobotSpec(name, Pose(1, 1 + i)) for i, name in enumerate(names)))
    first, second = (
        [v.findtext("pose") for v in model.iter("visual")] for model in robots(parse(fleet=fleet))
    )
    assert first != second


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
    [
        (RobotSpec("ada"), "ada has no start"),
        (RobotSpec('"><x', Pose(1, 1)), "robot name"),
        *(
            (
                RobotSpec("ada", Pose(1, 1), profile=Profile(footprint=f"[[{x}, 1], [{x}, -1], [2, 0]]")),
                "no room for its wheels",
            )
            for x in (-0.01, 0.5)
        ),
    ],
)
def test_a_robot_that_cannot_be_written_is_refused(robot, cause):
    with pytest.raises(InputError, match=cause):
        world_sdf(OPEN, FleetSpec((robot,)))


def test_the_window_anchors_its_panels_by_title_and_holds_only_plugins():
    gui = parse().find("gui")
    title = gui.findtext("plugin[@filename='MinimalScene']/gz-gui/title")
    assert [anchors.get("target") for anchors in gui.iter("anchors")] == [title, title]
    assert {child.tag for child in gui} == {"plugin"}
