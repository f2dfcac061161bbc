"""`ppas simulate` on the bundled warehouse, with the real follower."""

import json
from pathlib import Path

import pytest

from ppas_ros.cli import main

CONFIG = Path(__file__).parents[2] / "config"
WAREHOUSE = [str(CONFIG / "warehouse.yaml"), "--fleet", str(CONFIG / "fleet.yaml")]


def report(capsys, *options, status=0):
    assert main(["simulate", *WAREHOUSE, *options]) == status
    return dict(line.split(": ", 1) for line in capsys.readouterr().out.splitlines())


@pytest.mark.thorough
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
        (["--pose-rate", "0"], "above 0"),
        (["--grants", "arcs"], "paths"),
        (["--planner", "whca"], "set solver to whca"),
        (["--planner", "absent:Mine"], "cannot be loaded"),
        (["--solver", "best"], "push-swap"),
        (["--json", WAREHOUSE[0]], "also an input"),
    ],
)
def test_bad_input_exits_with_2_and_its_cause(capsys, options, cause):
    assert main(["simulate", WAREHOUSE[0], *options]) == 2
    assert cause in capsys.readouterr().err


def figures(tmp_path, *options):
    assert main(["simulate", *WAREHOUSE, "--json", str(tmp_path / "run.json"), *options]) == 0
    return json.loads((tmp_path / "run.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "planner"),
    [([], "pps"), (["--solver", "WHCA"], "pps, with whca"), (["--planner", "incremental"], "incremental")],
)
def test_the_report_says_what_planned_and_how_much(capsys, tmp_path, options, planner):
    lines = report(capsys, "--robots", "4", "--count", "6", "--json", str(tmp_path / "run.json"), *options)
    run = json.loads((tmp_path / "run.json").read_text())
    assert (lines["planner"], lines["swaps"], lines["escapes"]) == (
        planner,
        str(run["swaps"]),
        str(run["escapes"]),
    )
    assert (run["plans_solved"] > run["routes_fitted"]) == (planner != "incremental")
    assert run["plans"] > run["plans_solved"]


def test_paths_are_quicker_than_lanes_and_the_json_file_says_so(capsys, tmp_path):
    options = ["--robots", "2", "--minutes", "3", "--mode", "pipelined", "--speed-spread", "0"]
    lanes, paths = (figures(tmp_path, *options, "--grants", kind) for kind in ("lanes", "paths"))
    assert 1 < paths["slowdown"] < 0.92 * lanes["slowdown"]
    assert f"slowdown: {paths['slowdown']:.2f} times" in capsys.readouterr().out
    assert (paths["grants"], paths["contacts"], paths["wrong_way_metres"]) == ("paths", 0, 0)
    assert (paths["tasks_done"], paths["tasks_failed"], paths["flat_batteries"]) == (0, 0, 0)


@pytest.mark.slow
def test_a_fleet_works_among_pallets_on_poor_poses_and_states_its_conditions(capsys, tmp_path):
    poses = ["--pose-error", "0.02", "--pose-rate", "3", "--pose-delay", "0.3", "--latency", "0.2"]
    run = figures(
        tmp_path, "--robots", "4", "--minutes", "2", "--mode", "pipelined", "--pallets", "60", *poses
    )
    assert run["goals_reached"] >= 4
    assert run["pallets"] > 0
    assert (run["conditions"]["pose_rate"], run["conditions"]["latency"]) == (3, 0.2)
    assert "0.02 m of wandering error, 3 poses a second, poses 0.3 s late" in capsys.readouterr().out


def test_a_run_too_short_for_any_figure_still_gives_json(tmp_path):
    run = figures(tmp_path, "--robots", "1", "--minutes", "0.001")
    assert (run["slowdown"], run["trip_seconds"], run["closest_metres"]) == (None, None, None)


@pytest.mark.slow
def test_robots_with_no_place_to_queue_still_get_their_turn_at_a_station(tmp_path):
    vertices = [[9.2, 3.4, {"name": "p"}], [9.4, 3.2, {"name": "q"}], [0, 0, {}], [0, 3.4, {}], [9.2, 0, {}]]
    lanes = [[a, b, {}] for a, b in ((3, 0), (2, 3), (0, 2), (2, 4), (4, 1), (1, 2))]
    graph, report = tmp_path / "graph.yaml", tmp_path / "report.json"
    graph.write_text(json.dumps({"levels": {"L1": {"vertices": vertices, "lanes": lanes}}}))
    options = ["--lanes", str(graph), "--json", str(report), "--goals", "stations", "--robots", "3"]
    assert main(["simulate", *options]) == 0
    assert json.loads(report.read_text())["oldest_goal_seconds"] < 200
