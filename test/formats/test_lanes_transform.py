"""A lane file in a frame of its own."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import lane_samples

from ppas_ros.formats.lanes.transform import transformed
from ppas_ros.formats.site_files import LaneChoice
from ppas_ros.model.errors import InputError
from ppas_ros.model.rules import Drawing, DrawnNode

POINT = Drawing((DrawnNode("a", (1e5, 0.0)),), ())


def test_lanes_stations_doors_and_remarks_are_scaled_turned_and_moved(tmp_path):
    document = lane_samples.rmf()
    document["levels"]["L1"]["lanes"][0][2].update(door_name="gate", dock_name="plug")
    path = str(lane_samples.saved(tmp_path, document))
    drawing = LaneChoice(path, lanes_obey="doors", lanes_transform=f"10, -1, {math.pi / 2}, 2").read()
    assert drawing.nodes[0].place == pytest.approx((8, 1))
    assert drawing.stations["pick"] == pytest.approx((8, 10, math.pi / 2))
    assert drawing.remarks[0].points[0] == pytest.approx((8, 5.5))
    assert drawing.doors[0].is_within(0.01, ((8, 5.5), (8, 5.5)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2", "x,y,yaw"),
        ("1,2,x", "x,y,yaw"),
        ("0,0,90", "radians"),
        ("0,0,0,0", "scale"),
        ("0,0,0,9999", "origin"),
    ],
)
def test_a_bad_transform_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        transformed(POINT, text)


@given(st.lists(st.floats().map(str) | st.text(max_size=4) | st.just("1e999"), max_size=5).map(",".join))
def test_any_text_gives_finite_places_or_a_clear_error(text):
    try:
        drawing = transformed(POINT, text)
    except InputError:
        return
    assert all(map(math.isfinite, drawing.nodes[0].place))
