"""Updates, cancels and refusals, with vehicles that answer late, oddly or not at all."""

import math
import os
import re
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.vda_bench import path
from support.vda_script import Script, position

from ppas_ros.drivers.vda5050 import Action
from ppas_ros.drivers.vda5050.polyline import Polyline
from ppas_ros.model.errors import InputError

REFUSAL = {"errorType": "orderError", "errorLevel": "WARNING", "errorDescription": "no"}


def cancel_state(script, status):
    return [{"actionId": script.cancels[-1], "actionType": "cancelOrder", "actionStatus": status}]


def test_an_update_is_repeated_until_it_is_echoed_and_the_next_one_waits(script):
    script.give(path((0, 0), (1, 0)))
    script.give(path((0, 0), (2, 0)))
    assert script.wait(2.5) == []  # It may have set off.
    assert [(order["headerId"], order["orderUpdateId"]) for order in script.orders] == [
        (0, 0),
        (1, 0),
        (2, 0),
    ]
    assert script.orders[0]["nodes"] == script.orders[2]["nodes"]
    script.accept()
    assert [node["nodeId"] for node in script.orders[-1]["nodes"]] == ["x1000y0", "x2000y0"]
    script.accept()
    script.wait(3)
    assert len(script.orders) == 4


def test_a_recall_sends_no_order_and_shows_no_obedience_until_the_cancel_has_finished(script):
    script.give(path((0, 0), (3, 0)))
    script.accept(driving=False, agvPosition=position(0.5))
    script.give(path((0.5, 0), (0, 0)))
    script.poses.clear()
    script.wait(1.5)
    assert len(script.cancels) == 1  # Only a state can show that it was lost.
    script.report()
    assert len(script.cancels) == 2
    assert len(set(script.cancels)) == 1
    script.report(actionStates=cancel_state(script, "RUNNING"), nodeStates=[])
    script.wait(6)
    script.report()
    assert (len(script.orders), len(script.cancels), script.poses) == (1, 2, [])
    assert script.fault == "has not yet finished cancelling its order"
    script.report(actionStates=cancel_state(script, "FINISHED"))
    assert [node["nodeId"] for node in script.orders[-1]["nodes"]] == ["x500y0", "x0y0"]
    assert (script.poses[-1].x, script.fault) == (0.5, "")


def test_a_vehicle_that_cancels_only_at_its_next_node_is_reported_there_and_left_standing(script):
    script.give(path((0, 0), (3, 0)))
    script.accept(agvPosition=position(0.5))
    script.give(path((0.5, 0), (0, 0)))
    script.pass_node(agvPosition=position(1))
    script.report(actionStates=cancel_state(script, "FINISHED"), nodeStates=[], driving=False)
    assert {pose.x for pose in script.wait(8)} == {1}
    assert len(script.orders) == 1


def test_a_recalled_order_that_never_arrived_is_not_sent_again(script):
    script.give(path((0, 0), (3, 0)))
    script.give(path((0, 0), (0, 1)))
    script.wait(3)
    assert (len(script.orders), script.cancels) == (1, [])
    script.report()
    assert (script.orders[-1]["nodes"][-1]["nodeId"], script.cancels) == ("x0y1000", [])


def test_another_way_to_the_same_end_is_a_recall(script):
    script.give(path((0, 0), (2, 0), (2, 2)))
    script.accept()
    script.give(path((0, 0), (0, 2), (2, 2), (3, 2)))
    assert (len(script.cancels), len(script.orders)) == (1, 1)


@pytest.mark.parametrize(
    ("x", "driving", "cancels"), [(1.0, True, 1), (1.95, False, 1), (1.95, True, 0)], ids=str
)
def test_the_old_path_in_reverse_is_a_recall_unless_the_vehicle_is_arriving(script, x, driving, cancels):
    script.give(path((0, 0), (2, 0)))
    script.accept(agvPosition=position(x), driving=driving)
    script.give(path((2, 0), (0, 0)))
    assert (len(script.cancels), len(script.orders)) == (cancels, 2 - cancels)


@pytest.mark.parametrize(("points", "cancels"), [(((0, 0), (2, 0)), 0), (((2, 0), (0, 0)), 1)])
def test_after_a_restart_only_an_order_that_leads_the_grants_way_goes_on(script, points, cancels):
    ahead = [{"nodeId": "x2000y0", "sequenceId": 4}]
    script.report(orderId="ppas-d1", nodeStates=ahead, driving=True, agvPosition=position(1.2))
    script.give(path(*points))
    assert len(script.cancels) == cancels


def test_a_vehicle_that_leaves_its_grant_is_stopped_and_still_reported(script):
    script.give(path((0, 0), (3, 0)))
    script.accept()
    script.send("visualization", agvPosition=position(1, 0.3))
    assert (len(script.cancels), script.poses[-1].xy) == (1, (1, 0.3))


def test_somebody_elses_order_is_cancelled_once_there_is_a_grant(script):
    script.report(orderId="theirs", nodeStates=[{"nodeId": "A", "sequenceId": 2}], driving=True)
    assert script.cancels == []
    script.give(path((0, 0)))
    assert len(script.cancels) == 1


def test_a_refusal_is_a_fault_until_a_later_try_is_accepted(script):
    script.report(errors=[REFUSAL])
    script.give(path((0, 0), (1, 0)))
    script.report()
    assert script.fault == ""  # That error was there before.
    script.report(errors=[REFUSAL, REFUSAL])
    assert script.fault == "refused an order: orderError (no)"
    script.wait(4)
    assert len(script.orders) == 1
    script.wait(1.5)
    script.accept()
    assert (len({order["orderId"] for order in script.orders}), script.fault) == (2, "")


def test_after_a_refused_update_the_vehicle_ends_its_base_and_gets_a_new_order(script):
    script.give(path((0, 0), (1, 0)))
    script.accept()
    script.give(path((0, 0), (2, 0)))
    script.report(errors=[{**REFUSAL, "errorType": "orderUpdateError"}])
    script.pass_node(agvPosition=position(1))
    script.wait(5.5)
    new = script.orders[-1]
    assert (new["orderUpdateId"], [node["nodeId"] for node in new["nodes"]]) == (0, ["x1000y0", "x2000y0"])
    assert script.cancels == []


def test_a_last_node_left_over_from_the_previous_order_or_a_marker_is_no_progress():
    script = Script()
    script.report(agvPosition=None, lastNodeId="home")
    script.give(path((0, 0), (1, 0)))
    script.poses.clear()
    script.accept(lastNodeId="x1000y0", lastNodeSequenceId=2)
    script.report(lastNodeId="marker 7", lastNodeSequenceId=0)
    script.wait(3)
    assert script.poses == []
    script.pass_node()
    assert script.poses[-1].xy == (1, 0)


def test_the_factsheets_limits_are_kept(script):
    limits = {"maxArrayLens": {"order.nodes": 3, "state.nodeStates": 3}, "timing": {"minOrderInterval": 2}}
    options = [{"parameter": "order.nodes.nodePosition.theta", "support": "SUPPORTED"}]
    script.send("factsheet", protocolLimits=limits, protocolFeatures={"optionalParameters": options})
    script.give(path((0, 0), (4, 0)))
    script.accept()
    script.wait(1.5)
    assert len(script.orders) == 1
    script.wait(0.5)
    script.accept()
    script.wait(3)
    assert [len(order["nodes"]) for order in script.orders] == [3, 2]
    script.pass_node(agvPosition=position(1))
    assert script.orders[-1]["nodes"][-1]["nodePosition"] == {"x": 4, "y": 0, "mapId": "hall", "theta": 0}


def test_an_older_grant_is_ignored(script):
    old, new = path((0, 0), (0, 1)), path((0, 0), (1, 0))
    script.give(new)
    script.accept()
    script.give(old)
    assert (len(script.orders), script.cancels) == (1, [])


@pytest.mark.parametrize(
    "grant",
    [
        path(),
        path((math.nan, 0), (1, 0)),
        path((0, 0), (1e9, 0)),
        path((0, 0), yaw=math.inf),
        path((0, 0), (1, 0), limits=(1.0, 1.0)),
        path((0, 0), (1, 0), limits=(math.nan,)),
    ],
)
def test_a_bad_grant_is_refused(script, grant):
    with pytest.raises(InputError, match="it needs"):
        script.give(grant)
    script.wait(1)
    assert script.orders == []


@given(st.lists(st.tuples(st.floats(0.1, 3), st.floats(-2, 2)), min_size=1, max_size=6), st.data())
def test_a_trimmed_and_lengthened_path_goes_on_from_the_old_one(strides, data):
    points = [(0.0, 0.0)]
    for east, north in strides:
        points.append((points[-1][0] + east, points[-1][1] + north))
    whole = Polyline(points)
    cuts = sorted(data.draw(st.lists(st.floats(0, whole.length), min_size=4, max_size=4)))

    def part(first, last):
        between = [point for point, at in zip(points, whole.corners, strict=True) if first < at < last]
        return Polyline([whole.at(first), *between, whole.at(last)])

    old, new = part(cuts[0], cuts[2]), part(cuts[1], cuts[3])
    assert new.goes_on_from(old) == pytest.approx(cuts[2] - cuts[1], abs=1e-6)
    if cuts[3] - cuts[2] > 0.01:
        assert old.goes_on_from(new) is None


def every_kind_of_message(version):
    script = Script()
    script.report(version=version, batteryState={"batteryCharge": 9, "charging": True})
    script.give(path((0, 0), (1, 0), yaw=math.pi, limits=(0.5,)))
    script.report(batteryState={"batteryCharge": 9, "charging": False})
    script.accept()
    script.give(path((0, 0), (1, 0), (1, 1), yaw=-math.pi))
    script.accept()
    script.give(path((0, 0)))
    script.bridge.set_charging(True)
    script.bridge.set_action(Action("t/0", "pick", '{"a": 1, "b": [true], "c": {"d": "e"}}'))
    script.report(actionStates=cancel_state(script, "FINISHED"), nodeStates=[], driving=False)
    assert [len(order["nodes"][0]["actions"]) for order in script.orders] == [0, 0, 1]
    return [("order", order) for order in script.orders] + [("instantActions", m) for m in script.instants]


def test_each_version_is_answered_in_its_own_spelling():
    for version, has_old_name in (("2.0.0", True), ("2.1.0", False)):
        messages = [message for _, message in every_kind_of_message(version)]
        assert {message["version"] for message in messages} == {version}
        assert all(re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:]{8}\.\d+Z", m["timestamp"]) for m in messages)
        assert ("instantActions" in messages[-1]) == has_old_name


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0"])
def test_every_kind_of_message_fits_the_protocols_schemas(version):
    if not os.environ.get("PPAS_VDA5050_SCHEMAS"):
        pytest.skip("needs the protocol's schemas: see docs/vda5050.md for PPAS_VDA5050_SCHEMAS")
    from support.vda_schemas import Schemas

    schemas, messages = Schemas(os.environ["PPAS_VDA5050_SCHEMAS"]), every_kind_of_message(version)
    assert [error for message in messages for error in schemas.errors(*message)] == []
    assert schemas.errors("order", {**messages[0][1], "orderUpdateId": -1})


def test_an_overtaken_path_is_ignored_but_not_one_from_a_clock_that_was_put_back(script):
    for number, end in ((10**15, 1), (10**15 - 1, 2), (7, 3)):
        script.give(replace(path((0, 0), (end, 0)), number=number))
        script.accept()
    assert [order["nodes"][-1]["nodeId"] for order in script.orders] == ["x1000y0", "x3000y0"]
