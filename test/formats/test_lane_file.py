"""The three formats of drawn lanes, and our own GeoJSON read back."""

import json
import math

import numpy as np
import pytest
import yaml
from support.drawings import box, drawing, roadmap_of
from support.floors import two_rooms
from support.lane_samples import lif, nav2, rmf, saved

from ppas_ros.formats import json_file, lane_file
from ppas_ros.formats.geojson import roadmap_geojson
from ppas_ros.formats.lane_file import read_lanes
from ppas_ros.formats.lanes import builder
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.rules import SiteRules, Treatment
from ppas_ros.roadmap import build_roadmap


def edited(document, path, value):
    """With the value at a dotted path replaced."""
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    place = document
    for key in parents:
        place = place[key]
    place[last] = value
    return document


def texts(lanes, treatment=Treatment.NOT_OBEYED):
    return [remark.text for remark in lanes.remarks if remark.treatment is treatment]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("document", [nav2(), rmf(), yaml.safe_dump(rmf()), lif()], ids=str.split("a b c d"))
def test_each_format_is_known_by_its_content_and_says_the_same(tmp_path, document, encoding):
    saved(tmp_path, document)
    (tmp_path / "lanes.txt").write_text((tmp_path / "lanes.txt").read_text(), encoding)
    lanes = read_lanes(tmp_path / "lanes.txt")
    assert [node.place for node in lanes.nodes] == [(1, 1), (5.5, 1), (5.5, 4)]
    assert [(a, b, r.backward, r.speed_limit) for a, b, r in lanes.lanes] == [
        (0, 1, False, 0.3),
        (1, 2, False, 0),
        (2, 1, False, 0),
    ]
    assert lanes.stations == {"dock": Pose(1, 1, 0), "pick": Pose(5.5, 1, 0)}
    assert (lanes.chargers, lanes.parking) == (("dock",), ())


def test_pasted_json_may_have_fences_and_comment_lines(tmp_path):
    pasted = f"```json\n// the depot\n{json.dumps(nav2())}\n```\n"
    assert read_lanes(saved(tmp_path, pasted)) == read_lanes(saved(tmp_path, nav2()))


def test_nav2_metadata_gives_shares_penalties_and_names(tmp_path):
    document = edited(nav2(), "features.4.properties.metadata", {"speed_limit": 85.0, "penalty": 2})
    ramp, up, _ = read_lanes(saved(tmp_path, edited(document, "features.3.properties.startid", 7.0))).lanes
    assert ramp.rule.names == ("20", "ramp")
    assert (up.rule.speed_share, up.rule.penalty) == (0.85, 2)


def test_an_rmf_vertex_may_be_a_parking_place_with_no_name_or_no_place_to_wait(tmp_path):
    document = edited(rmf(), "levels.L1.vertices.2.2", {"is_parking_spot": True})
    lanes = read_lanes(
        saved(tmp_path, edited(document, "levels.L1.vertices.1.2", {"is_passthrough_point": True}))
    )
    assert lanes.parking == ("vertex_2",)
    assert lanes.stations["vertex_2"] == Pose(5.5, 4, math.pi / 2)
    assert [(node.id, node.no_waiting) for node in lanes.nodes] == [
        ("dock", False),
        ("1", True),
        ("2", False),
    ]


@pytest.mark.parametrize(
    ("make", "path", "value", "remark"),
    [
        (nav2, "features.3.properties.operations", {"open": {"type": "door"}}, "'operations': edge 20"),
        (nav2, "features.3.properties.metadata.speed_limt", 30, "'speed_limt': edge 20"),
        (nav2, "features.3.geometry.coordinates", [[1, 1], [3, 2], [5.5, 1]], "lines that bend"),
        (
            nav2,
            "features.3.geometry",
            {"type": "LineString", "coordinates": [[[1, 1], [3, 2]]]},
            "lines that bend",
        ),
        (nav2, "features.0.properties.frame", "odom", "taken to be the map's: odom"),
        (
            rmf,
            "levels.L1.lanes.1.2.door_name",
            "gate",
            "doors, which robots do not open without lanes_obey: lane 1",
        ),
        (rmf, "levels.L1.lanes.1.2.mutex", "m", "mutex groups"),
        (rmf, "levels.L1.vertices.1.2.lift", "north", "lifts, which robots do not call: vertex pick"),
        (lif, "layouts.0.edges.1.vehicleTypeEdgeProperties.0.trajectory", {"degree": 2}, "curves"),
        (lif, "layouts.0.edges.1.vehicleTypeEdgeProperties.0.reentryAllowed", False, "'reentryAllowed'"),
    ],
)
def test_what_is_not_obeyed_is_said(tmp_path, make, path, value, remark):
    before = texts(read_lanes(saved(tmp_path, make())))
    [added] = set(texts(read_lanes(saved(tmp_path, edited(make(), path, value))))) - set(before)
    assert remark in added


@pytest.mark.parametrize(
    "geometry",
    [
        {"type": "LineString", "coordinates": [[[1, 1], [5.5, 1]]]},
        {"type": "MultiLineString", "coordinates": [[1, 1], [5.5, 1]]},
        {"type": "LineString", "coordinates": [[1, "?"], [], [math.nan, 1e99]]},
        {"type": "LineString", "coordinates": {"from": 7}},
        {"type": ["LineString"]},
        "none",
        None,
    ],
)
def test_a_route_graph_is_not_refused_over_an_edges_line_or_a_drawing_beside_it(tmp_path, geometry):
    plain, document = read_lanes(saved(tmp_path, nav2())), edited(nav2(), "features.3.geometry", geometry)
    assert read_lanes(saved(tmp_path, document)) == plain
    document["features"].append({"geometry": {"type": "Polygon"}, "properties": None})
    assert read_lanes(saved(tmp_path, document)).lanes == plain.lanes


def test_the_user_chooses_among_floors(tmp_path):
    document = rmf()
    document["levels"]["L2"] = {"vertices": [[0, 0], [9, 0]], "lanes": [[0, 1]]}
    with pytest.raises(InputError, match="2 floors; choose one of 'L1', 'L2' with --lanes-floor"):
        read_lanes(saved(tmp_path, document))
    assert read_lanes(saved(tmp_path, document), "l2").nodes[1].place == (9, 0)

    document = edited(lif(), "layouts.0.edges.1.endNodeId", "Z")
    document["layouts"].append({"layoutId": "upper", "nodes": [{"nodeId": "Z"}]})
    with pytest.raises(InputError, match="no floor 'roof'; choose one of 'ground', 'upper'"):
        read_lanes(saved(tmp_path, document), "roof")
    assert texts(read_lanes(saved(tmp_path, document), "ground"), Treatment.LEFT_OUT) == [
        "edges to other floors: edge up"
    ]


def test_the_user_chooses_among_vehicle_types(tmp_path):
    document = lif()
    layout = document["layouts"][0]
    for node in layout["nodes"]:
        node["vehicleTypeNodeProperties"].append({"vehicleTypeId": "fork"})
    layout["edges"][0]["vehicleTypeEdgeProperties"].append({"vehicleTypeId": "fork", "maxSpeed": 0.1})
    with pytest.raises(InputError, match="choose one of 'tug', 'fork' with --lanes-vehicle-type"):
        read_lanes(saved(tmp_path, document))
    lanes = read_lanes(saved(tmp_path, document), vehicle_type="fork")
    assert [lane.rule.speed_limit for lane in lanes.lanes] == [0.1]
    assert lanes.chargers == ()
    assert texts(lanes, Treatment.LEFT_OUT) == ["edges that are not for 'fork': edge up, edge down"]


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (
            edited(nav2(), "features.3.properties.endid", 99),
            r"features\[3\].properties.endid: .* no node '99'",
        ),
        (edited(nav2(), "features.1.properties.id", 7), "two nodes are called '7'"),
        (edited(nav2(), "features.1.properties.metadata.name", "dock"), "two stations are called 'dock'"),
        (edited(nav2(), "features.1.geometry.coordinates", [math.nan, 0]), "a finite number"),
        (edited(nav2(), "features.3.properties.metadata.speed_limit", 0.5), "a percentage above 1"),
        (edited(nav2(), "features", nav2()["features"][:3]), "no lanes"),
        (edited(rmf(), "levels.L1.lanes.0.1", -1), "one of the 3 vertices"),
        (edited(rmf(), "levels.L1.drawing", {"filename": "a.png"}), "building_map_generator nav"),
        (edited(lif(), "layouts.0.edges.0.endNodeId", "Q"), "no node 'Q'"),
        (edited(lif(), "layouts.0.nodes.0.nodePosition", {"x": 1}), "the key 'y' is missing"),
        ('{"features": [\n1,]}', "line 2: not valid JSON"),
        ('{"features": [], "features": []}', "'features' is given twice"),
        ("image: map.pgm", "no lane file"),
        ('{"features": ' + "[" * 100_000, "nested too deeply"),
        ('{"features": ' + "[" * 40 + "]" * 40 + "}", "nested deeper"),
        ("levels: " + "[" * 100_000, "nest"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, document, cause):
    with pytest.raises(InputError, match=cause):
        read_lanes(saved(tmp_path, document))


@pytest.mark.parametrize(
    ("module", "limit"),
    [(lane_file, "MAX_LANE_FILE_BYTES"), (json_file, "MAX_JSON_VALUES"), (builder, "MAX_FEATURES")],
)
def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 5)
    with pytest.raises(InputError, match="limit"):
        read_lanes(saved(tmp_path, nav2()))


@pytest.mark.parametrize("document", [nav2(), lif(), {"LAYOUTS": [{"Nodes": [0, 0]}, {"Edges": [0]}]}])
def test_too_many_nodes_and_lanes_are_refused_before_they_are_read(tmp_path, monkeypatch, document):
    monkeypatch.setattr(builder, "MAX_FEATURES", 2)
    monkeypatch.delattr(lane_file, "value_tree")
    with pytest.raises(InputError, match="nodes and lanes; the limit is 2"):
        read_lanes(saved(tmp_path, document))


def moves(roadmap):
    """Each legal move by its ends, with its limit and bends."""
    found = {}
    for edge, (a, b) in enumerate(roadmap.edges.tolist()):
        course = [tuple(point) for point in np.round(roadmap.course(edge), 5).tolist()]
        for start, way in ((a, course), (b, course[::-1])):
            if roadmap.one_way.get(edge, start) == start:
                found[way[0], way[-1]] = roadmap.speed_limits.get(edge), len(way)
    return found


def test_a_generated_roadmap_reads_back_with_its_rules_stations_and_marks(tmp_path):
    grid, stations = two_rooms([(4.5, 0.8)])[0], {"pick": Pose(2.03, 1.01, 1.5), "dock": Pose(0.22, 3, 3)}
    zones = box("slow", 5, 1, 7, 3, speed_limit=0.2, one_way=0), box("door", 3.9, 4, 4.1, 5, no_waiting=True)
    first = build_roadmap(grid, 0.2, 0.1, stations=stations, rules=SiteRules(zones=zones))
    lanes = read_lanes(saved(tmp_path, roadmap_geojson(first, ["dock"], ["pick"])))
    assert (lanes.chargers, lanes.parking, lanes.remarks) == (("dock",), ("pick",), ())
    assert all(lanes.stations[name] == pytest.approx(pose) for name, pose in stations.items())
    assert moves(roadmap_of(lanes, grid)) == moves(first)


def test_a_roadmap_with_a_crossing_and_a_tight_spot_reads_back(tmp_path):
    places = {"a": (0, 0), "b": (3, 0), "c": (3.3, 0), "d": (6, 0), "e": (3, 3), "f": (3.3, -3), "g": (1, -2)}
    first = roadmap_of(drawing({**places, "h": (1, 2)}, "a-b b-c c>d b-e f>c g-h"))
    again = roadmap_of(read_lanes(saved(tmp_path, roadmap_geojson(first))))
    assert first.bends
    assert moves(again) == moves(first)
    assert len(again.closable["g-h"]) == len(first.closable["g-h"])
