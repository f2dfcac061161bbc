"""`ppas simulate --tasks`."""

import json
from pathlib import Path

import pytest
from PIL import Image

from ppas_ros.cli import main

CONFIG = Path(__file__).parents[2] / "config"
WAREHOUSE = [str(CONFIG / "warehouse.yaml"), "--fleet", str(CONFIG / "fleet.yaml"), "--mode", "pipelined"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tasks.csv").write_text("from;to;at\ndock_a;dock_b;0\ndock_c;dock_d;0\ndock_b;dock_a;30,5\n")


def simulate(options):
    return main(["simulate", *WAREHOUSE, *options.split()])


def test_a_file_is_run_to_its_end(capsys):
    assert simulate("--robots 2 --tasks tasks.csv --json report.json --replay run.html") == 0
    report = json.loads(Path("report.json").read_text())
    assert [report[key] for key in ("tasks_done", "tasks_failed", "flat_batteries", "contacts")] == [
        3,
        0,
        0,
        0,
    ]
    assert report["goals_reached"] >= 6
    assert 0.5 < report["empty_share"] < 1
    assert "tasks: 3 done, 0 failed, 0 open" in capsys.readouterr().out


@pytest.mark.slow
def test_fleet_sizes_give_a_table_and_a_plot(capsys):
    assert simulate("--tasks random --minutes 2 --fleet-sizes 4 1 --plot sizes.png") == 0
    _, one, four, verdict, _ = capsys.readouterr().out.splitlines()
    assert (one.split()[0], four.split()[0]) == ("1", "4")
    assert int(one.split()[2]) < int(four.split()[2])
    assert verdict.endswith("4; more robots may do more")
    assert len(Image.open("sizes.png").getcolors(10_000)) > 3


@pytest.mark.slow
def test_a_battery_that_runs_flat_is_counted_and_fails_the_run():
    assert simulate("--robots 1 --tasks random --minutes 1 --battery-minutes 0.1 --json report.json") == 1
    assert json.loads(Path("report.json").read_text())["flat_batteries"] == 1


@pytest.mark.slow
def test_a_size_whose_run_failed_is_not_recommended(capsys):
    assert simulate("--tasks random --minutes 1 --battery-minutes 0.5 --fleet-sizes 4") == 1
    assert capsys.readouterr().out.endswith("flat battery: 4\n")


def test_a_run_that_ends_before_its_file_says_so(capsys):
    simulate("--robots 1 --tasks tasks.csv --minutes 0.1")
    assert "before the last tasks of the file had come in" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--tasks wrong.csv", "wrong.csv, line 3: from: unknown station 'dock_e'"),
        ("--tasks tasks.csv --task-rate 5", "--task-rate needs --tasks random"),
        ("--fleet-sizes 1 2", "--fleet-sizes needs --tasks"),
        ("--tasks tasks.csv --json tasks.csv", "would be lost"),
    ],
)
def test_a_mistake_is_named(options, message, capsys):
    Path("wrong.csv").write_text("from,to\ndock_a,dock_b\ndock_e,dock_a\n")
    assert simulate(options) == 2
    assert message in capsys.readouterr().err
