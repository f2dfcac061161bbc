"""./run's own logic, on a tiny project whose tools are stand-ins."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The system has pytest already, so pip adds no command for it to the venv.
PYTHON = f"""#!/usr/bin/env bash
[[ $1$2 == -mvenv ]] || exec {sys.executable} "$@"
venv=${{*: -1}}
mkdir -p "$venv/bin" "$venv/lib/python3/site-packages"
printf '#!/bin/sh\\n' >"$venv/bin/pip"
printf '#!/bin/sh\\necho "the venv ran $*"\\n' >"$venv/bin/python"
chmod +x "$venv"/bin/*
"""
BUILDER = """#!/usr/bin/env bash
site=$(echo .run/*/)install/local/lib/python3/dist-packages
mkdir -p "$site" && cp -r ppas_ros "$site"
"""
NPM = """#!/bin/sh
mkdir -p .run/web-tools/node_modules/.bin && ln -sf /bin/true .run/web-tools/node_modules/.bin/eslint
"""
SHOW = ["bash", "-c", 'read -r; cat "${PYTHONPATH%%:*}/ppas_ros/module.py"']


@pytest.fixture
def project(tmp_path, monkeypatch):
    project, tools = tmp_path / "my project", tmp_path / "bin"
    for name in ("tools", "requirements"):
        shutil.copytree(ROOT / name, project / name)
    shutil.copy(ROOT / "run", project)
    (project / "test").symlink_to(ROOT / "test")
    (project / "ppas_ros").mkdir()
    (project / "ppas_ros/module.py").write_text("first")
    (project / "CMakeLists.txt").touch()
    tools.mkdir()
    scripts = {"python3": PYTHON, "colcon": BUILDER, "cmake": BUILDER}
    scripts |= {"npm": NPM, "ruff": "#!/bin/sh\n"}
    for name, text in {**scripts, "pytest": "#!/bin/sh\necho the system ran pytest\n"}.items():
        (tools / name).write_text(text)
        (tools / name).chmod(0o755)
    for name in ("PPAS_PLATFORM", "PPAS_ROS_WHEELS", "PPAS_VENV", "PYTHON"):
        monkeypatch.delenv(name, raising=False)
    sourced = {"ROS_DISTRO": "humble", "AMENT_PREFIX_PATH": "/opt/ros/humble"}
    for name, value in {**sourced, "XDG_CACHE_HOME": str(tmp_path / "cache")}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("PATH", str(tools), prepend=os.pathsep)
    return project


def run(project, *words):
    return subprocess.run([project / "run", *words], input="\n", capture_output=True, text=True)


@pytest.mark.parametrize("compiled", [False, True])
def test_a_rebuild_leaves_a_running_command_its_installation(project, compiled):
    command = [project / "run", *SHOW[:2], f"echo started; {SHOW[2]}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as fleet:
        assert fleet.stdout.readline() == "started\n"
        (project / "ppas_ros/module.py").write_text("second")
        if compiled:
            (project / "CMakeLists.txt").write_text("changed")
        assert run(project, *SHOW).stdout == "second"
        assert fleet.communicate("\n")[0] == "first"
    assert run(project, "true").stderr == ""
    assert len(list(project.glob(".run/*/snapshot.*"))) == 1


def test_another_path_to_the_same_python_rebuilds_nothing(project, tmp_path, monkeypatch):
    assert "building" in run(project, "true").stderr
    (tmp_path / "shims").mkdir()
    (tmp_path / "shims/python3").symlink_to(tmp_path / "bin/python3")
    monkeypatch.setenv("PATH", str(tmp_path / "shims"), prepend=os.pathsep)
    assert run(project, "true").stderr == ""


def test_on_a_sourced_ros_the_tests_run_in_the_venv(project):
    workers = 2 * int(subprocess.check_output(["nproc"]))
    expected = f"the venv ran -m pytest --numprocesses={workers} --maxprocesses=8 -k maps\n"
    assert run(project, "test", "-k", "maps").stdout == expected
    assert run(project, "test", "--quick").stdout.endswith(" --quick\n")


@pytest.mark.parametrize(
    ("platform", "cause"), [("noetic", "there is no platform 'noetic'"), ("kilted", "humble is not sourced")]
)
def test_a_platform_that_cannot_be_had_is_refused(project, platform, cause):
    result = run(project, "--on", platform, "true")
    assert (result.returncode, cause in result.stderr) == (1, True)
