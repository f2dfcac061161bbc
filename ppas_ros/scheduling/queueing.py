"""Where a robot waits for a goal that is taken: close by, but clear of the way out and of through traffic."""

from collections import deque

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ppas_ros.model.geometry import Point
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import FOREVER
from ppas_ros.scheduling.draft import DraftSchedule

_FROM_GOAL = 2.2  # spacings, which leave a ring of lanes round the goal
_APART = 1.9  # spacings from other stations and waiting robots, which leave a lane between them
_OFFERED = 6  # vertices among which the search chooses
_LOOKED_AT = 400  # vertices, nearest to the goal first
_DETOUR = 4  # edges within which the lanes round a waiting place must meet again


def waiting_places(draft: DraftSchedule, robot: int, goal: Point, estimates: IntArray) -> list[int]:
    """Where the floor near the goal is all single lanes, a robot waits in one, and makes way when it must."""
    index, layer = draft.index, draft.layers[robot]
    spacing, gateway = layer.roadmap.spacing, draft.berth(robot, goal).gateway
    near = np.argsort(estimates, kind="stable")[:_LOOKED_AT]
    near = near[(estimates[near] < FOREVER) & ~np.isin(near, [*draft.tolls.closed_vertices, *draft.limited])]
    xy = index.roadmap.xy[near]
    others = [draft.places.point(draft.end(other)) for other in {*draft.queued_for, *draft.fixed} - {robot}]
    busy = [*others, *draft.queued_for.values(), *(pose.xy for pose in index.roadmap.stations.values())]
    clear = (_distances(xy, [goal, gateway]) >= _FROM_GOAL * spacing) & (
        _distances(xy, busy) >= _APART * spacing
    )
    taken = {layer.vertex_at[point] for point in others if point in layer.vertex_at}
    roomy = []
    for vertex in near[clear].tolist():
        if _can_be_passed(draft, vertex, taken):
            roomy.append(vertex)
            if len(roomy) == _OFFERED:
                break
    return roomy or list(near[clear][:_OFFERED].tolist())


def _distances(points: NDArray[np.float64], others: list[Point]) -> NDArray[np.float64]:
    return (
        np.asarray(KDTree(others).query(points)[0])
        if others and len(points)
        else np.full(len(points), np.inf)
    )


def _can_be_passed(draft: DraftSchedule, vertex: int, taken: set[int]) -> bool:
    """Whether the vertex's neighbours are joined by a short way round it."""
    neighbours = [other for _, other in draft.index.neighbours(vertex) if other not in taken]
    depths, queue = dict.fromkeys(neighbours[:1], 0), deque(neighbours[:1])
    while queue and not all(other in depths for other in neighbours):
        here = queue.popleft()
        for _, other in draft.index.neighbours(here) if depths[here] < _DETOUR else ():
            if other != vertex and other not in depths and other not in taken:
                depths[other] = depths[here] + 1
                queue.append(other)
    return all(other in depths for other in neighbours)
