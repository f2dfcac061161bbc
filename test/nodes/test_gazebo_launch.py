"""gazebo.launch.py and robot.launch.py under the real `ros2 launch`, with stand-ins for ros_gz's packages."""

import json
import os
import shlex
import shutil
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
import yaml
from support.terminal import in_terminal, started_by

pytestmark = pytest.mark.skipif(
    not shutil.which("ros2"), reason="needs ros2 launch, which the ROS wheels lack"
)

# Each notes what it was given, beside the folder of packages.
GZ_SIM_LAUNCH = """
import json, pathlib
from launch import LaunchDescription
from launch.actions import ExecuteProcess, OpaqueFunction, Shutdown

def note(context):
    given = {name: context.launch_configurations[name] for name in ("gz_args", "on_exit_shutdown")}
    part = "window" if given["gz_args"] == "-g" else "gazebo"
    pathlib.Path(__file__).parents[4].joinpath(f"{part}.json").write_text(json.dumps(given))
    words = [str(pathlib.Path(__file__).with_name("gz")), given["gz_args"], "; true"]
    return [ExecuteProcess(cmd=words, name="gazebo", shell=True, on_exit=Shutdown())]

def generate_launch_description():
    return LaunchDescription([OpaqueFunction(function=note)])
"""
# Its child runs in a process group of its own, which Ctrl-C misses.
GZ = """#!/usr/bin/env python3
import os, signal, subprocess, sys
server = subprocess.Popen(["gz-server", "600"], executable="sleep", preexec_fn=os.setpgrp)
signal.signal(signal.SIGINT, lambda *_: (server.terminate(), sys.exit()))
signal.pause()
"""
PARAMETER_BRIDGE = """#!/usr/bin/env python3
import pathlib, signal, sys
pathlib.Path(__file__).parents[3].joinpath("bridge.txt").write_text("\\n".join(sys.argv))
signal.signal(signal.SIGINT, lambda *_: sys.exit())
signal.pause()
"""


def ros2_launch(*words):
    return subprocess.run(["ros2", "launch", "ppas_ros", *words], capture_output=True, text=True, timeout=300)


@contextmanager
def launched(*words):
    with subprocess.Popen(["ros2", "launch", "--noninteractive", "ppas_ros", *words]) as process:
        try:
            yield
        finally:
            process.send_signal(signal.SIGINT)


@pytest.mark.parametrize(
    ("file", "shown", "hidden"),
    [
        ("gazebo.launch.py", ["map", "fleet", "gui", "mode", "namespace"], "simulator"),
        ("robot.launch.py", ["robot", "driver", "tf", "fleet", "namespace"], "map"),
    ],
)
def test_the_arguments_show(file, shown, hidden):
    listing = ros2_launch(file, "--show-args").stdout
    assert [name for name in [*shown, hidden] if f"'{name}':" in listing] == shown


def test_a_missing_ros_gz_gives_one_message_and_starts_nothing(ros):
    prefixes = os.environ["AMENT_PREFIX_PATH"].split(":")
    if any(Path(prefix, "share", "ros_gz_sim").exists() for prefix in prefixes):
        pytest.skip("ros_gz is installed")
    result = ros2_launch("gazebo.launch.py")
    output = result.stdout + result.stderr
    assert (result.returncode, output.count("apt install ros-$ROS_DISTRO-ros-gz")) == (1, 1)
    assert "Traceback" not in output
    assert "process started" not in output


@pytest.fixture
def stand_ins(tmp_path, monkeypatch):
    for name, text in {
        "share/ament_index/resource_index/packages/ros_gz_sim": "",
        "share/ament_index/resource_index/packages/ros_gz_bridge": "",
        "share/ros_gz_sim/launch/gz_sim.launch.py": GZ_SIM_LAUNCH,
        "share/ros_gz_sim/launch/gz": GZ,
        "share/ros_gz_bridge/package.xml": "",
        "lib/ros_gz_bridge/parameter_bridge": PARAMETER_BRIDGE,
    }.items():
        path = tmp_path / "packages" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        path.chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "packages"), prepend=":")
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


def test_a_launch_with_no_display_says_how_to_do_without(ros, stand_ins, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    result = ros2_launch("gazebo.launch.py")
    output = result.stdout + result.stderr
    assert (result.returncode, "add gui:=false" in output, "process started" in output) == (1, True, False)


@pytest.mark.parametrize(
    ("victim", "number", "cause"),
    [
        ("ppas_ros/coordinator", signal.SIGKILL, "was killed by signal 9"),
        ("launch/gz\0-r", signal.SIGKILL, "Gazebo was killed by signal 9"),
        ("launch/gz\0-g", signal.SIGKILL, "which gui:=false leaves out, was killed by signal 9"),
        ("gazebo.launch.py", signal.SIGTERM, ""),
        ("gazebo.launch.py", signal.SIGKILL, ""),
    ],
)
def test_nothing_outlives_the_launch_however_it_ends(ros, tmp_path, stand_ins, victim, number, cause):
    with in_terminal(["ros2", "launch", "ppas_ros", "gazebo.launch.py"], tmp_path) as (launch, log):
        ros.until(lambda: started_by(launch, "gz-server") and "the roadmap has" in log.read_text())
        os.kill(launch.pid if victim == "gazebo.launch.py" else started_by(launch, victim), number)
        assert launch.wait(120) != 0
    assert cause in log.read_text()


def test_a_bad_parameter_fails_the_launch_after_all_has_ended(ros, tmp_path, stand_ins):
    (tmp_path / "bad.yaml").write_text("/**: {ros__parameters: {stall_timeout: -1}}")
    command = ["ros2", "launch", "ppas_ros", "gazebo.launch.py", "params_file:=bad.yaml"]
    with in_terminal(command, tmp_path) as (launch, log):
        assert launch.wait(120) == 1
        assert started_by(launch, "gz-server") is None
    assert "stall_timeout must be above 0" in log.read_text()
    assert "failed with status 2" in log.read_text()


@pytest.mark.parametrize(
    ("words", "has_window"),
    [(["gazebo.launch.py"], True), (["fleet.launch.py", "simulator:=gazebo", "gui:=false"], False)],
)
def test_gazebo_gets_the_world_and_the_bridge_its_config(
    ros, tmp_path, monkeypatch, stand_ins, words, has_window
):
    scratch = tmp_path / "it's $HOME"  # The world's path must survive a shell.
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))

    noted = tmp_path / "bridge.txt"
    with launched(*words, "namespace:=site"):
        ros.until(lambda: ros.node.count_subscribers("/clock") == 3, "three nodes on simulated time")
        ros.until(lambda: ros.node.count_publishers("/site/robot12/cmd_vel"), "the follower")
        bridge = ros.until(lambda: noted.exists() and noted.read_text(), "the bridge").splitlines()
        gazebo = json.loads((tmp_path / "gazebo.json").read_text())
        *given, world = shlex.split(gazebo["gz_args"])
        assert (given, gazebo["on_exit_shutdown"]) == (["-r", "-s"], "true")
        assert (tmp_path / "window.json").exists() == has_window
        assert '<model name="robot12">' in Path(world).read_text()
        assert "__ns:=/site" in bridge
        parameters = yaml.safe_load(Path(bridge[bridge.index("--params-file") + 1]).read_text())
        [config] = (node["ros__parameters"]["config_file"] for node in parameters.values())
        assert "robot12/cmd_vel" in Path(config).read_text()
    assert not Path(world).exists()


def test_a_robot_joins_with_the_follower(ros):
    with launched("robot.launch.py", "robot:=ada", "driver:=follower", "tf:=none", "namespace:=site"):
        ros.until(
            lambda: ("ada_follower", "/site") in ros.node.get_node_names_and_namespaces(), "the follower"
        )
        ros.until(lambda: ros.node.count_subscribers("/site/ada/waypoint"), "its subscription")
