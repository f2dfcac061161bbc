"""Asks for each door in time, and knows which ones robots may be sent through."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ppas_ros.execution.maps import Maps
from ppas_ros.execution.reports import DoorStatus
from ppas_ros.execution.robot import Robot, reach_of
from ppas_ros.execution.traffic import Traffic
from ppas_ros.model.geometry import Lane, Point
from ppas_ros.model.rules import Zone

_FIRST_GUESS = 5.0  # seconds that a door takes to open, until it has been seen to
_SPARE = 1.5  # seconds more, for its messages and our own look
_LINGER = 1.0  # seconds for which it is still asked for, since a robot has no route between two plans
_CLOSING = 1.0  # seconds after it was let go, in which it may say `open` though it has begun to shut


@dataclass
class _Door:
    zone: Zone
    opening: float = _FIRST_GUESS
    says_open: bool = False
    heard_at: float = -math.inf
    needed_at: float = -math.inf
    asked_at: float | None = None
    let_go_at: float = -math.inf
    awaited_since: float | None = None  # it has been asked for, and not open

    def is_passable(self, oldest: float) -> bool:
        """Only a door that is asked for can be counted on to stay open."""
        if self.asked_at is None or not self.says_open:
            return False
        return self.heard_at >= max(oldest, self.asked_at, self.let_go_at + _CLOSING)


class Doors:
    """A door that stays shut is barred: plans go round it, and it is asked for until it has opened."""

    def __init__(self, traffic: Traffic, maps: Maps) -> None:
        self._traffic, self._maps, self._settings = traffic, maps, traffic.settings
        self._doors: dict[str, _Door] = {}

    @property
    def wanted(self) -> tuple[str, ...]:
        return tuple(name for name, door in self._doors.items() if door.asked_at is not None)

    def statuses(self, time: float) -> tuple[DoorStatus, ...]:
        oldest = time - self._settings.stall_timeout
        return tuple(
            DoorStatus(
                name,
                is_wanted=door.asked_at is not None,
                is_open=door.says_open and door.heard_at >= oldest,
                is_silent=door.heard_at < oldest,
                is_barred=name in self._maps.jammed,
            )
            for name, door in self._doors.items()
        )

    def lay(self, zones: Sequence[Zone]) -> None:
        """The site has these zones now."""
        before, self._doors = self._doors, {}
        for zone in (zone for zone in zones if zone.door):
            self._doors[zone.name] = before.get(zone.name) or _Door(zone)
            self._doors[zone.name].zone = zone
        for name in before.keys() - self._doors.keys():
            self._traffic.unbar(name)
        shut = self._maps.shut_doors
        self._maps.shut_doors = {n: d.zone for n, d in self._doors.items() if n in shut or n not in before}

    def hear(self, name: str, is_open: bool, time: float) -> bool:
        """Returns whether robots that are bound through a door must be stopped."""
        if door := self._doors.get(name):
            door.says_open, door.heard_at = is_open, time
        return bool(door) and self._settle(name, time)

    def watch(self, time: float) -> bool:
        """Returns the same as `hear`."""
        for robot in self._traffic.robots.values() if self._doors else ():
            for door in self._needed_by(robot):
                door.needed_at = time
        for name, door in self._doors.items():
            is_wanted = time - door.needed_at <= _LINGER or name in self._maps.jammed
            if is_wanted and door.asked_at is None:
                door.asked_at = time
            elif door.asked_at is not None and not is_wanted:
                door.asked_at, door.awaited_since, door.let_go_at = None, None, time
        return sum(self._settle(name, time) for name in self._doors) > 0

    def _settle(self, name: str, time: float) -> bool:
        door, maps, traffic = self._doors[name], self._maps, self._traffic
        was_open = name not in maps.shut_doors
        if door.is_passable(time - self._settings.stall_timeout):
            if name in maps.jammed:
                door.needed_at = time + door.opening  # for those who wait a little way off
                traffic.log.info(f"the door {name} has opened")
            elif door.awaited_since is not None:
                door.opening = max(time - door.awaited_since, 0.9 * door.opening)
            door.awaited_since = None
            if not was_open:
                del maps.shut_doors[name]
                traffic.unbar(name)
            return False
        maps.shut_doors[name] = door.zone
        if door.asked_at is None:
            return False
        door.awaited_since = time if door.awaited_since is None else door.awaited_since
        if time - door.awaited_since > self._settings.door_timeout and name not in maps.jammed:
            traffic.log.warning(f"the door {name} does not open; robots go round it, or wait near it")
            traffic.bar(name)
        return was_open

    def _needed_by(self, robot: Robot) -> Iterator[_Door]:
        """The doors in the space that it holds, and those that it comes to about as soon as they can open."""
        if not robot.holding.is_seated:
            return
        radius, held, way = robot.body.radius, robot.holding.lanes, None
        may_go_on = robot.is_sound and not (robot.orders.must_stop or self._traffic.paused)
        for door in self._doors.values():
            metres = reach_of(robot) + robot.evidence.top_speed * (door.opening + _SPARE) + radius
            if any(door.zone.is_within(radius, lane) for lane in held):
                yield door
            elif may_go_on and door.zone.is_within(metres, (robot.believed_place,) * 2):
                way = robot.way_ahead() if way is None else way
                if any(
                    door.zone.is_within(radius, lane) for lane in _first(metres, robot.believed_place, way)
                ):
                    yield door


def _first(metres: float, place: Point, way: Sequence[Point]) -> Iterator[Lane]:
    """The first metres of a way, from a place on its first lane."""
    for (x, y), end in pairwise([place, *way[1:]]):
        if (length := math.dist((x, y), end)) >= metres:
            yield (x, y), (x + (end[0] - x) * metres / length, y + (end[1] - y) * metres / length)
            return
        yield (x, y), end
        metres -= length
