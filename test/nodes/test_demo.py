"""The whole product, as a newcomer starts it: the demo, and upstream's `ros2 launch`."""

import re
import shutil
import time

import pytest
from support.terminal import in_terminal

from ppas_ros.model.errors import InputError
from ppas_ros.msg import FleetPlan, FleetStatus, SimulatorReport
from ppas_ros.nodes import conversions
from ppas_ros.nodes.launching.description import Arguments, NodeSpec, bundled, describe

DEMO = NodeSpec("demo", {}).path()
needs_launch = pytest.mark.skipif(not shutil.which("ros2"), reason="needs upstream's ros2 launch")


def test_the_demo_brings_every_robot_home(tmp_path):
    with in_terminal([DEMO], tmp_path) as (demo, log):
        assert demo.wait(900) == 0
    assert "12 of 12 goals reached" in log.read_text()
    assert float(re.search(r"0 contacts, closest approach ([\d.]+) m", log.read_text())[1]) > 0.45
    assert "robot12" in (tmp_path / "demo.html").read_text()


@pytest.mark.thorough
def test_the_mixed_example_brings_every_robot_home(tmp_path):
    example = ["--map", str(bundled("aisles.yaml")), "--fleet", str(bundled("mixed_fleet.yaml"))]
    with in_terminal([DEMO, *example], tmp_path) as (demo, log):
        assert demo.wait(900) == 0
    assert "6 of 6 goals reached" in log.read_text()
    assert " 0 contacts" in log.read_text()


def test_ctrl_c_ends_the_demo_cleanly(tmp_path):
    with in_terminal([DEMO, "--clock-speed", "1"], tmp_path) as (demo, log):
        while "under way" not in log.read_text():
            assert demo.poll() is None
            time.sleep(0.1)
    assert demo.returncode == 130


def test_the_demo_fails_when_a_goal_does(tmp_path):
    (tmp_path / "f.yaml").write_text("robots: [{name: ada, goal: [7.0, 3.0]}]")
    with in_terminal([DEMO, "--fleet", "f.yaml", "--replay", ""], tmp_path) as (demo, log):
        assert demo.wait(300) == 1
    assert "0 of 1 goals reached" in log.read_text()


@needs_launch
@pytest.mark.parametrize(
    ("arguments", "made_by"),
    [
        ([], ("pps", "auto")),
        (["mode:=pipelined"], ("incremental", "auto")),
        (["solver:=whca"], ("pps", "whca")),
    ],
)
def test_ros2_launch_brings_every_robot_home_in_a_namespace(ros, tmp_path, arguments, made_by):
    plans = ros.collect(FleetPlan, "/site/fleet/plan", conversions.LATCHED)
    statuses = ros.collect(FleetStatus, "/site/fleet/status", conversions.LATCHED)
    reports = ros.collect(SimulatorReport, "/site/simulator/report", conversions.LATCHED)
    command = ["ros2", "launch", "ppas_ros", "fleet.launch.py", "namespace:=site", "clock_speed:=15"]
    with in_terminal([*command, *arguments], tmp_path) as (_, log):
        ros.until(lambda: statuses and statuses[-1].goals_reached == 12, "twelve goals", patience=600)
    assert reports[-1].contacts == 0
    planner, solver = made_by
    assert f"the planner is {planner}" in log.read_text()
    assert {plan.solver for plan in plans} == {solver}
    assert solver == "whca" or planner in {plan.planner for plan in plans}, "WHCA* may give up"


@needs_launch
def test_ros2_launch_names_a_bad_argument(ros, tmp_path):
    with in_terminal(["ros2", "launch", "ppas_ros", "fleet.launch.py", "map:=gone.yaml"], tmp_path) as (
        launch,
        log,
    ):
        assert launch.wait(120) != 0
    assert "gone.yaml" in log.read_text()


def test_real_robots_get_only_a_coordinator(tmp_path):
    description = describe(Arguments(simulator="none", fleet=bundled("fleet.yaml")), tmp_path)
    assert [node.executable for node in description.nodes] == ["coordinator"]
    with pytest.raises(InputError, match="real robots need a fleet file"):
        describe(Arguments(simulator="none", map=bundled("warehouse.yaml")), tmp_path)


def test_the_planner_and_solver_reach_the_coordinator_or_are_refused_before_it_starts(tmp_path):
    parameters = describe(Arguments(planner="Incremental", solver="whca"), tmp_path).nodes[0].parameters
    assert (parameters["planner"], parameters["solver"]) == ("incremental", "whca")
    for name in ("quickest", "absent:Mine"):
        with pytest.raises(InputError, match=name):
            describe(Arguments(planner=name), tmp_path)


def test_a_map_alone_gets_robots_with_random_goals(tmp_path):
    fleet = describe(Arguments(map=bundled("warehouse.yaml"), robots=5), tmp_path).fleet
    assert len({robot.start for robot in fleet.robots}) == len(set(fleet.goals.values())) == 5
