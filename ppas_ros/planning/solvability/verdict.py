"""Whether a plan exists, and if not, which robots are to blame."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import NO_GOAL, UNREACHABLE
from ppas_ros.planning.deadline import Deadline
from ppas_ros.planning.flat_graph import FlatGraph
from ppas_ros.planning.pps.arrangement import Arrangement
from ppas_ros.planning.problem import MOST_NAMES, NoPlanError, Problem, listed
from ppas_ros.planning.request import sharers
from ppas_ros.planning.result import Status
from ppas_ros.planning.solvability.classes import RoomyIsland
from ppas_ros.planning.solvability.forest import Forest
from ppas_ros.planning.solvability.island import FullIsland, Island, Places
from ppas_ros.planning.solvability.one_empty import OneEmptyIsland
from ppas_ros.planning.solvability.ring import Ring


def require_reachable_goals(problem: Problem) -> None:
    """Raise NoPlanError if a goal is cut off from its robot, or shared. Cheap enough for every plan."""
    distances = problem.distances.at(problem.starts)
    culprits = np.flatnonzero(distances == UNREACHABLE).tolist()
    reasons = [f"no route leads to the goal of {listed(problem.names, culprits)}"] if culprits else []
    for robots in sharers(np.where(distances == UNREACHABLE, NO_GOAL, problem.goals).tolist()):
        reasons.append(f"{listed(problem.names, robots)} have the same goal")
        robots.remove(min(robots, key=lambda robot: (distances[robot] > 0, -problem.priorities[robot])))
        culprits += robots
    if culprits:
        raise NoPlanError(Status.UNSOLVABLE, "; ".join(reasons[:MOST_NAMES]), culprits)


def islands(graph: FlatGraph, positions: IntArray, deadline: Deadline) -> Iterator[Island]:
    """Those on which a robot stands."""
    forest = Forest(graph)
    for root, places in _by_root(forest, positions).items():
        yield _kind(forest, root, len(places))(graph, deadline, forest, root, places)


def unfinished_islands(problem: Problem, positions: IntArray) -> Iterator[tuple[Island, Places]]:
    """Each island on which a robot is away from its goal, with the goals there."""
    graph, all_goals = problem.graph, problem.goals.tolist()
    forest = Forest(graph)
    for root, places in _by_root(forest, positions).items():
        goals = {robot: all_goals[robot] for robot in places if all_goals[robot] != NO_GOAL}
        if not goals.items() <= places.items():
            yield _kind(forest, root, len(places))(graph, problem.deadline, forest, root, places), goals


def _by_root(forest: Forest, positions: IntArray) -> dict[int, dict[int, int]]:
    by_root: dict[int, dict[int, int]] = defaultdict(dict)
    for robot, vertex in enumerate(positions.tolist()):
        by_root[int(forest.roots[vertex])][robot] = vertex
    return by_root


def _kind(forest: Forest, root: int, robot_count: int) -> type[Island]:
    empty_count = forest.ends[root] - forest.starts[root] - robot_count
    if empty_count == 0:
        return FullIsland
    if forest.degrees[root] == 2:
        return Ring
    return OneEmptyIsland if empty_count == 1 else RoomyIsland


def require_solvable(problem: Problem) -> None:
    """Raise NoPlanError, with the culprits, exactly if no plan exists."""
    culprits: list[int] = []
    reason = ""
    for island, goals in unfinished_islands(problem, problem.starts):
        if island.is_solvable(goals):
            continue
        served, refused = _divide_goals(problem, island, goals)
        culprits += refused
        if not reason:
            pair = listed(problem.names, [refused[0], _rival(problem, island, goals, served, refused[0])])
            reason = f"{pair} would have to get past each other, but {island.obstacle}"
    if culprits:
        names = listed(problem.names, sorted(culprits))
        raise NoPlanError(Status.UNSOLVABLE, f"{reason}; no plan can serve the goal of {names}", culprits)


def _divide_goals(problem: Problem, island: Island, goals: Places) -> tuple[list[int], list[int]]:
    """Robots that can all be served, taken by priority, and the rest. Late in time, the rest is larger."""
    robots = sorted(goals, key=lambda r: (island.positions[r] != goals[r], -problem.priorities[r]))
    served: list[int] = []
    refused: list[int] = []
    undecided = [robots]
    while undecided:
        batch = undecided.pop()
        if refused and problem.deadline.expired():
            refused += batch
        elif island.is_solvable({robot: goals[robot] for robot in served + batch}):
            served += batch
        elif len(batch) == 1:
            refused += batch
        else:
            undecided += [batch[len(batch) // 2 :], batch[: len(batch) // 2]]
    return served, refused


def _rival(problem: Problem, island: Island, goals: Places, served: list[int], culprit: int) -> int:
    """A robot that keeps the culprit from its goal: by having a goal, or else by being in the way."""

    def is_too_many(count: int) -> bool:
        return not island.is_solvable({robot: goals[robot] for robot in [culprit, *served[:count]]})

    count = bisect_left(range(len(served)), True, key=is_too_many)
    if count:
        return served[count - 1]
    occupants = {vertex: robot for robot, vertex in island.positions.items()}
    way = Arrangement(problem.graph, problem.starts).route(island.positions[culprit], goals[culprit])
    return next(occupants[vertex] for vertex in way[1:] if vertex in occupants)
