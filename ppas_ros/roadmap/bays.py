"""Give a vertex to each bay, alcove or stub beside a single lane, so that robots can pass there.

Such floor is near the roadmap and in sight of it, so the search for passages does not miss it.
"""

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.draft import Draft
from ppas_ros.roadmap.segments import Points, to_segments
from ppas_ros.roadmap.survey import PIXELS, RADIUS, ROOMY
from ppas_ros.roadmap.territories import Territories
from ppas_ros.roadmap.trails import Effort, lay_lane, straighten

_DEPTH = 0.25  # floor nearer to the lane than this is no bay
_NEAR_MISS = 0.02  # a place may lack so much room, since the pixels miss the very best one
_EFFORTS = (Effort(40), Effort(60, 1.2), Effort(80, 2.1))


def open_bays(draft: Draft) -> None:
    single = [vertex for vertex in draft.vertices if _is_single_file(draft, vertex)]
    if not single:
        return
    survey = draft.survey
    territories = Territories(survey, survey.passable)
    seeds = {survey.pixel(vertex.place): number for number, vertex in draft.vertices.items()}
    territories.update(seeds, *np.zeros((2, draft.numbers_used), np.uint8))
    lanes = np.zeros((draft.numbers_used, 3, 2))  # a vertex and its two neighbours, which may be the same
    for vertex in single:
        neighbours = draft.neighbours(vertex)
        lanes[vertex] = [draft.place(v) for v in (vertex, neighbours[0], neighbours[-1])]
    pixels = np.flatnonzero(np.isin(territories.owner, single) & (territories.length > _DEPTH))
    owners = territories.owner[pixels]
    places = np.column_stack(np.divmod(pixels, survey.passable.shape[1])[::-1]) / PIXELS
    depths = _depths(draft, places, lanes[owners])
    deepest_first = np.argsort(-depths, kind="stable")[: np.count_nonzero(depths)]
    firsts = np.sort(np.unique(owners[deepest_first], return_index=True)[1])
    for index in deepest_first[firsts].tolist():
        trail = territories.trail(int(pixels[index]))[-2::-1]
        _open(draft, int(owners[index]), [survey.place(pixel) for pixel in trail])


def _is_single_file(draft: Draft, vertex: int) -> bool:
    """Whether robots cannot pass each other at a vertex, or next to it."""
    return all(0 < len(draft.neighbours(other)) <= 2 for other in (vertex, *draft.neighbours(vertex)))


def _depths(draft: Draft, places: Points, lanes: Points) -> NDArray[np.float64]:
    """How far each place lies beside its lane, or 0 if the lane cannot be moved a spacing away from it."""
    one, other = (to_segments(places, lanes[:, 0], lanes[:, end]) for end in (1, 2))
    steps = np.where((np.hypot(*one.T) < np.hypot(*other.T))[:, None], one, other)
    depths = np.hypot(*steps.T)
    moved = places + steps / depths.clip(_DEPTH, 1)[:, None]
    room = draft.survey.lanes(places, places, ROOMY) + draft.survey.lanes(moved, moved, ROOMY)
    is_dead_end = (lanes[:, 1] == lanes[:, 2]).all(axis=1)
    is_ahead = is_dead_end & ((steps * (lanes[:, 1] - lanes[:, 0])).sum(axis=1) > _NEAR_MISS)
    return np.where((depths >= _DEPTH) & (room >= 2 * RADIUS - _NEAR_MISS) & ~is_ahead, depths, 0.0)


def _open(draft: Draft, owner: int, trail: list[Point]) -> None:
    """Lay a lane along a trail from beside its owner, and keep it only if that makes a junction."""

    def has_junction() -> bool:
        return any(len(draft.neighbours(vertex)) > 2 for vertex in draft.near(trail[-1], 2.5))

    for effort in _EFFORTS:
        if owner not in draft.vertices or has_junction():
            return
        places = straighten(draft.survey, [draft.place(owner), *trail])[1:]
        lay_lane(draft, owner, places, None, effort, has_junction)
