"""`ppas nav2`, on parameter files laid out as each distribution's are."""

from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from ppas_ros.cli import main
from ppas_ros.drivers.nav2 import tuning
from ppas_ros.drivers.nav2.adaptation import adapt
from ppas_ros.formats.ros_parameters import read_ros_parameters, ros_parameters_text

OWN = """
amcl: {ros__parameters: {scan_topic: scan, map_topic: /map, max_beams: 90}}
bt_navigator: {ros__parameters: {odom_topic: /odom, default_server_timeout: 20}}
controller_server:
  ros__parameters:
    progress_checker_plugins: [progress_checker]
    FollowPath: {plugin: "nav2_mppi_controller::MPPIController", vx_max: 0.7, critics: [GoalCritic]}
local_costmap:
  local_costmap:
    ros__parameters:
      plugins: [lidar]
      footprint: "[[0.2, 0.1], [0, -0.1], [-0.2, 0.1]]"
      lidar:
        {observation_sources: front rear side, front: {topic: /scan}, rear: {topic: rear}, side: {marking: y}}
global_costmap: {global_costmap: {ros__parameters: {plugins: [static_layer, inflation_layer]}}}
planner_server: {ros__parameters: {GridBased: {plugin: other, tolerance: 0.5}}}
collision_monitor:
  ros__parameters: {zone: {footprint_topic: /local_costmap/published_footprint}, label: "7", gain: 1e-3}
"""
DISC = OWN.replace('footprint: "[[0.2, 0.1], [0, -0.1], [-0.2, 0.1]]"', "robot_radius: 0.22")


@pytest.fixture
def convert(tmp_path, monkeypatch):
    monkeypatch.delenv("ROS_DISTRO", raising=False)

    def run(text=OWN, *options, status=0):
        (tmp_path / "own.yaml").write_text(text)
        out = tmp_path / "fleet.yaml"
        assert (
            main(["nav2", str(tmp_path / "own.yaml"), "--namespace", "ada", "--out", str(out), *options])
            == status
        )
        return yaml.safe_load(out.read_text()) if out.exists() else None

    return run


def of(parameters, node):
    return parameters[node].get(node, parameters[node])["ros__parameters"]


def test_topics_move_into_the_namespace_and_the_changes_are_printed(convert, capsys):
    new = convert(OWN, "--shared", "/map")
    lidar = of(new, "local_costmap")["lidar"]
    assert [lidar[name]["topic"] for name in ("front", "rear", "side")] == [
        "/ada/scan",
        "/ada/rear",
        "/ada/side",
    ]
    assert of(new, "collision_monitor")["zone"] == {
        "footprint_topic": "/ada/local_costmap/published_footprint"
    }
    assert of(new, "bt_navigator")["odom_topic"] == "/ada/odom"
    assert (of(new, "amcl")["scan_topic"], of(new, "amcl")["map_topic"]) == ("scan", "/map")
    printed = capsys.readouterr()
    assert 'lidar.front.topic: "/scan" -> "/ada/scan"' in printed.out
    assert f"FollowPath: nav2_mppi_controller::MPPIController -> {tuning.PURE_PURSUIT}" in printed.out
    assert printed.err == ""


def test_the_robot_keeps_its_speed_and_all_else_with_its_type(convert):
    new = convert()
    controller = of(new, "controller_server")["FollowPath"]
    assert (controller["desired_linear_vel"], "critics" in controller) == (0.7, False)
    assert (of(new, "collision_monitor")["label"], of(new, "collision_monitor")["gain"]) == ("7", 0.001)
    old = yaml.safe_load(OWN)
    assert of(new, "local_costmap")["footprint"] == of(old, "local_costmap")["footprint"]
    assert [new[node] for node in ("planner_server", "global_costmap")] == [
        old["planner_server"],
        old["global_costmap"],
    ]


def test_a_robot_that_brakes_gently_begins_to_brake_and_looks_for_obstacles_further_ahead(convert):
    new = convert(OWN + "velocity_smoother: {ros__parameters: {max_decel: [-0.5, 0.0, -0.8]}}")
    controller, braking = of(new, "controller_server")["FollowPath"], 0.7**2 / (2 * 0.5)
    assert braking < controller["approach_velocity_scaling_dist"] <= controller["lookahead_dist"]
    assert braking < 0.7 * controller["max_allowed_time_to_collision_up_to_carrot"]
    assert controller["rotate_to_heading_angular_vel"] == 0.5


def with_controller(block, smoother="max_velocity: [1.5, 0, 2.0]"):
    old = '{plugin: "nav2_mppi_controller::MPPIController", vx_max: 0.7, critics: [GoalCritic]}'
    return OWN.replace(old, block) + f"velocity_smoother: {{ros__parameters: {{{smoother}}}}}"


PURSUIT = f'plugin: "{tuning.PURE_PURSUIT}"'


@pytest.mark.parametrize("distribution", [(), *(("--distro", name) for name in tuning.DISTRIBUTIONS)])
@pytest.mark.parametrize(
    ("block", "speed"),
    [
        (f"{{{PURSUIT}, max_linear_vel: 0.2}}", 0.2),
        (f"{{{PURSUIT}, desired_linear_vel: 0.2, max_linear_vel: 0.9}}", 0.2),
        (f"{{{PURSUIT}}}", 0.5),
        ("{plugin: nav2_shim, primary_controller: {plugin: other, vx_max: 0.2}}", 0.2),
        ("{plugin: dwb_core, max_vel_x: 0.9, max_speed_xy: 0.2}", 0.2),
    ],
)
def test_no_name_of_the_top_speed_lets_it_rise(convert, block, speed, distribution):
    server = of(convert(with_controller(block), *distribution), "controller_server")
    for controller in ("FollowPath", "Straight"):
        assert [value for name, value in server[controller].items() if name in tuning.TOP_SPEED_NAMES] == [
            speed
        ]


def test_lyrical_is_told_from_its_names_and_gets_them(convert, capsys):
    new = convert(with_controller(f"{{{PURSUIT}, max_linear_vel: 0.2}}"))
    server = of(new, "controller_server")
    assert "for Lyrical" in capsys.readouterr().out
    assert (server["FollowPath"]["max_linear_vel"], server["path_handler_plugins"]) == (0.2, ["PathHandler"])
    assert convert(ros_parameters_text(new)) == new


def test_a_controller_whose_speed_is_not_found_needs_it_given(convert, capsys):
    assert convert(with_controller("{plugin: mine, pace: 0.1}"), status=2) is None
    assert "give --speed" in capsys.readouterr().err
    convert(with_controller("{plugin: mine, pace: 0.1}"), "--speed", "0.1")


def test_it_turns_and_goes_backwards_no_faster_than_before(convert, capsys):
    new = convert(
        with_controller("{plugin: nav2_mppi, vx_max: 0.7, vx_min: -0.2, wz_max: 0.4}"), "--reverses"
    )
    server, printed = of(new, "controller_server"), capsys.readouterr()
    assert server["FollowPath"]["rotate_to_heading_angular_vel"] == 0.4
    assert [server[name]["desired_linear_vel"] for name in ("FollowPath", "Straight")] == [0.7, 0.2]
    assert "`max_turn_rate: 0.4`" in printed.out
    assert "in a bend" in printed.err
    assert convert(ros_parameters_text(new), "--reverses") == new


def test_amcl_is_tuned_in_a_file_of_its_own_and_missed_in_the_other(convert, capsys):
    amcl, _, rest = OWN.strip().partition("\n")
    values = of(convert(amcl), "amcl")
    assert (values["update_min_d"], values["map_topic"], values["max_beams"]) == (0.05, "/ada/map", 90)
    printed = capsys.readouterr()
    assert ("max_speed" in printed.out, printed.err) == (False, "")
    convert(rest)
    assert "no amcl here" in capsys.readouterr().err


def test_a_footprint_is_printed_for_the_fleet_file_and_gets_a_controller_that_never_turns(convert, capsys):
    server = of(convert(), "controller_server")
    assert "put `footprint: [[-0.2, 0.1], [0.0, -0.1], [0.2, 0.1]]`" in capsys.readouterr().out
    assert server["controller_plugins"] == ["FollowPath", "Straight"]
    straight = server["Straight"]
    assert (straight["use_rotate_to_heading"], straight["desired_linear_vel"]) == (False, 0.7)


def test_a_disc_gets_that_controller_only_if_it_reverses(convert, capsys):
    assert "Straight" not in of(convert(DISC), "controller_server")
    assert "put `robot_radius: 0.22`" in capsys.readouterr().out
    reversing = convert(DISC, "--reverses")
    assert of(reversing, "controller_server")["Straight"]["allow_reversing"] is True
    assert "put `reverses: true`" in capsys.readouterr().out
    assert convert(ros_parameters_text(reversing)) == reversing


def test_under_a_tree_an_outline_counts_as_its_turning_circle(convert, capsys):
    assert "Straight" not in of(convert(OWN, "--action", "navigate_to_pose"), "controller_server")
    assert "put `robot_radius: 0.224`" in capsys.readouterr().out


def test_a_footprint_that_crosses_itself_is_named(convert, capsys):
    convert(OWN.replace("[0, -0.1]", "[-0.2, -0.1], [0.2, -0.1]"))
    assert "cross or touch" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("keys", "clears"),
    [
        ("clearing: True", True),
        ("clearing: true, inf_is_valid: false", False),
        ("clearing: true, data_type: PointCloud2", None),
        ("marking: true", None),
    ],
)
def test_a_lidars_beam_that_meets_nothing_clears_the_costmap(convert, keys, clears):
    new = convert(OWN.replace("topic: /scan}", f"topic: /scan, {keys}}}"))
    assert of(new, "local_costmap")["lidar"]["front"].get("inf_is_valid") is clears


def test_a_second_run_changes_nothing(convert, capsys):
    first = convert(OWN, "--action", "navigate_to_pose")
    assert convert(ros_parameters_text(first), "--action", "navigate_to_pose") == first
    assert "with 0 changes" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("old", "new", "distribution", "checker", "planner"),
    [
        ("plugins: [progress_checker]", "plugin: mine", "Humble", "progress_checker_plugin", "/"),
        ("", "", "Jazzy", "progress_checker_plugins", "::"),
        ("odom_topic: /odom", "error_code_name_prefixes: [spin]", "Kilted", "progress_checker_plugins", "::"),
    ],
)
def test_each_distribution_is_told_from_the_file_and_gets_its_own_names(
    convert, capsys, old, new, distribution, checker, planner
):
    new = convert(OWN.replace(old, new), "--action", "navigate_to_pose")
    assert f"for {distribution}" in capsys.readouterr().out
    assert [name for name in of(new, "controller_server") if "progress_checker_" in name] == [checker]
    assert of(new, "planner_server")["GridBased"]["plugin"] == f"nav2_navfn_planner{planner}NavfnPlanner"


def test_namespaced_nodes_dotted_names_and_bringups_placeholder_are_understood(convert, capsys):
    new = convert(
        "ada:\n  /**/controller_server:\n    ros__parameters:\n"
        "      FollowPath.max_vel_x: 0.3\n      odom_topic: <robot_namespace>/odom\n"
    )
    values = new["ada"]["/**/controller_server"]["ros__parameters"]
    assert (values["FollowPath"]["desired_linear_vel"], values["odom_topic"]) == (0.3, "/ada/odom")
    assert "no sensor" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("robots: [ada]", (), "there is no controller_server"),
        ("[1, 2]", (), "key: value"),
        ("a: {b", (), "not valid YAML"),
        (OWN, ("--namespace", "two words"), "cannot use the namespace"),
        (OWN.replace("planner_server", "other"), ("--action", "navigate_to_pose"), "no planner_server"),
        (OWN, ("--reverses", "--action", "navigate_to_pose"), "needs the action follow_path"),
        (
            OWN + "velocity_smoother: {ros__parameters: {min_velocity: [0, 0, -1]}}",
            ("--reverses",),
            "negative",
        ),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(convert, capsys, text, options, cause):
    assert convert(text, *options, status=2) is None
    assert cause in capsys.readouterr().err


def test_the_users_own_file_is_never_replaced(convert, tmp_path):
    convert(OWN, "--out", str(tmp_path / "own.yaml"), status=2)
    assert (tmp_path / "own.yaml").read_text() == OWN


def test_the_bundled_overrides_are_what_the_command_sets():
    overrides = read_ros_parameters(Path(__file__).parents[2] / "config/nav2/overrides.yaml")
    assert adapt(overrides, "", "jazzy", plans=True).changes == []


WORDS = st.sampled_from(["", " ", "1", "true", "y", "null", "a: b", "#", "é\t", "[1]", "~", "1e3"])
SCALARS = st.one_of(st.booleans(), st.integers(), st.floats(allow_nan=False), WORDS)


@given(
    st.dictionaries(st.sampled_from(["/**", "a.b", "on"]), st.one_of(SCALARS, st.lists(SCALARS)), min_size=1)
)
def test_a_value_keeps_its_type_through_a_file(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "round_trip.yaml"
    path.write_text(ros_parameters_text(values), encoding="utf-8")
    assert repr(read_ros_parameters(path)) == repr(values)
