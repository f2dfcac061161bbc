"""Instructions that come late, a disk that is full and a clock that is put back, under the whole fleet."""

import math

import pytest
from support.drawings import box, drawing
from support.fleet import CORRIDOR, ROOM, Bench, drawn, tile
from support.fleet_life import SlowStore

from ppas_ros.execution import MODES, ErrorCode, Pose, RobotState
from ppas_ros.execution.saved import SavedRobot, SavedState, StateInMemory
from ppas_ros.model.rules import SiteRules
from ppas_ros.roadmap import Floor, lane_floor

AISLE = ["######....", "..........", "######...."]


@pytest.fixture(params=[(mode, grants) for mode in MODES for grants in ("lanes", "paths")], ids="-".join)
def kind(request):
    return dict(zip(("mode", "grants"), request.param, strict=True))


def slow_bench(rows, starts, **options):
    bench = Bench(rows, starts, **options)
    bench.speeds.update(dict.fromkeys(starts, 0.8))
    bench.excused.update(starts)
    return bench


def sent_back_and_on_unheard(kind, lag):
    """`a` drives to its goal, while a recall and its revocation are on their way."""
    bench = slow_bench(["." * 14], {"a": tile(2, 0), "b": tile(0, 0)}, **kind)
    bench.send("a", tile(6, 0))
    bench.until(lambda: bench.poses["a"].x > 3.9)
    bench.lags["a"] = lag
    bench.stalled.add("a")
    bench.run(6.5)
    bench.stalled.clear()
    return bench


@pytest.mark.parametrize("lag", [0, 3, 5, 8, 20])
def test_a_late_recall_reverses_into_nobody_and_all_arrive(kind, lag):
    bench = sent_back_and_on_unheard(kind, lag)
    bench.send("b", tile(5, 0))
    bench.run(30)
    bench.lags.clear()
    bench.until(lambda: bench.is_at("a", tile(6, 0)) and bench.is_at("b", tile(5, 0)))
    assert bench.closest > 0.55


def test_a_held_robot_keeps_its_doubt_until_a_person_vouches_for_it(kind):
    bench = sent_back_and_on_unheard(kind, 1000)
    bench.until(lambda: bench.status("a").state is RobotState.ARRIVED)
    bench.fleet.hold("a", bench.clock)
    ticket = bench.send("b", tile(5, 0))
    bench.run(20)
    assert (ticket in bench.outcomes, bench.status("b").waiting_for) == (False, ("a",))
    bench.fleet.confirm_pose("a", bench.clock)
    assert bench.code(ticket) is ErrorCode.NONE
    assert bench.fleet.is_on_goal("a")


@pytest.mark.parametrize("acknowledges", [False, True])
def test_the_way_ahead_of_a_stuck_robot_is_freed_on_its_acknowledgement(kind, acknowledges):
    bench = slow_bench(["." * 12] * 4, {"a": tile(0, 1), "b": tile(3, 3)}, stall_timeout=5, **kind)
    bench.acknowledging.update("a" * acknowledges)
    bench.send("a", tile(8, 1))
    bench.until(lambda: bench.poses["a"].x > 0.3 and bench.waypoints["a"].pose.x - bench.poses["a"].x > 1.3)
    bench.stalled.add("a")
    ticket = bench.send("b", bench.waypoints["a"].pose._replace(x=bench.poses["a"].x + 1.3))
    bench.run(14.5)
    assert (ticket in bench.outcomes) == acknowledges


@pytest.mark.parametrize("metres", [0, 0.05, 0.15, 0.4])
@pytest.mark.parametrize("stopped", ["b", "bc", "abc"])
def test_robots_that_were_stopped_in_a_dead_end_all_get_out(kind, stopped, metres):
    starts = {"a": tile(0, 1), "b": tile(1, 1), "c": tile(2, 1)}
    bench = slow_bench(AISLE, starts, **kind)
    tickets = [bench.send(name, tile(9, row)) for row, name in enumerate(starts)]
    bench.until(lambda: bench.is_short("b") and bench.poses["b"].x - starts["b"].x >= metres)
    bench.stalled.update(stopped)
    bench.run(15)
    bench.stalled.clear()
    assert [bench.code(ticket) for ticket in tickets] == [ErrorCode.NONE] * 3


@pytest.mark.parametrize("hindrance", ["full disk", "hung disk", "pause", "hold", "restart"])
def test_a_robot_stops_for_one_that_is_pushed_into_its_lane(hindrance):
    store = SlowStore()
    bench = slow_bench(["." * 12] * 3, {"a": tile(0, 1), "b": tile(4, 2)}, store=store)
    step, bench.step = bench.step, lambda: (store.finish(), step())[1]
    ticket = bench.send("a", tile(11, 1))
    bench.until(lambda: bench.is_short("a") and bench.waypoints["a"].pose.x > 2.4)
    lane = bench.waypoints["a"]
    store.is_full = hindrance in ("full disk", "restart")
    {
        "hung disk": lambda: setattr(bench, "step", step),
        "pause": lambda: bench.fleet.pause(bench.clock),
        "hold": lambda: bench.fleet.hold("a", bench.clock),
    }.get(hindrance, lambda: None)()
    bench.carry("b", lane.pose)
    bench.stalled.add("b")
    bench.run(2)
    if hindrance == "restart":
        bench.restart()
        store.is_full = False
    bench.run(5)
    assert bench.closest > 0.45
    assert ticket not in bench.outcomes or bench.is_at("a", tile(11, 1))


@pytest.mark.parametrize("ending", ["reach", "cancel", "replace"])
def test_an_outcome_is_told_only_once_a_restart_cannot_undo_it(ending):
    store = SlowStore()
    bench = Bench(CORRIDOR, {"a": tile(0, 0)}, store=store)
    ticket = bench.send("a", tile(2, 0))
    while not (bench.is_at("a", tile(2, 0)) if ending == "reach" else bench.is_short("a")):
        store.finish()
        bench.step()
    store.is_full = True
    if ending == "cancel":
        bench.fleet.cancel_goal("a", bench.clock)
    elif ending == "replace":
        bench.send("a", tile(5, 0))
    for number in range(60):
        store.is_full = number < 40
        store.finish()
        bench.step()
        assert ticket not in bench.outcomes or store.state.robots[0].goal != tile(2, 0)
    assert ticket in bench.outcomes


def test_numbers_rise_across_a_restart_although_some_were_never_saved():
    store = SlowStore()
    bench = Bench(ROOM, {"a": tile(0, 0)}, store=store, grants="paths", site={"first_plan_id": 1})
    for number in range(40):
        store.is_full = number > 20
        store.finish()
        bench.step()
    bench.misreported["a"] = tile(5, 5)
    bench.run(1)
    before = bench.history[-1][1]
    assert before.number > store.state.grant_number
    bench.misreported.clear()
    bench.store, bench.store.state = StateInMemory(), store.state
    bench.restart()
    bench.step()
    assert bench.history[-1][1].number > before.number


def test_a_robot_that_is_put_down_is_not_believed_if_it_then_leaps():
    bench = Bench(ROOM, {"a": tile(0, 0)})
    bench.run(1)
    bench.carry("a", tile(2, 2))
    bench.until(lambda: "starts again" in bench.log[-1])
    bench.misreported["a"] = tile(7, 5)
    bench.run(5)
    assert bench.status("a").state is RobotState.LOST
    bench.misreported.clear()
    bench.reach(a=tile(4, 4))


def look_away(bench, name, why):
    """The fleet cannot act on the robot until the function that this returns is called."""
    x, y, _ = bench.poses[name]
    if why == "restart":
        bench.fleet.pause(bench.clock)
    elif why == "stalled":
        bench.stalled.add(name)
        bench.run(7)
    elif why:
        bench.misreported[name] = Pose(x, y + {"lost": 3, "strayed": 0.15}[why])
        bench.run(0.3)

    def look_again():
        bench.run(6 if why == "stalled" else 1)
        bench.stalled.clear()
        bench.misreported.clear()
        if why == "restart":
            bench.restart()
            bench.run(1)
            bench.fleet.resume(bench.clock)

    return look_again


@pytest.mark.parametrize("why", ["", "restart", "lost", "strayed"])
def test_a_grant_that_a_new_map_has_cut_is_not_told_again(kind, why):
    bench = slow_bench(["." * 12] * 3, {"a": tile(0, 0)}, store=StateInMemory(), **kind)
    bench.send("a", tile(11, 0))
    bench.until(lambda: bench.poses["a"].x > 1 and bench.waypoints["a"].pose.x - bench.poses["a"].x > 1.3)
    column, look_again = int(bench.waypoints["a"].pose.x / 0.7), look_away(bench, "a", why)
    bench.grid = drawn([f"{'.' * column}#".ljust(12, ".")] * 2 + ["." * 12])
    bench._floor = Floor(bench.grid)
    bench.fleet.set_map(bench.grid)
    look_again()
    bench.until(lambda: bench.is_at("a", tile(11, 0)))


def test_a_robot_that_was_put_down_beside_its_doubt_can_still_drive_clear_of_it():
    store, lane = StateInMemory(), (tile(2, 0).xy, tile(3, 0).xy)
    place = (lane[0][0] - 0.12, -0.12)
    robots = [SavedRobot("a", (place, place), 0.0, None, None, retained=(lane, (place, place)))]
    store.state = SavedState(0, (*robots, SavedRobot("b", ((0.7, 0), (0.7, 0)), 0.0, None, None)))
    bench = slow_bench(["#" + "." * 8], {"a": place, "b": (0.7, 0)}, store=store, site={"stations": {}})
    bench.reach(b=tile(3, 0))


def test_an_order_counts_as_saved_only_after_a_save_that_began_later():
    store = SlowStore()
    bench = Bench(ROOM, {"a": tile(0, 0)}, store=store)
    bench.run(1)
    bench.fleet.hold("a", bench.clock)
    is_saved = bench.fleet.saving()
    for store.is_full, saved in ((False, False), (True, False), (False, True)):
        store.finish()
        bench.run(1)
        assert is_saved() == saved
    assert store.state.robots[0].holders == ("operator",)


@pytest.mark.parametrize(
    ("metres", "deepest", "why"),
    [
        (-0.5, 0.1, ""),
        (6, 6.5, ""),
        (12, 15, ""),
        *((1, 1.5, why) for why in ("", "restart", "lost", "strayed", "stalled")),
    ],
)
def test_a_robot_leaves_a_lane_that_closes_by_the_nearer_end(kind, metres, deepest, why):
    nodes = {"a": (1, 1), "b": (4, 1), "c": (19, 1), "g": (22, 1), "d": (22, 5), "e": (1, 5)}
    rules = SiteRules(drawing(nodes, "a-b b-c c-g g-d d-e e-a"))
    site = {"rules": rules, "stations": {}}
    bench = slow_bench(None, {"r": (1, 1)}, store=StateInMemory(), site=site, **kind)
    bench.grid = lane_floor(rules.drawing, 0.2, 0.1)
    bench._floor = Floor(bench.grid)
    bench.fleet.set_map(bench.grid)
    bench.send("r", Pose(22, 1))
    bench.until(lambda: bench.poses["r"].x > 4 + metres)
    look_again, depths = look_away(bench, "r", why), [0]
    bench.fleet.close_zone("b-c", bench.clock)
    if why:
        look_again()
    while not bench.is_at("r", Pose(22, 1)):
        assert bench.now < 200
        bench.step()
        x, y, _ = bench.poses["r"]
        depths += [x - 4] * (y < 1.5 and x < 19)
    assert deepest - 1 < max(depths) <= deepest


def test_a_closed_zone_that_touches_only_a_shortcut_is_driven_round():
    bench = Bench(ROOM, {"a": tile(0, 0)})
    bench.run(1)
    first, second = (bench.fleet.roadmap.xy[bench.fleet.roadmap.joins(tile(n, n).xy, 1)[0]] for n in (0, 4))
    x, y = (first + (bench.fleet.roadmap.spacing * 1.5,) * 2).tolist()
    rules = SiteRules(zones=(box("spill", x - 0.01, y - 0.01, x + 0.01, y + 0.01),))
    bench = Bench(ROOM, {"a": first.tolist()}, site={"rules": rules}, mode="pipelined")
    bench.fleet.close_zone("spill", bench.clock)
    ticket = bench.send("a", Pose(*second.tolist()))
    while ticket not in bench.outcomes:
        assert bench.now < 30
        bench.step()
        assert math.dist(bench.poses["a"].xy, (x, y)) > 0.2


def test_a_spur_that_was_planned_before_a_zone_closed_is_not_used_again():
    rules = SiteRules(zones=(box("spill", 2.5, -1, 9, 9),))
    bench = slow_bench(["." * 6], {"a": tile(0, 0)}, site={"rules": rules, "stations": {}}, mode="pipelined")
    bench.send("a", Pose(2.6, 0.03))
    bench.until(lambda: bench.is_short("a"))
    bench.fleet.close_zone("spill", bench.clock)
    bench.run(0.5)
    assert all(x < 2.3 for x, _ in bench.fleet.route("a"))
