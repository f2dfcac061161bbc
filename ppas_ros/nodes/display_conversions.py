"""The messages for displays, to and from the types of `ppas_ros.console.snapshots`."""

import array
import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice

import numpy as np
from std_msgs.msg import Header

from ppas_ros import msg
from ppas_ros.console.snapshots import Arrival, Concern, Layout, RobotView, Routes, Snapshot
from ppas_ros.execution import DoorStatus, FleetState, Reason, RobotState
from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid, check_grid_size
from ppas_ros.model.steps import Steps
from ppas_ros.nodes.conversions import header_to_ros, time_from_ros
from ppas_ros.views.landmarks import Line, ZoneOutline

_NOWHERE = (math.nan,) * 3
_DOOR_FLAGS = ("wanted", "open", "silent", "barred")
_BYTES_AT_ONCE = 50_000


def snapshot_to_ros(snapshot: Snapshot, frame: str) -> msg.FleetSnapshot:
    robots = snapshot.robots
    numbers = {robot.name: number for number, robot in enumerate(robots)}
    awaited = [[numbers[name] for name in robot.waiting_for if name in numbers] for robot in robots]
    return msg.FleetSnapshot(
        header=header_to_ros(frame, snapshot.time),
        taken_at=snapshot.taken_at,
        state=int(snapshot.state),
        waiting_for=snapshot.waiting_for,
        warnings=list(snapshot.warnings),
        goals_reached=snapshot.goals_reached,
        closed=list(snapshot.closed),
        names=list(numbers),
        states=array.array("B", [robot.state for robot in robots]),
        held=[robot.held for robot in robots],
        details=[robot.detail for robot in robots],
        errors=[robot.error for robot in robots],
        poses=_flat(robot.pose or _NOWHERE for robot in robots),
        goals=_flat(robot.goal or _NOWHERE for robot in robots),
        grants=_lines_to_ros([robot.grant for robot in robots]),
        awaited_counts=array.array("I", map(len, awaited)),
        awaited=array.array("I", chain.from_iterable(awaited)),
    )


def causes_to_ros(snapshot: Snapshot) -> msg.FleetCauses:
    robots = snapshot.robots
    return msg.FleetCauses(
        concerns=[
            msg.Concern(**{**concern._asdict(), "position": _flat([concern.position or ()])})
            for concern in snapshot.concerns
        ],
        doors=[door.name for door in snapshot.doors],
        **{f"doors_{flag}": [getattr(door, f"is_{flag}") for door in snapshot.doors] for flag in _DOOR_FLAGS},
        names=[robot.name for robot in robots],
        reasons=array.array("B", [robot.reason for robot in robots]),
        on_hold=[robot.on_hold for robot in robots],
        must_charge=[robot.must_charge for robot in robots],
        arrivals=_flat(robot.arrival or _NOWHERE for robot in robots),
    )


def snapshot_from_ros(message: msg.FleetSnapshot, causes: msg.FleetCauses | None = None) -> Snapshot:
    """`causes` are the last that were heard, and may be of other robots."""
    names, awaited, causes = message.names, iter(message.awaited), causes or msg.FleetCauses()
    arrivals = (pose and Arrival(*pose) for pose in _poses(causes.arrivals))
    own = zip(map(Reason, causes.reasons), causes.on_hold, causes.must_charge, arrivals, strict=True)
    known = dict(zip(causes.names, own, strict=True))
    robots = zip(
        names,
        map(RobotState, message.states),
        _poses(message.poses),
        _poses(message.goals),
        _lines_from_ros(message.grants),
        message.held,
        [tuple(names[number] for number in islice(awaited, count)) for count in message.awaited_counts],
        message.details,
        message.errors,
        strict=True,
    )
    return Snapshot(
        time=time_from_ros(message.header.stamp),
        taken_at=message.taken_at,
        state=FleetState(message.state),
        robots=tuple(RobotView(*robot, *known.get(robot[0], ())) for robot in robots),
        waiting_for=message.waiting_for,
        warnings=tuple(message.warnings),
        goals_reached=message.goals_reached,
        closed=tuple(message.closed),
        doors=tuple(
            map(DoorStatus, causes.doors, *(getattr(causes, f"doors_{flag}") for flag in _DOOR_FLAGS))
        ),
        concerns=tuple(map(_concern_from_ros, causes.concerns)),
    )


def routes_to_ros(routes: Routes, header: Header) -> msg.FleetRoutes:
    return msg.FleetRoutes(header=header, names=list(routes), routes=_lines_to_ros(list(routes.values())))


def routes_from_ros(message: msg.FleetRoutes) -> Routes:
    return dict(zip(message.names, _lines_from_ros(message.routes), strict=True))


def layout_to_ros(layout: Layout, header: Header) -> Steps[msg.FleetLayout]:
    """A generator, since a large map takes long to compress."""
    floor, packer, packed = layout.floor, zlib.compressobj(1), array.array("B")
    rows = max(1, _BYTES_AT_ONCE // floor.cells.shape[1])
    for first in range(0, len(floor.cells), rows):
        packed.frombytes(packer.compress(floor.cells[first : first + rows].tobytes()))
        yield
    packed.frombytes(packer.flush())
    zones = []
    for name, is_area, lines, rules in layout.zones:
        zones.append(msg.ZoneOutline(name=name, is_area=is_area, lines=_lines_to_ros(lines), rules=rules))
        yield
    return msg.FleetLayout(
        header=header,
        robot_radius=float(layout.robot_radius),
        cells=packed,
        width=floor.cells.shape[1],
        height=floor.cells.shape[0],
        resolution=float(floor.resolution),
        origin=np.array(floor.origin, np.float64),
        lanes=array.array("d", layout.lanes.tobytes()),
        one_way=array.array("I", layout.one_way),
        station_names=list(layout.stations),
        station_poses=_flat(layout.stations.values()),
        chargers=list(layout.chargers),
        parking=list(layout.parking),
        zones=zones,
    )


def layout_from_ros(message: msg.FleetLayout) -> Layout:
    check_grid_size(message.width, message.height)
    cells = np.frombuffer(zlib.decompress(message.cells), np.int8).reshape(message.height, message.width)
    stations = zip(message.station_names, _poses(message.station_poses), strict=True)
    return Layout(
        robot_radius=message.robot_radius,
        floor=Grid(cells, message.resolution, Pose(*map(float, message.origin))),
        lanes=np.array(message.lanes, np.float64).reshape(-1, 4),
        one_way=tuple(message.one_way),
        stations={name: pose for name, pose in stations if pose},
        zones=tuple(ZoneOutline(z.name, z.is_area, _lines_from_ros(z.lines), z.rules) for z in message.zones),
        chargers=tuple(message.chargers),
        parking=tuple(message.parking),
    )


def bodies_to_ros(bodies: Mapping[str, Body], header: Header) -> msg.FleetBodies:
    robots = [
        msg.RobotBody(name=name, radius=float(b.radius), outline=_flat(b.outline), reverses=b.reverses)
        for name, b in bodies.items()
    ]
    return msg.FleetBodies(header=header, robots=robots)


def bodies_from_ros(message: msg.FleetBodies) -> dict[str, Body]:
    return {
        each.name: Body(
            each.radius, tuple(zip(each.outline[::2], each.outline[1::2], strict=True)), each.reverses
        )
        for each in message.robots
    }


def approaches_to_ros(approaches: Mapping[str, float]) -> msg.FleetApproaches:
    return msg.FleetApproaches(stations=list(approaches), metres=_flat([list(approaches.values())]))


def approaches_from_ros(message: msg.FleetApproaches) -> dict[str, float]:
    return dict(zip(message.stations, message.metres, strict=True))


def _concern_from_ros(message: msg.Concern) -> Concern:
    values = {name: getattr(message, name) for name in Concern._fields}
    lists = {name: tuple(values[name]) for name in ("robots", "waiting", "tasks", "places")}
    return Concern(**{**values, **lists, "position": tuple(message.position) or None})


def _flat(rows: Iterable[Sequence[float]]) -> "array.array[float]":
    """rclpy takes an array as it is, where it would check each item of a list."""
    return array.array("d", chain.from_iterable(rows))


def _poses(numbers: Sequence[float]) -> list[Pose | None]:
    poses = map(Pose, numbers[0::3], numbers[1::3], numbers[2::3])
    return [pose if pose.is_finite() else None for pose in poses]


def _lines_to_ros(lines: Sequence[Line]) -> msg.Polylines:
    return msg.Polylines(
        sizes=array.array("I", map(len, lines)), coordinates=_flat(chain.from_iterable(lines))
    )


def _lines_from_ros(message: msg.Polylines) -> tuple[Line, ...]:
    points = zip(message.coordinates[0::2], message.coordinates[1::2], strict=True)
    return tuple(tuple(islice(points, size)) for size in message.sizes)
