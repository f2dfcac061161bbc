"""Other makers' habits, version 3.0, refusals in a maker's own words, and a factsheet's demands."""

import json
import math
import os

import pytest
from support.vda_bench import Bench, directed, path
from support.vda_makers import Exact, Inorbit, Isaac, Version3
from support.vda_script import HEADER, Script

from ppas_ros.drivers.vda5050 import Action
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.vehicle import DIALECTS, Habit

CARRIER = Body.of(0.2, "[[0.5, 0.3], [0.5, -0.3], [-0.5, -0.3], [-0.5, 0.3]]", reverses=True)


def tour(bench):
    """A grant, a longer one, and a recall."""
    bench.give(path((0, 0), (2, 0), limits=(0.5,)))
    bench.until(lambda: bench.truth.x > 0.5)
    bench.give(path((0, 0), (3, 0), (3, 4), yaw=1.0))
    bench.until(lambda: bench.truth.y > 1.2)
    bench.ask("block", blocked=True)
    orders = len(bench.orders)
    bench.give(path((3, 4), (3, 0), yaw=-1.0))
    bench.until(lambda: len(bench.orders) > orders)
    bench.ask("block", blocked=False)
    bench.arrive()
    assert (bench.refusals, bench.fault, max(pose.y for pose in bench.track) < 1.4) == ([], "", True)
    return bench


def requests(script):
    return [action["actionType"] for message in script.instants for action in message["actions"]]


@pytest.mark.parametrize("loss", [0, 0.2])
@pytest.mark.parametrize(
    ("maker", "dialect"), [(Exact, "standard"), (Inorbit, None), (Isaac, "isaac"), (Version3, None)]
)
def test_each_dialect_is_driven_and_recalled(maker, dialect, loss):
    bench = Bench(maker(), "stream", habits=DIALECTS.get(dialect))
    bench.loss = loss
    assert tour(bench).battery.level == 0.42


def test_an_idle_vehicle_that_keeps_saying_online_is_asked_nothing():
    bench = Bench(vehicle := Inorbit(), "stream")
    bench.run(20)
    listed = len(vehicle.listed)
    bench.run(600)
    assert len(vehicle.listed) == listed
    tour(bench)


def test_a_vehicle_that_has_restarted_unnoticed_is_asked_again(script):
    for number, count in ((7, 2), (8, 2), (0, 3)):
        script.send("connection", headerId=number, connectionState="ONLINE")
        asked = len(script.instants)
        script.wait(0.5)
        assert len(script.instants) == asked  # It may not be ready yet.
        script.wait(1)
        script.report()
        assert requests(script).count("factsheetRequest") == count


def test_requests_and_repeats_grow_rarer_while_nothing_answers(script):
    script.give(path((0, 0), (1, 0)))
    script.wait(30)
    assert 4 < len(script.orders) < 11
    script.give(path((0, 0), (0, 1)))
    script.report(orderId="theirs", nodeStates=[{"nodeId": "A", "sequenceId": 2}], driving=True)
    script.instants.clear()
    script.wait(30)
    assert (set(requests(script)), 2 < len(script.instants) < 9) == ({"stateRequest"}, True)


def test_nothing_is_asked_of_a_vehicle_in_manual_mode(script):
    script.instants.clear()
    script.report(operatingMode="MANUAL", safetyState={"eStop": "NONE", "fieldViolation": True})
    script.wait(20)
    assert script.instants == []


@pytest.mark.parametrize("key", ["order.orderId", "order_id", "actionId", None])
def test_a_refusal_in_a_makers_own_words_fails_the_action_and_ends_the_repeats(script, key):
    script.give(path((0, 0)))
    script.bridge.set_action(action := Action("t/0", "pcik"))
    script.wait(0.1)
    value = action.id if key == "actionId" else script.orders[-1]["orderId"]
    references = [{"referenceKey": key, "referenceValue": value}] * bool(key)
    error = {"errorType": "unknownActionType", "errorLevel": "WARNING", "errorReferences": references}
    for _ in range(20):
        script.report(errors=[error])
        script.wait(0.9)
    assert script.bridge.action_result == (True, "pcik failed: the vehicle refused it: unknownActionType")
    assert len(script.orders) == (1 if key else 4)


def test_a_warning_about_the_running_order_is_no_refusal_of_its_update(script):
    script.give(path((0, 0), (1, 0)))
    script.accept()
    script.give(path((0, 0), (2, 0)))
    references = [{"referenceKey": "orderId", "referenceValue": script.state["orderId"]}]
    script.report(errors=[{"errorType": "slowZone", "errorLevel": "WARNING", "errorReferences": references}])
    assert script.fault == ""


def options(**supports):
    listed = [{"parameter": f"order.nodes.{name}", "support": support} for name, support in supports.items()]
    return {"protocolFeatures": {"optionalParameters": listed}}


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        (options(theta="SUPPORTED", trajectory="REQUIRED"), "requires trajectory"),
        ({"protocolLimits": {"maxStringLens": {"idNumericalOnly": True}}}, "ids that are numbers"),
        ({"protocolLimits": {"maxStringLens": {"idLen": 12}}}, "ids of 12 characters"),
        ({"protocolLimits": {"maxStringLens": {"msgLen": 300}}}, "messages of 300 bytes"),
        (options(maxSpeed="SUPPORTED"), "cannot be turned"),
    ],
)
def test_a_demand_that_is_not_met_is_named(script, sheet, words):
    script.send("factsheet", **sheet)
    script.give(path((0, 0), (1, 0)))
    assert [words in warning for warning in script.bridge.warnings] == [True]


def test_a_required_theta_is_on_every_node_and_an_unsupported_one_is_not_ordered_again_and_again(script):
    script.send("factsheet", **options(maxSpeed="SUPPORTED"))
    script.give(path((0, 0), yaw=1.0))
    script.wait(12)
    assert script.orders == []
    script.send("factsheet", **options(theta="REQUIRED"))
    script.give(path((0, 0), (0, 2), yaw=1.0))
    thetas = [node["nodePosition"]["theta"] for node in script.orders[0]["nodes"]]
    assert (thetas, script.bridge.warnings) == (pytest.approx([0, math.pi / 2, 1]), [])


@pytest.mark.parametrize(("habits", "has_theta"), [(None, True), (DIALECTS["standard"], False)])
def test_an_empty_list_of_options_means_none_only_in_the_standard_dialect(habits, has_theta):
    script = Script(habits=habits)
    script.report()
    script.send("factsheet", **options())
    script.give(path((0, 0), (1, 0)))
    assert ("theta" in script.orders[0]["nodes"][-1]["nodePosition"]) == has_theta


def test_a_carrier_of_version_3_backs_out_straight():
    bench = Bench(
        Version3(["order.edges.orientation", "order.nodes.nodePosition.theta", "allowedDeviationXY"]),
        "stream",
        body=CARRIER,
    )
    for start, end in ((0, 3), (3, 0)):
        bench.give(directed((start, 0), (end, 0), backwards=end < start, keep_heading=True))
        bench.arrive()
    assert max(abs(pose.yaw) for pose in bench.track) < 0.01


def test_version_3_has_its_instant_actions_cleared_and_keeps_its_order_through_an_intervention():
    bench = Bench(vehicle := Version3(), "stream")
    vehicle.listed += [{"actionId": str(number), "actionStatus": "FINISHED"} for number in range(20)]
    bench.give(path((0, 0), (4, 0)))
    bench.until(lambda: bench.truth.x > 1)
    vehicle.changes = {"operatingMode": "INTERVENED"}
    bench.until(lambda: bench.fault == "is in INTERVENED mode")
    vehicle.changes = {}
    bench.arrive()
    assert (len(bench.orders), bench.instant("cancelOrder"), len(vehicle.listed)) == (1, [], 1)


def test_an_action_of_version_3_that_waits_for_a_retry_has_failed_and_is_cancelled():
    bench = Bench(vehicle := Version3(), "stream")
    bench.give(path((0, 0)))
    bench.bridge.set_action(action := Action("t/0", "pick"))
    bench.until(lambda: bench.orders)
    stuck = {"actionId": action.id, "actionStatus": "RETRIABLE", "actionResult": "no pallet"}
    vehicle.changes = {"actionStates": [stuck]}
    bench.until(lambda: bench.bridge.action_result == (True, "pick failed: no pallet"))
    bench.bridge.set_action(None)
    bench.until(lambda: bench.instant("cancelOrder"))


@pytest.mark.parametrize("is_live", [False, True])
def test_what_an_upgrade_has_left_on_the_broker_is_passed_over(is_live):
    bench = Bench(Version3(), "stream")
    if not is_live:
        bench.restart_bridge()
    for state in ("OFFLINE", "ONLINE"):
        payload = json.dumps({**HEADER, "connectionState": state}).encode()
        bench.bridge.receive("uagv/v2/acme/agv/connection", payload, bench.now, is_retained=True)
    tour(bench)


def test_version_3_fits_its_schemas():
    if not os.environ.get("PPAS_VDA5050_3_SCHEMAS"):
        pytest.skip("needs the protocol's schemas: see docs/vda5050.md for PPAS_VDA5050_3_SCHEMAS")
    from support.vda_schemas import Schemas

    schemas, bench = Schemas(os.environ["PPAS_VDA5050_3_SCHEMAS"]), Bench(vehicle := Version3(), "stream")
    sent = [("order" if "orderId" in each else "instantActions", each) for each in tour(bench).sent]
    assert [error for message in (*sent, ("state", vehicle.said)) for error in schemas.errors(*message)] == []


def test_the_fleet_file_names_a_maker_or_habits(tmp_path):
    def habits(dialect):
        vehicle = f"{{manufacturer: a, serial_number: b, dialect: {dialect}}}"
        (file := tmp_path / "fleet.yaml").write_text(f"robots: [{{name: lift, vda5050: {vehicle}}}]")
        return read_fleet(file).robots[0].vehicle.habits

    assert (habits("auto"), habits("Standard")) == (None, set())
    assert habits("[inorbit, no_stitching]") == {*DIALECTS["inorbit"], Habit.NO_STITCHING}
    with pytest.raises(InputError, match="any of standard, inorbit"):
        habits("[acme]")
