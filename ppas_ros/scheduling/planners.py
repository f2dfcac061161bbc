"""The planners: what gives each goal its route, once the aims are chosen."""

from typing import NamedTuple, Protocol

from ppas_ros.model.geometry import Pose
from ppas_ros.model.settings import PLANNERS
from ppas_ros.planning.timed.fields import ARRIVE
from ppas_ros.scheduling.aims import Purpose
from ppas_ros.scheduling.fitting import Fitter
from ppas_ros.scheduling.index import RoadmapIndex
from ppas_ros.scheduling.jobs import Choice
from ppas_ros.scheduling.ladder import in_reach
from ppas_ros.scheduling.own_planner import OwnSolver
from ppas_ros.scheduling.pace import STATES_A_SECOND
from ppas_ros.scheduling.push_and_swap import PushAndSwap, by_class
from ppas_ros.scheduling.refinement import Refiner
from ppas_ros.scheduling.steps import BundledSolver, StepSolver
from ppas_ros.scheduling.windowed import Windowed

_PUT_OFF = 30.0  # seconds in which a goal comes no nearer, after which routes are kept until it does
_NEARER = 1000  # milliseconds
_MOST_REPLANNED = 3000  # moves in all routes
_CROWDED = 25  # vertices to a robot, at most
_LEAST_CROWD = 20  # robots
_MOST_GUIDED = 10_000_000  # robots times vertices; more tables would take too long to fill after a burst
_STRAIGHTENING_WORK = STATES_A_SECOND


class FleetPlanner(Protocol):
    """Whoever it leaves without a route goes on to the ladder, and so is never stuck for its sake."""

    name: str
    repairing_work: int  # search states for fitting broken routes again; the rest are stopped and planned

    def plan(self, fitter: Fitter) -> bool:
        """Serve the aims in the fitter's draft. Returns whether it did anything."""


class Incremental:
    """Fits each new route among the others. That is the ladder's first rung, so it leaves all to that."""

    name, repairing_work = "incremental", STATES_A_SECOND

    def plan(self, fitter: Fitter) -> bool:
        return False


class _Nearest(NamedTuple):
    left: int  # the least time to a goal that a plan has had
    waited: float  # the goal's age then


class WholeFleet:
    """Plans all robots in steps whenever one needs a route, from where they are committed.

    In two cases it plans them from where their routes end instead. One is while a goal comes no nearer, since
    a series of valid plans could put it off for ever. The other is when the routes are too long to be
    refined again in time.
    """

    repairing_work = 0

    def __init__(self, name: str, solver: StepSolver | None = None) -> None:
        self.name, self._solver = name, solver
        self._nearest: dict[tuple[str, Pose], _Nearest] = {}
        self._rough: set[str] = set()  # robots whose routes are still as the solver made them

    def plan(self, fitter: Fitter) -> bool:
        draft, length = fitter.draft, len(fitter.draft.journal)
        solved = self._solve(fitter)
        if draft.settings.refines:
            rough = {
                *draft.changed(length),
                *(n for n, r in enumerate(draft.robots) if r.name in self._rough),
            }
            left = Refiner(fitter).straighten(rough, _STRAIGHTENING_WORK)
            self._rough = {draft.robots[robot].name for robot in left}
        return solved

    def _solve(self, fitter: Fitter) -> bool:
        draft, robots, settings = fitter.draft, fitter.draft.robots, fitter.draft.settings
        tried = [robot for robot in fitter.unserved(range(len(robots))) if robots[robot].retry]
        waiting = [*in_reach(fitter, tried), *(robot for robot in tried if fitter.aims[robot].queued_for)]
        if not waiting:
            return False
        waiting.sort(key=lambda robot: -robots[robot].waited)
        stuck_for = max(robots[robot].stuck_for for robot in waiting)
        solver = self._solver or BundledSolver(settings.solver, stuck_for, settings, settings.refines)
        too_long = settings.refines and sum(map(len, draft.routes)) - len(robots) > _MOST_REPLANNED
        afresh = not (self._puts_off_a_goal(fitter) or too_long) and draft.index.is_plain
        classes = by_class(draft, waiting)
        return bool([robots for robots in classes if PushAndSwap(fitter, solver, robots, afresh).run()])

    def _puts_off_a_goal(self, fitter: Fitter) -> bool:
        draft, before, self._nearest = fitter.draft, self._nearest, {}
        put_off = False
        for number, robot in enumerate(draft.robots):
            visit = draft.goal_visit(number) if fitter.aims[number].purpose is Purpose.GOAL else -1
            if robot.goal and visit > draft.committed[number]:
                now = _Nearest(int(draft.routes[number][visit, ARRIVE]), robot.waited)
                best = before.get((robot.name, robot.goal), now)
                if now.left <= best.left - _NEARER or now.waited < best.waited:
                    best = now
                self._nearest[robot.name, robot.goal] = best
                put_off |= now.waited - best.waited > _PUT_OFF
        return put_off


def choose_planner(index: RoadmapIndex, robots: int) -> Choice:
    settings, roadmap = index.settings, index.roadmap
    name, why = settings.planner, ""
    if not index.is_plain and (name == "windowed" or (name == "auto" and settings.solver == "auto")):
        name, why = "incremental", ", since the robots have outlines or several sizes"
    elif name == "auto":
        name = "pps" if settings.synchronized or settings.solver != "auto" else "incremental"
        if name == "pps" and settings.solver == "auto" and roadmap.has_one_way:
            name, why = (
                "incremental",
                ", since the site has one-way lanes; planner:=pps would drive laps of them",
            )
        elif name == "incremental" and _is_crowd(robots, index):
            name, why = "windowed", ", since the fleet is a crowd"
    elif name == "windowed" and roadmap.has_one_way:
        why = ", which can put goals off for minutes on one-way lanes; planner:=incremental does not"
    solver = "" if settings.solver == "auto" else f", with the solver {settings.solver}"
    return Choice(name, f"the planner is {name}{solver}{why}")


def make_planner(name: str) -> FleetPlanner | Windowed:
    if name in (Incremental.name, Windowed.name):
        return Incremental() if name == Incremental.name else Windowed()
    return WholeFleet(name, None if name in PLANNERS else OwnSolver(name))


def _is_crowd(robots: int, index: RoadmapIndex) -> bool:
    """Not on one-way lanes, where a push can cost a whole lap, and so would starve goals."""
    is_dense = robots * _CROWDED >= index.vertices and robots >= _LEAST_CROWD
    return is_dense and robots * index.vertices <= _MOST_GUIDED and not index.roadmap.has_one_way
