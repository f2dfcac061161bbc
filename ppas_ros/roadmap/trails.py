"""Draw a lane along a trail of pixels, and fit it into the draft."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.draft import Draft
from ppas_ros.roadmap.survey import Survey, between
from ppas_ros.roadmap.untangle import clear_round, untangle

_ENOUGH_CLEARANCE = 0.6
_CORNER_CUT = 0.04  # how much tighter than its trail a lane may be drawn; untangling restores rule 1
_PIECE = 8  # vertices fitted at a time


def straighten(survey: Survey, trail: Sequence[Point]) -> list[Point]:
    """Places about a spacing apart, on a few straight lines that follow the trail. Both ends are kept."""
    clearances = [survey.walls.lane(*place, *place, _ENOUGH_CLEARANCE) for place in trail]
    corners, start, tightest = [trail[0]], 0, clearances[0]
    for index in range(1, len(trail)):
        tightest = min(tightest, clearances[index])
        needed = tightest - _CORNER_CUT
        if index - start > 1 and survey.walls.lane(*trail[start], *trail[index], needed) < needed:
            start, tightest = index - 1, min(clearances[index - 1 : index + 1])
            corners.append(trail[start])
    places = [trail[0]]
    for a, b in pairwise([*corners, trail[-1]]):
        count = max(1, int(math.dist(a, b)))
        places += [between(a, b, step / count) for step in range(1, count + 1)]
    return places


class Effort(NamedTuple):
    """How hard to try: so many edits, after clearing the lattice for so many spacings round the lane."""

    tries: int
    clearing: float = 0.0


def lay_lane(
    draft: Draft,
    start: int,
    places: list[Point],
    end: int | None,
    effort: Effort,
    wanted: Callable[[], bool] = lambda: True,
) -> None:
    """Add a lane from a vertex through `places`, to the vertex `end` if there is one.

    A long lane is laid piece by piece, and may stop short. `wanted` judges the last piece.
    """
    while len(places) > _PIECE + 3:
        start, places = _draw(draft, start, places[:_PIECE], None, effort), places[_PIECE:]
        if not untangle(draft, effort.tries, partial(draft.vertices.__contains__, start)):
            return
    if end is None or end in draft.vertices:
        _draw(draft, start, places, end, effort)
        untangle(draft, effort.tries, wanted)


def _draw(draft: Draft, start: int, places: list[Point], end: int | None, effort: Effort) -> int:
    """Returns the lane's last vertex."""
    lane = [start]
    for place in places:
        lane.append(draft.add(place, neighbours=lane[-1:]))
    if end is not None:
        draft.connect(lane[-1], end)
        lane.append(end)
    if effort.clearing:
        clear_round(draft, lane, effort.clearing)
    return lane[-1]
