"""gazebo.launch.py on the Gazebo and the bridge that ros_gz installs, with no window."""

import itertools
import math
import os
import shutil
import signal
import uuid
from pathlib import Path

import pytest
from support.terminal import in_terminal, started_by

pytest.importorskip("ppas_ros.msg", reason="needs ROS 2 and a colcon build: use ./run test")

from ppas_ros.msg import FleetStatus
from ppas_ros.nodes import conversions

PREFIXES = os.environ.get("AMENT_PREFIX_PATH", "").split(":")
HAS_ROS_GZ = any(Path(prefix, "share/ros_gz_sim").exists() for prefix in PREFIXES)
LAUNCH = ["ros2", "launch", "ppas_ros", "gazebo.launch.py", "gui:=false"]

pytestmark = pytest.mark.skipif(
    not (HAS_ROS_GZ and shutil.which("ros2") and shutil.which("gz")), reason="needs ros_gz and its Gazebo"
)


@pytest.fixture
def statuses(ros, monkeypatch):
    """The coordinator's reports, with Gazebo kept to loopback and apart from any other."""
    monkeypatch.setenv("GZ_IP", "127.0.0.1")
    monkeypatch.setenv("GZ_PARTITION", uuid.uuid4().hex)
    return ros.collect(FleetStatus, "fleet/status", conversions.LATCHED)


def wait_for(ros, launch, statuses, condition, what):
    """Wait until the latest status meets a condition, but not for a launch that has ended."""
    ros.until(
        lambda: launch.poll() is not None or (statuses and condition(statuses[-1])), what, patience=1200
    )
    assert launch.poll() is None


def closest_approach(status):
    places = [conversions.pose_from_ros(r.pose).xy for r in status.robots if r.state != r.UNSEEN]
    return min(itertools.starmap(math.dist, itertools.combinations(places, 2)), default=math.inf)


def test_every_robot_gets_home(ros, tmp_path, statuses):
    with in_terminal([*LAUNCH, "mode:=pipelined"], tmp_path) as (launch, log):
        wait_for(ros, launch, statuses, lambda status: status.goals_reached == 12, "twelve goals")
        ros.until(lambda: log.read_text().count("reached its goal") == 12, "the log of the goals")
    closest, seconds = min(map(closest_approach, statuses)), statuses[-1].header.stamp.sec
    print(f"12 goals in {seconds} simulated seconds; closest approach {closest:.3f} m between centres")
    assert closest > 0.45
    assert launch.returncode == 0
    assert "Warning" not in log.read_text()


def test_a_killed_coordinator_takes_gazebo_with_it(ros, tmp_path, statuses):
    with in_terminal(LAUNCH, tmp_path) as (launch, _):
        wait_for(ros, launch, statuses, lambda status: status.state == status.EXECUTING, "robots under way")
        os.kill(started_by(launch, "ppas_ros/coordinator"), signal.SIGKILL)
        assert launch.wait(120) == 1
        assert started_by(launch, "world.sdf") is None


def test_a_bad_parameter_takes_gazebo_with_it(ros, tmp_path, statuses):
    (tmp_path / "bad.yaml").write_text("/**: {ros__parameters: {stall_timeout: -1}}")
    with in_terminal([*LAUNCH, "params_file:=bad.yaml"], tmp_path) as (launch, _):
        assert launch.wait(120) == 1
        assert started_by(launch, "world.sdf") is None


def test_a_second_world_is_named_as_the_cause(ros, tmp_path, statuses):
    other = tmp_path / "other"
    other.mkdir()
    warehouse = Path(__file__).parents[2] / "config/warehouse.yaml"
    with in_terminal(["ppas", "world", warehouse, "--robots", "2", "--out", "old.sdf"], other) as (ppas, _):
        assert ppas.wait(120) == 0
    with (
        in_terminal(["gz", "sim", "-r", "-s", "old.sdf"], other),
        in_terminal(LAUNCH, tmp_path) as (launch, _),
    ):
        wait_for(ros, launch, statuses, lambda status: "second Gazebo" in str(status.warnings), "the cause")
