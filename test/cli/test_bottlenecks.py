"""What `ppas simulate` says of waiting and of the demand, and `ppas roadmap --strict`."""

import json

import numpy as np
import pytest
from PIL import Image
from support.simulated_console import write_site

from ppas_ros.cli import main

FLEET = "robots: [a, b, c, d]\nstations: {left: [1, 1], right: [9, 1]}\n"
DOOR = "zones: {gate: {box: [5, -1, 5.5, 7], door: true}}\n"


@pytest.fixture
def ppas(tmp_path, monkeypatch):
    map_file, _ = write_site(tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(command, options, fleet=FLEET):
        (tmp_path / "fleet.yaml").write_text(fleet)
        return main([command, map_file, "--fleet", "fleet.yaml", *options.split()])

    return run


def test_a_station_with_long_stops_is_named_and_glows(ppas, tmp_path, capsys):
    (tmp_path / "tasks.csv").write_text("from,to,dwell\n" + "right,left,0\nleft,left,20\n" * 4)
    assert ppas("simulate", "--mode pipelined --tasks tasks.csv --json out.json --heat-map heat.png") == 0
    report = json.loads((tmp_path / "out.json").read_text())
    worst = report["bottlenecks"][0]
    assert (worst["kind"], worst["name"]) == ("station", "left")
    assert 0.2 < worst["share"] <= report["waiting_share"] < 1
    assert f"bottlenecks: {worst['share']:.1%} for the station left" in capsys.readouterr().out
    with Image.open(tmp_path / "heat.png") as image:
        red, green, _ = np.moveaxis(np.asarray(image)[: image.height - 50].astype(int), 2, 0)
        assert np.argwhere((red - green > 100) & (green < 80))[:, 1].mean() < image.width / 3


@pytest.mark.parametrize(("seconds", "is_named"), [(1, False), (14, True)])
def test_only_a_slow_door_is_a_bottleneck(ppas, tmp_path, seconds, is_named):
    options = f"--mode pipelined --robots 1 --goals stations --count 3 --door-seconds {seconds} --json o.json"
    assert ppas("simulate", options, FLEET + DOOR) == 0
    places = json.loads((tmp_path / "o.json").read_text())["bottlenecks"]
    assert [place["name"] for place in places] == ["gate"] * is_named


@pytest.mark.slow
@pytest.mark.thorough
def test_the_sizes_say_which_fleets_meet_the_demand(ppas, capsys):
    fleet = FLEET.replace("}", ", up: [1, 5], far: [9, 5]}")
    options = "--mode pipelined --tasks random --task-rate 200 --minutes 10 --fleet-sizes 1 4"
    assert ppas("simulate", options, fleet) == 0
    *_, one, four, verdict = capsys.readouterr().out.splitlines()
    assert (one.split()[-1], four.split()[-1]) == ("no", "yes")
    assert verdict == "fewest robots that meet the demand: 4"


def test_strict_fails_only_if_a_station_cannot_be_reached(ppas, capsys):
    walled_in = FLEET.replace("[9, 1]", "[3, 5.5]")
    assert (ppas("roadmap", "--strict"), ppas("roadmap", "", walled_in)) == (0, 0)
    capsys.readouterr()
    assert ppas("roadmap", "--strict", walled_in) == 1
    assert "right" in capsys.readouterr().err
