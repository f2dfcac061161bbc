"""A roadmap as the GeoJSON that Nav2's route server loads, and that `formats.lane_file` reads back."""

import json
from collections.abc import Collection, Iterator
from typing import Any

from ppas_ros.model.rules import LaneRule
from ppas_ros.roadmap import Roadmap

_DECIMALS = 9
_LEAST_PERCENT = 1.01  # a reader takes 1 or less for a mistake


def roadmap_geojson(roadmap: Roadmap, chargers: Collection[str] = (), parking: Collection[str] = ()) -> str:
    """One feature a line. A vertex's id is its number, and an edge is written for each direction it allows.

    Nav2's edges are straight, so the bends of ours follow the vertices as further nodes.
    """
    size = json.dumps({"robot_radius": roadmap.robot_radius, "margin": roadmap.margin})
    features = ",\n".join(_features(roadmap, _node_properties(roadmap, chargers, parking)))
    opening = f'"type": "FeatureCollection", "name": "roadmap", "properties": {size}'
    return f'{{{opening}, "features": [\n{features}\n]}}\n'


def _features(roadmap: Roadmap, extras: dict[int, dict[str, Any]]) -> Iterator[str]:
    """Formatted by hand, which is several times as fast as `json`; only names need quoting."""
    xy, pieces = roadmap.lines
    places = [f"[{x!r}, {y!r}]" for x, y in xy.round(_DECIMALS).tolist()]
    for node, place in enumerate(places):
        extra = f", {json.dumps(extras[node])[1:-1]}" if node in extras else ""
        yield _feature(f'"id": {node}, "frame": "map"{extra}', "Point", place)
    number, zones = len(places), {zone.name for zone in roadmap.rules.zones}
    for piece, (a, b) in enumerate(pieces.tolist()):
        rule = roadmap.network.rule(piece) if roadmap.network else LaneRule()
        metadata = _edge_metadata(rule, zones)
        for start, end in [(a, b)] * rule.forward + [(b, a)] * rule.backward:
            properties = f'"id": {number}, "startid": {start}, "endid": {end}{metadata}'
            yield _feature(properties, "MultiLineString", f"[[{places[start]}, {places[end]}]]")
            number += 1


def _node_properties(
    roadmap: Roadmap, chargers: Collection[str], parking: Collection[str]
) -> dict[int, dict[str, Any]]:
    """What some nodes have besides an id. A station's place is relative, so that it moves with its node."""
    extras: dict[int, dict[str, Any]] = {}
    for name, pose in roadmap.stations.items():
        for vertex in roadmap.joins(pose.xy, 1):
            details = {"offset": (pose.xy - roadmap.xy[vertex]).round(_DECIMALS).tolist(), "yaw": pose.yaw}
            details |= {"is_charger": True} if name in chargers else {}
            details |= {"is_parking_spot": True} if name in parking else {}
            extra = extras.setdefault(vertex, {"metadata": {"stations": []}, "stations": {}})
            extra["metadata"]["stations"].append(name)
            extra["stations"][name] = details
    drawn = roadmap.rules.drawing.nodes if roadmap.rules.drawing else ()
    passed = {node.place for node in drawn if node.no_waiting}
    first = len(roadmap.xy)
    for node, (x, y) in enumerate(roadmap.lines[0][first:].tolist(), first):
        if (x, y) in passed or not roadmap.may_wait((x, y)):
            extras[node] = {"metadata": {"no_waiting": True}}
    return extras


def _edge_metadata(rule: LaneRule, zones: Collection[str]) -> str:
    if rule == LaneRule():
        return ""
    metadata = {
        "abs_speed_limit": rule.speed_limit,
        "speed_limit": rule.speed_share and max(round(100 * rule.speed_share, _DECIMALS), _LEAST_PERCENT),
        "penalty": rule.penalty,
        # A number would be mistaken for the id of one of this file's own edges.
        "names": [name for name in rule.names if name not in zones and not name.isdigit()],
    }
    given = {key: value for key, value in metadata.items() if value}
    return f', "metadata": {json.dumps(given)}' if given else ""


def _feature(properties: str, shape: str, coordinates: str) -> str:
    geometry = f'{{"type": "{shape}", "coordinates": {coordinates}}}'
    return f'{{"type": "Feature", "properties": {{{properties}}}, "geometry": {geometry}}}'
