"""The pip build: a working `ppas` outside the checkout, with no ROS."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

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


def shipped(package):
    files = {path.relative_to(package) for path in package.rglob("*.*")}
    return {path for path in files if path.suffix not in (".c", ".pxd", ".pyc", ".so")}


def test_a_pip_install_has_all_but_the_nodes_and_runs_every_command(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "ppas_ros", source / "ppas_ros")
    for name in SOURCES:
        shutil.copy(ROOT / name, source)
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)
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
