"""The timed schedule, as it passes between the fleet and its worker."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from ppas_ros.model.geometry import Point
from ppas_ros.planning.arrays import IntArray


class SpurKind(str, Enum):
    EXIT = "exit"  # from where a robot stands, which may be nearer to others than the spacing
    ENTRY = "entry"  # to a goal
    GRANT = "grant"  # what a robot was granted before it joined this schedule


class Spur(NamedTuple):
    """A move that is no link of the roadmap. Its points are in the order in which they are driven."""

    points: tuple[Point, ...]
    kind: SpurKind

    @staticmethod
    def along(way: tuple[Point, ...], kind: SpurKind) -> "Spur":
        """The way leads from a place to the roadmap."""
        return Spur(way if kind is SpurKind.EXIT else way[::-1], kind)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Route i is the rows of `visits` from `firsts[i]` up to `firsts[i + 1]`, with the planner's columns.

    It is safe to drive at any pace: a move begins only when each (route, visit) pair in its span of `waits`
    has been reached, and every robot can rest for ever at its route's end.
    """

    visits: IntArray
    firsts: IntArray
    starts: list[Point]
    first_spur: int  # the arcs from this number on are `spurs`
    spurs: list[Spur]
    spans: IntArray
    waits: IntArray
    queued_for: dict[int, Point]  # the goal near which a route ends, to wait its turn
