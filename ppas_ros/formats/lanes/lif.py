"""The VDMA's Layout Interchange Format, version 1.0."""

import math
from collections.abc import Iterator

from ppas_ros.formats.lanes.builder import DrawingBuilder
from ppas_ros.formats.lanes.record import Record, choose, name_of
from ppas_ros.formats.yaml_file import Value
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Lane, Point, bearing
from ppas_ros.model.rules import Drawing, LaneManner, LaneRule, Treatment
from ppas_ros.model.text import quoted

_OF_NODE, _OF_EDGE = "vehicleTypeNodeProperties", "vehicleTypeEdgeProperties"
_MEANINGS = {
    "trajectory": "curves; these lanes are driven straight",
    "actions": "actions, which are not started",
}
_ORIENTING = ("vehicleOrientation", "orientationType", "rotationAllowed")
_ASKEW = 0.05  # radians by which an orientation may be off its edge


def read_lif(root: Record, floor: str, vehicle_type: str) -> Drawing:
    builder, every_layout = DrawingBuilder(root.value), [Record(item) for item in root["layouts"].items()]
    layouts = _floor(root.value, every_layout, floor)
    nodes, edges = (list(_records(layouts, key)) for key in ("nodes", "edges"))
    node_types = [_by_type(node, _OF_NODE) for node in nodes]
    edge_types = [_by_type(edge, _OF_EDGE) for edge in edges]
    # Some editors give no edge a type. All may then use them, and a node's types bind only if one is chosen.
    types = list(dict.fromkeys(name for some in (*edge_types, *node_types) for name in some))
    if any(edge_types) or vehicle_type:
        vehicle_type = choose(root.value, "vehicle type", vehicle_type, types)
    elif len(types) > 1:
        for name in types:
            builder.remark("the nodes' vehicle types, since no edge has one", name, None)

    usable: dict[str, tuple[Record, Record]] = {}
    are_nodes_typed, are_edges_typed = bool(vehicle_type) and any(node_types), any(edge_types)
    for node, by_type in zip(nodes, node_types, strict=True):
        if vehicle_type in by_type or not are_nodes_typed:
            properties = by_type.get(vehicle_type) or next(iter(by_type.values()), Record(None))
            usable[_add_node(builder, node, properties)] = node, properties
    known = {name_of(node["nodeId"]) for node in _records(every_layout, "nodes")}
    here = {name_of(node["nodeId"]) for node in nodes}
    for edge, by_type in zip(edges, edge_types, strict=True):
        ends = {name_of(edge[key]): edge[key] for key in ("startNodeId", "endNodeId")}
        for node_id in ends.keys() - known:
            builder.node(ends[node_id], node_id)
        label = f"edge {edge.name('edgeId')}"
        place = next((builder.place(builder.node(edge.value, n)) for n in ends if n in builder), None)
        if not here.issuperset(ends):
            builder.remark("edges to other floors", label, place, Treatment.LEFT_OUT)
        elif all(node_id in builder for node_id in ends) and (vehicle_type in by_type or not are_edges_typed):
            _add_edge(builder, edge, by_type.get(vehicle_type, Record(None)))
        else:
            builder.remark(f"edges that are not for {vehicle_type!r}", label, place, Treatment.LEFT_OUT)
    _add_stations(builder, list(_records(layouts, "stations")), usable, known)
    return builder.drawing()


def _floor(root: Value, layouts: list[Record], choice: str) -> list[Record]:
    """The layouts of one level. A layout's id or name chooses that layout alone."""
    levels = [layout.name("layoutLevelId") for layout in layouts]
    ids = [name_of(layout["layoutId"]) for layout in layouts]
    if not choice and len(set(levels)) == 1 and levels[0]:
        return layouts
    for keys in (ids, [layout.name("layoutName") for layout in layouts], levels):
        if choice and choice in keys:
            return [layout for layout, key in zip(layouts, keys, strict=True) if key == choice]
    chosen = choose(root, "floor", choice, list(dict.fromkeys(ids)))
    return [layout for layout, key in zip(layouts, ids, strict=True) if key == chosen]


def _records(layouts: list[Record], key: str) -> Iterator[Record]:
    return (Record(item) for layout in layouts for item in layout.items(key))


def _by_type(record: Record, key: str) -> dict[str, Record]:
    return {name_of(entry["vehicleTypeId"]): entry for entry in map(Record, record.items(key))}


def _add_node(builder: DrawingBuilder, node: Record, properties: Record) -> str:
    node_id, position = name_of(node["nodeId"]), Record(node["nodePosition"])
    place = position["x"].coordinate(), position["y"].coordinate()
    builder.add_node(node["nodeId"], node_id, place)
    for key in properties.others(("vehicleTypeId", "theta")):
        builder.remark(_MEANINGS.get(key, quoted(key)), f"node {node_id}", place)
    return node_id


def _add_edge(builder: DrawingBuilder, edge: Record, properties: Record) -> None:
    start, end = (builder.node(edge[key], name_of(edge[key])) for key in ("startNodeId", "endNodeId"))
    rule = LaneRule(speed_limit=properties.speed("maxSpeed"))
    middle = builder.add_lane(start, end, rule, (edge.name("edgeId"), edge.name("edgeName")))
    _orient(
        builder, f"edge {edge.name('edgeId')}", properties, (builder.place(start), builder.place(end)), middle
    )
    rotations = ("rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed")
    keys = list(properties.others(("vehicleTypeId", "maxSpeed", *_ORIENTING, *rotations)))
    keys += [key for key in rotations if properties.name(key).upper() not in ("", "BOTH")]
    if "reentryAllowed" in properties:
        keys = [key for key in keys if key != "reentryAllowed"]
        keys += [] if properties.flag("reentryAllowed") else ["reentryAllowed"]
    for key in keys:
        builder.remark(_MEANINGS.get(key, quoted(key)), f"edge {edge.name('edgeId')}", middle)


def _orient(builder: DrawingBuilder, item: str, properties: Record, lane: Lane, middle: Point) -> None:
    """A value that cannot be understood is reported, like a key that is not known."""
    backwards, keeps = None, False
    try:
        keeps = "rotationAllowed" in properties and not properties.flag("rotationAllowed")
        if "vehicleOrientation" in properties:
            is_global = properties.name("orientationType").upper() == "GLOBAL"
            angle = properties["vehicleOrientation"].coordinate() - is_global * bearing(*lane)
            backwards = math.cos(angle) < 0 if abs(math.sin(angle)) <= _ASKEW else None
            if backwards is None:
                builder.remark("orientations across a lane, since no robot drives sideways", item, middle)
    except InputError:
        builder.remark("orientations that cannot be understood", item, middle)
    builder.orient_lane(LaneManner(backwards, keeps), item)


def _add_stations(
    builder: DrawingBuilder, stations: list[Record], usable: dict[str, tuple[Record, Record]], known: set[str]
) -> None:
    """A station is its first interaction node, and each further one is `STATION/NODE`."""
    served = set()
    for station in stations:
        name, values = name_of(station["stationId"]), station.items("interactionNodeIds")
        for value in values:
            if name_of(value) not in known:
                builder.node(value, name_of(value))
        node_ids = [node_id for node_id in dict.fromkeys(map(name_of, values)) if node_id in usable]
        if not node_ids:
            builder.remark("stations with no node for this vehicle", name, None, Treatment.LEFT_OUT)
        for node_id in node_ids:
            own_name = name if node_id == node_ids[0] else f"{name}/{node_id}"
            _add_station(builder, station.value, own_name, node_id, usable[node_id][1])
        served.update(node_ids)
    taken = {name_of(station["stationId"]) for station in stations}
    for node_id, (node, properties) in usable.items():
        if node_id not in served and (node.name("nodeName") or any(_marks(properties))):
            name = node.name("nodeName") or node_id
            name = f"{name}/{node_id}" if name in taken else name  # A node's name need not be unique.
            taken.add(name)
            _add_station(builder, node.value, name, node_id, properties)


def _add_station(builder: DrawingBuilder, where: Value, name: str, node_id: str, properties: Record) -> None:
    yaw = properties["theta"].coordinate() if "theta" in properties else None
    builder.add_station(where, name, builder.node(where, node_id), yaw)
    builder.mark(name, *_marks(properties))


def _marks(properties: Record) -> tuple[bool, bool]:
    """Whether a node's actions make it a charger, and a parking place."""
    actions = {Record(action).name("actionType").lower() for action in properties.items("actions")}
    return "startcharging" in actions, not actions.isdisjoint(("park", "parking"))
