"""A roadmap as the GeoJSON that Nav2's route server loads."""

import json
from collections.abc import Iterator

from ppas_ros.roadmap import Roadmap

_DECIMALS = 9


def roadmap_geojson(roadmap: Roadmap) -> str:
    """One feature a line. A vertex's id is its number; each edge is written once in each direction."""
    features = ",\n".join(json.dumps(feature) for feature in _features(roadmap))
    size = {"robot_radius": roadmap.robot_radius, "margin": roadmap.margin}
    opening = f'"type": "FeatureCollection", "name": "roadmap", "properties": {json.dumps(size)}'
    return f'{{{opening}, "features": [\n{features}\n]}}\n'


def _features(roadmap: Roadmap) -> Iterator[dict[str, object]]:
    places = roadmap.xy.round(_DECIMALS).tolist()
    stations: dict[int, list[str]] = {}
    for name, pose in roadmap.stations.items():
        for vertex in roadmap.joins(pose.xy, 1):
            stations.setdefault(vertex, []).append(name)
    for vertex, place in enumerate(places):
        metadata = {"metadata": {"stations": stations[vertex]}} if vertex in stations else {}
        yield _feature({"id": vertex, "frame": "map", **metadata}, "Point", place)
    directed = (ends for a, b in roadmap.edges.tolist() for ends in ((a, b), (b, a)))
    for number, (start, end) in enumerate(directed, len(places)):
        properties = {"id": number, "startid": start, "endid": end}
        yield _feature(properties, "MultiLineString", [[places[start], places[end]]])


def _feature(properties: object, shape: str, coordinates: object) -> dict[str, object]:
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": shape, "coordinates": coordinates},
    }
