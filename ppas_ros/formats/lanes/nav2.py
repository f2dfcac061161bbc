"""The GeoJSON of Nav2's route server, which `formats.geojson` also writes."""

import contextlib
import math

from ppas_ros.formats.lanes.builder import DrawingBuilder
from ppas_ros.formats.lanes.record import Record, name_of, number_or_name
from ppas_ros.formats.yaml_file import Value
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, distance_to_lane
from ppas_ros.model.rules import Drawing, LaneRule
from ppas_ros.model.text import quoted

_OF_NODE = ("name", "stations", "is_charger", "is_parking_spot", "no_waiting")
_OF_EDGE = ("name", "names", "speed_limit", "abs_speed_limit", "penalty")
_ASTRAY = 0.05  # metres by which a drawn line may differ from its lane unremarked
_LARGEST_PENALTY = 1e6


def read_route_graph(root: Record) -> Drawing:
    builder, features = DrawingBuilder(root.value), root["features"].items()
    edges, frames = [], set()
    for feature in map(Record, features):
        geometry, shape = _geometry(feature)
        if shape == "point":
            properties = Record(feature["properties"])
            _add_node(builder, properties, _point(geometry["coordinates"]))
            frames.add(properties.name("frame").lstrip("/"))
        elif shape in ("linestring", "multilinestring") or _names_a_start(feature):
            edges.append((Record(feature["properties"]), geometry))
        else:
            builder.remark("features that are neither nodes nor edges", feature.value.key, None)
    if len(frames := frames - {""}) > 1:
        raise root.value.error(
            f"the nodes are in several frames, such as {sorted(frames)[:2]}; use the map's"
        )
    for frame in frames - {"map"}:
        builder.remark("a frame that is taken to be the map's", frame, None)
    for properties, geometry in edges:
        _add_edge(builder, properties, geometry)
    return builder.drawing()


def _geometry(feature: Record) -> tuple[Record, str]:
    """With its type. That of an edge may be anything, since Nav2 goes by the ids of its nodes."""
    try:
        geometry = Record(feature.get("geometry"))
        return geometry, geometry.name("type").lower()
    except InputError:
        if not _names_a_start(feature):
            raise
        return Record(None), ""


def _names_a_start(feature: Record) -> bool:
    properties = feature.get("properties")
    return properties is not None and properties.is_mapping and "startid" in Record(properties)


def _add_node(builder: DrawingBuilder, properties: Record, place: Point) -> None:
    node_id, metadata = number_or_name(properties["id"]), Record(properties.get("metadata"))
    node = builder.add_node(properties["id"], node_id, place, metadata.flag("no_waiting"))
    marks = metadata.flag("is_charger"), metadata.flag("is_parking_spot")
    names = [metadata.name("name") or properties.name("name"), *map(name_of, metadata.items("stations"))]
    details = properties["stations"].entries() if "stations" in properties else {}
    for name in [name for name in names if name] or ([f"node_{node_id}"] if any(marks) else []):
        own = Record(details.get(name))
        offset = _point(own["offset"]) if "offset" in own else (0.0, 0.0)
        yaw = own["yaw"].coordinate() if "yaw" in own else None
        builder.add_station(properties.value, name, node, yaw, offset)
        builder.mark(name, marks[0] or own.flag("is_charger"), marks[1] or own.flag("is_parking_spot"))
    known = ("id", "frame", "name", "metadata", "stations")
    _remark_on_others(
        builder, f"node {node_id}", place, [*metadata.others(_OF_NODE), *properties.others(known)]
    )


def _add_edge(builder: DrawingBuilder, properties: Record, geometry: Record) -> None:
    start, end = (builder.node(properties[k], number_or_name(properties[k])) for k in ("startid", "endid"))
    edge_id = number_or_name(properties["id"]) if "id" in properties else ""
    metadata = Record(properties.get("metadata"))
    rule = LaneRule(
        speed_limit=metadata.speed("abs_speed_limit"),
        speed_share=_share(metadata["speed_limit"]) if "speed_limit" in metadata else 0.0,
        penalty=metadata["penalty"].number(0, _LARGEST_PENALTY) if "penalty" in metadata else 0.0,
    )
    names = [edge_id, metadata.name("name"), properties.name("name"), *map(name_of, metadata.items("names"))]
    middle = builder.add_lane(start, end, rule, names)
    label = f"edge {edge_id}" if edge_id else properties.value.key
    known = ("id", "startid", "endid", "name", "metadata", "overridable")
    _remark_on_others(builder, label, middle, [*metadata.others(_OF_EDGE), *properties.others(known)])
    a, b, line = builder.place(start), builder.place(end), _line(geometry)
    if line and (
        min(math.dist(line[0], a) + math.dist(line[-1], b), math.dist(line[0], b) + math.dist(line[-1], a))
        > 2 * _ASTRAY
        or any(distance_to_lane(point, a, b) > _ASTRAY for point in line)
    ):
        builder.remark("lines that bend or miss their nodes; as in Nav2, lanes run straight", label, middle)


def _remark_on_others(builder: DrawingBuilder, label: str, place: Point, keys: list[str]) -> None:
    for key in keys:
        builder.remark(quoted(key), label, place)


def _share(value: Value) -> float:
    percent = value.number(0)
    if 0 < percent <= 1:
        raise value.expected("a percentage above 1, or 0 for no limit (abs_speed_limit takes m/s)")
    return percent / 100 if percent < 100 else 0.0


def _point(value: Value) -> Point:
    parts = value.items("[x, y]")
    if len(parts) not in (2, 3):
        raise value.expected("[x, y]")
    return parts[0].coordinate(), parts[1].coordinate()


def _line(geometry: Record) -> list[Point]:
    """It serves only for a remark, so it may be nested either way, and one that cannot be read is none."""
    with contextlib.suppress(InputError):
        return [_point(point) for point in geometry.items("coordinates")]
    with contextlib.suppress(InputError):
        return [_point(point) for line in geometry.items("coordinates") for point in line.items()]
    return []
