"""Fits one robot's route among the others, and moves the resting robots that it runs over out of its way."""

from dataclasses import dataclass, replace

from ppas_ros.execution.plans.aims import ASIDE, Aim, Purpose
from ppas_ros.execution.plans.draft import DraftSchedule
from ppas_ros.execution.plans.joins import Joins
from ppas_ros.execution.plans.pace import heading
from ppas_ros.execution.plans.queueing import waiting_places
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARRIVE, NODE, REST
from ppas_ros.planning.timed.query import Found, Query

# In milliseconds, for each link on which a resting robot is run over. One with a goal will likely be gone.
_FINES = {
    Purpose.GOAL: 700,
    Purpose.QUEUE: 3000,
    Purpose.ASIDE: 2500,
    Purpose.HOME: 8000,
    Purpose.VERTEX: 1000,
}
_BRIEF_FINE = 2000
_GETTING_AWAY = 3000
_DEEPEST = 4  # robots that make way for one another in a chain
_MOST_MOVED = 16
_LARGE_FLEET = 200


@dataclass(frozen=True)
class Style:
    """How much a fit may ask of the others."""

    patience: int = _GETTING_AWAY
    brief: bool = True  # the robot may plan to leave its goal again for others, and come back
    lenient: bool = False  # robots may drive the wrong way
    at_ends: bool = False  # routes are only added to


POLITE = Style(FOREVER, brief=False)
_STYLES = (
    Style(),
    Style(3 * _GETTING_AWAY, brief=False),
    POLITE,
    Style(10 * _GETTING_AWAY, brief=False, at_ends=True),
)


class Fitter:
    """Whatever a method returns, it leaves the draft as valid as it found it."""

    def __init__(self, draft: DraftSchedule, aims: list[Aim]) -> None:
        self.draft, self.joins, self.aims = draft, Joins(draft), list(aims)
        self._fines = draft.table.fine_table
        for robot, aim in enumerate(aims):
            self.set_aim(robot, aim)
        clear = draft.index.clear
        needed = [v for r in draft.robots if r.needs for v in draft.index.vertices_near(*r.needs, clear)]
        self.avoided = frozenset([*draft.tolls.closed_vertices, *needed])

    def set_aim(self, robot: int, aim: Aim, movable: bool = True) -> None:
        self.aims[robot] = aim
        self._fines[robot] = _FINES[aim.purpose] if movable and robot not in self.draft.fixed else -1

    def is_served(self, robot: int) -> bool:
        """Whether its route ends as its aim asks."""
        draft, aim, end = self.draft, self.aims[robot], self.draft.end(robot)
        if aim.purpose is Purpose.QUEUE:
            return draft.queued_for.get(robot) == aim.pose.xy and end not in self.avoided
        if aim.is_exact:
            return draft.places.point(end) == aim.pose.xy
        if aim.purpose is Purpose.VERTEX:
            return end < draft.index.vertices
        return robot in draft.fixed or not self._is_unwanted(end)

    def serve(self, robot: int, lenient: bool = False, anew: bool = False) -> bool:
        """`anew`, nothing is kept of its route but what is committed."""
        styles = (style for style in _STYLES if not (anew and style.at_ends))
        return any(self.fit(robot, replace(style, lenient=lenient)) for style in styles)

    def fit(self, robot: int, style: Style, bound: int = FOREVER) -> bool:
        length = len(self.draft.journal)
        keep = self.draft.last(robot) if style.at_ends else self.draft.committed[robot]
        if self._fit(robot, self.aims[robot], keep, style, bound, length, 0):
            return True
        self.draft.undo(length)
        return False

    def find(
        self, robot: int, aim: Aim, keep: int, style: Style, bound: int, alone: bool = False
    ) -> Found | None:
        """A way on from the visit `keep`, which changes nothing."""
        draft, route = self.draft, self.draft.routes[robot]
        node, time, rest = route[keep, [NODE, ARRIVE, REST]].tolist()
        tolls, zeros = draft.tolls.table(style.lenient), draft.index.no_estimates
        start = node, draft.heading_at(robot, route, keep), time, rest, keep > 0 and not rest
        query = Query(robot, draft.pace(robot), *start, tolls, zeros, [], patience=style.patience)
        query.bound, query.alone, query.hurried = bound, alone, len(draft.robots) > _LARGE_FLEET
        self.joins.exits(robot, node, style.lenient)
        if aim.is_exact:
            self._aim_at_place(query, aim, style)
        elif aim.purpose is Purpose.QUEUE:
            goal = aim.pose.xy
            ends = tuple((vertex, 0) for vertex in draft.index.vertices_beside(goal)[:1])
            query.estimates = draft.tolls.estimates(ends, style.lenient, walls=False)
            query.ends = [
                v for v in waiting_places(draft, robot, goal, query.estimates) if v not in self.avoided
            ]
            query.most_states //= 4
        else:
            query.any_vertex, query.avoid, query.most_states = (
                True,
                list(self.avoided),
                query.most_states // 20,
            )
            query.ends = [node] if aim.purpose is Purpose.ASIDE and not self._is_unwanted(node) else []
        return draft.index.search.find(draft.table, query) if query.ends or query.any_vertex else None

    def _aim_at_place(self, query: Query, aim: Aim, style: Style) -> None:
        draft, point = self.draft, aim.pose.xy
        entries = self.joins.entries(query.robot, point, style.lenient)
        self.joins.link_directly(query.robot, query.node, point)
        query.ends, query.end_heading = [draft.places.node(point)], heading(aim.pose.yaw)
        query.estimates = draft.tolls.estimates(tuple(entries), style.lenient)
        if style.brief and aim.purpose is Purpose.GOAL:
            query.brief, query.brief_fine = draft.goal_rest + _GETTING_AWAY, _BRIEF_FINE

    def _is_unwanted(self, node: int) -> bool:
        draft, index = self.draft, self.draft.index
        if node < index.vertices or not (self.avoided or draft.job.closed):
            return node in self.avoided
        point = draft.places.point(node)
        if any(index.roadmap.in_zone(zone, point, point) for zone in draft.job.closed):
            return True
        return not self.avoided.isdisjoint(index.vertices_near(point, point, 0.75 * index.clear))

    def _fit(self, robot: int, aim: Aim, keep: int, style: Style, bound: int, since: int, depth: int) -> bool:
        """May leave the draft invalid when it fails."""
        draft = self.draft
        found = self.find(robot, aim, keep, style, bound)
        if found is None or len(draft.journal) - since > 2 * _MOST_MOVED:
            return False
        draft.extend(robot, keep, found.visits, aim.pose.xy if aim.purpose is Purpose.QUEUE else None)
        if found.brief:
            back = self.find(robot, aim, draft.last(robot), replace(style, brief=False), FOREVER)
            if back is None:
                return False
            draft.extend(robot, draft.last(robot), back.visits)
        fine, self._fines[robot] = self._fines[robot], -1
        try:
            while in_way := draft.table.resting_in_way(robot, draft.routes[robot], keep):
                farthest = in_way[-1]  # In a single lane it must be the first to come back.
                if self._fines[farthest] < 0 or not self._make_way(farthest, style, since, depth + 1):
                    return False
        finally:
            self._fines[robot] = fine
        return True

    def _make_way(self, robot: int, style: Style, since: int, depth: int) -> bool:
        """One that was served must still be. Those deeper in a chain must get away sooner."""
        draft, aim = self.draft, self.aims[robot]
        patience = FOREVER if depth >= _DEEPEST or style.patience == FOREVER else style.patience * 2 // 3
        style, length = replace(style, patience=patience, brief=False), len(draft.journal)
        keep = draft.last(robot) if style.at_ends else draft.committed[robot]
        if aim.purpose is Purpose.GOAL:
            keep = max(keep, draft.goal_visit(robot))
        bound_to_it = aim is ASIDE or (aim.purpose is not Purpose.QUEUE and self.is_served(robot))
        if self._fit(robot, aim, keep, style, FOREVER, since, depth):
            return True
        draft.undo(length)
        fallback = aim if aim.purpose is Purpose.VERTEX else ASIDE
        return not bound_to_it and self._fit(robot, fallback, keep, style, FOREVER, since, depth)
