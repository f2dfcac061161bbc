"""`ppas roadmap`, with the route file and the picture that it writes."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support.floors import two_rooms

from ppas_ros.cli import main
from ppas_ros.roadmap import build_roadmap
from ppas_ros.views import roadmap_picture as picture

GRID, _ = two_rooms([(4.5, 0.8)])
FLEET = """
robot_radius: 0.2
robots: [one]
stations:
  'pick "é"': [2.03, 1.01, 1.57]
  dock: [0.22, 3]
  lost: [4, 1]
"""


def save_map(name, greys, resolution=0.05, origin=(0, 0)):
    Image.fromarray(np.asarray(greys, np.uint8)[::-1]).save(name.with_suffix(".pgm"))
    name.write_text(
        f"image: {name.stem}.pgm\nresolution: {resolution}\norigin: [{origin[0]}, {origin[1]}, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_map(tmp_path / "map.yaml", np.where(GRID.cells == 0, 254, 0))
    save_map(tmp_path / "unknown.yaml", np.full((60, 60), 205))
    save_map(tmp_path / "mask.yaml", np.zeros((4, 4)), 0.25, (3.5, 4))
    (tmp_path / "fleet.yaml").write_text(FLEET, encoding="utf-8")
    return tmp_path


def ppas_roadmap(words):
    return main(["roadmap", *words.split()])


def test_the_route_file_is_what_nav2_loads(folder, capsys):
    assert ppas_roadmap("map.yaml --robot-radius 0.2 --out out.geojson") == 0
    roadmap = build_roadmap(GRID, 0.2, 0.1)
    assert capsys.readouterr().out.startswith(f"{len(roadmap.xy)} vertices and {len(roadmap.edges)} edges")
    features = json.loads((folder / "out.geojson").read_text())["features"]
    assert [feature["properties"]["id"] for feature in features] == list(range(len(features)))
    nodes, edges = features[: len(roadmap.xy)], features[len(roadmap.xy) :]
    assert {(node["geometry"]["type"], node["properties"]["frame"]) for node in nodes} == {("Point", "map")}
    places = [node["geometry"]["coordinates"] for node in nodes]
    assert np.array(places) == pytest.approx(roadmap.xy)
    ends = [[edge["properties"]["startid"], edge["properties"]["endid"]] for edge in edges]
    assert sorted(ends) == sorted(roadmap.edges.tolist() + roadmap.edges[:, ::-1].tolist())
    for edge, (start, end) in zip(edges, ends, strict=True):
        assert edge["geometry"] == {"type": "MultiLineString", "coordinates": [[places[start], places[end]]]}


def test_stations_are_reported_and_written(folder, capsys):
    assert ppas_roadmap("map.yaml --fleet fleet.yaml --out out.geojson --picture out.png") == 0
    out = capsys.readouterr().out
    assert 'pick "é": on a vertex' in out
    assert "dock: joined by a lane" in out
    assert "lost: UNREACHABLE" in out
    named = {
        name: feature["geometry"]["coordinates"]
        for feature in json.loads((folder / "out.geojson").read_text())["features"]
        for name in feature["properties"].get("metadata", {}).get("stations", [])
    }
    assert named.keys() == {'pick "é"', "dock"}
    assert named['pick "é"'] == [2.03, 1.01]


def test_options_win_over_the_fleet_file(capsys):
    assert ppas_roadmap("map.yaml --fleet fleet.yaml --robot-radius 0.3 --margin 0.15") == 0
    out = capsys.readouterr().out
    assert "separate islands: 1\n" in out
    assert "too narrow for 0.9 m: 1\n  0.80 m wide at (4.0" in out
    assert ", 4.50), between islands" in out


def test_the_picture_shows_a_keepout_zone_where_it_is(folder, capsys):
    assert ppas_roadmap("map.yaml --robot-radius 0.2 --keepout mask.yaml --picture out.png") == 0
    assert "separate islands: 1\n" in capsys.readouterr().out
    with Image.open(folder / "out.png") as image:
        width = image.width - picture._AXIS_WIDTH
        pixels = np.asarray(image)[: width * 6 // 8, :width]  # without the axes and the legend

    def middle_of(colour):
        row, column = np.argwhere((pixels == colour).all(axis=2)).mean(axis=0) * 8 / pixels.shape[1]
        return column, 6 - row

    assert middle_of(picture.KEPT_OUT) == pytest.approx((4, 4.5), abs=0.05)
    assert (middle_of(picture.MAIN)[0] < 4) != (middle_of(picture.ISLAND)[0] < 4)


def test_unknown_cells_can_be_floor():
    assert ppas_roadmap("unknown.yaml --robot-radius 0.2 --unknown-is-free --picture out.png") == 0


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("map.yaml", "--robot-radius or --fleet"),
        ("map.yaml --robot-radius nan", "a number above 0"),
        ("map.yaml --robot-radius 40", "no room"),
        ("unknown.yaml --robot-radius 0.2", "no free floor"),
        ("map.yaml --robot-radius 0.2 --keepout none.yaml", "none.yaml"),
        ("map.yaml --robot-radius 0.2 --picture out.jpg", "must end in .png"),
        ("map.yaml --robot-radius 0.2 --picture out.png --out out.png", "another output"),
        ("map.yaml --robot-radius 0.2 --out map.yaml", "an input"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(folder, capsys, words, complaint):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert ppas_roadmap("--out out.geojson " + words) == 2
    assert complaint in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_mixed_fleet_is_told_what_each_class_can_reach(capsys):
    config = Path(__file__).parents[2] / "config"
    words = f"{config}/aisles.yaml --fleet {config}/mixed_fleet.yaml --strict"
    assert ppas_roadmap(f"{words} --out carts.geojson --picture carts.png") == 0
    carts, carriers, forklift = capsys.readouterr().out.split("\n\n")
    assert carts.startswith("for a disc of radius 0.2 m: cart1, cart2")
    assert [part.count("UNREACHABLE") for part in (carts, carriers, forklift)] == [0, 1, 6]
    assert "aisles that it drives straight through: 2" in carriers
    assert ppas_roadmap(f"{words} --robot forklift --out forklift.geojson --picture forklift.png") == 1
    assert capsys.readouterr().out == forklift


def test_a_class_with_no_room_or_no_charger_is_named(folder, capsys):
    robots = "[{name: a}, {name: b, robot_radius: 0.5}, {name: c, robot_radius: 4}]"
    (folder / "mixed.yaml").write_text(f"robots: {robots}\nstations: {{plug: [0.4, 3]}}\nchargers: [plug]")
    assert (
        ppas_roadmap("map.yaml --fleet mixed.yaml"),
        ppas_roadmap("map.yaml --fleet mixed.yaml --strict"),
    ) == (0, 1)
    warnings = capsys.readouterr().err
    assert "radius 4 m has no room" in warnings
    assert ("radius 0.5 m can reach no charger" in warnings, "radius 0.2 m" in warnings) == (True, False)
