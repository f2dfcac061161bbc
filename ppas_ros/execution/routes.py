"""A schedule as the robots drive it: each move waits for other robots' moves, and never for a time."""

import math
from collections.abc import Iterator
from itertools import pairwise

from ppas_ros.model.geometry import Point
from ppas_ros.model.rules import lowest_limit
from ppas_ros.planning.timed.fields import ARC, NODE, VISIT
from ppas_ros.safety import Mark
from ppas_ros.scheduling.links import Links
from ppas_ros.scheduling.schedule import Schedule, Spur


class Plan:
    """A schedule's tables, in a form that is quick to read one number from, and a route for each robot."""

    def __init__(self, schedule: Schedule, links: Links, names: list[str]) -> None:
        self.schedule, self.links = schedule, links
        self.visits, self.spans, self.waits = (
            table.reshape(-1).data for table in (schedule.visits, schedule.spans, schedule.waits)
        )
        bounds = enumerate(pairwise(schedule.firsts.tolist()))
        self.routes = [Route(self, number, names[number], first, end) for number, (first, end) in bounds]

    def discard(self) -> None:
        """Break the cycle of references, which would wait for a slow collection."""
        self.routes = []


class Route:
    """One robot's visits. It holds those from `passed` to `granted`, and is granted none beyond `limit`.

    If it follows another closely, it has `begun` one more, of whose move it holds a part.
    """

    __slots__ = ("_first", "_plan", "begun", "granted", "last", "limit", "name", "number", "passed")

    def __init__(self, plan: Plan, number: int, name: str, first: int, end: int) -> None:
        self._plan, self.number, self.name, self._first = plan, number, name, first
        self.passed = self.granted = self.begun = 0
        self.limit = self.last = end - first - 1

    @property
    def is_finished(self) -> bool:
        return self.granted == self.last

    def abandon(self) -> None:
        """Nobody may count on the moves that its robot has not ended."""
        self.limit = self.passed

    def arc(self, visit: int) -> int:
        return self._plan.visits[(self._first + visit) * VISIT + ARC]

    def spur(self, visit: int) -> Spur | None:
        number = self.arc(visit) - self._plan.schedule.first_spur
        return self._plan.schedule.spurs[number] if number >= 0 else None

    def point(self, visit: int) -> Point:
        if visit == 0:
            return self._plan.schedule.starts[self.number]
        spur = self.spur(visit)
        return (
            spur.points[-1]
            if spur
            else self._plan.links.places[self._plan.visits[(self._first + visit) * VISIT + NODE]]
        )

    def course(self, visit: int) -> tuple[Point, ...]:
        """Of the move that ends at this visit."""
        spur = self.spur(visit)
        return spur.points if spur else self._plan.links.course(self.arc(visit))

    def length(self, visit: int) -> float:
        """As the crow flies."""
        return math.dist(self.point(visit - 1), self.point(visit))

    def marks(self, visit: int, top_speed: float) -> list[Mark]:
        """What that move adds to a grant."""
        links, arc = self._plan.links, self.arc(visit)
        if spur := self.spur(visit):
            roadmap, lanes, manner = links.layers[spur.layer], list(pairwise(spur.points)), spur.manner[1:]
            limit = lowest_limit(*(roadmap.speed_limit(*lane, top_speed) for lane in lanes))
            sense = -any(roadmap.is_wrong_way(*lane) for lane in lanes)
        else:
            limit, sense, manner = (
                links.speed_limit(arc, top_speed),
                links.sense(arc),
                links.roadmap.manners.get(arc, ()),
            )
        if manner:
            return [mark._replace(speed_limit=limit, sense=sense) for mark in manner]
        return [Mark(point, limit, sense) for point in self.course(visit)[1:]]

    def onward(self) -> list[Point] | None:
        """The places by which it is meant to go on to its goal, if it ends short of that."""
        vertices = self._plan.schedule.onward.get(self.number)
        return None if vertices is None else [self._plan.links.places[vertex] for vertex in vertices.tolist()]

    def waits(self, visit: int) -> Iterator[tuple["Route", int]]:
        """The visits that others must have reached before this visit's move may be granted."""
        plan, row = self._plan, 2 * (self._first + visit)
        for index in range(plan.spans[row], plan.spans[row + 1], 2):
            yield plan.routes[plan.waits[index]], plan.waits[index + 1]
