import math
import struct

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Quaternion
from hypothesis import given
from hypothesis import strategies as st
from nav_msgs.msg import OccupancyGrid
from rclpy.serialization import deserialize_message, serialize_message
from support.outside_robots import HEADER

from ppas_ros import msg
from ppas_ros.execution import ErrorCode, FleetState, Reason, RobotState
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.nodes import conversions


@pytest.mark.parametrize(
    ("enum", "message"),
    [
        (ErrorCode, msg.ErrorCode),
        (RobotState, msg.RobotStatus),
        (FleetState, msg.FleetStatus),
        (Reason, msg.FleetCauses),
    ],
)
def test_message_constants_mirror_the_enums(enum, message):
    constants = {
        name: getattr(message, name) for name in dir(message) if name.isupper() and name != "SLOT_TYPES"
    }
    constants = {name: value for name, value in constants.items() if not name.startswith("_")}
    assert constants == {member.name: member.value for member in enum}


@given(yaw=st.floats(-3.14, 3.14), length=st.floats(0.1, 10))
def test_yaw_comes_from_a_quaternion_of_any_length(yaw, length):
    orientation = Quaternion(z=length * math.sin(yaw / 2), w=length * math.cos(yaw / 2))
    assert conversions.yaw_from_ros(orientation) == pytest.approx(yaw, abs=1e-9)


def test_an_infinite_quaternion_has_no_yaw():
    assert math.isnan(conversions.yaw_from_ros(Quaternion(w=math.inf)))


@given(
    frame=st.text("abé_", max_size=20),
    seconds=st.floats(-1e9, 2e9),
    numbers=st.lists(st.floats(-1e6, 1e6), min_size=7, max_size=7),
)
def test_a_pose_read_from_the_wire_is_the_one_that_rclpy_reads(frame, seconds, numbers):
    message = PoseStamped(header=conversions.header_to_ros(frame, seconds))
    p, q = message.pose.position, message.pose.orientation
    p.x, p.y, p.z, q.x, q.y, q.z, q.w = numbers
    expected = conversions.pose_from_ros(message.pose), conversions.time_from_ros(message.header.stamp)
    data = serialize_message(message)
    assert conversions.stamped_pose_from_wire(data, frame) == expected
    with pytest.raises(InputError, match=f"its frame is '{frame}', not 'map'"):
        conversions.stamped_pose_from_wire(data, "map")
    with pytest.raises(InputError, match="too short"):
        conversions.stamped_pose_from_wire(data[:60], frame)


def test_a_pose_from_a_big_endian_robot_is_read_too():
    data = struct.pack(">4xiII4s7d", 7, 500_000_000, 4, b"map", 1, 2, 3, 0, 0, 1, 0)
    assert conversions.stamped_pose_from_wire(data, "map") == (Pose(1, 2, math.pi), 7.5)


def test_a_grid_is_the_same_after_the_wire():
    grid = Grid(np.array([[0, 100, -1], [-1, 0, 55]], np.int8), 0.05, Pose(-1.5, 2.0))
    sent = serialize_message(conversions.grid_to_ros(grid, HEADER))
    assert conversions.grid_from_ros(deserialize_message(sent, OccupancyGrid)).same_as(grid)
