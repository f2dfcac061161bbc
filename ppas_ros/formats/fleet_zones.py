"""The `zones` of a fleet file."""

import math

from ppas_ros.formats.lanes.record import name_of
from ppas_ros.formats.text import parse_number
from ppas_ros.formats.yaml_file import Node, Value
from ppas_ros.model.geometry import Point
from ppas_ros.model.limits import MAX_ROBOTS
from ppas_ros.model.rules import Zone

MAX_ZONES, MAX_CORNERS = 1000, 200
_HEADINGS = {"+x": 0.0, "+y": math.pi / 2, "-x": math.pi, "-y": -math.pi / 2}
_COMPASS = {"east": "+x", "north": "+y", "west": "-x", "south": "-y"}
_SLOWEST, _FASTEST = 0.01, 20.0


def read_zones(section: Value) -> tuple[Zone, ...]:
    entries = section.entries()
    if len(entries) > MAX_ZONES:
        raise section.error(f"{len(entries):,} zones; the limit is {MAX_ZONES:,}")
    zones: dict[str, Zone] = {}
    for key, value in entries.items():
        name = name_of(Value(value.source, value.key, Node(value.line, key)))
        if name in zones:
            raise value.error("the zone's name is repeated")
        zones[name] = read_zone(name, value)
    return tuple(zones.values())


def read_zone(name: str, value: Value, other_keys: tuple[str, ...] = ()) -> Zone:
    fields = value.fields(
        [], ["box", "polygon", "speed_limit", "one_way", "no_waiting", "door", "capacity", *other_keys]
    )
    for field in value.entries().values():
        if field.is_empty:  # A rule that was begun and forgotten must not pass for none.
            raise field.expected("a value")
    if ("box" in fields) == ("polygon" in fields):
        raise value.error("a zone needs either 'box: [x1, y1, x2, y2]' or 'polygon: [[x, y], ...]'")
    corners = _box(fields["box"]) if "box" in fields else _polygon(fields["polygon"])
    return Zone(
        name,
        corners,
        fields["speed_limit"].number(_SLOWEST, _FASTEST) if "speed_limit" in fields else 0.0,
        _heading(fields["one_way"]) if "one_way" in fields else None,
        "no_waiting" in fields and fields["no_waiting"].flag(),
        "door" in fields and fields["door"].flag(),
        _capacity(fields["capacity"]) if "capacity" in fields else 0,
    )


def zone_fields(zone: Zone) -> dict[str, object]:
    """What `read_zones` reads as this zone."""
    (x1, y1), _, (x2, y2), *_ = zone.corners
    is_box = zone.corners == ((x1, y1), (x2, y1), (x2, y2), (x1, y2))
    fields: dict[str, object] = {
        "box": is_box and [x1, y1, x2, y2],
        "polygon": not is_box and [list(corner) for corner in zone.corners],
        "speed_limit": zone.speed_limit,
        "one_way": next((axis for axis, angle in _HEADINGS.items() if angle == zone.one_way), zone.one_way),
        "no_waiting": zone.no_waiting,
        "door": zone.door,
        "capacity": zone.capacity,
    }
    return {key: value for key, value in fields.items() if value}


def _capacity(value: Value) -> int:
    if not (robots := value.number(1, MAX_ROBOTS)).is_integer():
        raise value.expected("a whole number of robots")
    return int(robots)


def _numbers(value: Value, count: int, wanted: str) -> list[float]:
    parts = value.items(wanted)
    if len(parts) != count:
        raise value.expected(wanted)
    return [part.coordinate() for part in parts]


def _box(value: Value) -> tuple[Point, ...]:
    x1, y1, x2, y2 = _numbers(value, 4, "two opposite corners as [x1, y1, x2, y2]")
    if x1 == x2 or y1 == y2:
        raise value.error("the box has no area; give two opposite corners as [x1, y1, x2, y2]")
    return (x1, y1), (x2, y1), (x2, y2), (x1, y2)


def _polygon(value: Value) -> tuple[Point, ...]:
    wanted = f"a list of 3 to {MAX_CORNERS} different corners, each [x, y]"
    items = value.items(wanted)
    corners = tuple((x, y) for x, y in (_numbers(item, 2, "[x, y]") for item in items[: MAX_CORNERS + 1]))
    if len(set(corners)) < 3 or len(corners) > MAX_CORNERS:
        raise value.expected(wanted)
    return corners


def _heading(value: Value) -> float | None:
    wanted = "the direction of travel: +x, -x, +y, -y, or a heading in radians"
    word = value.text(wanted).lower().replace("\N{MINUS SIGN}", "-")
    if word in ("false", "no", "off"):
        return None
    if (axis := _COMPASS.get(word, word)) in _HEADINGS:
        return _HEADINGS[axis]
    heading = parse_number(word)
    if heading is None or abs(heading) > math.tau + 0.01:
        raise value.expected(wanted)
    return heading
