"""The versions that the build files declare, and the pip build: a working `ppas` with no ROS."""

import ast
import configparser
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ppas_ros.cli import main

ROOT = Path(__file__).parents[1]
SOURCES = ["LICENSE", "MANIFEST.in", "pyproject.toml", "setup.cfg", "setup.py"]
# Runs the installed command with the given folder first on the path, and ROS out of reach.
WITHOUT_ROS = """
import sys
site = sys.argv.pop(1)
sys.path.insert(0, site)
sys.modules.pop("ppas_ros", None)
sys.modules["rclpy"] = None
from ppas_ros.cli import main
from ppas_ros.planning import flat_graph
assert flat_graph.__file__.startswith(site) and flat_graph.__file__.endswith(".so"), flat_graph.__file__
sys.exit(main())
"""


def text_of(*names):
    return "\n".join((ROOT / name).read_text() for name in names)


def test_ci_pins_the_oldest_version_declared_of_each_dependency():
    pinned = dict(re.findall(r"^([\w-]+)==(\S+)", text_of("requirements/ubuntu-22.04.txt"), re.MULTILINE))
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    extras = setup["options.extras_require"].values() if "options.extras_require" in setup else []
    libraries = " ".join([setup["options"]["install_requires"], *extras]).split()
    declared = [library.partition(">=")[::2] for library in libraries]
    declared += re.findall(r"([\w-]+)>=([\d.]+)", text_of("pyproject.toml", "requirements/tools.txt"))
    declared += [("cmake", re.search(r"VERSION ([\d.]+)", text_of("CMakeLists.txt"))[1])]
    declared += [("Cython", re.search(r"oldest_cython ([\d.]+)", text_of("cmake/check_cython.cmake"))[1])]
    for name, oldest in declared:
        assert f"{pinned[name]}.".startswith(f"{oldest}."), name


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.partition(".")[0]


def test_rosdep_installs_all_that_is_imported_and_nothing_that_is_not():
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {entry.text for entry in manifest if entry.tag in ("depend", "exec_depend")}
    files = [*ROOT.glob("ppas_ros/**/*.py"), *ROOT.glob("launch/*.py")]
    modules = {module for path in files for module in imported_by(path)} - set(sys.stdlib_module_names)
    modules -= {"ppas_ros", "cython", "rmf_door_msgs"}  # Cython is compiled away, and RMF brings its own.
    keys = {name: f"python3-{name}" for name in ("aiohttp", "networkx", "numpy", "scipy", "yaml")}
    keys |= {"PIL": "python3-pil", "paho": "python3-paho-mqtt", "tf2_ros": "tf2_ros_py"}
    assert {keys.get(name, name) for name in modules} == declared - {"ros2launch", "rosidl_default_runtime"}


def test_the_command_gives_the_version_of_the_ros_package(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"ppas {re.search('<version>(.*)<', text_of('package.xml'))[1]}\n"


@pytest.mark.skipif(not shutil.which("cmake"), reason="needs cmake")
@pytest.mark.parametrize(
    ("found", "enough"), [("", False), ("0.29.28", False), ("3.0.8", True), ("3.0.11", True)]
)
def test_a_cython_that_is_too_old_gets_one_line_of_advice(tmp_path, found, enough):
    python = tmp_path / "python3"
    python.write_text(f"#!/bin/sh\necho {found}\n")
    python.chmod(0o755)
    command = ["cmake", f"-DPython3_EXECUTABLE={python}", "-P", ROOT / "cmake/check_cython.cmake"]
    result = subprocess.run(command, capture_output=True, text=True)
    advice = f"found {found or 'none'}. Get it with: {python} -m pip install 'Cython>=3.0.8'\n"
    assert (result.returncode == 0, advice in result.stderr) == (enough, not enough)


def shipped(package):
    files = {path.relative_to(package) for path in package.rglob("*.*")}
    return {path for path in files if path.suffix not in (".c", ".pxd", ".pyc", ".so")}


@pytest.mark.slow
@pytest.mark.thorough
def test_a_pip_install_has_all_but_the_nodes_and_runs_every_command(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "ppas_ros", source / "ppas_ros")
    for name in SOURCES:
        shutil.copy(ROOT / name, source)
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    unoptimised = {**os.environ, "CFLAGS": "-O0"}  # which saves minutes
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], env=unoptimised, check=True)
    shutil.rmtree(source)
    assert (site / "bin/ppas").exists()
    assert shipped(site / "ppas_ros") == {p for p in shipped(ROOT / "ppas_ros") if p.parts[0] != "nodes"}

    def ppas(*words):
        command = [sys.executable, "-c", WITHOUT_ROS, site, *words]
        return subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE, text=True).stdout

    (tmp_path / "tee.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\n@.@\n")
    (tmp_path / "tee.scen").write_text("version 1\n0 tee.map 3 2 0 0 2 0 2\n0 tee.map 3 2 2 0 0 0 2\n")
    ppas("plan", "tee.map", "tee.scen", "--out", "plan.json", "--replay", "plan.html")
    assert [path[-1] for path in json.loads((tmp_path / "plan.json").read_text())["paths"]] == [
        [2, 0],
        [0, 0],
    ]
    assert "<canvas" in (tmp_path / "plan.html").read_text()

    warehouse = ROOT / "config/warehouse.yaml"
    assert "reach: 100.0%" in ppas("roadmap", warehouse, "--robot-radius", "0.2")
    assert "contacts: 0" in ppas("simulate", warehouse, "--robots", "3", "--count", "3")
    ppas("world", warehouse, "--robots", "3", "--out", "world.sdf")
    assert 'name="robot3"' in (tmp_path / "world.sdf").read_text()
