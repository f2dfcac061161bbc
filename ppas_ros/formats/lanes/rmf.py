"""The nav graph of Open-RMF."""

from ppas_ros.formats.lanes.builder import DrawingBuilder, check_feature_count
from ppas_ros.formats.lanes.record import Record, choose
from ppas_ros.formats.text import quoted
from ppas_ros.formats.yaml_file import Value
from ppas_ros.model.rules import Drawing, LaneRule

# A robot may wait wherever there is room, so a holding point needs no rule. The rest are for simulators.
_OF_VERTEX = ("name", "is_charger", "is_parking_spot", "is_passthrough_point", "is_holding_point")
_OF_SIMULATORS = ("spawn_robot_name", "spawn_robot_type", "demo_mock_floor_name", "demo_mock_lift_name")
_OF_LANE = ("speed_limit", "is_bidirectional", "bidirectional", "graph_idx")
_MEANINGS = {
    "door_name": "doors, which robots do not open",
    "lift": "lifts, which robots do not call",
    "mutex": "mutex groups, which several robots may enter",
    "dock_name": "docking routines, which are not started",
    "orientation_constraint": "orientation constraints; robots drive forwards",
}


def read_nav_graph(root: Record, floor: str) -> Drawing:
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
        for key in properties.others(_OF_VERTEX + _OF_SIMULATORS):
            builder.remark(_MEANINGS.get(key, quoted(key)), f"vertex {node_id}", place)
    for index, lane in enumerate(lanes):
        *ends, properties = _parts(lane, "[from, to, {properties}]")
        start, end = (_vertex(value, len(vertices)) for value in ends)
        rule = LaneRule(speed_limit=properties.speed("speed_limit"))
        closed_by = [str(index), properties.name("door_name"), properties.name("mutex")]
        middle = builder.add_lane(start, end, rule, closed_by)
        if properties.flag("is_bidirectional") or properties.flag("bidirectional"):
            builder.add_lane(end, start, rule, closed_by)
        for key in properties.others(_OF_LANE):
            builder.remark(_MEANINGS.get(key, quoted(key)), f"lane {index}", middle)
    return builder.drawing()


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
