"""A robot that cannot finish its grant is called back, and nothing is freed before it is seen to obey."""

import pytest
from support.fleet import CORRIDOR, Bench, drawn, tile
from support.fleet_life import SlowStore

from ppas_ros.execution import MODES, ErrorCode, RobotState
from ppas_ros.formats.state_file import StateFile

RING = ["." * 10, "." + "#" * 8 + ".", "." * 10]


@pytest.fixture(params=[(mode, grants) for mode in MODES for grants in ("lanes", "paths")], ids="-".join)
def kind(request):
    return dict(zip(("mode", "grants"), request.param, strict=True))


def stopped_by_a_pallet(rows, column=6.0, store=None, **kind):
    bench = Bench(rows, {"a": tile(0, 0)}, store=store, **kind)
    bench.pallets.append(tile(column, 0).xy)
    ticket = bench.send("a", tile(9, 0))
    bench.until(lambda: bench.status("a").state is RobotState.STALLED)
    return bench, ticket


@pytest.mark.parametrize("column", [0.7, 5.3, 5.6, 6.0])
def test_a_robot_goes_round_a_pallet_unasked(kind, column):
    bench, ticket = stopped_by_a_pallet(RING, column, **kind)
    assert bench.code(ticket) is ErrorCode.NONE


def test_with_no_other_way_it_says_why_it_waits_and_tries_again(kind):
    bench, ticket = stopped_by_a_pallet(CORRIDOR, **kind)
    bench.until(lambda: "unmapped at (" in bench.status("a").detail)
    bench.pallets.clear()
    assert bench.code(ticket) is ErrorCode.NONE


def test_a_new_goal_calls_it_back(kind):
    bench, _ = stopped_by_a_pallet(CORRIDOR, **kind)
    bench.reach(a=tile(1, 0, 1.0))


def test_a_robot_that_is_shut_in_behind_goes_on_once_the_way_ahead_is_clear(kind):
    bench, ticket = stopped_by_a_pallet(CORRIDOR, **kind)
    bench.pallets[:] = [(bench.poses["a"].x - 0.45, bench.poses["a"].y)]
    assert bench.code(ticket) is ErrorCode.NONE


@pytest.mark.parametrize("restart", [False, True])
def test_a_robot_that_misses_its_recall_keeps_its_old_grant(kind, restart, tmp_path):
    bench = Bench(
        ["." * 12] * 3, {"a": tile(0, 1), "b": tile(11, 1)}, store=StateFile(tmp_path / "s"), **kind
    )
    bench.send("a", tile(8, 1))
    bench.until(lambda: bench.poses["a"].x > 1 and bench.is_short("a"))
    bench.stalled.add("a")
    bench.step()
    old = bench.waypoints["a"]
    bench.until(lambda: "recalled" in bench.status("a").detail)
    if restart:
        bench.restart()
    bench.send("b", old.pose)
    bench.run(20)
    assert (bench.status("b").state, bench.status("b").waiting_for) == (RobotState.BLOCKED, ("a",))


def test_a_robot_that_others_stand_behind_is_given_room(kind):
    bench = Bench(CORRIDOR, {"a": tile(4, 0), "idle": (tile(4, 0).x - 0.62, 0)}, **kind)
    bench.pallets.append((tile(4, 0).x + 0.45, 0))
    bench.send("a", tile(9, 0))
    bench.until(lambda: bench.status("a").state is RobotState.STALLED)
    bench.reach(a=tile(2, 0))


def test_a_mask_across_its_grant_calls_a_driving_robot_back(kind):
    bench = Bench(RING, {"a": tile(0, 0)}, **kind)
    bench.excused.add("a")
    bench.speeds["a"] = 0.8
    ticket = bench.send("a", tile(9, 0))
    bench.until(lambda: bench.waypoints["a"].pose.x > 3.4 if "a" in bench.waypoints else False)
    assert bench.poses["a"].x < 2.9
    bench.fleet.set_keepout(drawn([".....#....", "." * 10, "." * 10]))
    while ticket not in bench.outcomes:
        bench.step()
        assert not (3.0 < bench.poses["a"].x < 4.0 and bench.poses["a"].y < 0.5)


def test_a_driver_that_gives_up_is_recalled_at_once_and_named(kind):
    bench = Bench(RING, {"a": tile(0, 0)}, **kind)
    ticket = bench.send("a", tile(9, 0))
    bench.until(lambda: bench.poses["a"].x > 2 and bench.is_short("a"))
    bench.stalled.add("a")
    bench.fleet.set_driver_fault("a", "no valid control", bench.clock)
    bench.run(0.4)
    assert bench.waypoints["a"].pose.x < bench.poses["a"].x
    assert bench.status("a").detail == "its driver reports: no valid control"
    bench.fleet.set_driver_fault("a", "", bench.clock)
    bench.stalled.clear()
    assert bench.code(ticket) is ErrorCode.NONE


def test_nothing_is_sent_before_its_save_is_done():
    store = SlowStore()
    bench = Bench(CORRIDOR, {"a": tile(0, 0)}, store=store)
    ticket = bench.send("a", tile(9, 0))
    bench.run(1)
    assert all(told.start == told.pose.xy == (0, 0) for _, told in bench.history)
    while ticket not in bench.outcomes:
        store.finish()
        saved = store.state.robots[0].lane
        bench.step()
        assert "a" not in bench.waypoints or bench.waypoints["a"].pose.xy == saved[1]
