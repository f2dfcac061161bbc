"""Robots that must change their order, in a dead end or on rings, on a site that has one-way lanes."""

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support.drawings import drawing
from support.fleet import Bench

from ppas_ros.execution import FleetState
from ppas_ros.model.geometry import Pose
from ppas_ros.model.rules import SiteRules
from ppas_ros.roadmap import Floor, lane_floor

NODES = {"a": (0, 0), "b": (6, 0), "c": (6, 4), "d": (0, 4), "e": (18, 0)}
RULES = SiteRules(drawing(NODES, "a-b b-c c>d d>a b-e"))
RING = SiteRules(drawing(NODES, "a>b b>c c>d d>a b-e"))
GRID = lane_floor(RULES.drawing, 0.2, 0.1)
PLACES = [*(Pose(x, 0) for x in (12.0, 13.2, 14.4, 15.6, 16.8, 18.0)), Pose(0, 4)]
LADDER = SiteRules(drawing({**NODES, "e": (6, 8), "f": (0, 8)}, "a>b b>c c>d d>a c>e e>f f>d"))
RUNGS = [Pose(x, y) for x in range(1, 6) for y in (0, 4, 8)]


def exchange(starts, goals, rules=RULES, **options):
    """Each robot owns its start, and those that have a goal are then sent there."""
    bench = Bench(None, starts, site={"rules": rules}, **options)
    bench.grid = lane_floor(rules.drawing, 0.2, 0.1)
    bench._floor = Floor(bench.grid)
    bench.restart()
    bench.reach(**starts)
    for name, goal in goals.items():
        bench.send(name, goal)
    while bench.status().state is not FleetState.IDLE or not all(map(bench.fleet.is_on_goal, starts)):
        assert bench.now < 240
        assert not any(robot.wrong_way for robot in bench.status().robots)
        bench.run(0.2)
    assert {name: pose.xy for name, pose in bench.poses.items()} == {
        name: pytest.approx(pose.xy, abs=0.05) for name, pose in (starts | goals).items()
    }


@pytest.mark.parametrize("mode", ["synchronized", "pipelined"])
@pytest.mark.parametrize(
    ("start", "goal"), [(6, 4), (5, 6), (5, 0)], ids=["in from outside", "out from the tip", "to the front"]
)
def test_a_robot_passes_those_who_own_places_in_front_of_it(mode, start, goal):
    owners = {f"owner{place}": PLACES[place] for place in (1, 2, 3)}
    exchange({**owners, "ada": PLACES[start]}, {"ada": PLACES[goal]}, mode=mode)


def test_robots_go_round_a_one_way_ring_to_come_back_in_another_order():
    starts = {"v": PLACES[2], "w": PLACES[4], "x": PLACES[5], "z": PLACES[6]}
    exchange(starts, {"x": PLACES[1]}, RING, mode="pipelined", wrong_way="never")


@pytest.mark.parametrize("wrong_way", ["last_resort", "never"])
def test_a_robot_passes_owners_on_every_lane_of_a_one_way_site(wrong_way):
    owners = {"u": Pose(2, 0), "v": Pose(1, 8), "x": Pose(3, 8), "y": Pose(3, 4), "z": Pose(4, 0)}
    exchange(
        {**owners, "ada": Pose(2, 8)}, {"ada": Pose(5, 0)}, LADDER, mode="pipelined", wrong_way=wrong_way
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rules", "places"),
    [(RULES, PLACES), (RING, PLACES), (LADDER, RUNGS)],
    ids=["dead end", "ring", "ladder"],
)
@settings(max_examples=12, phases=[Phase.generate])
@given(data=st.data(), wrong_way=st.sampled_from(["last_resort", "never"]))
def test_any_order_is_reached_lawfully(rules, places, data, wrong_way):
    starts, goals = (dict(zip("vwxyz", data.draw(st.permutations(places)), strict=False)) for _ in range(2))
    exchange(starts, goals, rules, mode="pipelined", wrong_way=wrong_way)
