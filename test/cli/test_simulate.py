"""`ppas simulate` on the bundled warehouse, with the real follower."""

from pathlib import Path

import pytest

from ppas_ros.cli import main

CONFIG = Path(__file__).parents[2] / "config"
WAREHOUSE = [str(CONFIG / "warehouse.yaml"), "--fleet", str(CONFIG / "fleet.yaml")]


def report(capsys, *options, status=0):
    assert main(["simulate", *WAREHOUSE, *options]) == status
    return dict(line.split(": ", 1) for line in capsys.readouterr().out.splitlines())


def test_a_run_with_faults_is_safe_and_repeatable(capsys):
    options = ["--minutes", "2", "--mode", "pipelined", "--stalls", "10", "--silences", "10", "--loss", "0.1"]
    first = report(capsys, *options)
    assert first == report(capsys, *options)
    assert first["contacts"] == "0"
    assert int(first["goals reached"]) > 5
    assert int(first["stalls and silences"]) > 0
    assert float(first["closest approach"].split()[0]) > 0.5


def test_station_goals_stop_at_a_count_and_give_a_replay(capsys, tmp_path):
    page = tmp_path / "run.html"
    lines = report(capsys, "--robots", "4", "--goals", "stations", "--count", "6", "--replay", str(page))
    assert lines["fleet"].startswith("4 robots, synchronized")
    assert int(lines["goals reached"]) in range(6, 10)
    assert "<canvas" in page.read_text()


def test_a_fleet_that_gets_nowhere_stops_with_status_1(capsys):
    assert report(capsys, "--robots", "2", "--loss", "1", "--count", "1", status=1)["goals reached"] == "0"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--goals", "stations"], "stations"),
        (["--robots", "5000"], "room"),
        (["--robot-radius", "40"], "room"),
        (["--loss", "2"], "0 to 1"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(capsys, options, cause):
    assert main(["simulate", WAREHOUSE[0], *options]) == 2
    assert cause in capsys.readouterr().err
