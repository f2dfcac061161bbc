"""The nav graph of Open-RMF."""

import itertools
import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.spatial import ConvexHull

from ppas_ros.formats.fleet_zones import MAX_ZONES
from ppas_ros.formats.lanes.builder import DrawingBuilder, check_feature_count
from ppas_ros.formats.lanes.record import Record, choose
from ppas_ros.formats.yaml_file import Value
from ppas_ros.model.geometry import Point, bearing
from ppas_ros.model.rules import Drawing, LaneManner, LaneRule, Zone
from ppas_ros.model.text import quoted

# A robot may wait wherever there is room, so a holding point needs no rule. The rest are for simulators.
_OF_VERTEX = ("name", "is_charger", "is_parking_spot", "is_passthrough_point", "is_holding_point")
_OF_SIMULATORS = ("spawn_robot_name", "spawn_robot_type", "demo_mock_floor_name", "demo_mock_lift_name")
_OF_LANE = ("speed_limit", "is_bidirectional", "bidirectional", "graph_idx")
_MEANINGS = {
    "door_name": "doors, which robots do not open without lanes_obey",
    "lift": "lifts, which robots do not call",
    "mutex": "mutex groups, which several robots may enter without lanes_obey",
    "dock_name": "docking routines, which are not started",
}
_BACKWARDS = {"forward": False, "backward": True}  # by `orientation_constraint`
_OBEYABLE = {"doors": "door_name", "mutexes": "mutex"}
_BEFORE_DOOR, _HALF_DOOR = 0.5, 0.05  # metres of its lane that are left to wait on, and of its least size


def read_nav_graph(root: Record, floor: str, obey: Collection[str] = ()) -> Drawing:
    obeyed = tuple(key for word, key in _OBEYABLE.items() if word in obey)
    levels = root["levels"].entries()
    level = Record(levels[choose(root.value, "floor", floor, list(levels))])
    if any(key in level for key in ("drawing", "walls", "measurements", "elevation")):
        raise root.value.error(
            "this is the traffic editor's building file, in pixels. Turn it into a nav graph with "
            "'ros2 run rmf_building_map_tools building_map_generator nav FILE FOLDER'"
        )
    builder, vertices, lanes = DrawingBuilder(root.value), level["vertices"].items(), level.items("lanes")
    check_feature_count(root.value.source, len(vertices) + len(lanes))
    parsed = [_parts(vertex, "[x, y, {properties}]") for vertex in vertices]
    names = {properties.name("name") for _, _, properties in parsed}
    for index, (x, y, properties) in enumerate(parsed):
        name, place = properties.name("name"), (x.coordinate(), y.coordinate())
        node_id = name or (f"vertex_{index}" if str(index) in names else str(index))
        builder.add_node(vertices[index], node_id, place, properties.flag("is_passthrough_point"))
        marks = properties.flag("is_charger"), properties.flag("is_parking_spot")
        if name or any(marks):
            builder.add_station(vertices[index], name or f"vertex_{index}", index)
            builder.mark(name or f"vertex_{index}", *marks)
        for key in properties.others(_OF_VERTEX + _OF_SIMULATORS + obeyed):
            builder.remark(_MEANINGS.get(key, quoted(key)), f"vertex {node_id}", place)
    doors, mutexes = dict[str, list[Point]](), dict[str, None]()
    for index, lane in enumerate(lanes):
        *ends, properties = _parts(lane, "[from, to, {properties}]")
        start, end = (_vertex(value, len(vertices)) for value in ends)
        rule = LaneRule(speed_limit=properties.speed("speed_limit"))
        closed_by = [str(index), properties.name("door_name"), properties.name("mutex")]
        if "mutexes" in obey:  # A vertex of a group brings its lanes into that group.
            groups = [each.name("mutex") for each in (properties, parsed[start][2], parsed[end][2])]
            closed_by, mutexes = closed_by + groups, mutexes | dict.fromkeys(filter(None, groups))
        if "doors" in obey and (door := properties.name("door_name")):
            doors.setdefault(door, []).extend(_doorway(builder.place(start), builder.place(end)))
        middle = builder.add_lane(start, end, rule, closed_by)
        constraint = properties.get("orientation_constraint")
        backwards = next(
            (way for word, way in _BACKWARDS.items() if constraint and constraint.is_one_of((word,))), None
        )
        builder.orient_lane(LaneManner(backwards), f"lane {index}")
        if properties.flag("is_bidirectional") or properties.flag("bidirectional"):
            builder.add_lane(end, start, rule, closed_by)
            builder.orient_lane(LaneManner(None if backwards is None else not backwards), f"lane {index}")
        for key in properties.others(
            _OF_LANE + obeyed + ("orientation_constraint",) * (backwards is not None)
        ):
            builder.remark(_MEANINGS.get(key, quoted(key)), f"lane {index}", middle)
    if len(doors) + len(mutexes) > MAX_ZONES:
        raise root.value.error(f"more doors and mutex groups than the limit of {MAX_ZONES:,}")
    zones = tuple(Zone(name, _hull(corners), door=True) for name, corners in doors.items())
    return replace(builder.drawing(), doors=zones, mutexes=tuple(mutexes))


def _doorway(start: Point, end: Point) -> list[Point]:
    """A thin strip along the lane, since the file does not say where on it the door is."""
    half, angle = max(math.dist(start, end) / 2 - _BEFORE_DOOR, _HALF_DOOR), bearing(start, end)
    x, y, cos, sin = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2, math.cos(angle), math.sin(angle)
    offsets = itertools.product((-half, half), (-_HALF_DOOR, _HALF_DOOR))
    return [
        (round(x + on * cos - aside * sin, 3), round(y + on * sin + aside * cos, 3)) for on, aside in offsets
    ]


def _hull(points: list[Point]) -> tuple[Point, ...]:
    return tuple(points[index] for index in ConvexHull(np.array(points) - points[0]).vertices)


def _parts(value: Value, wanted: str) -> tuple[Value, Value, Record]:
    parts = value.items(wanted)
    if len(parts) not in (2, 3):
        raise value.expected(wanted)
    return parts[0], parts[1], Record(parts[2] if len(parts) == 3 else None)


def _vertex(value: Value, count: int) -> int:
    number = value.number()
    if not (number.is_integer() and 0 <= number < count):
        raise value.expected(f"the number of one of the {count} vertices, counted from 0")
    return int(number)
