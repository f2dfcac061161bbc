"""Fits one robot's route among the others, and moves the resting robots that it runs over out of its way."""

import copy
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARRIVE, HALF_TURN, NODE, REST
from ppas_ros.planning.timed.query import Found, Query
from ppas_ros.scheduling.aims import ASIDE, Aim, Purpose
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.pace import heading
from ppas_ros.scheduling.queueing import waiting_places

# In milliseconds, for each link on which a resting robot is run over. One with a goal will likely be gone.
_FINES = {
    Purpose.GOAL: 700,
    Purpose.QUEUE: 3000,
    Purpose.ASIDE: 2500,
    Purpose.HOME: 8000,
    Purpose.VERTEX: 1000,
}
_UNMOVABLE = -1
_BRIEF_FINE = 2000
_GETTING_AWAY = 3000
_DEEPEST = 4  # robots that make way for one another in a chain
_MOST_MOVED = 16
_LARGE_FLEET = 200
_SETTING_UP = 60  # search states that take as long as it does to prepare a search and to book its route


@dataclass(frozen=True)
class Style:
    """How much a fit may ask of the others."""

    patience: int = _GETTING_AWAY  # milliseconds that a resting robot gets to make way; FOREVER moves nobody
    brief: bool = False  # the robot may plan to leave its goal again for others, and come back
    at_ends: bool = False  # routes are only added to


BOLD = Style(brief=True)
PATIENT = Style(3 * _GETTING_AWAY)
POLITE = Style(FOREVER)


class Fitter:
    """Whatever a method returns, it leaves the draft as valid as it found it.

    Its aims and rules never change. `aiming` and `excused` give another fitter for the same draft.
    """

    def __init__(self, draft: DraftSchedule, aims: list[Aim]) -> None:
        self.draft, self.joins, self.aims = draft, draft.lawful_joins, aims
        self._fines = np.array([_FINES[aim.purpose] for aim in aims], np.int32)
        self._fines[list(draft.fixed)] = _UNMOVABLE
        needs = (
            (r.needs, layer.reach) for r, layer in zip(draft.robots, draft.layers, strict=True) if r.needs
        )
        needed = [vertex for lane, reach in needs for vertex in draft.index.vertices_near(*lane, reach)]
        self.avoided = frozenset([*draft.tolls.closed_vertices, *needed])

    def aiming(self, aims: Mapping[int, Aim], avoid: Iterable[int] = (), pin: Iterable[int] = ()) -> "Fitter":
        """With other aims for some robots, more vertices to rest on none of, and robots not to be moved."""
        other = copy.copy(self)
        other.aims, other._fines, other.avoided = (
            list(self.aims),
            self._fines.copy(),
            self.avoided.union(avoid),
        )
        for robot, aim in aims.items():
            other.aims[robot] = aim
            if other._fines[robot] != _UNMOVABLE:
                other._fines[robot] = _FINES[aim.purpose]
        other._fines[list(pin)] = _UNMOVABLE
        return other

    def excused(self) -> "Fitter":
        """With leave to drive against one-way lanes."""
        other = self.aiming({})
        other.joins = self.draft.wrong_way_joins
        return other

    def is_served(self, robot: int) -> bool:
        """Whether its route ends as its aim asks."""
        draft, aim, end = self.draft, self.aims[robot], self.draft.end(robot)
        if aim.purpose is Purpose.QUEUE:
            return draft.queued_for.get(robot) == aim.pose.xy and end not in self.avoided
        if aim.is_exact:
            return draft.places.point(end) == aim.pose.xy
        if aim.purpose is Purpose.VERTEX:
            return end < draft.index.vertices
        return robot in draft.fixed or not self.is_unwanted(robot, end)

    def unserved(self, robots: Iterable[int]) -> list[int]:
        return [robot for robot in robots if not self.is_served(robot)]

    def is_unwanted(self, robot: int, node: int) -> bool:
        """Whether a robot with nowhere to go should leave this place."""
        draft, index, avoided = self.draft, self.draft.index, self._avoided_by(robot)
        if node < index.vertices:
            return node in avoided
        layer, point = draft.layers[robot], draft.places.point(node)
        if not layer.roadmap.may_wait(point):
            return True
        if not (avoided or draft.job.closed):
            return False
        if any(layer.roadmap.in_zone(zone, point, point) for zone in draft.job.closed):
            return True
        return not avoided.isdisjoint(index.vertices_near(point, point, 0.75 * layer.reach))

    def serve(self, robot: int) -> bool:
        return self.fit(robot, BOLD) or self.fit(robot, PATIENT)

    def fit(self, robot: int, style: Style, bound: int = FOREVER) -> bool:
        length = len(self.draft.journal)
        if self._fit(robot, self.aims[robot], self._kept(robot, style), style, bound, length, 0):
            return True
        self.draft.undo(length)
        return False

    def find(self, robot: int, style: Style, bound: int = FOREVER, alone: bool = False) -> Found | None:
        """A way on from what the style keeps of its route, which changes nothing."""
        return self._find(robot, self.aims[robot], self._kept(robot, style), style, bound, alone)

    def _avoided_by(self, robot: int) -> frozenset[int]:
        """One that has no business in a zone with a capacity takes up none of it."""
        own = self.draft.robots[robot]
        limited = () if own.goal or own.home else self.draft.limited
        return self.avoided.union(limited) if limited else self.avoided

    def _kept(self, robot: int, style: Style) -> int:
        return self.draft.last(robot) if style.at_ends else self.draft.committed[robot]

    def _find(
        self, robot: int, aim: Aim, keep: int, style: Style, bound: int, alone: bool = False
    ) -> Found | None:
        draft, route, tolls = self.draft, self.draft.routes[robot], self.joins.tolls
        node, time, rest = route[keep, [NODE, ARRIVE, REST]].tolist()
        start = node, draft.heading_at(robot, route, keep), time, rest, keep > 0 and not rest
        query = Query(robot, draft.paces[robot], *start, tolls.table(), draft.index.no_estimates, [])
        query.fines, query.patience = self._fines, style.patience
        query.bound, query.alone, query.hurried = bound, alone, len(draft.robots) > _LARGE_FLEET
        self.joins.exits(robot, node)
        yaw = None
        if draft.layers[robot].body.reverses and (rest or not (keep or draft.robots[robot].rolling)):
            self.joins.back_out(robot, node, yaw := query.heading * math.pi / HALF_TURN)
        if aim.is_exact:
            self._aim_at_place(query, aim, style, yaw)
        elif aim.purpose is Purpose.QUEUE:
            goal = aim.pose.xy
            ends = tuple((vertex, 0) for vertex in draft.vertices_before(robot, goal)[:1])
            query.estimates = tolls.estimates(ends, walls=False)
            places = waiting_places(draft, robot, goal, query.estimates)
            query.ends = [vertex for vertex in places if vertex not in self.avoided]
            query.most_states //= 4
        else:
            query.any_vertex, query.avoid = True, list(self._avoided_by(robot))
            query.ends = [node] if aim.purpose is Purpose.ASIDE and not self.is_unwanted(robot, node) else []
            query.most_states //= 20
        draft.index.search.work += _SETTING_UP
        return draft.index.search.find(draft.table, query) if query.ends or query.any_vertex else None

    def _aim_at_place(self, query: Query, aim: Aim, style: Style, yaw: float | None) -> None:
        draft, point = self.draft, aim.pose.xy
        entries = self.joins.entries(query.robot, point)
        self.joins.link_directly(query.robot, query.node, point, yaw)
        query.ends, query.end_heading = [draft.node_for(query.robot, point)], heading(aim.pose.yaw)
        query.estimates = self.joins.tolls.estimates(tuple(entries))
        if style.brief and aim.purpose is Purpose.GOAL:
            query.brief, query.brief_fine = draft.goal_rest + _GETTING_AWAY, _BRIEF_FINE

    def _fit(self, robot: int, aim: Aim, keep: int, style: Style, bound: int, since: int, depth: int) -> bool:
        """May leave the draft invalid when it fails."""
        draft = self.draft
        found = self._find(robot, aim, keep, style, bound)
        if found is None or len(draft.journal) - since > 2 * _MOST_MOVED:
            return False
        draft.extend(robot, keep, found.visits, aim.queued_for)
        if found.brief:
            back = self._find(robot, aim, draft.last(robot), replace(style, brief=False), FOREVER)
            if back is None:
                return False
            draft.extend(robot, draft.last(robot), back.visits)
        fine, self._fines[robot] = self._fines[robot], _UNMOVABLE
        try:
            while in_way := draft.table.resting_in_way(robot, draft.routes[robot], keep):
                farthest = in_way[-1]  # In a single lane it must be the first to come back.
                if self._fines[farthest] < 0 or not self._push(farthest, style, since, depth + 1):
                    return False
        finally:
            self._fines[robot] = fine
        return True

    def _push(self, robot: int, style: Style, since: int, depth: int) -> bool:
        """One that was served must still be. Those deeper in a chain must get away sooner."""
        draft, aim = self.draft, self.aims[robot]
        patience = FOREVER if depth >= _DEEPEST or style.patience == FOREVER else style.patience * 2 // 3
        style, length = replace(style, patience=patience, brief=False), len(draft.journal)
        keep = self._kept(robot, style)
        if aim.purpose is Purpose.GOAL:
            keep = max(keep, draft.goal_visit(robot))
        bound_to_it = aim is ASIDE or (aim.purpose is not Purpose.QUEUE and self.is_served(robot))
        if self._fit(robot, aim, keep, style, FOREVER, since, depth):
            return True
        draft.undo(length)
        fallback = aim if aim.purpose is Purpose.VERTEX else ASIDE
        return not bound_to_it and self._fit(robot, fallback, keep, style, FOREVER, since, depth)
