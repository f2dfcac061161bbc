"""Does the worker's jobs, and keeps the planner and its caches from one to the next."""

import time
from typing import cast

from ppas_ros.execution.plans.atlas import Atlas
from ppas_ros.execution.plans.jobs import (
    Failure,
    Hindrance,
    Job,
    JobResult,
    MapJob,
    MapResult,
    PlanJob,
    PlannedRoute,
    PlanResult,
)
from ppas_ros.execution.plans.layout import Layout
from ppas_ros.execution.plans.parking import parking_places, shift_out
from ppas_ros.execution.plans.schedule import Schedule
from ppas_ros.execution.plans.targets import Targets
from ppas_ros.execution.reports import ErrorCode
from ppas_ros.execution.settings import Settings
from ppas_ros.model.errors import InputError
from ppas_ros.planning import Planner, Result, Status
from ppas_ros.roadmap import build_roadmap

_ATTEMPTS = 5  # plans that may fail to clear a spur before its goal is given up


class Maker:
    def __init__(self) -> None:
        self._ready: tuple[Atlas, Planner, Settings] | None = None

    def run(self, job: Job) -> JobResult:
        """Never raises. A map that fails leaves the last good one in use."""
        try:
            if isinstance(job, MapJob):
                return self._build(job)
            if self._ready is None:
                return Failure("there is no roadmap to plan on")
            draft = _Draft(*self._ready, job, gather=False)
            result = draft.make()
            return _Draft(*self._ready, job, gather=True).make() if draft.lacks_room else result
        except InputError as error:
            return Failure(str(error), final=True)
        except Exception as error:
            return Failure(f"{type(error).__name__}: {error}", final=True)

    def _build(self, job: MapJob) -> MapResult:
        settings = job.settings
        roadmap = build_roadmap(
            job.grid,
            settings.robot_radius,
            settings.margin,
            stations=job.stations,
            keepout=job.keepout,
            unknown_is_free=settings.unknown_is_free,
        )
        atlas = Atlas(roadmap)
        self._ready = (atlas, Planner(roadmap.graph()), settings)
        return MapResult(roadmap, atlas.places)


class _Draft:
    """One plan in the making. At its end, every spur of a goal that it serves can be driven."""

    def __init__(
        self, atlas: Atlas, planner: Planner, settings: Settings, job: PlanJob, *, gather: bool
    ) -> None:
        self._atlas, self._planner, self._settings, self._job = atlas, planner, settings, job
        self._deadline = time.monotonic() + settings.plan_time_limit
        self._result = PlanResult()
        self._layout = Layout(atlas, settings, job.robots)
        targets = Targets(self._layout, settings, job, self._result, gather=gather)
        self._to_clear, self._spared = targets.to_clear, atlas.zone_of(targets.to_spare).vertices
        self._schedule = Schedule(self._layout)
        self._parked_some = False
        self.lacks_room = False  # a goal was dropped while sound robots stood outside the plan

    def make(self) -> PlanResult | Failure:
        layout, result = self._layout, self._result
        outcome = self._solve(self._parking())
        while outcome is not None and outcome.status == Status.UNSOLVABLE and self._ask_less(outcome):
            outcome = self._solve({})
        if outcome is not None and outcome.status != Status.SOLVED:
            return Failure(f"{outcome.status.value}: {outcome.reason}")
        self._clear_spurs()
        result.routes = self._schedule.routes()
        result.joins = {name: spur for name, spur in layout.spurs.items() if not layout.robots[name].visits}
        last_visits = self._schedule.last_visits()
        for name in result.targets:  # Goals too: once reached, a goal is its robot's home.
            traffic = self._traffic(name, result.routes, last_visits)
            result.targets[name] = result.targets[name]._replace(traffic=traffic)
        return result

    def _zone(self) -> frozenset[int]:
        return self._atlas.zone_of(self._to_clear.values()).vertices

    def _parking(self) -> dict[str, int]:
        """Somewhere to go for each robot without a target that stands near a spur."""
        zone, targets, positions = self._zone(), self._result.targets, self._schedule.positions()
        names = [name for name, vertex in positions.items() if vertex in zone and name not in targets]
        return parking_places(
            self._layout, positions, names, zone | {t.vertex for t in targets.values()}, self._spared
        )

    def _solve(self, parking: dict[str, int]) -> Result | None:
        """Append a plan to the schedule, if one is found. None if nobody needs to move."""
        positions, blocked = self._schedule.positions(), self._layout.blocked
        goals = {name: target.vertex for name, target in self._result.targets.items()} | parking
        self._parked_some = bool(parking)
        if all(positions[name] == vertex for name, vertex in goals.items()):
            return None
        outcome = self._planner.solve(
            list(positions.values()),
            [goals.get(name) for name in positions],
            solver=self._settings.solver,
            time_limit=max(self._deadline - time.monotonic(), 1e-3),
            refine=self._settings.refine_time,
            refine_work=self._settings.refine_work,
            following=False,
            seed=self._job.attempt,
            blocked=sorted(blocked.vertices),
            blocked_edges=[self._atlas.edges[edge] for edge in sorted(blocked.edges)],
            priorities=[self._layout.robots[name].waited for name in positions],
            names=list(positions),
        )
        if outcome.status == Status.SOLVED:
            self._schedule.add_paths(cast("list[list[int]]", outcome.paths))
        return outcome

    def _ask_less(self, outcome: Result) -> bool:
        """After a proof that there is no plan, give up the parking places, then homes, then goals."""
        if self._parked_some:
            return True
        robots, targets, names = self._layout.robots, self._result.targets, list(self._layout.starts)
        culprits = [names[index] for index in outcome.culprits if names[index] in targets]
        homes = [name for name in targets if robots[name].goal is None]
        dropped = [name for name in culprits if name in homes] or homes or culprits
        for name in dropped:
            self._drop(name, outcome.reason)
        return bool(dropped)

    def _drop(self, name: str, reason: str) -> None:
        """While robots are out of the plan, no proof is final: the goal waits for their return."""
        del self._result.targets[name]
        self._to_clear.pop(name, None)
        if self._layout.robots[name].goal is None:
            return
        if self._layout.obstacles:
            self.lacks_room |= any(map(self._layout.can_move, self._layout.obstacles))
            self._result.hindered[name] = Hindrance(reason, tuple(self._layout.obstacles)[:5])
        else:
            self._result.refused[name] = (ErrorCode.UNSOLVABLE, reason)

    def _clear_spurs(self) -> None:
        """Robots without a target may have been pushed anywhere, also next to a spur."""
        self._shift_out()
        if self._trapped() and (parking := self._parking()):
            self._solve(parking)
            self._shift_out()
        if self._job.attempt >= _ATTEMPTS:
            for name, others in self._trapped().items():
                self._drop(name, f"{', '.join(others)} cannot get out of the way of {name}'s goal")

    def _shift_out(self) -> None:
        moves = shift_out(
            self._layout, self._schedule.positions(), self._zone(), self._spared, self._result.targets
        )
        for name, vertex in moves:
            self._schedule.add_move(name, vertex)

    def _trapped(self) -> dict[str, list[str]]:
        """For each target, the robots without one that the schedule leaves in its way."""
        targets = self._result.targets
        idle = {vertex: name for name, vertex in self._schedule.positions().items() if name not in targets}
        return {
            name: others
            for name, lane in self._to_clear.items()
            if name in targets
            and (others := [idle[v] for v in sorted(self._atlas.zone(lane).vertices) if v in idle])
        }

    def _traffic(
        self, name: str, routes: list[PlannedRoute], last_visits: dict[int, tuple[int, int]]
    ) -> tuple[tuple[int, int], ...]:
        """The visits of others after which nobody else comes near the robot's spur."""
        target = self._result.targets[name]
        edges = self._atlas.zone((self._atlas.places[target.vertex], target.pose[:2])).edges
        near = sorted({vertex for edge in edges for vertex in self._atlas.edges[edge]})
        visits = [last_visits[vertex] for vertex in near if vertex in last_visits]
        return tuple((number, visit) for number, visit in visits if visit and routes[number].name != name)
