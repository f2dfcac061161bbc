"""One site in each lane format: a slow one-way lane from `dock` to `pick`, and a two-way lane on from it."""

import json


def nav2():
    def feature(shape, coordinates, **properties):
        return {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": shape, "coordinates": coordinates},
        }

    rules = {"abs_speed_limit": 0.3, "name": "ramp"}
    return {
        "type": "FeatureCollection",
        "features": [
            feature("Point", [1, 1], id=7, frame="map", metadata={"name": "dock", "is_charger": True}),
            feature("Point", [5.5, 1], id=8, metadata={"name": "pick"}),
            feature("Point", [5.5, 4], id=9),
            feature("LineString", [[1, 1], [5.5, 1]], id=20, startid=7, endid=8, metadata=rules),
            feature("MultiLineString", [[[5.5, 1], [5.5, 4]]], id=21, startid=8, endid=9),
            feature("MultiLineString", [], id=21, startid=9, endid=8),
        ],
    }


def rmf():
    vertices = [
        [1, 1, {"name": "dock", "is_charger": True, "is_parking_spot": True}],
        [5.5, 1, {"name": "pick"}],
    ]
    lanes = [[0, 1, {"speed_limit": 0.3}], [1, 2, {"speed_limit": 0}], [2, 1, {}]]
    return {
        "building_name": "b",
        "levels": {"L1": {"vertices": [*vertices, [5.5, 4, {"name": ""}]], "lanes": lanes}},
    }


def lif():
    def node(name, x, y, **properties):
        properties = [{"vehicleTypeId": "tug", **properties}]
        return {"nodeId": name, "nodePosition": {"x": x, "y": y}, "vehicleTypeNodeProperties": properties}

    def edge(name, start, end, **properties):
        properties = [{"vehicleTypeId": "tug", **properties}]
        return {
            "edgeId": name,
            "startNodeId": start,
            "endNodeId": end,
            "vehicleTypeEdgeProperties": properties,
        }

    charging = [{"actionType": "startCharging"}]
    layout = {
        "layoutId": "ground",
        "nodes": [node("A", 1, 1, actions=charging), node("B", "5.5", 1, theta=0), node("C", 5.5, 4)],
        "edges": [edge("ramp", "A", "B", maxSpeed="0.3"), edge("up", "B", "C"), edge("down", "C", "B")],
        "stations": [
            {"stationId": "dock", "interactionNodeIds": ["A"]},
            {"stationId": "pick", "interactionNodeIds": ["B"]},
        ],
    }
    return {"metaInformation": {"lifVersion": "0.11.0"}, "layouts": [layout]}


def saved(folder, document, name="lanes.txt"):
    """Under a name that gives no format away."""
    (folder / name).write_text(
        document if isinstance(document, str) else json.dumps(document), encoding="utf-8"
    )
    return str(folder / name)
