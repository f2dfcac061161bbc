"""Whether robots can get to a place on a roadmap, and why not."""

from functools import cache, cached_property
from typing import NamedTuple

import networkx as nx

from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.marks import Mark
from ppas_ros.roadmap.berths import Berth, Berths
from ppas_ros.roadmap.roadmap import Roadmap

Place = Point | Pose


class Trouble(NamedTuple):
    text: str  # follows a station's name
    is_fatal: bool = True


class Access:
    """Unless it is `strict`, a robot may go against a one-way lane where it has no other way.

    A place should be a pose, since an outline or a robot at a dock must stand there with that heading.
    """

    def __init__(self, roadmap: Roadmap, strict: bool = False) -> None:
        self.roadmap, self._strict = roadmap, strict
        self.vertex, self._berths = cache(self._vertex), Berths(roadmap)

    def objection(self, place: Place) -> str:
        """Why no robot could rest there, wherever it came from."""
        roadmap, berth = self.roadmap, self.berth(place)
        if berth.ways or (berth.objection and (roadmap.body.outline or berth.mark.heading is not None)):
            return berth.objection and f"since it is {berth.objection}"
        place = place[:2]
        if not roadmap.floor.can_join(place, place, roadmap.robot_radius, roadmap.margin):
            clearance = roadmap.floor.lane_clearance(place, place, roadmap.spacing)
            return f"{clearance:.2f} m from an obstacle, which is less than the robot's radius"
        if not roadmap.may_wait(place):
            return "since a robot there would stand in a no-waiting zone or a door"
        return "no clear straight lane leads to a vertex" if self.vertex(place) is None else ""

    def trouble(self, place: Place, islands: frozenset[int] = frozenset([0])) -> Trouble | None:
        """`islands` are those on which there are robots."""
        if objection := self.objection(place):
            return Trouble(f"cannot be reached: {objection.removeprefix('since ')}")
        vertex = self.vertex(place)
        if self.roadmap.islands[vertex] not in islands:
            return Trouble("cannot be reached: no gap that is wide enough leads to that part of the floor")
        if self.roadmap.one_way and not self.roadmap.islands[vertex] and vertex not in self._main_part:
            return Trouble("can be reached or left only against a one-way zone", self._strict)
        return None

    def reaches(self, place: Place) -> bool:
        """From the largest island."""
        return not ((trouble := self.trouble(place)) and trouble.is_fatal)

    def is_as_good_as_any(self, place: Point) -> bool:
        """Whether a roadmap that was built for a station there could do no better."""
        floor, roadmap = self.roadmap.floor, self.roadmap
        return bool(roadmap.body.outline and not roadmap.drawn) or not (
            floor.can_join(place, place, roadmap.robot_radius, roadmap.margin) and self.trouble(place)
        )

    def leads(self, start: Place, end: Place) -> bool:
        """Whether a robot at one place could get to the other, and rest there."""
        first, last = self.vertex(start), self.vertex(end)
        if first is None or last is None or self.objection(end):
            return False
        if self._strict and self.roadmap.one_way and not {first, last} <= self._main_part:
            return bool(nx.has_path(self._moves, first, last))
        return bool(self.roadmap.islands[first] == self.roadmap.islands[last])

    def berth(self, place: Place) -> Berth:
        if isinstance(place, Pose) and not self._berths.are_plain:
            return self._berths.at(place)
        return Berth(Mark(place[:2]))

    def _vertex(self, place: Place) -> int | None:
        return next(iter(self.roadmap.joins(self.berth(place).gateway, 1)), None)

    @cached_property
    def _main_part(self) -> frozenset[int]:
        return frozenset(self.roadmap.main_part.tolist())

    @cached_property
    def _moves(self) -> nx.DiGraph:
        return self.roadmap.legal_moves()
