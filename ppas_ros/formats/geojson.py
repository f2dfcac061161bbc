"""A roadmap as the GeoJSON that Nav2's route server loads."""

import json
from collections.abc import Iterator

from ppas_ros.roadmap import Roadmap

_DECIMALS = 9


def roadmap_geojson(roadmap: Roadmap) -> str:
    """One feature a line. A vertex's id is its number; each edge is written once in each direction."""
    size = json.dumps({"robot_radius": roadmap.robot_radius, "margin": roadmap.margin})
    features = ",\n".join(_features(roadmap))
    opening = f'"type": "FeatureCollection", "name": "roadmap", "properties": {size}'
    return f'{{{opening}, "features": [\n{features}\n]}}\n'


def _features(roadmap: Roadmap) -> Iterator[str]:
    """Formatted by hand, which is several times as fast as `json`; only stations' names need quoting."""
    places = [f"[{x!r}, {y!r}]" for x, y in roadmap.xy.round(_DECIMALS).tolist()]
    stations: dict[int, list[str]] = {}
    for name, pose in roadmap.stations.items():
        for vertex in roadmap.joins(pose.xy, 1):
            stations.setdefault(vertex, []).append(name)
    for vertex, place in enumerate(places):
        metadata = f', "metadata": {json.dumps({"stations": stations[vertex]})}' if vertex in stations else ""
        yield _feature(f'"id": {vertex}, "frame": "map"{metadata}', "Point", place)
    directed = (ends for a, b in roadmap.edges.tolist() for ends in ((a, b), (b, a)))
    for number, (start, end) in enumerate(directed, len(places)):
        properties = f'"id": {number}, "startid": {start}, "endid": {end}'
        yield _feature(properties, "MultiLineString", f"[[{places[start]}, {places[end]}]]")


def _feature(properties: str, shape: str, coordinates: str) -> str:
    geometry = f'{{"type": "{shape}", "coordinates": {coordinates}}}'
    return f'{{"type": "Feature", "properties": {{{properties}}}, "geometry": {geometry}}}'
