"""What keeps one robot's trouble from the others, and a robot from driving in vain."""

import itertools
import math
import random
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.drawings import box, drawing
from support.fleet import ROOM, TWO_DOORS, Bench, tile

from ppas_ros.execution import MODES, ErrorCode, Pose
from ppas_ros.model.rules import SiteRules
from ppas_ros.roadmap import Floor, lane_floor

ROOMS = ["......#......"] * 2 + ["." * 13] + ["......#......"] * 2
PLANNERS = ("pps", "incremental", "windowed")


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("obstacle", ["held", "silent"])
def test_robots_that_are_cut_off_from_a_place_take_no_turn_at_it(planner, obstacle):
    behind = {f"c{n}": tile(*place) for n, place in enumerate(itertools.product((8, 10), (0, 4)))}
    bench = Bench(ROOMS, {**behind, "door": tile(6, 2), "free": tile(0, 0)}, planner=planner)
    bench.run(1)
    bench.fleet.hold("door", bench.clock) if obstacle == "held" else bench.silent.add("door")
    tickets = [bench.send(name, tile(4, 4)) for name in behind]
    bench.run(10)
    ticket = bench.send("free", tile(4, 4))
    bench.until(lambda: ticket in bench.outcomes, 10)
    assert (bench.outcomes[ticket].code, bench.outcomes.keys() & tickets) == (ErrorCode.NONE, set())


def seconds_until_the_wrong_way(disturb):
    """A held robot shuts the only lawful door."""
    site = {"rules": SiteRules(zones=(box("west", 1.75, -0.4, 3.85, 0.4, one_way=math.pi),))}
    bench = Bench(TWO_DOORS, {"a": tile(0, 0), "held": tile(4, 4), "other": tile(8, 2)}, site=site)
    bench.run(1)
    bench.fleet.hold("held", bench.clock)
    bench.send("a", tile(8, 0))
    sent = bench.now
    while bench.poses["a"].x < 2 and bench.now < 400:
        if disturb:
            (bench.fleet.release if bench.fleet.holders("other") else bench.fleet.hold)("other", bench.clock)
        bench.run(1)
    return bench.now - sent


@pytest.mark.slow
@pytest.mark.parametrize("disturb", [False, True])
def test_the_wrong_way_waits_five_minutes_however_often_it_is_tried(disturb):
    assert 300 < seconds_until_the_wrong_way(disturb) < 315


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("place", [(100.0, 0.0), (500_000.0, 5_000_000.0), (-9e7, 9e7)])
@pytest.mark.parametrize("leaps", [False, True])
def test_a_pose_far_off_the_map_costs_the_others_nothing(planner, place, leaps):
    bench = Bench(ROOM, {"a": tile(0, 0), "far": tile(0, 5) if leaps else place}, planner=planner)
    bench.run(1)
    tracemalloc.start()
    try:
        ticket = bench.send("far", tile(7, 5))
        if leaps:
            bench.until(lambda: bench.poses["far"].x > 1)
            bench.excused.add("far")
            bench.misreported["far"] = Pose(*place)
            bench.run(3)
            bench.fleet.confirm_pose("far", bench.clock)
        bench.reach(a=tile(7, 0))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (peak < 20e6, bench.fleet.plan_counts.failures) == (True, 0)
    assert leaps or bench.code(ticket) is ErrorCode.GOAL_UNREACHABLE


def metres_after_touching(bench, name, goal):
    """How far from its goal the robot gets, once it has been on it."""
    ticket, touched, farthest = bench.send(name, goal), False, 0.0
    while ticket not in bench.outcomes:
        assert bench.now < 200
        bench.step()
        away = math.dist(bench.poses[name].xy, goal.xy)
        touched |= away < 0.03
        farthest = max(farthest, away * touched)
    assert bench.outcomes[ticket].code is ErrorCode.NONE
    return farthest


@pytest.mark.slow
@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from(PLANNERS),
    st.sampled_from(MODES),
    st.sampled_from([0, 0.01]),
    st.sampled_from([0, 3]),
)
def test_a_robot_alone_is_never_driven_past_its_goal_and_back(seed, planner, mode, refine_time, slow):
    chance = random.Random(seed)
    site = {"rules": SiteRules(zones=(box("slow", 1, -1, 1 + slow, 1, speed_limit=0.5),) * bool(slow))}
    bench = Bench(
        ["." * 8], {"a": tile(0, 0)}, planner=planner, mode=mode, refine_time=refine_time, site=site
    )
    bench.speeds["a"] = 0.8
    for _ in range(4):
        goal = Pose(chance.uniform(0, 4.9), 0.0, chance.choice([0.0, math.pi]))
        assert metres_after_touching(bench, "a", goal) < 0.06


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("refine_time", [0, 0.01])
@pytest.mark.parametrize("goals", [(1.0, 1.3, 1.1), (5.0, 3.1, 3.3, 2.9), (2.2, 4.4, 0.4)])
def test_nor_is_it_on_drawn_lanes(planner, refine_time, goals):
    rules = SiteRules(drawing({"a": (0, 0), "b": (6, 0), "c": (6, 4)}, "a-b b-c"))
    bench = Bench(None, {"a": (0, 0)}, site={"rules": rules}, planner=planner, refine_time=refine_time)
    bench.grid = lane_floor(rules.drawing, 0.2, 0.1)
    bench._floor = Floor(bench.grid)
    bench.restart()
    assert max(metres_after_touching(bench, "a", Pose(x, 0.0, math.pi)) for x in goals) < 0.06
