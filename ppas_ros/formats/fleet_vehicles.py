"""The `vda5050` key of a robot in the fleet file."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace

from ppas_ros.formats.yaml_file import Value
from ppas_ros.model.fleet import RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.vehicle import DIALECTS, SAME_MAP, Habit, VehicleSpec

_TOPIC_LEVEL = re.compile(r"[^/+#$]{1,100}")
_NODES_ONLY_TIMEOUT = 40.0  # seconds; the protocol promises a state only every 30


def with_vehicle(robot: RobotSpec, section: Value, read_pose: Callable[[Value], Pose]) -> RobotSpec:
    """The robot as a vehicle. Unless its own keys say otherwise, it takes paths."""
    fields = section.fields(
        ["manufacturer", "serial_number"], ["map_id", "map_origin", "only_at_nodes", "dialect"]
    )
    vehicle = VehicleSpec(
        _topic_level(fields["manufacturer"]),
        _topic_level(fields["serial_number"]),
        _name(fields["map_id"]) if "map_id" in fields else "",
        read_pose(fields["map_origin"]) if "map_origin" in fields else SAME_MAP,
        "only_at_nodes" in fields and fields["only_at_nodes"].flag(),
        _habits(fields["dialect"]) if "dialect" in fields else None,
    )
    profile = replace(robot.profile, grants=robot.profile.grants or "paths", follow_closely=False)
    if vehicle.only_at_nodes:
        profile = replace(profile, stall_timeout=profile.stall_timeout or _NODES_ONLY_TIMEOUT)
    return replace(robot, profile=profile, vehicle=vehicle)


def check_vehicles_differ(robots: Iterable[RobotSpec], items: Iterable[Value]) -> None:
    """Two robots that are one vehicle would send it each other's orders."""
    owners: dict[tuple[str, str], str] = {}
    for robot, item in zip(robots, items, strict=True):
        if robot.vehicle:
            owner = owners.setdefault((robot.vehicle.manufacturer, robot.vehicle.serial_number), robot.name)
            if owner != robot.name:
                raise item.error(f"{robot.name} has the same manufacturer and serial number as {owner}")


def _habits(dialect: Value) -> frozenset[Habit] | None:
    if dialect.is_one_of(("auto",)):
        return None
    names = [dialect] if dialect.is_text else dialect.items("a dialect, or a list of them")
    for name in names:
        if not name.is_one_of(tuple(DIALECTS)):
            raise name.expected(f"auto, or any of {', '.join(DIALECTS)}")
    return frozenset(habit for name in names for habit in DIALECTS[name.text().lower()])


def _name(value: Value) -> str:
    name = value.text()
    if not name.isascii() and not value.source.is_unicode:
        raise value.error("the name is in an unknown code page; save the file as UTF-8")
    if not name.isprintable():
        raise value.expected("printable text")
    return name


def _topic_level(value: Value) -> str:
    name = _name(value)
    if not _TOPIC_LEVEL.fullmatch(name):
        raise value.expected("a part of an MQTT topic: at most 100 characters, without / + # or $")
    return name
