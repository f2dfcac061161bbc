"""A stop's action is done once, and charging is switched on and off."""

import pytest
from support.vda_bench import path

from ppas_ros.drivers.vda5050 import Action, ActionResult

pytestmark = pytest.mark.slow

PALLET = '{"stationType": "floor", "loadType": "EPAL", "duration": 2}'
PICK, DROP = Action("t1/0", "pick", PALLET), Action("t1/1", "drop", PALLET)


def perform(bench, action):
    bench.bridge.set_action(action)
    bench.until(lambda: bench.bridge.action_result)
    result = bench.bridge.action_result
    bench.bridge.set_action(None)
    return result


def begin_picking(bench):
    bench.give(path((0, 0)))
    bench.bridge.set_action(PICK)
    bench.run(1.5)
    assert bench.ask("state")["actionStates"][-1]["actionStatus"] == "RUNNING"


def test_a_load_is_picked_carried_and_dropped(bench):
    bench.give(path((0, 0), (2, 0)))
    bench.bridge.set_action(PICK, is_due=False)
    bench.arrive()
    bench.run(5)
    assert not bench.ask("state").get("loads")
    bench.poses.clear()
    assert perform(bench, PICK) == ActionResult(False, "pick action finished")
    assert (len(bench.ask("state")["loads"]), bench.fault) == (1, "")
    assert len(bench.poses) >= 10
    bench.give(path((2, 0), (2, 2)))
    bench.arrive()
    assert not perform(bench, DROP).failed
    assert (bench.ask("state")["loads"], bench.refusals) == ([], [])


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (Action("t", "pick", PALLET, (0.5, 0)), "moved away from the station"),
        (DROP, "no load to drop"),
        (Action("t", "dance"), "refused it: orderError (order action is not executable: not supported)"),
        (Action("t", "pick", '{"height": null}'), "JSON object"),
        (Action("t", "pick", '{"height": NaN}'), "JSON object"),
    ],
)
def test_a_failed_action_gives_its_cause_and_the_vehicle_drives_on(make_bench, action, cause):
    bench = make_bench("nodes")
    bench.give(path((0, 0)))
    result = perform(bench, action)
    assert result.failed
    assert cause in result.detail
    bench.give(path((0, 0), (1, 0)))
    bench.arrive()
    assert bench.fault == ""


@pytest.mark.parametrize("down_for", [0, 10])
def test_a_restarted_bridge_finds_the_result_and_does_not_pick_twice(bench, down_for):
    begin_picking(bench)
    bench.loss = 1
    bench.run(down_for)
    bench.loss = 0
    bench.restart_bridge()
    bench.run(0.5)  # The list of tasks comes later than the grant.
    assert not perform(bench, PICK).failed
    assert (len(bench.orders), bench.instant("cancelOrder")) == (1, [])


def test_an_action_that_a_restarted_vehicle_forgot_is_not_repeated(bench):
    begin_picking(bench)
    bench.ask("restart")
    assert "may or may not have done it" in perform(bench, PICK).detail
    assert len(bench.orders) == 1


def test_the_action_of_a_cancelled_task_is_cancelled(bench):
    begin_picking(bench)
    bench.bridge.set_action(None)
    bench.give(path((0, 0), (1, 0)))
    bench.arrive()
    assert (bench.ask("state").get("loads"), bench.refusals) == (None, [])
    assert len(bench.instant("cancelOrder")) == 1


@pytest.mark.parametrize("seconds", [0.3, 5])
def test_charging_starts_at_the_charger_and_stops_before_the_next_order(bench, seconds):
    bench.give(path((0, 0), (2, 0)))
    bench.arrive()
    bench.bridge.set_charging(True)
    bench.run(seconds)
    assert len(bench.instant("startCharging")) == 1
    bench.bridge.set_charging(False)
    bench.give(path((2, 0), (0, 0)))
    bench.until(lambda: bench.battery.is_charging)
    bench.arrive()
    assert (bench.battery.is_charging, bench.refusals) == (False, [])
