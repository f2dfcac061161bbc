from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Header
from support.console import small_layout

from ppas_ros.console.snapshots import Arrival, RobotView, Snapshot
from ppas_ros.execution import DoorStatus, FleetState, Reason, RobotState
from ppas_ros.model.geometry import Pose
from ppas_ros.model.steps import finished
from ppas_ros.nodes import display_conversions as convert

NAMES = ("ada", "bo", "cy")
numbers = st.floats(-1e8, 1e8)
poses = st.none() | st.builds(Pose, numbers, numbers, numbers)
lines = st.lists(st.tuples(numbers, numbers), max_size=3).map(tuple)
texts = st.text("aé <", max_size=3)
awaited = st.lists(st.sampled_from(NAMES), max_size=2).map(tuple)
parts = (st.sampled_from(RobotState), poses, poses, lines, st.booleans(), awaited, texts, texts)
parts += (st.sampled_from(Reason), st.booleans(), st.booleans(), st.none() | st.just(Arrival(1.0, 2.0, 3.0)))
parts += (st.none(), st.just(""))  # Only the coordinator itself needs a robot's obstacle and gate.


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


@given(st.tuples(*(st.builds(RobotView, st.just(name), *parts) for name in NAMES)))
def test_a_snapshot_and_routes_arrive_as_they_were_sent(robots):
    snapshot = Snapshot(1.5, 2e9, FleetState.PAUSED, robots, "resume", ("late",), 7, ("aisle",))
    snapshot = replace(snapshot, doors=(DoorStatus("gate", True, False, False, True),))
    sent = convert.snapshot_to_ros(snapshot, "map"), convert.causes_to_ros(snapshot)
    assert convert.snapshot_from_ros(*map(over_the_wire, sent)) == snapshot
    routes = {robot.name: robot.grant for robot in robots}
    assert convert.routes_from_ros(over_the_wire(convert.routes_to_ros(routes, Header()))) == routes


@pytest.mark.parametrize("changes", [{"chargers": ("dock",)}, {"lanes": np.zeros((0, 4)), "stations": {}}])
def test_a_layout_arrives_as_it_was_sent(changes):
    sent = small_layout(**changes)
    heard = convert.layout_from_ros(over_the_wire(finished(convert.layout_to_ros(sent, Header()))))
    assert heard.floor.same_as(sent.floor)
    assert np.array_equal(heard.lanes, sent.lanes)
    assert {**vars(heard), "floor": 0, "lanes": 0} == {**vars(sent), "floor": 0, "lanes": 0}
