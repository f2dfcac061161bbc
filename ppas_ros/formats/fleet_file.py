"""The fleet file: robots, their size and speed, and named stations."""

import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ppas_ros.formats.fleet_vehicles import check_vehicles_differ, with_vehicle
from ppas_ros.formats.fleet_zones import read_zones
from ppas_ros.formats.text import AnyPath, Text, read_text
from ppas_ros.formats.yaml_file import Value, parse_yaml, read_yaml
from ppas_ros.model.body import checked_outline, footprint_text, parse_footprint
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import GRANT_KINDS, FleetSpec, Profile, RobotSpec, check_robot_names, classes_of
from ppas_ros.model.geometry import Pose
from ppas_ros.model.limits import MAX_APPROACH, MAX_ROBOTS, MAX_YAML_BYTES
from ppas_ros.model.rules import Drawing, SiteRules
from ppas_ros.model.text import quoted, suggestion

_DRIVE = ("max_speed", "max_turn_rate", "max_acceleration", "grants")  # of the fleet, or of one robot
_BODY = ("robot_radius", "footprint", "reverses")
_OF_FLEET = (*_BODY, "margin", *_DRIVE)
_OF_SITE = ("stations", "chargers", "parking", "zones")
_OF_ROBOT = (*_BODY, *_DRIVE, "stall_timeout")
_LONGEST_TIMEOUT = 3600.0
_SMALLEST, _LARGEST = 0.001, 20.0  # of each quantity; a value outside is in millimetres or degrees
_POSE = "[x, y] or [x, y, yaw]"


def read_fleet(path: AnyPath, drawing: Drawing | None = None) -> FleetSpec:
    """Every key is checked, and every goal that names a station names one of this file or the drawing."""
    return parse_fleet(read_text(path, MAX_YAML_BYTES), drawing)


def parse_fleet(source: Text, drawing: Drawing | None = None) -> FleetSpec:
    fields = parse_yaml(source).fields(["robots"], [*_OF_FLEET, *_OF_SITE])
    stations = dict(drawing.stations) if drawing else {}
    own, approaches = _stations(fields["stations"]) if "stations" in fields else ({}, {})
    stations |= own
    rules = SiteRules(zones=read_zones(fields["zones"]) if "zones" in fields else (), approaches=approaches)
    marks = _marks(fields, stations)
    robots = _with_own_places(_robots(fields["robots"], stations), fields["robots"], stations, marks)
    fleet = FleetSpec(robots, stations, **_settings(fields, _OF_FLEET), **marks, rules=rules)
    try:
        classes_of(fleet.bodies.values())
    except InputError as error:
        raise fields["robots"].error(str(error)) from error
    return fleet.on_lanes(drawing)


def read_robots(path: AnyPath) -> FleetSpec:
    """Only the robots' names, size and limits. The robot's side needs no places, which may be a drawing's."""
    fields = read_yaml(path).fields(["robots"], [*_OF_FLEET, *_OF_SITE])
    return FleetSpec(_robots(fields["robots"], None), **_settings(fields, _OF_FLEET))


def _marks(fields: Mapping[str, Value], stations: Mapping[str, Pose]) -> dict[str, Any]:
    """The stations that are chargers, and those that are parking places."""
    marked: dict[str, str] = {}
    for key in ("chargers", "parking"):
        if key not in fields:
            continue
        for item in [fields[key]] if fields[key].is_text else fields[key].items("a list of stations"):
            if "," in item.text("a station's name") and item.text() not in stations:
                raise item.expected("a list of stations in square brackets")
            name = str(_place(item, stations))
            if name in marked:
                raise item.error(f"the station {quoted(name)} is already listed under {marked[name]}")
            marked[name] = key
    return {key: tuple(name for name in marked if marked[name] == key) for key in marked.values()}


def _settings(fields: Mapping[str, Value], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: _setting(key, fields[key]) for key in keys if key in fields}


def _setting(key: str, value: Value) -> float | str:
    if key == "footprint":
        return _footprint(value)
    if key == "reverses":
        return value.flag()
    if key != "grants":
        return value.number(_SMALLEST, _LONGEST_TIMEOUT if key == "stall_timeout" else _LARGEST)
    kind = value.text(" or ".join(GRANT_KINDS)).lower()
    if kind not in GRANT_KINDS:
        raise value.expected(" or ".join(GRANT_KINDS))
    return kind


def _footprint(value: Value) -> str:
    """Nav2's files give the list in quotes, and either is taken."""
    text, corners = value.text() if value.is_text else "", []
    for item in () if text else value.items("a list of corners, each as [x, y]"):
        if len(parts := item.items("a corner as [x, y]")) != 2:
            raise item.expected("a corner as [x, y]")
        corners.append((parts[0].number(), parts[1].number()))
    try:
        return footprint_text(checked_outline(corners) if corners else parse_footprint(text))
    except InputError as error:
        raise value.error(str(error)) from error


def _stations(section: Value) -> tuple[dict[str, Pose], dict[Pose, float]]:
    """Their poses, and the approaches of those that have one."""
    stations, approaches = {}, dict[Pose, float]()
    for key, value in section.entries().items():
        name = _station_name(key, value)
        if name in stations:
            raise value.error("the station name is repeated")
        stations[name], metres = _station(value)
        if metres:
            if any(pose.xy == stations[name].xy and pose != stations[name] for pose in approaches):
                raise value.error("another station on this spot is approached from another side")
            approaches[stations[name]] = max(metres, approaches.get(stations[name], 0.0))
    return stations, approaches


def _station(value: Value) -> tuple[Pose, float]:
    if not value.is_mapping:
        return read_pose(value), 0.0
    fields = value.fields(["x", "y"], ["yaw", "approach"])
    metres = read_approach(fields["approach"]) if "approach" in fields else 0.0
    if metres and "yaw" not in fields:
        raise value.error("a station with an approach needs a yaw, along which that is driven")
    return Pose(**{key: part.coordinate() for key, part in fields.items() if key != "approach"}), metres


def read_approach(value: Value) -> float:
    """In metres, where 0 is none."""
    return value.number(0, MAX_APPROACH)


def _station_name(name: str, place: Value) -> str:
    if not name.isascii() and not place.source.is_unicode:
        raise place.error(f"the name {quoted(name)} is in an unknown code page; save the file as UTF-8")
    if not name or not name.isprintable():
        raise place.error(f"a station's name must be printable text, not {quoted(name)}")
    return unicodedata.normalize("NFC", name)


def _robots(section: Value, stations: Mapping[str, Pose] | None) -> tuple[RobotSpec, ...]:
    items = section.items("a list of robots, each on a line that begins with '- '")
    if not items:
        raise section.error("the list is empty")
    if len(items) > MAX_ROBOTS:
        raise section.error(f"{len(items):,} robots; the limit is {MAX_ROBOTS:,}")
    robots = []
    lines: dict[str, int] = {}
    for item in items:
        fields = _robot_fields(item)
        name = _robot_name(fields["name"])
        if name in lines:
            raise item.error(f"the robot name {name!r} is repeated; it is also on line {lines[name]}")
        lines[name] = item.line
        robot = RobotSpec(name, profile=Profile(**_settings(fields, _OF_ROBOT)))
        if stations is not None:
            start, goal = (
                _place(fields[key], stations) if key in fields else None for key in ("start", "goal")
            )
            robot = replace(robot, start=stations[start] if isinstance(start, str) else start, goal=goal)
        robots.append(with_vehicle(robot, fields["vda5050"], read_pose) if "vda5050" in fields else robot)
    check_vehicles_differ(robots, items)
    return tuple(robots)


def _robot_fields(item: Value) -> Mapping[str, Value]:
    keys = ["start", "goal", "charger", "parking", "vda5050", *_OF_ROBOT]
    return item.fields(["name"], keys) if item.is_mapping else {"name": item}


def _with_own_places(
    robots: tuple[RobotSpec, ...], section: Value, stations: Mapping[str, Pose], marks: Mapping[str, Any]
) -> tuple[RobotSpec, ...]:
    """Robots may share a charger, and take turns at it. They cannot share a parking place."""
    roles = {name: key.removesuffix("s") for key, names in marks.items() for name in names}
    parked: dict[str, str] = {}
    placed = []
    for robot, item in zip(robots, section.items("a list of robots"), strict=True):
        own, fields = {}, _robot_fields(item)
        for role in filter(fields.__contains__, ("charger", "parking")):
            fields[role].text("a station's name")
            name = own[role] = str(_place(fields[role], stations))
            if roles.setdefault(name, role) != role:
                raise fields[role].error(
                    f"the station {quoted(name)} cannot be a charger and a parking place"
                )
            if role == "parking" and parked.setdefault(name, robot.name) != robot.name:
                raise fields[role].error(f"{quoted(name)} is already the parking place of {parked[name]}")
        placed.append(replace(robot, charger=own.get("charger", ""), parking=own.get("parking", "")))
    return tuple(placed)


def _robot_name(value: Value) -> str:
    name = value.text("a robot's name")
    try:
        check_robot_names([name])
    except InputError as error:
        raise value.error(str(error)) from error
    return name


def _place(value: Value, stations: Mapping[str, Pose]) -> Pose | str:
    if not value.is_text:
        return read_pose(value)
    name = _station_name(value.text(), value)
    if name in stations:
        return name
    if len(alike := [other for other in stations if other.casefold() == name.casefold()]) == 1:
        return alike[0]
    if "," in name:
        raise value.expected(f"{_POSE} in square brackets, or a station's name")
    raise value.error(f"unknown station {quoted(name)}; {suggestion(name, stations)}")


def read_pose(value: Value) -> Pose:
    if value.is_mapping:
        return Pose(**{key: part.coordinate() for key, part in value.fields(["x", "y"], ["yaw"]).items()})
    parts = value.items(_POSE)
    if len(parts) not in (2, 3):
        raise value.expected(_POSE)
    return Pose(*(part.coordinate() for part in parts))
