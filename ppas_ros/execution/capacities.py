"""Admits only so many robots to a zone, or to a drawing's mutex group, at a time.

A schedule knows nothing of capacities, so those inside may be waiting for one who is kept out. A full zone in
which nobody moves is therefore barred: plans then take its idle robots out, and send no others in.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ppas_ros.execution.maps import Maps
from ppas_ros.execution.robot import Phase, Robot
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.geometry import Lane, Point
from ppas_ros.roadmap import Roadmap

_PATIENCE = 1.0  # seconds for which a robot is kept out while nobody inside moves
_LONGEST_BAR = 20.0  # seconds for which those inside may fail to get on, since they may need the room outside
_TOO_LONG = 120.0  # seconds for which a robot is kept out, again and again, before a person is told


class _Refusals(NamedTuple):
    """Of one robot with one goal."""

    goal: object
    zone: str
    first: float
    last: float


@dataclass
class _Room:
    capacity: int
    holds: Callable[[float, Lane], bool]  # a robot of this radius on this lane
    inside: dict[str, None] = field(default_factory=dict)  # all who hold space in it
    moved_at: float = 0.0
    leaving: tuple[str, ...] = ()  # who was inside when it was barred


class Capacities:
    def __init__(self, traffic: Traffic, maps: Maps) -> None:
        self._traffic, self._maps = traffic, maps
        self._rooms: dict[str, _Room] = {}
        self._counted: dict[str, tuple[Lane, ...]] = {}  # by robot: what it held when it was last looked at
        self._refusals: dict[str, _Refusals] = {}

    @property
    def warnings(self) -> list[str]:
        refusals = self._refusals.items()
        return [_too_long(name, each) for name, each in refusals if each.last - each.first > _TOO_LONG]

    def lay(self, roadmap: Roadmap, time: float) -> None:
        rules = roadmap.rules
        for name in self._rooms:
            self._traffic.unbar(name, is_full=True)
        self._rooms, self._counted = {}, {}
        for name in rules.drawing.mutexes if rules.drawing else ():
            self._rooms[name] = _Room(1, partial(_on_lanes, roadmap, name), moved_at=time)
        for zone in (zone for zone in rules.zones if zone.capacity):
            self._rooms[zone.name] = _Room(zone.capacity, zone.is_within, moved_at=time)
        self.watch(time)

    def inside(self, name: str) -> tuple[str, ...]:
        return tuple(self._rooms[name].inside) if name in self._rooms else ()

    def full_on(self, robot: Robot, points: Sequence[Point]) -> str:
        """A zone on this way that has no room for the robot."""
        for name, room in self._rooms.items():
            is_full = len(room.inside) >= room.capacity and robot.name not in room.inside
            if is_full and any(room.holds(robot.body.radius, lane) for lane in pairwise(points)):
                return name
        return ""

    def count(self, robot: Robot) -> None:
        """Call this when it has been given more space."""
        if self._rooms and self._counted.get(robot.name) != (lanes := robot.holding.lanes):
            self._counted[robot.name] = lanes
            for room in self._rooms.values():
                if any(room.holds(robot.body.radius, lane) for lane in lanes):
                    room.inside[robot.name] = None
                else:
                    room.inside.pop(robot.name, None)

    def watch(self, time: float) -> None:
        traffic, maps = self._traffic, self._maps
        for robot in traffic.robots.values() if self._rooms else ():
            self.count(robot)
        for name in self._counted.keys() - traffic.robots.keys():
            del self._counted[name]
            for room in self._rooms.values():
                room.inside.pop(name, None)
        self._note_refusals(time)
        for name, room in self._rooms.items():
            inside = [traffic.robots[other] for other in room.inside]
            if len(inside) < room.capacity:
                leaving = (traffic.robots.get(other) for other in room.leaving)
                if time - room.moved_at > _LONGEST_BAR or not any(map(_is_making_room, leaving)):
                    room.moved_at, room.leaving = time, ()
                    traffic.unbar(name, is_full=True)
            elif any(
                robot.is_sound and (robot.phase is Phase.DRIVING or robot.is_finishing) for robot in inside
            ):
                room.moved_at = time
            elif name not in maps.full:
                if time - room.moved_at >= _PATIENCE and name in traffic.gated.values():
                    room.leaving = tuple(room.inside)
                    traffic.bar(name, is_full=True)
            elif time - room.moved_at > _LONGEST_BAR and any(map(_could_move, inside)):
                room.moved_at = time
                traffic.unbar(name, is_full=True)

    def _note_refusals(self, time: float) -> None:
        robots = self._traffic.robots
        for name, each in list(self._refusals.items()):
            is_same = name in robots and robots[name].orders.goal is each.goal and each.zone in self._rooms
            if not is_same or (time - each.last > _TOO_LONG / 2 and each.zone not in self._maps.full):
                del self._refusals[name]
            elif each.zone in self._maps.full and name not in self._rooms[each.zone].inside:
                self._refusals[name] = now = each._replace(last=time)
                if each.last - each.first <= _TOO_LONG < now.last - now.first:
                    self._traffic.log.warning(_too_long(name, now))
        for name, zone in self._traffic.gated.items():
            if zone in self._rooms and (goal := robots[name].orders.goal):
                self._refusals.setdefault(name, _Refusals(goal, zone, time, time))


def _too_long(robot: str, refusals: _Refusals) -> str:
    return f"{robot} has found no room in {refusals.zone} for minutes; its capacity may be too small"


def _on_lanes(roadmap: Roadmap, name: str, _radius: float, lane: Lane) -> bool:
    return roadmap.in_zone(name, *lane)


def _could_move(robot: Robot) -> bool:
    return robot.is_sound and not robot.orders.holders


def _is_making_room(robot: Robot | None) -> bool:
    """Until it is well away, a plan for one who enters might push it back in."""
    return bool(
        robot and _could_move(robot) and robot.orders.goal is None and len(set(robot.way_ahead())) > 1
    )
