"""A site's stations, zones and lanes, as the live page and replays draw them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.rules import Zone
from ppas_ros.model.steps import Steps
from ppas_ros.roadmap import Roadmap

DIGITS = 3  # millimetres
_AT_ONCE = 25  # edges between interruptions
_MOST_EDGES = 200_000  # a larger roadmap is not shown

Line = tuple[Point, ...]


class ZoneOutline(NamedTuple):
    """Something that can be closed: one polygon if it is an area, and otherwise the courses of lanes."""

    name: str
    is_area: bool
    lines: tuple[Line, ...]
    rules: str = ""


def zone_outlines(roadmap: Roadmap) -> Iterator[ZoneOutline]:
    areas = {zone.name: zone for zone in roadmap.rules.zones}
    for name, zone in areas.items():
        yield ZoneOutline(name, True, (zone.corners,), _rules_of(zone))
    for name, edges in roadmap.closable.items():
        if name not in areas:
            yield ZoneOutline(name, False, tuple(tuple(roadmap.course(edge)) for edge in edges))


def lane_pieces(roadmap: Roadmap) -> Steps[tuple[NDArray[np.float64], tuple[int, ...]]]:
    """The edges that have bends or a direction come first, each turned the way that it may be driven."""
    if len(roadmap.edges) > _MOST_EDGES:
        return np.zeros((0, 4)), ()
    special = sorted({*roadmap.bends, *roadmap.one_way})
    pieces: list[tuple[float, ...]] = []
    one_way: list[int] = []
    for count, edge in enumerate(special):
        course = roadmap.course(edge)
        if edge in roadmap.one_way:
            one_way += range(len(pieces), len(pieces) + len(course) - 1)
            if roadmap.one_way[edge] != roadmap.edges[edge, 0]:
                course.reverse()
        pieces += [(*start, *end) for start, end in pairwise(course)]
        if count % _AT_ONCE == 0:
            yield
    plain = roadmap.xy[np.delete(roadmap.edges, np.array(special, np.intp), axis=0)]
    return np.concatenate([np.reshape(pieces, (-1, 4)), plain.reshape(-1, 4)]), tuple(one_way)


def landmarks(
    stations: Mapping[str, Pose],
    zones: Iterable[ZoneOutline],
    chargers: Sequence[str],
    parking: Sequence[str],
    approaches: Mapping[str, float],
) -> dict[str, Any]:
    """As JSON values, for `landmarks.js`."""
    kinds = {**dict.fromkeys(parking, "parking"), **dict.fromkeys(chargers, "charger")}
    return {
        "stations": [
            {"name": name, "pose": rounded(pose), "kind": kinds.get(name, "station")}
            | ({"approach": approaches[name]} if name in approaches else {})
            for name, pose in stations.items()
        ],
        "zones": [{**zone._asdict(), "lines": [rounded_line(line) for line in zone.lines]} for zone in zones],
    }


def rounded(numbers: Iterable[float] | None) -> list[float] | None:
    return None if numbers is None else [round(number, DIGITS) for number in numbers]


def rounded_line(points: Iterable[Point]) -> list[Point]:
    return [(round(x, DIGITS), round(y, DIGITS)) for x, y in points]


def _rules_of(zone: Zone) -> str:
    rules = [
        f"at most {zone.speed_limit:g} m/s" if zone.speed_limit else "",
        f"one way, heading {math.degrees(zone.one_way):.0f}°" if zone.one_way is not None else "",
        "a door" if zone.door else "no waiting" if zone.no_waiting else "",
        f"{zone.capacity} at a time" if zone.capacity else "",
    ]
    return ", ".join(filter(None, rules))
