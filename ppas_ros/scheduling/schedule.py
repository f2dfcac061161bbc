"""The timed schedule, as it passes between the fleet and its worker."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point
from ppas_ros.model.marks import Mark
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.timed.fields import ARC, NODE


class SpurKind(str, Enum):
    EXIT = "exit"  # from where a robot stands, which may be nearer to others than the spacing
    ENTRY = "entry"  # to a goal
    GRANT = "grant"  # what a robot was granted before it joined this schedule


class Spur(NamedTuple):
    """A move that is no link of the roadmap. Its points are in the order in which they are driven."""

    points: tuple[Point, ...]
    kind: SpurKind
    layer: int = 0  # the class of the robots that may drive it
    manner: tuple[Mark, ...] = ()  # its marks, unless it is driven forwards with room to turn throughout

    @staticmethod
    def along(way: tuple[Point, ...], kind: SpurKind, layer: int = 0) -> "Spur":
        """The way leads from a place to the roadmap."""
        return Spur(way if kind is SpurKind.EXIT else way[::-1], kind, layer)

    @staticmethod
    def of(marks: Sequence[Mark], kind: SpurKind, layer: int) -> "Spur":
        return Spur(tuple(mark.point for mark in marks), kind, layer, tuple(marks))

    @property
    def marks(self) -> tuple[Mark, ...]:
        return self.manner or tuple(map(Mark, self.points))

    @property
    def vertex(self) -> Point:
        """Where it meets the roadmap."""
        return self.points[-1 if self.kind is SpurKind.EXIT else 0]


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
    steps: IntArray  # at which each visit is reached, if every move takes one
    queued_for: dict[int, Point]  # the goal near which a route ends, to wait its turn
    onward: dict[int, IntArray]  # the vertices by which a route that ends short of its goal is meant to go on
    headings: dict[int, float] = field(default_factory=dict)  # at the starts where a robot may not turn

    def places(self, vertices: NDArray[np.float64]) -> NDArray[np.float64]:
        """Where each visit is, given where the roadmap's vertices are."""
        places = vertices.take(self.visits[:, NODE], axis=0, mode="clip")
        rows = np.flatnonzero(self.visits[:, ARC] >= self.first_spur)
        ends = np.array([spur.points[-1] for spur in self.spurs]).reshape(-1, 2)
        places[rows] = ends[self.visits[rows, ARC] - self.first_spur]
        places[self.firsts[:-1]] = self.starts
        return places
