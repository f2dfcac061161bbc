"""Where the next plan starts: who stands on which vertex, and who is an obstacle."""

from collections import deque
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ppas_ros.execution.lanes import Lane
from ppas_ros.execution.ledger import Ledger
from ppas_ros.execution.plans.atlas import Atlas, Zone
from ppas_ros.execution.plans.jobs import Snapshot
from ppas_ros.execution.settings import Settings
from ppas_ros.model.geometry import Point


class Layout:
    """Loose robots at rest are given a spur where one is free. They need not drive it until asked."""

    def __init__(self, atlas: Atlas, settings: Settings, robots: list[Snapshot]) -> None:
        self.atlas, self.settings = atlas, settings
        self.robots = {robot.name: robot for robot in robots}
        self.starts = {robot.name: robot.visits[-1] for robot in robots if robot.visits}
        self.spurs = {robot.name: robot.spur for robot in robots if robot.spur}
        self.obstacles: dict[str, list[Lane]] = {}
        self.obstacle_ledger = Ledger(settings)
        for robot in robots:
            if not robot.visits and not (robot.place is not None and self._join(robot.name, robot.place)):
                self.obstacles[robot.name] = robot.held
                self.obstacle_ledger.hold(robot.name, robot.held)
        self.blocked = self._blocked()

    @property
    def islands(self) -> NDArray[np.intp]:
        return self.atlas.islands(self.blocked)

    def can_move(self, name: str) -> bool:
        """Whether an obstacle is a sound robot that could join the roadmap, given room."""
        place = self.robots[name].place
        return place is not None and bool(self.atlas.joins(place))

    def join_blockers(self, ledger: Ledger, name: str, spur: Lane) -> list[str]:
        """A spur may be tight where the robot stands, but not at its vertex."""
        return ledger.blockers(name, spur, spur[1]) or ledger.blockers(name, (spur[0], spur[0]))

    def detach(self, names: list[str], pairs: list[tuple[int, int]]) -> bool:
        """Leave parked robots out of the plan where they stand, unless that parts a pair of vertices."""
        places = {name: [(place, place)] for name in names if (place := self.robots[name].place)}
        lanes = [lane for held in (*self.obstacles.values(), *places.values()) for lane in held]
        islands = self.atlas.islands(self.atlas.zone_of(lanes))
        if any(islands[first] != islands[second] for first, second in pairs):
            return False
        for name, held in places.items():
            del self.starts[name]
            self.spurs.pop(name, None)
            self.obstacles[name] = held
            self.obstacle_ledger.hold(name, held)
        self.blocked = self._blocked()
        return True

    def obstacles_between(self, start: int, end: int) -> list[str]:
        """Who stands on a route that crosses the fewest blocked edges; sound robots are preferred."""
        immovable = (held for name, held in self.obstacles.items() if not self.can_move(name))
        walls = self.atlas.zone_of(lane for held in immovable for lane in held)
        islands = self.atlas.islands(walls)
        crossed = self._crossed(start, end, walls.edges if islands[start] == islands[end] else frozenset())
        return [name for name, held in self.obstacles.items() if self.atlas.zone_of(held).edges & crossed]

    def _crossed(self, start: int, end: int, walls: frozenset[int]) -> frozenset[int]:
        """Searches among the islands, which only blocked edges connect."""
        islands, bridges = self.islands, dict[int, list[tuple[int, int]]]()
        for edge in sorted(self.blocked.edges - walls):
            first, second = islands[list(self.atlas.edges[edge])].tolist()
            bridges.setdefault(first, []).append((second, edge))
            bridges.setdefault(second, []).append((first, edge))
        crossed, queue = {int(islands[start]): frozenset[int]()}, deque([int(islands[start])])
        while queue:
            island = queue.popleft()
            for other, edge in bridges.get(island, ()):
                if other not in crossed:
                    crossed[other] = crossed[island] | {edge}
                    queue.append(other)
        return crossed.get(int(islands[end]), frozenset())

    def _blocked(self) -> Zone:
        lanes = [lane for held in self.obstacles.values() for lane in held]
        return self.atlas.zone_of(lanes, but=self.starts.values())

    def _join(self, name: str, place: Point) -> bool:
        for vertex in self.atlas.joins(place):
            spur = (self.atlas.places[vertex], place)
            if not self.join_blockers(self._committed, name, spur):
                self._committed.hold(name, [spur, (spur[0], spur[0])])
                self.starts[name] = vertex
                if spur[0] != place:
                    self.spurs[name] = spur
                return True
        return False

    @cached_property
    def _committed(self) -> Ledger:
        """All that is held now, or may be granted before this plan is adopted.

        The vertex of a spur is entered apart from it: a tight spur must also be clear of that alone.
        """
        ledger = Ledger(self.settings)
        for robot in self.robots.values():
            places = [self.atlas.places[vertex] for vertex in robot.visits]
            ledger.hold(robot.name, [*robot.held, *pairwise(places[:1] + places)])
        return ledger
