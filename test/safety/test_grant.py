"""A grant's geometry, and the life cycle as the manual draws it."""

import math
import re
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from ppas_ros.execution.robot import TRANSITIONS
from ppas_ros.safety.grant import Grant, Mark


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


def test_a_lane_is_straight_however_slight_each_bend():
    bent = grant(*((x, 4e-5 * x * x) for x in range(9)), rounds=False)
    assert bent.target == (2, 1.6e-4)


def test_a_path_ends_before_it_comes_back_too_near_to_itself():
    def stop(*points):
        return Grant.along([Mark(point) for point in points], 0.0, True, apart=0.2).stop

    assert [stop((0, 0), (1, 0), (1, width), (0, width)) for width in (0.1, 0.3)] == [2, 3]
    assert stop((0, 0), (1, 0), (1.05, 0.05), (1.05, 1), (0, 1)) == 4
    assert stop((0, 0), (1, 0), (1, 1), (0, 1), (0, 0.5)) == 3


def test_a_robot_beyond_either_end_is_on_the_nearest_lane():
    path = grant((0, 0), (1, 0), (2, 0))
    assert [path.locate(place).segment for place in ((-1, 0), (1, 0), (3, 0))] == [0, 1, 1]
    assert path.from_near((3, 0)).points == ((1, 0), (2, 0))
    assert path.from_near((0.5, 1)).points == ((0.5, 0), (1, 0), (2, 0))
    assert grant((0, 0), (1, 0), (1, 1), rounds=False).after(1).from_near((1, 0.5)).start == (1, 0)
    assert grant((0, 0)).lanes == (((0, 0), (0, 0)),)
    assert path.instruction(1, 1, 1).speed_limits == ()
    assert path.locate((3, 0)).heading == path.locate((2, 0)).heading == 0
    assert grant((0, 0), (0, 1)).locate((0, 2)).heading == math.pi / 2
