"""Close following: the space behind a robot is granted as it is freed."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.fleet import Bench, tile

from ppas_ros.execution import ErrorCode, Profile, RobotState
from ppas_ros.model.geometry import distance_to_lane, metres_clear

NAMES = "abcdef"


def queue(**options):
    """Six robots stand in line, `a` first, and each is sent far on."""
    bench = Bench(
        ["." * 24], {name: tile(5 - n, 0) for n, name in enumerate(NAMES)}, mode="pipelined", **options
    )
    bench.speeds.update(dict.fromkeys(NAMES, 0.5))
    bench.run(1)
    for number, name in enumerate(NAMES):
        bench.send(name, tile(21 - 2 * number, 0))
    return bench


def seconds_until_the_last_sets_off(bench):
    bench.until(lambda: bench.poses["a"].x > 3.55)
    began = bench.now
    bench.until(lambda: bench.poses["f"].x > 0.3)
    return bench.now - began


def is_between_vertices(bench, name):
    return all(math.dist(bench.waypoints[name].pose.xy, xy) > 0.1 for xy in bench.fleet.roadmap.xy.tolist())


@pytest.mark.parametrize("planner", ["incremental", "windowed", "pps"])
@pytest.mark.parametrize("grants", ["lanes", "paths"])
def test_a_line_of_robots_moves_off_together(planner, grants):
    closely, by_edges = (queue(planner=planner, grants=grants, follow_closely=on) for on in (True, False))
    assert seconds_until_the_last_sets_off(closely) < 0.6 * seconds_until_the_last_sets_off(by_edges)
    assert {closely.code(ticket) for ticket in closely.tickets} == {ErrorCode.NONE}
    assert closely.closest > closely.settings.spacing - closely.settings.arrival_tolerance


def test_a_robot_that_is_not_to_follow_closely_is_granted_whole_edges():
    bench = queue(site={"profiles": {"c": Profile(follow_closely=False)}, "stations": {}})
    between = set()
    while bench.poses["c"].x < 6:
        bench.step()
        between.update(name for name in "bc" if bench.poses["c"].x > 3 and is_between_vertices(bench, name))
    assert between == {"b"}


@pytest.mark.parametrize("planner", ["incremental", "windowed"])
@pytest.mark.parametrize("trouble", ["held", "cancelled", "silent", "stalled", "removed"])
def test_a_line_goes_on_after_one_in_it_has_stopped_in_the_middle_of_a_move(planner, trouble):
    bench = queue(planner=planner)
    bench.excused.update(NAMES)
    bench.until(
        lambda: bench.poses["c"].x > 3 and is_between_vertices(bench, "c") and is_between_vertices(bench, "d")
    )
    fleet, end = bench.fleet, bench.waypoints["c"].pose.x
    if trouble == "removed":
        fleet.remove_robot("c", bench.clock)
        del bench.poses["c"]
    elif trouble in ("held", "cancelled"):
        (fleet.hold if trouble == "held" else fleet.cancel_goal)("c", bench.clock)
    else:
        getattr(bench, trouble).add("c")
    bench.run(6)
    if trouble == "held":
        assert (bench.poses["c"].x, bench.status("c").state) == (pytest.approx(end), RobotState.HELD)
        fleet.release("c", bench.clock)
    bench.silent.clear()
    bench.stalled.clear()
    bench.until(
        lambda: all(bench.is_at(name, tile(21 - 2 * n, 0)) for n, name in enumerate(NAMES) if name != "c"), 90
    )
    assert bench.closest > 0.55


points = st.tuples(*[st.integers(-30, 30).map(lambda tenths: tenths / 10)] * 2)


@given(points, points, points, points)
def test_the_clear_metres_end_where_the_other_lane_comes_within_the_distance(start, end, first, second):
    if start == end:
        return
    metres, length = metres_clear((start, end), (first, second), 0.61), math.dist(start, end)

    def gap_after(driven):
        place = [a + driven * (b - a) / length for a, b in zip(start, end, strict=True)]
        return distance_to_lane(place, first, second)

    assert metres == 0 or all(gap_after(min(metres, 20) * n / 200) > 0.61 - 1e-9 for n in range(201))
    assert metres == math.inf or gap_after(metres) < 0.61 + 1e-9
