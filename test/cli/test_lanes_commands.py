"""`ppas roadmap` and `ppas simulate` on a site with its own lanes and rules."""

import json

import numpy as np
import pytest
from PIL import Image
from support.floors import grid_of
from support.lane_samples import nav2, saved

from ppas_ros.cli import main
from ppas_ros.formats.site_files import write_map
from ppas_ros.model.rules import Treatment
from ppas_ros.views import roadmap_picture as picture


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_map(tmp_path / "hall.yaml", grid_of(np.ones((100, 140), bool)))


def graph(folder, vertices, lanes):
    return saved(folder, {"levels": {"L1": {"vertices": vertices, "lanes": lanes}}})


def simulated(folder, *words):
    assert main(["simulate", *words, "--json", "report.json"]) == 0
    return json.loads((folder / "report.json").read_text())


def test_each_mend_and_omission_is_listed_and_drawn(tmp_path, capsys):
    vertices = [[1, 1], [6, 1], [3, 1], [3, 4], [1, 3], [6, 3], [9, 1]]
    lanes = graph(tmp_path, vertices, [[0, 1, {"door_name": "gate"}], [2, 3], [4, 5], [1, 6], [1, 5]])
    assert (
        main(["roadmap", "hall.yaml", "--lanes", lanes, "--robot-radius", "0.2", "--picture", "p.png"]) == 0
    )
    text = capsys.readouterr().out
    assert "mended: 1\n  (3.00, 1.00): node 2 lies on the lane between nodes 0 and 1" in text
    assert "one robot at a time: 1\n  (3.00, 3.00): " in text
    assert "left out: 1\n  (6.70, 1.00) to (9.00, 1.00): the lane between nodes 1 and 6 runs into" in text
    assert "not obeyed: 1\n  (3.50, 1.00): doors" in text
    assert "only the WRONG WAY" in text
    image = Image.open("p.png")
    colours = {colour for _, colour in image.crop((0, 0, image.width, image.height - 30)).getcolors(10**6)}
    assert {picture.REMARKS[treatment] for treatment in Treatment} <= colours


def test_lanes_need_no_map_and_are_never_overwritten(tmp_path, capsys):
    lanes = saved(tmp_path, nav2())
    assert main(["roadmap", "--lanes", lanes, "--robot-radius", "0.2"]) == 0
    assert "dock (charger): on a vertex" in capsys.readouterr().out
    assert main(["roadmap", "--lanes", lanes, "--robot-radius", "0.2", "--out", lanes]) == 2
    assert main(["roadmap", "--robot-radius", "0.2"]) == 2
    assert "give a map" in capsys.readouterr().err


def test_zones_and_a_speed_mask_are_reported_on_a_generated_roadmap(tmp_path, capsys):
    zones = "zones: {door: {box: [3, 0, 4, 5], no_waiting: true}, yard: {box: [20, 0, 21, 1]}}"
    fleet = saved(tmp_path, f"robots: [a]\nstations: {{sill: [3.5, 2]}}\n{zones}")
    assert main(["roadmap", "hall.yaml", "--fleet", fleet, "--speed-mask", "hall.yaml"]) == 0
    text, warning = capsys.readouterr()
    assert "yard: NO EDGE" in text
    assert "sill: UNREACHABLE, since a robot there would stand in a no-waiting zone" in text
    assert "no cell of this speed mask sets a limit" in warning


@pytest.mark.slow
def test_a_fleet_drives_round_a_one_way_ring_with_no_map(tmp_path):
    lanes = graph(tmp_path, [[0, 0], [4, 0], [4, 3], [0, 3]], [[0, 1], [1, 2], [2, 3], [3, 0]])
    report = simulated(tmp_path, "--lanes", lanes, "--robots", "2", "--count", "8", "--replay", "r.html")
    assert (report["goals_reached"], report["contacts"], report["wrong_way_metres"]) == (8, 0, 0)
    assert (tmp_path / "r.html").stat().st_size


@pytest.mark.slow
def test_the_way_out_of_a_one_way_dead_end_is_measured(tmp_path):
    fleet = saved(tmp_path, "robots: [{name: a, start: pick, goal: dock}]", "fleet.yaml")
    report = simulated(tmp_path, "--lanes", saved(tmp_path, nav2()), "--fleet", fleet, "--count", "1")
    assert report["wrong_way_metres"] == pytest.approx(4.5, abs=0.3)
