import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from ppas_ros.cli import main, plan

FILES = ["tee.map", "tee.scen"]


@pytest.fixture(autouse=True)
def _two_robots_that_must_swap(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tee.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\n@.@\n")
    Path("tee.scen").write_text("version 1\n0 tee.map 3 2 0 0 2 0 2\n0 tee.map 3 2 2 0 0 0 2\n")


def test_the_plan_file_and_the_summary(capsys):
    assert main(["plan", *FILES, "--agents", "1", "--solver", "PPS", "--out", "plan.json"]) == 0
    written = json.loads(Path("plan.json").read_text())
    assert written.pop("first_plan_seconds") > 0
    assert written == {
        "format": 1,
        "status": "solved",
        "reason": "",
        "solver": "pps",
        "makespan": 2,
        "sum_of_costs": 2,
        "paths": [[[0, 0], [1, 0], [2, 0]]],
    }
    assert "solved by pps: robots 1, makespan 2, sum of costs 2" in capsys.readouterr().out


def test_a_swap_with_its_replays():
    assert main(["plan", *FILES, "--out", "plan.json", "--replay", "page.html", "--gif", "run.gif"]) == 0
    paths = json.loads(Path("plan.json").read_text())["paths"]
    assert [path[-1] for path in paths] == [[2, 0], [0, 0]]
    assert "<title>tee, planned by" in Path("page.html").read_text()
    with Image.open("run.gif") as animation:
        assert animation.n_frames > len(paths[0])


def test_a_plan_on_standard_output_is_plain_json(capfd):
    assert main(["plan", *FILES, "--out", "/dev/stdout"]) == 0
    assert json.loads(capfd.readouterr().out)["status"] == "solved"


def test_every_option_reaches_the_planner(monkeypatch):
    seen, solve = {}, plan.solve
    monkeypatch.setattr(plan, "solve", lambda *instance, **options: seen.update(options) or solve(*instance))
    options = "--solver pps --time-limit 2e1 --refine 0.5 --following --seed 7 --window 5"
    assert main(["plan", *FILES, *options.split()]) == 0
    assert seen == {
        "solver": "pps",
        "time_limit": 20,
        "refine": 0.5,
        "following": True,
        "seed": 7,
        "window": 5,
    }


def test_no_plan_exits_with_1_and_gives_the_reason(capsys):
    Path("tee.map").write_text("height 2\nwidth 3\nmap\n.@.\n@@@\n")
    assert main(["plan", *FILES, "--out", "plan.json", "--replay", "page.html"]) == 1
    written = json.loads(Path("plan.json").read_text())
    assert (written["status"], written["paths"], written["makespan"]) == ("unsolvable", [], None)
    assert "robot 0" in written["reason"]
    assert written["reason"] in capsys.readouterr().out
    assert not Path("page.html").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.map tee.scen", "missing.map: cannot read it: No such file"),
        ("tee.scen tee.map", "give the map first"),
        ("--agents 0", "--agents: expected a whole number from 1 to 10,000, found '0'"),
        ("--agents 1.5", "--agents: expected a whole number"),
        ("--time-limit nan", "--time-limit: expected a number above 0"),
        ("--refine -1", "--refine: expected a number of 0 or more"),
        ("--solver best", "--solver: invalid choice"),
        ("--out no/plan.json", "--out: no/plan.json: cannot write it: there is no folder no"),
        ("--replay .", "--replay: .: cannot write it: it is a folder"),
        ("--out ./tee.scen", "is also an input"),
        ("--out same --gif same", "is also another output"),
    ],
)
def test_bad_input_exits_with_2_before_any_planning(monkeypatch, capsys, arguments, message):
    monkeypatch.setattr(plan, "solve", lambda *_, **__: pytest.fail("planning began"))
    assert main(["plan", *(FILES if arguments.startswith("-") else []), *arguments.split()]) == 2
    assert message in capsys.readouterr().err


def test_ctrl_c_keeps_the_old_plan(monkeypatch, capsys):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    Path("plan.json").write_text("old")
    monkeypatch.setattr(plan, "solve", interrupted)
    assert main(["plan", *FILES, "--out", "plan.json"]) == 130
    assert (capsys.readouterr().err, Path("plan.json").read_text()) == ("ppas: interrupted\n", "old")


def run_into(output):
    command = [sys.executable, "-m", "ppas_ros.cli", "plan", *FILES]
    done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True, timeout=120)
    return done.returncode, done.stderr


def test_a_closed_pipe_is_silent():
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as output:
        assert run_into(output) == (141, "")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_full_disk_is_named():
    with Path("/dev/full").open("w") as output:
        assert run_into(output) == (2, "ppas: error: [Errno 28] No space left on device\n")


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [([], 2, "COMMAND"), (["--help"], 0, "simulate"), (["plan", "-h"], 0, "--window"), (["pln"], 2, "plan")],
)
def test_help_and_unknown_commands(capsys, arguments, status, text):
    assert main(arguments) == status
    assert text in "".join(capsys.readouterr())
