"""The systemd unit."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

UNIT = Path(__file__).parents[1] / "config/ppas-fleet.service"


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
def test_systemd_has_nothing_against_it(tmp_path):
    def remarks(text):
        (tmp_path / UNIT.name).write_text(text)
        result = subprocess.run(
            ["systemd-analyze", "verify", tmp_path / UNIT.name], capture_output=True, text=True, check=False
        )
        return result.returncode, [line for line in result.stderr.splitlines() if UNIT.name in line]

    assert remarks(UNIT.read_text()) == (0, [])
    assert remarks(UNIT.read_text().replace("Restart=", "Restarts="))[1]


def test_its_command_launches_real_robots_with_a_console_and_a_state_file(tmp_path):
    (tmp_path / "ros2").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    (tmp_path / "ros2").chmod(0o755)
    (tmp_path / "setup.bash").write_text(f"PATH={tmp_path}:$PATH")
    line = re.search(r"(?m)^ExecStart=(.*)", UNIT.read_text().replace("\\\n", " "))[1]
    command = shlex.split(line.replace("$PPAS_ARGUMENTS", "map:=site.yaml").replace("$$", "$"))
    variables = {"PPAS_SETUP": str(tmp_path / "setup.bash"), "STATE_DIRECTORY": "/var/lib/ppas"}
    assert subprocess.check_output(command, env=variables, text=True).split() == [
        *("launch", "ppas_ros", "fleet.launch.py", "simulator:=none", "console:=true"),
        *("state_file:=/var/lib/ppas/state.json", "map:=site.yaml"),
    ]
