"""What is wrong with a vehicle reaches the fleet, and no doubtful pose does."""

import contextlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.vda_bench import path
from support.vda_script import IDLE, PREFIX, Script, position

from ppas_ros.drivers.vda5050 import MAX_MESSAGE_BYTES
from ppas_ros.model.errors import InputError

FATAL = {"errorType": "driveError", "errorLevel": "FATAL", "errorDescription": "left\nmotor\ud800"}


@pytest.mark.parametrize(
    ("change", "fault", "has_pose"),
    [
        ({"operatingMode": "MANUAL"}, "is in MANUAL mode", True),
        (
            {"safetyState": {"eStop": "REMOTE", "fieldViolation": False}},
            "has an emergency stop (REMOTE)",
            True,
        ),
        ({"errors": [FATAL]}, "has a fatal error: driveError (left motor )", True),
        ({"paused": True}, "is paused", True),
        ({"agvPosition": position(positionInitialized=False)}, "is not localised", False),
        ({"agvPosition": position(mapId="attic")}, "is on the map 'attic', not 'hall'", False),
        (
            {"agvPosition": None, "lastNodeId": "7"},
            "reports no position, and its last node '7' is unknown",
            False,
        ),
    ],
)
def test_a_fault_is_named_and_holds_orders_back_until_it_ends(script, change, fault, has_pose):
    script.report(**change)
    script.give(path((0, 0), (1, 0)))
    assert (bool(script.wait(2)), script.fault, script.orders) == (has_pose, fault, [])
    script.state = dict(IDLE)
    script.report()
    assert (script.fault, len(script.orders)) == ("", 1)


def test_a_warning_stops_nothing_and_the_battery_is_a_share(script):
    script.report(errors=[{"errorType": "dustyLidar", "errorLevel": "WARNING"}])
    assert (script.fault, script.bridge.warnings, script.battery.level) == ("", ["dustyLidar"], 0.42)


def test_a_protective_stop_is_a_fault_only_if_it_lasts(script):
    script.report(safetyState={"eStop": "NONE", "fieldViolation": True})
    script.wait(3)
    script.report()
    assert script.fault == ""
    script.wait(3)
    script.report()
    assert script.fault == "has something in its protective field"


def test_a_vehicle_that_took_an_order_is_not_believed_to_stand_until_it_says_so_again(script):
    script.give(path((0, 0), (9, 0)))
    script.accept(driving=False)
    assert (script.wait(20), script.fault) == ([], "")
    script.report()
    assert (len(script.wait(1)) >= 3, script.fault) == (True, "has stopped on its way")


@pytest.mark.parametrize(
    ("lose", "fault"),
    [
        (
            lambda script: script.send("connection", connectionState="CONNECTIONBROKEN"),
            "has lost its connection",
        ),
        (lambda script: script.send("connection", connectionState="OFFLINE"), "has gone offline"),
        (lambda script: script.bridge.set_broker("it is down", script.now), "cannot be reached: it is down"),
        (lambda script: script.wait(35), "has sent no state for 35 s"),
    ],
)
def test_the_heartbeat_ends_with_the_connection_and_returns_with_a_state(script, lose, fault):
    lose(script)
    assert script.wait(6) == []
    assert script.fault.startswith(fault)
    script.bridge.set_broker("", script.now)
    assert script.wait(1) == []
    script.report()
    script.send("connection", is_retained=True, connectionState="CONNECTIONBROKEN")
    assert (len(script.wait(1)) >= 3, script.fault) == (True, "")


def test_a_retained_state_and_a_late_position_are_no_evidence():
    script = Script()
    script.send("state", is_retained=True, **IDLE)
    assert (script.wait(6), script.fault) == ([], f"has sent nothing on {PREFIX}/state")
    script.send("visualization", timestamp="2030-01-01T00:00:01.50Z", agvPosition=position(2))
    script.send("visualization", timestamp="2030-01-01T00:00:01.25Z", agvPosition=position(1))
    script.send("visualization", timestamp="2001-01-01T00:00:00Z", agvPosition=position(3))
    assert [pose.x for pose in script.poses] == [2, 3]


@pytest.mark.parametrize(("later", "is_held_back"), [("03.0", True), ("00.05", False)])
def test_a_burst_of_late_positions_is_no_leap_but_a_leap_is(later, is_held_back):
    script = Script()
    script.send("visualization", timestamp="2030-01-01T00:00:00Z", agvPosition=position(0))
    script.send("visualization", timestamp=f"2030-01-01T00:00:{later}Z", agvPosition=position(3))
    assert [pose.x for pose in script.wait(1)] == ([3] if is_held_back else [])
    assert [pose.x for pose in script.poses] == [0, 3]


def test_with_only_at_nodes_a_position_between_nodes_is_not_believed():
    script = Script(map_id="", only_at_nodes=True)
    script.report(lastNodeId="tag 5")
    script.give(path((0, 0), (1, 0)))
    first = script.orders[0]["nodes"][0]
    assert (first["nodeId"], first["nodePosition"]["mapId"]) == ("tag 5", "hall")
    script.poses.clear()
    script.accept()
    script.give(path((0, 0)))
    script.report(nodeStates=[], driving=False)
    script.send("visualization", agvPosition=position())
    script.wait(2)
    assert script.poses == []


def test_a_restarted_bridge_does_not_move_a_vehicle_that_is_between_nodes_without_a_grant():
    script = Script()
    script.report(
        agvPosition=None, orderId="ppas-s1", orderUpdateId=1, lastNodeId="home", lastNodeSequenceId=2
    )
    assert (script.wait(3), script.orders) == ([], [])
    assert script.fault.startswith("stands between two nodes")
    script.report(distanceSinceLastNode=0.0)
    assert (script.poses[-1].xy, script.fault) == ((0, 0), "")


@pytest.mark.parametrize(
    ("topic", "version", "words"),
    [
        ("uagv/v1/acme/agv/state", "1.1.0", "version 1.1.0,"),
        ("vda5050/v4/acme/agv/connection", "4.0.0", "version 4,"),
        (f"{PREFIX}/state", "2.2.0", "version 2.2.0,"),
        ("site/v2/acme/agv/state", "2.0.0", "interface name 'site'"),
    ],
)
def test_a_vehicle_of_another_version_is_named_and_not_driven(topic, version, words):
    script = Script()
    script.bridge.receive(topic, json.dumps({**IDLE, "version": version}).encode(), 0.0)
    script.give(path((0, 0), (1, 0)))
    assert (script.wait(6), script.orders, script.instants) == ([], [], [])
    assert words in script.fault


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "not valid JSON"),
        (b"\xff\x00", "not valid JSON"),
        (b"[]", "must be an object"),
        (b"[" * 100_000, "nested too deeply"),
        (b" " * MAX_MESSAGE_BYTES + b"{}", "larger than the limit of 256 KiB"),
        ({"agvPosition": position(float("nan"))}, "agvPosition.x must be a number that is finite"),
        ({"agvPosition": position(10**400)}, "agvPosition.x must be a number that is finite"),
        ({"agvPosition": position(True)}, "agvPosition.x must be a number"),
        ({"nodeStates": [{"nodeId": "a"}]}, r"nodeStates\[0\].sequenceId is missing"),
        ({"orderUpdateId": 10**13}, "orderUpdateId must be a number that is finite"),
        ({"driving": "false"}, "driving must be true or false"),
    ],
    ids=range(11),
)
def test_a_malformed_state_is_refused_with_its_cause_and_changes_nothing(script, payload, cause):
    if isinstance(payload, dict):
        payload = json.dumps({**IDLE, "operatingMode": "MANUAL", **payload}).encode()
    with pytest.raises(InputError, match=cause):
        script.bridge.receive(f"{PREFIX}/state", payload, script.now)
    assert (set(script.wait(1)), script.fault) == ({(0, 0, 0)}, "")


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.just("x5y5"),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from([*position(), "nodeId", "sequenceId", "timing"]), inner, max_size=5)
    ),
    max_leaves=6,
)
KEYS = st.sampled_from([*IDLE, "timestamp", "connectionState", "protocolLimits", "distanceSinceLastNode"])
TOPICS = st.sampled_from(["state", "state", "visualization", "connection", "factsheet"])


@given(st.lists(st.tuples(TOPICS, st.dictionaries(KEYS, VALUES, max_size=2)), max_size=4))
def test_any_message_is_taken_or_refused_and_poses_stay_finite(messages):
    script = Script()
    script.report()
    script.give(path((0, 0), (2, 0)))
    script.accept()
    for topic, changes in messages:
        with contextlib.suppress(InputError):
            script.send(topic, **{**script.state, **changes})
    assert all(pose.is_finite() for pose in script.poses)
