"""Messages to and from the project's own types, and the QoS that they travel with."""

import array
import math
import struct
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs import msg as geometry_msgs
from nav_msgs.msg import OccupancyGrid, Path
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header

from ppas_ros import msg
from ppas_ros.execution import ErrorCode, FleetStatus, Outcome, Refusal, RobotStatus
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose, bearing, wrap_angle
from ppas_ros.model.grid import Grid, check_grid_size
from ppas_ros.model.waypoint import DirectedPath, GrantedPath, Waypoint

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=10)
# A best-effort subscription hears publishers of either reliability, and never waits for an old pose.
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)

_LITTLE_ENDIAN_CDR = b"\x00\x01"
_WIRE_HEADER = struct.Struct("<4xiII")  # the encoding, the stamp, and the length of the frame with its NUL
_WIRE_POSE = struct.Struct("<4x7d")  # at a multiple of eight bytes after the encoding


def time_to_ros(seconds: float) -> Time:
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def time_from_ros(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def bytes_to_ros(data: bytes) -> "array.array[int]":
    """rclpy would check any other sequence byte by byte."""
    return array.array("B", data)


def header_to_ros(frame: str, seconds: float) -> Header:
    return Header(stamp=time_to_ros(seconds), frame_id=frame)


def check_frame(header: Header, frame: str) -> None:
    _check_frame_id(header.frame_id, frame)


def _check_frame_id(frame_id: str, frame: str) -> None:
    if frame_id != frame and frame_id.lstrip("/") != frame:
        raise InputError(f"its frame is {frame_id!r}, not {frame!r}")


def point_to_ros(point: Point, height: float = 0.0) -> geometry_msgs.Point:
    return geometry_msgs.Point(x=float(point[0]), y=float(point[1]), z=height)


def pose_to_ros(pose: Pose) -> geometry_msgs.Pose:
    orientation = geometry_msgs.Quaternion(z=math.sin(pose.yaw / 2), w=math.cos(pose.yaw / 2))
    return geometry_msgs.Pose(position=point_to_ros(pose.xy), orientation=orientation)


def yaw_from_ros(orientation: geometry_msgs.Quaternion) -> float:
    """The heading of a quaternion of any length; NaN if it is not finite."""
    return _yaw(orientation.x, orientation.y, orientation.z, orientation.w)


def _yaw(x: float, y: float, z: float, w: float) -> float:
    if not math.isfinite(x + y + z + w):
        return math.nan
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def pose_from_ros(pose: geometry_msgs.Pose) -> Pose:
    return Pose(pose.position.x, pose.position.y, yaw_from_ros(pose.orientation))


def stamped_pose_from_wire(data: bytes, frame: str) -> tuple[Pose, float]:
    """The pose and stamp of a serialized PoseStamped in `frame`.

    Having rclpy build a message for each pose would take a third of a large fleet's coordinator.
    """
    if not data.startswith(_LITTLE_ENDIAN_CDR):
        try:
            message = deserialize_message(data, geometry_msgs.PoseStamped)
        except (RuntimeError, UnicodeError):
            raise InputError("it is not a PoseStamped that ROS can read") from None
        check_frame(message.header, frame)
        return pose_from_ros(message.pose), time_from_ros(message.header.stamp)
    try:
        seconds, nanoseconds, length = _WIRE_HEADER.unpack_from(data)
        end = _WIRE_HEADER.size + length
        x, y, _, *orientation = _WIRE_POSE.unpack_from(data, (end + 3) // 8 * 8)
    except struct.error:
        raise InputError("it is too short for a PoseStamped") from None
    _check_frame_id(data[_WIRE_HEADER.size : end - 1].decode(errors="replace"), frame)
    return Pose(x, y, _yaw(*orientation)), seconds + nanoseconds * 1e-9


def stamped_pose_to_ros(pose: Pose, header: Header) -> geometry_msgs.PoseStamped:
    return geometry_msgs.PoseStamped(header=header, pose=pose_to_ros(pose))


def waypoint_to_ros(waypoint: Waypoint, header: Header, reuse: msg.Waypoint | None = None) -> msg.Waypoint:
    """Filling a message again takes a fraction of the time of making one."""
    message = msg.Waypoint() if reuse is None else reuse
    message.header, message.plan_id, message.step = header, waypoint.plan_id, waypoint.step
    position, orientation, yaw = message.pose.position, message.pose.orientation, waypoint.pose.yaw
    message.start.x, message.start.y = map(float, waypoint.start)
    position.x, position.y = map(float, waypoint.pose.xy)
    orientation.z, orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def waypoint_from_ros(message: msg.Waypoint) -> Waypoint:
    start = (message.start.x, message.start.y)
    return Waypoint(message.plan_id, message.step, start, pose_from_ros(message.pose))


def grant_to_ros(path: GrantedPath, header: Header) -> msg.Grant:
    return msg.Grant(**_path_fields(path, header))


def directed_grant_to_ros(path: DirectedPath, header: Header) -> msg.DirectedGrant:
    return msg.DirectedGrant(
        **_path_fields(path, header),
        backwards=[path.backwards] * (len(path.points) - 1),
        keep_heading=path.keep_heading,
        turn_at_start=path.turn_at_start,
        turn_at_end=path.turn_at_end,
    )


def _path_fields(path: GrantedPath, header: Header) -> dict[str, object]:
    return {
        "header": header,
        "number": path.number,
        "plan_id": path.plan_id,
        "step": path.step,
        "points": [point_to_ros(point) for point in path.points],
        "speed_limits": [float(limit) for limit in path.speed_limits],
        "yaw": float(path.yaw),
    }


def grant_from_ros(message: msg.Grant | msg.DirectedGrant) -> GrantedPath:
    points, limits = tuple((point.x, point.y) for point in message.points), tuple(message.speed_limits)
    return GrantedPath(message.plan_id, message.step, message.number, points, message.yaw, limits)


def directed_grant_from_ros(message: msg.DirectedGrant) -> DirectedPath:
    """As far as it leads in one direction."""
    path, senses = grant_from_ros(message), [bool(sense) for sense in message.backwards]
    backwards, turn_at_end = any(senses[:1]), message.turn_at_end
    if (not backwards) in senses[: len(path.points) - 1]:
        count, turn_at_end = senses.index(not backwards), False
        points, limits = path.points[: count + 1], path.speed_limits[:count]
        yaw = wrap_angle(bearing(*points[-2:]) + math.pi * backwards)
        path = replace(path, points=points, yaw=yaw, speed_limits=limits)
    return DirectedPath(
        **vars(path),
        backwards=backwards,
        keep_heading=message.keep_heading,
        turn_at_start=message.turn_at_start,
        turn_at_end=turn_at_end,
    )


def path_to_ros(points: Sequence[Point], header: Header) -> Path:
    """Each pose faces the way that the robot came."""
    poses, yaw = [], 0.0
    for before, (x, y) in zip([*points[:1], *points], points, strict=False):
        if before != (x, y):
            yaw = math.atan2(y - before[1], x - before[0])
        poses.append(stamped_pose_to_ros(Pose(x, y, yaw), header))
    return Path(header=header, poses=poses)


def velocity_to_ros(speed: float, turn_rate: float) -> geometry_msgs.Twist:
    return geometry_msgs.Twist(
        linear=geometry_msgs.Vector3(x=float(speed)), angular=geometry_msgs.Vector3(z=float(turn_rate))
    )


def grid_to_ros(grid: Grid, header: Header) -> OccupancyGrid:
    message = OccupancyGrid(header=header, data=array.array("b", grid.cells.tobytes()))
    message.info.map_load_time = header.stamp
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution = float(grid.resolution)
    message.info.origin = pose_to_ros(grid.origin)
    return message


def grid_from_ros(message: OccupancyGrid) -> Grid:
    """The grid, under the same checks as a map file."""
    info = message.info
    check_grid_size(info.width, info.height)
    if len(message.data) != info.width * info.height:
        raise InputError(f"it has {len(message.data)} cells, not {info.width} x {info.height}")
    cells = np.frombuffer(message.data, np.int8).reshape(info.height, info.width)
    # The resolution travels as a float32; its shortest decimal is the number that the map file held.
    return Grid(cells, float(str(np.float32(info.resolution))), pose_from_ros(info.origin))


def goal_from_ros(message: geometry_msgs.PoseStamped, frame: str) -> Pose:
    try:
        check_frame(message.header, frame)
    except InputError as error:
        raise Refusal(ErrorCode.WRONG_FRAME, f"the goal is refused: {error}") from None
    return pose_from_ros(message.pose)


def outcome_to_ros(outcome: Outcome) -> msg.GoalOutcome:
    return msg.GoalOutcome(robot=outcome.robot, error_code=int(outcome.code), error_msg=outcome.text)


def robot_status_to_ros(robot: RobotStatus, failure: Outcome | None) -> msg.RobotStatus:
    return msg.RobotStatus(
        name=robot.name,
        state=int(robot.state),
        detail=robot.detail,
        waiting_for=list(robot.waiting_for),
        pose=pose_to_ros(robot.pose or Pose(0.0, 0.0)),
        has_goal=robot.goal is not None,
        goal=pose_to_ros(robot.goal or Pose(0.0, 0.0)),
        error_code=int(failure.code) if failure else 0,
        error_msg=failure.text if failure else "",
    )


def fleet_status_to_ros(
    status: FleetStatus, robots: list[msg.RobotStatus], header: Header
) -> msg.FleetStatus:
    return msg.FleetStatus(
        header=header,
        state=int(status.state),
        waiting_for=status.waiting_for,
        warnings=list(status.warnings),
        plan_id=status.plan_id,
        step=status.step,
        goals_reached=status.goals_reached,
        robots=robots,
    )
