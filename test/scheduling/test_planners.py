"""Which planner plans, that its plan is what robots drive, and that a run depends on its seed alone."""

import itertools
import math
import random
import time

import numpy as np
import pytest
from support.drawings import box
from support.fleet import DEAD_END, ROOM, Bench, tile

from ppas_ros.execution import MODES, ErrorCode, Pose
from ppas_ros.model.rules import SiteRules
from ppas_ros.model.settings import SOLVER_NAMES
from ppas_ros.planning import SOLVERS, Planner
from ppas_ros.scheduling import planners, runner

PILLARS = [".......", ".#.#.#.", ".......", ".#.#.#.", "......."]
FREE = [tile(x, y) for y, row in enumerate(PILLARS) for x, mark in enumerate(row) if mark == "."]
ONE_WAY = {"rules": SiteRules(zones=(box("east", 1.0, -0.4, 3.0, 0.4, one_way=0.0),))}


@pytest.fixture
def solved(monkeypatch):
    """The options and the result of each call of a bundled solver."""
    calls, solve = [], Planner.solve

    def watched(self, *arguments, **options):
        calls.append((options, solve(self, *arguments, **options)))
        return calls[-1][1]

    monkeypatch.setattr(Planner, "solve", watched)
    return calls


def vertices_of(rows):
    probe = Bench(rows, {"a": tile(0, 0)})
    probe.run(1)
    return [tuple(xy) for xy in probe.fleet.roadmap.xy.tolist()]


def without_waits(vertices):
    return [vertex for vertex, _ in itertools.groupby(vertices)]


def keep_busy(bench, places, seconds, seed=0):
    """Each robot gets a new goal when it arrives. Returns how long each trip took, or has taken so far."""
    chance, sent, trips = random.Random(seed), {}, []
    for _ in range(seconds):
        for name in bench.poses:
            if name not in sent or sent[name][0] in bench.outcomes:
                if name in sent:
                    assert bench.outcomes[sent[name][0]].code is ErrorCode.NONE
                    trips.append(bench.now - sent[name][1])
                sent[name] = bench.send(name, chance.choice(places)), bench.now
        bench.run(1)
    return [*trips, *(bench.now - since for _, since in sent.values())]


@pytest.mark.parametrize(
    ("options", "planner", "logged"),
    [
        ({}, "pps", "the planner is pps"),
        ({"mode": "pipelined"}, "incremental", "the planner is incremental"),
        ({"mode": "pipelined", "solver": "whca"}, "pps", "with the solver whca"),
        ({"mode": "pipelined", "planner": "pps"}, "pps", "the planner is pps"),
        ({"planner": "incremental"}, "incremental", "the planner is incremental"),
        ({"site": ONE_WAY}, "incremental", "since the site has one-way lanes"),
        ({"site": ONE_WAY, "planner": "pps"}, "pps", "the planner is pps"),
    ],
)
def test_the_planner_is_chosen_as_the_manual_says(options, planner, logged, solved):
    bench = Bench(ROOM, {"a": tile(0, 0)}, **options)
    bench.reach(a=tile(7, 5))
    assert (bench.fleet.planner, bench.fleet.plan().planner, bool(solved)) == (
        planner,
        planner,
        planner == "pps",
    )
    assert any(logged in line for line in bench.log)


@pytest.mark.parametrize("seed", range(4))
def test_without_refinement_robots_drive_the_solvers_plan_vertex_for_vertex(seed, solved):
    places, chance = vertices_of(PILLARS), random.Random(seed)
    bench = Bench(PILLARS, dict(zip("abcdef", chance.sample(places, 6), strict=True)), step_seconds=0)
    bench.run(1)
    driven = {name: [places.index(pose.xy)] for name, pose in bench.poses.items()}
    bench.history.clear()
    bench.reach(
        **{
            name: tile(0, 0)._replace(x=x, y=y)
            for name, (x, y) in zip("abcdef", chance.sample(places, 6), strict=True)
        }
    )
    bench.run(10)
    for name, told in bench.history:
        driven[name].append(places.index(told.pose.xy))
    ((_, result),) = solved
    assert [without_waits(path) for path in driven.values()] == [without_waits(p) for p in result.paths]


def test_the_settings_offer_every_bundled_solver():
    assert set(SOLVER_NAMES) == set(SOLVERS)


@pytest.mark.parametrize("solver", SOLVER_NAMES)
def test_every_solver_drives_a_fleet(solver, solved):
    bench = Bench(PILLARS, {"a": tile(0, 0), "b": tile(6, 0), "c": tile(0, 4)}, solver=solver)
    bench.reach(a=tile(6, 4), b=tile(0, 2), c=tile(6, 2))
    assert {options["solver"] for options, _ in solved} == {solver}
    assert (bench.fleet.plan_counts.solved, bench.fleet.plan_counts.fitted) == (1, 0)


@pytest.mark.parametrize("planner", ["pps", "incremental"])
def test_a_baseline_that_gives_up_leaves_nobody_stuck(planner, solved):
    starts = {"a": tile(7, 1), "b": tile(6, 1), "c": tile(5, 1)}
    bench = Bench(DEAD_END, starts, solver="whca", planner=planner)
    bench.reach(a=tile(5, 1), b=tile(6, 1), c=tile(7, 1))
    assert ("whca", False) in {(options["solver"], bool(result.paths)) for options, result in solved}


def test_goals_that_a_partial_plan_would_wall_in_are_served():
    starts = {"a": (2.08, 0.42), "b": (1.44, 0.4), "c": (2.7, 0.66), "d": (2.54, -0.03)}
    bench = Bench([".....", "##..."], starts, refine_time=0.05, site={"stations": {}})
    bench.run(1)
    bench.reach(a=Pose(1.77, 0.61), b=Pose(2.84, 0.58), c=Pose(0.68, 0.01), d=Pose(2.43, 0.04))


def test_a_goal_that_resting_robots_wall_in_for_good_is_ended():
    starts = {"a": (1.77, 0.61), "b": (1.52, 0.03), "c": (2.73, 0.63), "d": (2.43, 0.04)}
    bench = Bench([".....", "##..."], starts, site={"stations": {}})
    bench.reach(a=Pose(*starts["a"]), d=Pose(*starts["d"]))
    assert bench.code(bench.send("c", Pose(0.68, 0.01))) in (ErrorCode.NONE, ErrorCode.UNSOLVABLE)


def test_without_refinement_a_robot_joins_the_roadmap_on_its_way():
    bench = Bench(ROOM, {"a": (2.6, 0.87)}, site={"stations": {}})
    bench.reach(a=Pose(0.88, 0.02))
    assert max(told.pose.x for _, told in bench.history) == 2.6


@pytest.mark.parametrize("seconds", [0.001, 0.3, 1e9])
def test_a_step_may_have_any_length(seconds):
    bench = Bench(PILLARS, {"a": tile(0, 0), "b": tile(6, 4)}, step_seconds=seconds, refine_time=0.01)
    bench.reach(a=tile(6, 4), b=tile(0, 0))
    assert bench.fleet.plan_counts.failures == 0


def test_swaps_are_counted():
    bench = Bench(DEAD_END, {"a": tile(7, 1), "b": tile(6, 1)})
    bench.reach(a=tile(6, 1), b=tile(7, 1))
    assert bench.fleet.plan_counts.swaps + bench.fleet.plan_counts.escapes > 0


@pytest.mark.parametrize("mode", MODES)
def test_the_whole_plan_has_each_robots_places_steps_and_times(mode):
    bench = Bench(ROOM, {"a": tile(0, 0), "b": tile(7, 0)}, mode=mode, refine_time=0.01)
    bench.offset = 1000
    assert bench.fleet.plan() is None
    bench.run(1)
    bench.send("a", tile(7, 5))
    bench.until(lambda: bench.fleet.route("a"))
    plan = bench.fleet.plan()
    moving, resting = plan.routes
    assert (moving.name, resting.name, resting.places.tolist()) == ("a", "b", [[*tile(7, 0).xy]])
    assert moving.places[[0, -1]].tolist() == [[*tile(0, 0).xy], [*tile(7, 5).xy]]
    assert moving.steps.tolist() == list(range(len(moving.places)))
    assert np.all(np.diff(moving.seconds) > 0)
    assert 1 < moving.seconds[-1] / (math.dist(*moving.places[[0, -1]]) / 0.8) < 3
    assert (plan.plan_id, bench.clock - 0.5 < plan.time <= bench.clock) == (bench.status().plan_id, True)


@pytest.mark.parametrize("planner", ["pps", "incremental"])
def test_a_run_is_the_same_on_a_machine_that_is_far_slower(planner, monkeypatch):
    def run():
        starts = dict(zip("abcdefgh", FREE[::3], strict=False))
        bench = Bench(PILLARS, starts, planner=planner, refine_time=0.01)
        keep_busy(bench, FREE, 15)
        assert bench.fleet.plan_counts.solved or planner == "incremental"
        return [(name, told.pose) for name, told in bench.history]

    quick, clock = run(), itertools.count(0.0, 60.0)
    for name in ("monotonic", "perf_counter", "process_time", "time"):
        monkeypatch.setattr(time, name, clock.__next__)
    assert run() == quick


@pytest.mark.parametrize(("most", "members"), [(3000, 2), (3, 1)])
def test_routes_that_are_too_long_to_refine_again_are_kept(most, members, solved, monkeypatch):
    monkeypatch.setattr(planners, "_MOST_REPLANNED", most)
    bench = Bench(["." * 30] * 4, {"a": tile(0, 0), "b": tile(0, 3)}, refine_time=0.01)
    first = bench.send("a", tile(29, 0))
    bench.until(lambda: bench.poses["a"].x > 0.5)
    bench.reach(b=tile(29, 3))
    assert sum(len(set(path)) > 1 for path in solved[-1][1].paths) == members
    assert bench.code(first) is ErrorCode.NONE


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.thorough) for n in (1, 2))])
@pytest.mark.parametrize("refine_time", [0, 0.01])
@pytest.mark.parametrize("mode", ["synchronized", pytest.param("pipelined", marks=pytest.mark.thorough)])
def test_no_goal_is_put_off_for_ever_while_others_keep_coming(mode, refine_time, seed):
    starts = dict(zip("abcdefghij", random.Random(seed).sample(FREE, 10), strict=True))
    bench = Bench(PILLARS, starts, planner="pps", mode=mode, refine_time=refine_time, seed=seed)
    trips = keep_busy(bench, FREE, 150, seed)
    assert (len(trips) > 40, max(trips) < 100) == (True, True), trips


@pytest.mark.parametrize(("large", "refines_new_routes"), [(1000, True), (10, False)])
def test_a_large_schedule_is_refined_only_while_no_new_route_waits(large, refines_new_routes, monkeypatch):
    had_new_routes = []
    monkeypatch.setattr(runner, "_LARGE", large)
    monkeypatch.setattr(runner, "_refine", lambda fitter: had_new_routes.append(bool(fitter.draft.journal)))
    bench = Bench(["." * 30] * 4, {"a": tile(0, 0), "b": tile(0, 3)}, mode="pipelined", refine_time=0.01)
    bench.run(1)
    had_new_routes.clear()
    bench.send("a", tile(29, 0))
    bench.send("b", tile(29, 3))
    bench.run(3)
    assert set(had_new_routes) == {False, refines_new_routes}
