"""A planner that the user has written: what it is given, and how its answer is checked."""

import contextlib
import importlib
import math
import signal
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Protocol

import networkx as nx
import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.planning import Status
from ppas_ros.planning.timed.fields import ARRIVE, REST
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.steps import Answer, Playback, Question

_MOST_PLACES = 5_000_000  # in all the routes of one answer
_LONGEST_TEXT = 200  # characters of the planner's own that go into a report


@dataclass(frozen=True)
class PlanRequest:
    """One plan to make. Each list has one entry for each robot."""

    graph: nx.Graph  # each vertex has `xy` and each edge a `length`, in metres
    names: list[str]
    starts: list[int]
    goals: list[int | None]  # distinct; a robot without one may end anywhere
    ready: list[float]  # seconds until it can leave its start
    speeds: list[float]  # m/s
    priorities: list[float]  # seconds for which its goal has waited
    seed: int
    time_limit: float  # seconds


class OwnPlanner(Protocol):
    """It is made without arguments, and is kept until the roadmap changes or it fails."""

    def plan(self, request: PlanRequest) -> Sequence[Sequence[int] | Sequence[tuple[int, float]]] | None:
        """A route for each robot, from its start to its goal, or None if it finds no plan.

        A route has one vertex for each step, or else pairs of a vertex and the second of arriving there.
        """


class PlannerError(Exception):
    """The text says what the planner did wrong."""


class _TimeIsUp(BaseException):
    """A planner's own `except Exception` lets it through."""


def load(name: str) -> Callable[[], OwnPlanner]:
    """The class that `module:Class` names."""
    module, _, attribute = name.partition(":")
    try:
        kind: Callable[[], OwnPlanner] = getattr(importlib.import_module(module), attribute)
    except (Exception, SystemExit) as error:
        is_missing = isinstance(error, ModuleNotFoundError) and f"{module}.".startswith(f"{error.name}.")
        hint = "; install it, or put its folder on PYTHONPATH" * is_missing
        raise InputError(f"the planner {name} cannot be loaded: {_described(error)}{hint}") from None
    if not (isinstance(kind, type) and callable(getattr(kind, "plan", None))):
        raise InputError(f"the planner {name} is no class with a method plan(request)")
    return kind


class OwnSolver:
    """Raises PlannerError if the planner raises, hangs, or returns what cannot be driven."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._planner: OwnPlanner | None = None
        self._graph: nx.Graph | None = None

    def solve(self, draft: DraftSchedule, question: Question) -> Answer:
        graph = self._graph = self._graph or _graph_of(draft)
        open_graph = nx.restricted_view(graph, (), question.blocked)
        planner, self._planner, limit = self._planner, None, draft.settings.plan_time_limit
        if apart := _unreachable(draft, question, open_graph):
            self._planner = planner
            return Answer(Status.UNSOLVABLE, "no route leads to its goal", culprits=apart)
        request = _request(draft, question, open_graph.copy())  # It may change all of this.
        try:
            with _limited_to(limit):
                planner = planner or load(self._name)()
                answer = checked_answer(planner.plan(request), _request(draft, question, open_graph))
        except _TimeIsUp:
            raise PlannerError(f"gave no answer in {limit:g} s") from None
        except (PlannerError, KeyboardInterrupt):
            raise
        except BaseException as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            raise PlannerError(
                f"raised {_described(error)} ({place.filename}, line {place.lineno})"
            ) from None
        self._planner = planner
        return answer


def _graph_of(draft: DraftSchedule) -> nx.Graph:
    roadmap, graph = draft.index.roadmap, nx.Graph()
    graph.add_nodes_from((vertex, {"xy": place}) for vertex, place in enumerate(draft.index.links.places))
    for edge, (one, other) in enumerate(roadmap.edges.tolist()):
        course = roadmap.course(edge)
        graph.add_edge(one, other, length=sum(map(math.dist, course, course[1:])))
    return graph


def _unreachable(draft: DraftSchedule, question: Question, graph: nx.Graph) -> tuple[int, ...]:
    """A planner is asked only for goals that a route leads to."""
    parts = {v: number for number, part in enumerate(nx.connected_components(graph)) for v in part}
    trips = enumerate(zip(question.robots, question.targets, strict=True))
    return tuple(
        n for n, (robot, goal) in trips if goal is not None and parts[draft.end(robot)] != parts[goal]
    )


def _request(draft: DraftSchedule, question: Question, graph: nx.Graph) -> PlanRequest:
    robots = [draft.robots[robot] for robot in question.robots]
    return PlanRequest(
        graph,
        names=[robot.name for robot in robots],
        starts=[draft.end(robot) for robot in question.robots],
        goals=list(question.targets),
        ready=[int(draft.routes[robot][-1, [ARRIVE, REST]].sum()) / 1000 for robot in question.robots],
        speeds=[robot.drive.speed for robot in robots],
        priorities=[robot.waited for robot in robots],
        seed=draft.job.seed,
        time_limit=draft.settings.plan_time_limit,
    )


def checked_answer(routes: Any, request: PlanRequest) -> Answer:
    """Times only choose the order in which robots visit each vertex."""
    if routes is None:
        return Answer(Status.GAVE_UP, "the planner found no plan")
    if not _is_list(routes) or len(routes) != len(request.names) or not all(map(_is_list, routes)):
        raise PlannerError(
            f"returned {_short(routes)}, and not a route for each of {len(request.names)} robots"
        )
    if sum(map(len, routes)) > _MOST_PLACES:
        raise PlannerError(f"returned more than {_MOST_PLACES:,} places")
    timed = sorted(move for robot, route in enumerate(routes) for move in _moves(robot, route, request))
    plan = Playback(request.starts, np.array([move[2:] for move in timed], np.int32).reshape(-1, 3))
    moves = np.array(list(plan.play()), np.int32).reshape(-1, 3)
    pending = list(plan.pending())
    if move := next((move for move in pending if move.head in plan.robot_at), None):
        name, other = request.names[move.robot], request.names[plan.robot_at[move.head]]
        raise PlannerError(f"sent {name} onto vertex {move.head}, which {other} cannot have left")
    if pending:
        raise PlannerError(f"gave {request.names[pending[0].robot]} a turn that never comes")
    return Answer(Status.SOLVED, "", np.arange(len(moves), dtype=np.int32), moves)


def _moves(robot: int, route: Any, request: PlanRequest) -> Iterator[tuple[float, int, int, int, int]]:
    """The time, the place in the route, the robot, and the move's two ends."""
    name, here, goal, then = request.names[robot], request.starts[robot], request.goals[robot], -math.inf
    for step, entry in enumerate(route):
        vertex, time = entry if _is_list(entry) and len(entry) == 2 else (entry, step)
        if not (_is_number(vertex) and vertex == int(vertex) and _is_number(time)):
            raise PlannerError(
                f"gave {name} {_short(entry)}, which is neither a vertex nor one with its time"
            )
        if vertex != here and step == 0:
            raise PlannerError(f"began {name}'s route on vertex {vertex}, and not on its start, {here}")
        if vertex != here and not request.graph.has_edge(here, vertex):
            raise PlannerError(f"sent {name} from vertex {here} to {vertex}, and no open edge joins them")
        if float(time) < then:
            raise PlannerError(f"let {name}'s times fall, from {then:g} to {float(time):g}")
        if vertex != here:
            yield float(time), step, robot, here, int(vertex)
        here, then = int(vertex), float(time)
    if goal is not None and here != goal:
        raise PlannerError(f"ended {name}'s route on vertex {here}, and not on its goal, {goal}")


def _is_number(thing: object) -> bool:
    return isinstance(thing, Real) and math.isfinite(thing)


def _is_list(thing: object) -> bool:
    return isinstance(thing, list | tuple) or (isinstance(thing, np.ndarray) and thing.ndim > 0)


def _short(thing: object) -> str:
    return repr(thing)[:_LONGEST_TEXT]


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"[:_LONGEST_TEXT]


@contextlib.contextmanager
def _limited_to(seconds: float) -> Iterator[None]:
    """Only the main thread can be interrupted. A worker's process plans on that, and is watched besides."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: object) -> None:
        raise _TimeIsUp

    handler = signal.signal(signal.SIGALRM, interrupt)
    timer = signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8), 0.1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)
