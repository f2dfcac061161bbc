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


def test_a_pip_install_plans_and_writes_a_replay(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "ppas_ros", source / "ppas_ros")
    for name in SOURCES:
        shutil.copy(ROOT / name, source)
    options = ["--no-deps", "--no-index", "--no-build-isolation", "--target", site]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)
    shutil.rmtree(source)
    assert (site / "bin/ppas").exists()
    assert not (site / "ppas_ros/nodes").exists()

    (tmp_path / "tee.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\n@.@\n")
    (tmp_path / "tee.scen").write_text("version 1\n0 tee.map 3 2 0 0 2 0 2\n0 tee.map 3 2 2 0 0 0 2\n")
    command = ["plan", "tee.map", "tee.scen", "--out", "plan.json", "--replay", "plan.html"]
    subprocess.run([sys.executable, "-c", WITHOUT_ROS, site, *command], cwd=tmp_path, check=True)
    assert [path[-1] for path in json.loads((tmp_path / "plan.json").read_text())["paths"]] == [
        [2, 0],
        [0, 0],
    ]
    assert "<canvas" in (tmp_path / "plan.html").read_text()
