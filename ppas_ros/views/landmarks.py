"""A site's stations and zones, as the live page and replays draw them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.rules import Zone
from ppas_ros.roadmap import Roadmap

DIGITS = 3  # millimetres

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


def landmarks(
    stations: Mapping[str, Pose],
    zones: Iterable[ZoneOutline],
    chargers: Sequence[str],
    parking: Sequence[str],
) -> dict[str, Any]:
    """As JSON values, for `landmarks.js`."""
    kinds = {**dict.fromkeys(parking, "parking"), **dict.fromkeys(chargers, "charger")}
    return {
        "stations": [
            {"name": name, "pose": rounded(pose), "kind": kinds.get(name, "station")}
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
        "no waiting" if zone.no_waiting else "",
    ]
    return ", ".join(filter(None, rules))
