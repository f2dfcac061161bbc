"""A grant's geometry, and the life cycle as the manual draws it."""

import math
import re
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from ppas_ros.execution.grant import Grant, Mark
from ppas_ros.execution.robot import TRANSITIONS


def grant(*points, rounds=True):
    return Grant.along([Mark(point) for point in points], 0.5, rounds)


def test_a_lane_ends_at_its_first_corner_and_faces_the_next():
    told = grant((0, 0), (1, 0), (2, 0), (2, 1), rounds=False).instruction(1, 2, None)
    assert (told.start, told.pose) == ((0, 0), (2, 0, math.pi / 2))


def test_a_path_keeps_only_its_corners_and_never_doubles_back():
    assert grant((0, 0), (1, 0), (2, 0), (2, 1)).instruction(1, 2, 3).points == ((0, 0), (2, 0), (2, 1))
    assert grant((0, 0), (2, 0), (1, 0.2)).target == (2, 0)
    assert grant((0, 0), (1, 0), (1, 1), (0, 1), (0, 0.1)).target == (0, 1)


def test_a_change_of_speed_limit_is_kept_as_a_point():
    limited = Grant.along([Mark((0, 0)), Mark((1, 0)), Mark((2, 0), speed_limit=0.3)], 0.0, True)
    assert limited.instruction(1, 1, 1).speed_limits == (0.0, 0.3)
    assert limited.reversed().instruction(1, 1, 1).speed_limits == (0.3, 0.0)
    assert limited.instruction(1, 1, None).speed_limit == 0.3


@given(st.floats(0, 3), st.floats(-0.1, 0.1))
def test_trimming_never_drops_the_place_where_the_robot_is(driven, aside):
    path = grant((0, 0), (1, 0), (2, 0), (2, 1))
    place = (driven, aside) if driven < 2 else (2 + aside, driven - 2)
    position = path.locate(place)
    assert abs(position.left - (3 - driven)) <= 2 * abs(aside) + 1e-9
    for rest in (path.after(position.segment), path.from_near(place)):
        assert rest.distance_to(place) <= abs(aside) + 1e-9


def test_the_manual_draws_every_transition():
    page = (Path(__file__).parents[2] / "docs/execution.md").read_text()
    drawn = {(before, after) for before, after in re.findall(r"^ +(\w+) --> (\w+)", page, re.MULTILINE)}
    assert drawn == {(before.value, after.value) for before in TRANSITIONS for after in TRANSITIONS[before]}
