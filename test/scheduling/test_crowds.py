"""The windowed planner, under the whole fleet."""

import itertools
import random
import re
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st
from support.drawings import box
from support.fleet import ROOM, Bench, tile

from ppas_ros.execution import ErrorCode, Profile, RobotState
from ppas_ros.model.rules import SiteRules
from ppas_ros.planning.windowed import fields
from ppas_ros.scheduling import windowed
from ppas_ros.scheduling.ladder import Ladder
from ppas_ros.scheduling.turns import stops

WINDOWED = {"mode": "pipelined", "planner": "windowed"}
TWO_ROOMS = ["....#....", "....#....", ".........", "....#....", "....#...."]
AISLES = ["." * 16, ".." + "#" * 12 + "..", "." * 16]


def halls(apart):
    return ["." * 6 + mark * apart + "." * 6 for mark in "###.###"]


def floor_of(rows):
    return [(x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark == "."]


def crowd(rows, count, chance, **options):
    starts = {f"r{n}": tile(*at) for n, at in enumerate(chance.sample(floor_of(rows), count))}
    return Bench(rows, starts, **{"mode": "pipelined", "max_speed": 2.0, "max_acceleration": 8.0, **options})


def keep_busy(bench, places, chance, seconds, names=None):
    """Each robot gets another goal when it arrives. Returns the seconds of all trips, the open ones too."""
    sent, trips, end = {}, [], bench.now + seconds
    while bench.now < end:
        for name in (name for name in names or bench.poses if name not in sent):
            bench.send(name, tile(*chance.choice(places)))
            sent[name] = bench.now
        for outcome in bench.step().outcomes:
            assert outcome.code is ErrorCode.NONE, outcome
            if outcome.robot in sent:
                trips.append(bench.now - sent.pop(outcome.robot))
    return trips + [bench.now - since for since in sent.values()]


def test_the_compiled_columns_are_the_interpreted_ones():
    declared = re.findall(r"(\w+) = (-?\d+)", Path(fields.__file__).with_suffix(".pxd").read_text())
    assert {k: int(value) for k, value in declared} == {k: v for k, v in vars(fields).items() if k.isupper()}


@pytest.mark.parametrize(
    ("rows", "count", "options", "planner"),
    [
        (ROOM, 24, {}, "windowed"),
        (ROOM, 6, {}, "incremental"),
        (["." * 40] * 30, 24, {}, "incremental"),
        (
            ROOM,
            24,
            {"site": {"rules": SiteRules(zones=(box("east", 0, -1, 3, 0.3, one_way=0.0),))}},
            "incremental",
        ),
        (halls(24), 24, {}, "windowed"),
        (ROOM, 24, {"mode": "synchronized"}, "pps"),
        (ROOM, 24, {"solver": "pps"}, "pps"),
    ],
)
def test_auto_chooses_it_for_a_pipelined_crowd(rows, count, options, planner):
    bench = crowd(rows, count, random.Random(0), **options)
    bench.run(0.3)
    assert bench.fleet.planner == planner
    assert sum(line.startswith("the planner is") for line in bench.log) == 1


def lane_stops(*ways, queueing=(), put_off=()):
    """Arcs below 100 are single, and an arc's reverse differs in its last bit."""
    ways = {robot: np.array(way, np.int32) for robot, way in enumerate(ways)}
    return stops(np.arange(200) < 100, ways, queueing, defaultdict(float, put_off))


IN, OUT, FLOOR = [0, 2, 4, 6], [7, 5, 3, 1], [100] * 6


@pytest.mark.parametrize(
    ("ways", "options", "waiting"),
    [
        ((FLOOR + IN, OUT + FLOOR), {}, {0: 2}),
        ((FLOOR + IN, FLOOR[1:] + IN), {}, {}),
        ((IN[3:], OUT[1:] + FLOOR, IN[2:]), {}, {2: 0}),
        ((FLOOR + IN + FLOOR, FLOOR[1:] + OUT + FLOOR), {}, {0: 2}),
        ((FLOOR + IN + FLOOR, FLOOR[1:] + OUT + FLOOR), {"put_off": {0: 11}}, {1: 1}),
        ((FLOOR + IN + FLOOR, OUT + FLOOR, FLOOR + OUT + FLOOR), {"put_off": {0: 11}}, {0: 2, 2: 2}),
        ((FLOOR + FLOOR,), {"queueing": [0]}, {0: 7}),
        ((FLOOR + IN + [8, 10, 12],), {"queueing": [0]}, {0: 2}),
        ((OUT + FLOOR[:2] + [8, 10, 12],), {"queueing": [0]}, {0: 5}),
    ],
)
def test_directions_take_turns_in_a_single_lane_and_nobody_queues_in_it(ways, options, waiting):
    assert lane_stops(*ways, **options) == waiting


@pytest.mark.slow
@pytest.mark.thorough
def test_a_crowd_crosses_a_long_single_lane_both_ways():
    rows, chance = halls(24), random.Random(5)
    places = [(x, y) for x, y in floor_of(rows) if not 6 <= x < 30]
    starts = {f"r{n}": tile(*at) for n, at in enumerate(chance.sample(places, 20))}
    bench = Bench(rows, starts, mode="pipelined", max_speed=2.0, max_acceleration=8.0)
    trips = keep_busy(bench, places, chance, 70)
    assert bench.fleet.planner == "windowed"
    assert len(trips) > 100
    assert max(trips) < 55


@pytest.mark.slow
def test_in_a_jam_the_ladder_rests_after_it_has_bound_robots(monkeypatch):
    """Every robot that is a little late counts as put off, so that it would climb in almost every plan."""
    for name, value in {"_JAM": 0, "_DOUBLING": 0.5, "_IN_A_JAM": 0.5}.items():
        monkeypatch.setattr(windowed, name, value)
    bound, climb = [], Ladder.climb

    def counted(ladder):
        length, postponed = len(ladder._draft.journal), climb(ladder)
        bound.append(len(ladder._draft.changed(length)))
        return postponed

    monkeypatch.setattr(Ladder, "climb", counted)
    chance = random.Random(0)
    keep_busy(crowd(TWO_ROOMS, 20, chance, planner="windowed"), floor_of(TWO_ROOMS), chance, 30)
    plans = [plan for plan, robots in enumerate(bound) if robots]
    assert len(plans) > 1
    assert all(later - plan > 5 * bound[plan] for plan, later in itertools.pairwise(plans))


def test_choosing_it_on_one_way_lanes_is_warned_of():
    site = {"rules": SiteRules(zones=(box("east", 0, -1, 3, 0.3, one_way=0.0),))}
    bench = crowd(ROOM, 6, random.Random(0), planner="windowed", site=site)
    bench.run(0.3)
    assert any("can put goals off" in line for line in bench.log)


def test_a_fleet_that_shrinks_changes_its_planner_and_loses_no_goal():
    bench = crowd(ROOM, 24, random.Random(1))
    tickets = [bench.send(f"r{n}", tile(7 - n, 5)) for n in range(4)]
    bench.run(1.5)
    for name in list(bench.poses)[4:]:
        bench.fleet.remove_robot(name, bench.clock)
        del bench.poses[name]
    assert {bench.code(ticket) for ticket in tickets} == {ErrorCode.NONE}
    assert bench.fleet.planner == "incremental"


def test_a_route_leads_to_its_goal_though_the_plan_ends_with_the_window():
    bench = Bench(["." * 60], {"a": tile(0, 0)}, **WINDOWED)
    bench.send("a", tile(59, 0))
    bench.run(1.5)
    assert bench.fleet.route("a")[-1] == tile(59, 0).xy
    assert bench.fleet.plan().routes[0].places[-1, 0] < 25
    bench.until(lambda: bench.is_at("a", tile(59, 0)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.thorough
def test_no_goal_starves_in_rooms_that_are_half_full(seed):
    chance = random.Random(seed)
    bench = crowd(TWO_ROOMS, 20, chance, planner="windowed", seed=seed)
    trips = keep_busy(bench, floor_of(TWO_ROOMS), chance, 90)
    assert len(trips) > 60
    assert max(trips) < 80
    assert bench.closest > 0.55


@pytest.mark.slow
def test_the_two_directions_take_an_aisle_each():
    starts = {f"r{n}": tile(*at) for n, at in enumerate(itertools.product((0, 1, 14, 15), (0, 2)))}
    bench = Bench(AISLES, starts, **WINDOWED)
    bench.run(1)
    for name, start in starts.items():
        bench.send(name, tile(15 - round(start.x / 0.7), round(start.y / 0.7)))
    eastwards = {name: start.x < 5 for name, start in starts.items()}
    aisles = {True: set(), False: set()}
    while len(bench.outcomes) < len(starts):
        assert bench.now < 60
        bench.step()
        for name, pose in bench.poses.items():
            if 4 < pose.x < 6.5:
                aisles[eastwards[name]].add(pose.y > 0.7)
    assert sorted(map(sorted, aisles.values())) == [[False], [True]]


@pytest.mark.slow
@pytest.mark.parametrize("depth", [2, 6, 30])
def test_robots_swap_in_a_dead_end_while_the_others_keep_moving(depth):
    rows = ["....." + mark * depth for mark in "##.##"]
    starts = {"in": tile(3 + depth, 2), "out": tile(4 + depth, 2), "x": tile(0, 0), "y": tile(0, 4)}
    bench = Bench(rows, starts, **WINDOWED)
    bench.send("in", starts["out"])
    bench.send("out", tile(4, 0))
    keep_busy(bench, [(0, 0), (1, 2), (0, 4), (2, 1)], random.Random(0), 25 + 2 * depth, "xy")
    assert bench.is_at("in", starts["out"])
    assert bench.is_at("out", tile(4, 0))


def test_robots_that_cannot_pass_are_told_so():
    bench = Bench(["....."], {"a": tile(1, 0), "b": tile(3, 0)}, **WINDOWED)
    assert bench.code(bench.send("a", tile(4, 0))) is ErrorCode.UNSOLVABLE


def test_many_robots_take_turns_at_one_place():
    bench = crowd(ROOM, 10, random.Random(2), planner="windowed")
    tickets = [bench.send(name, tile(3.3, 2.6)) for name in bench.poses]
    bench.run(2)
    assert any("waits its turn" in robot.detail for robot in bench.status().robots)
    assert {bench.code(ticket) for ticket in tickets} == {ErrorCode.NONE}


@pytest.mark.slow
@settings(max_examples=12, phases=[Phase.explicit, Phase.generate])
@example(20, 24, 0)
@given(st.integers(0, 999), st.integers(2, 24), st.sampled_from([0, 0.2]))
def test_a_crowd_reaches_its_goals_and_comes_to_rest_on_them(seed, count, offset):
    """Goals that are moved off their tiles may be too near each other for all to keep their places."""
    chance = random.Random(seed)
    paths = {"profiles": {f"r{n}": Profile("paths") for n in range(0, count, 2)}, "stations": {}}
    bench = crowd(ROOM, count, chance, planner="windowed", site=paths)
    places = chance.sample(floor_of(ROOM), count)
    goals = {name: tile(x + offset * (x < 7), y) for name, (x, y) in zip(bench.poses, places, strict=True)}
    bench.reach(**goals)
    states = {RobotState.ARRIVED, RobotState.IDLE} if offset else {RobotState.ARRIVED}
    bench.until(lambda: {robot.state for robot in bench.status().robots} <= states, 120)
    assert not [line for line in bench.log if "fail" in line or "fault" in line]


def test_only_one_robot_at_a_time_enters_a_dead_end_for_its_goal():
    rows = ["....." + mark * 6 for mark in "##.##"]
    bench = Bench(rows, {name: tile(0, n) for n, name in enumerate("abcd")}, **WINDOWED)
    bench.run(1)
    for name in bench.poses:
        bench.send(name, tile(10, 2))
    bench.until(lambda: bench.outcomes)
    assert sum(pose.x > 4 for pose in bench.poses.values()) == 1
    assert {bench.code(ticket) for ticket in bench.tickets} == {ErrorCode.NONE}


def test_a_seeded_run_repeats():
    def run():
        chance = random.Random(3)
        bench = crowd(ROOM, 24, chance)
        return keep_busy(bench, floor_of(ROOM), chance, 4), bench.poses

    assert run() == run()
