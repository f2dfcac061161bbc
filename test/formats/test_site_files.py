"""Zones in the fleet file, a drawing's stations in it, and the files of a speed mask and a lane floor."""

import math

import pytest
from support.lane_samples import nav2, saved

from ppas_ros.formats.fleet_file import read_fleet, read_robots
from ppas_ros.formats.lane_file import read_lanes
from ppas_ros.formats.map_file import read_map
from ppas_ros.formats.site_files import LaneChoice, write_map
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.rules import Zone
from ppas_ros.roadmap import lane_floor


def zone(folder, text):
    return read_fleet(saved(folder, f"robots: [a]\nzones:\n  door: {text}\n")).rules.zones[0]


def test_a_zone_is_a_box_or_a_polygon_with_any_rules(tmp_path):
    assert zone(tmp_path, "{box: [3, 4, 1, 2]}") == Zone("door", ((3, 4), (1, 4), (1, 2), (3, 2)))
    text = "{polygon: [[0, 0], [2, 0], [0, 2]], speed_limit: 0.3, one_way: -Y, no_waiting: yes}"
    assert zone(tmp_path, text) == Zone("door", ((0, 0), (2, 0), (0, 2)), 0.3, -math.pi / 2, True)


@pytest.mark.parametrize(
    ("word", "heading"), [("+x", 0), ("0", 0), ("west", math.pi), ("1.2", 1.2), ("no", None)]
)
def test_a_direction_is_an_axis_or_a_heading(tmp_path, word, heading):
    assert zone(tmp_path, f"{{box: [0, 0, 1, 1], one_way: {word}}}").one_way == heading


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{speed_limit: 1}", "either 'box"),
        ("{box: [0, 0, 0, 1]}", "no area"),
        ("{polygon: [[0, 0], [1, 1], [0, 0]]}", "different corners"),
        ("{box: [0, 0, 1, 1], one_way: true}", "direction of travel"),
        ("{box: [0, 0, 1, 1], one_way: }", "found nothing"),
        ("{box: [0, 0, 1, 1], one_way: 90}", "radians"),
        ("{box: [0, 0, 1, 1], speed_limit: 0}", "from 0.01"),
        ("{box: [0, 0, 1, 1], no_wait: true}", "did you mean 'no_waiting'"),
    ],
)
def test_a_bad_zone_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"line 3: zones.door.*{cause}"):
        zone(tmp_path, text)


def test_a_fleet_file_may_use_move_and_mark_a_drawings_stations(tmp_path):
    text = "robots: [{name: a, start: dock, goal: pick}]\nstations: {pick: [5.5, 2]}\nparking: [dock]\n"
    path = saved(tmp_path, text, "fleet.yaml")
    fleet = LaneChoice(saved(tmp_path, nav2())).read_fleet(path)
    assert fleet.stations == {"dock": Pose(1, 1), "pick": Pose(5.5, 2)}
    assert (fleet.robots[0].start, fleet.chargers, fleet.parking) == (Pose(1, 1), (), ("dock",))
    assert read_robots(path).names == ["a"]


def test_a_floor_that_ros_took_for_a_number_is_still_a_name():
    assert LaneChoice(lanes_floor=1).lanes_floor == "1"


def test_the_floor_of_lanes_is_written_as_the_same_map(tmp_path):
    grid = lane_floor(read_lanes(saved(tmp_path, nav2())), 0.2, 0.1)
    write_map(tmp_path / "floor.yaml", grid)
    assert read_map(tmp_path / "floor.yaml").same_as(grid)
