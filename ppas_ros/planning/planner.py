"""The way through the package: check the request, run a solver, then space, refine and validate its plan."""

import math
import time
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import networkx as nx
import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.planning import request
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.baselines import BASELINES
from ppas_ros.planning.deadline import Cancel, Deadline
from ppas_ros.planning.distances import DistanceCache
from ppas_ros.planning.flat_graph import flatten
from ppas_ros.planning.pps.solver import solve_auto, solve_pps
from ppas_ros.planning.problem import NoPlanError, Problem, Solver, check_time
from ppas_ros.planning.refinement import refine_plan
from ppas_ros.planning.result import Result, Status
from ppas_ros.planning.solvability.verdict import require_reachable_goals
from ppas_ros.planning.spacing import arrivals, space
from ppas_ros.planning.validation import first_fault

SOLVERS: dict[str, Solver] = {
    "auto": solve_auto,
    "pps": solve_pps,
    **BASELINES,
}

Edge = tuple[Hashable, Hashable]


def solve(
    graph: nx.Graph,
    starts: Sequence[Hashable],
    goals: Sequence[Hashable | None],
    solver: str = "auto",
    time_limit: float = 10,
    refine: float = 0,
    following: bool = False,
    seed: int = 0,
    **options: Any,
) -> Result:
    """Plan once on a graph with any hashable vertices. `Planner.solve` describes the arguments."""
    began = time.monotonic()
    return Planner(graph).solve(
        starts,
        goals,
        solver=solver,
        time_limit=time_limit,
        refine=refine,
        following=following,
        seed=seed,
        began=began,
        **options,
    )


class Planner:
    """Plans on a copy of one graph, and keeps its distance tables for later plans. One thread at a time."""

    def __init__(self, graph: nx.Graph) -> None:
        if not isinstance(graph, nx.Graph) or graph.is_directed():
            raise InputError(f"the graph must be an undirected networkx graph, not a {type(graph).__name__}")
        self._graph = flatten(graph)
        self._labels = np.empty(self._graph.size, object)
        for vertex, label in enumerate(self._graph.labels):  # in one go, numpy would unpack tuples
            self._labels[vertex] = label
        self._open = DistanceCache(self._graph)
        self._detour: tuple[object, DistanceCache] = (None, self._open)  # the last blockage and its tables

    def solve(
        self,
        starts: Sequence[Hashable],
        goals: Sequence[Hashable | None],
        *,
        solver: str = "auto",
        time_limit: float = 10,
        refine: float = 0,
        refine_work: int = 0,
        following: bool = False,
        seed: int = 0,
        window: int = 10,
        blocked: Iterable[Hashable] = (),
        blocked_edges: Iterable[Edge] = (),
        priorities: Sequence[float] | None = None,
        names: Sequence[str] | None = None,
        cancel: Cancel | None = None,
        began: float | None = None,
        work_limit: int = 0,
        guides: Sequence[Sequence[Hashable]] | None = None,
    ) -> Result:
        """A plan, or the reason why there is none. Raises InputError if the request is malformed.

        A robot whose goal is None may end anywhere, and moves only to make way.

        solver: a key of SOLVERS.
        time_limit: seconds for the first plan, counted from `began` (a `time.monotonic()`; by default now).
        refine: further seconds for improving it, on two threads.
        refine_work: if not 0, replaces `refine` by this many search steps on one thread (about five million
            a second), so that the refined plan too depends on the seed alone.
        following: let a robot enter a vertex as another leaves it, as the paper does. Not safe to drive.
        seed: the same request and seed give the same first plan.
        window: the steps that `whca` looks ahead.
        blocked, blocked_edges: what nobody may use. A robot that starts on a blocked vertex stays there.
        priorities: a number for each robot; higher goes first.
        names: what `reason` calls the robots; by default "robot 0" and so on.
        cancel: such as a `threading.Event`. Once it is set the best plan so far is returned, if any.
        work_limit: if not 0, replaces `time_limit` by this many search steps, so that whether there is a plan
            does not depend on the machine.
        guides: for each robot, the vertices of a way that `pps` and `auto` are to prefer, or none.
        """
        began = time.monotonic() if began is None else began
        if not isinstance(solver, str) or solver not in SOLVERS:
            raise InputError(f"unknown solver {solver!r}; the solvers are {', '.join(SOLVERS)}")
        request.check_options(time_limit, refine, refine_work, work_limit, seed, window)
        names = [f"robot {robot}" for robot in range(len(starts))] if names is None else names
        priorities = [0.0] * len(starts) if priorities is None else priorities
        request.check_robots(len(starts), goals, names, priorities)
        start_numbers = request.numbered_starts(self._graph, starts, names)
        goal_numbers = request.numbered_goals(self._graph, goals, names)
        cache = self._cache_without(blocked, blocked_edges)
        guide_numbers = request.numbered_guides(self._graph, guides, names)
        deadline = Deadline(math.inf if work_limit else began + time_limit - time.monotonic(), cancel)
        if not len(starts):
            return Result(Status.SOLVED, "pps" if solver == "auto" else solver)
        try:
            distances = cache.distances(goal_numbers, deadline)
            check_time(deadline)
            assert distances is not None
            problem = Problem(
                cache.graph,
                start_numbers,
                goal_numbers,
                distances,
                priorities,
                names,
                int(seed),
                int(window),
                Deadline(math.inf, cancel, int(work_limit)) if work_limit else deadline,
                guide_numbers,
            )
            require_reachable_goals(problem)
            solution = SOLVERS[solver](problem)
            plan = solution.plan if following else space(solution.plan, cache.graph.size)
            _validate(problem, plan, following)
            seconds = time.monotonic() - began
            if refine or refine_work:
                plan = refine_plan(problem, plan, refine, refine_work, following)
                _validate(problem, plan, following)
        except NoPlanError as failure:
            seconds = time.monotonic() - began
            return Result(failure.status, solver, str(failure), [], seconds, culprits=failure.culprits)
        costs = arrivals(plan)
        makespan = int(costs.max())
        paths = self._labels[plan[: makespan + 1].T].tolist()
        return Result(
            Status.SOLVED,
            solution.solver,
            "",
            paths,
            seconds,
            makespan,
            int(costs.sum()),
            swaps=solution.swaps,
            escaped=solution.escaped,
        )

    def _cache_without(self, vertices: Iterable[Hashable], edges: Iterable[Edge]) -> DistanceCache:
        numbers = {request.vertex_number(self._graph, vertex, "a blocked vertex") for vertex in vertices}
        pairs = {request.edge_numbers(self._graph, edge) for edge in edges}
        if not numbers and not pairs:
            return self._open
        if self._detour[0] != (numbers, pairs):
            self._detour = (numbers, pairs), DistanceCache(self._graph.without(numbers, pairs))
        return self._detour[1]


def _validate(problem: Problem, plan: IntArray, following: bool) -> None:
    if fault := first_fault(problem.graph, problem.starts, problem.goals, plan, following):
        raise NoPlanError(
            Status.GAVE_UP, f"the plan failed validation, which is a fault in the planner: {fault}"
        )
