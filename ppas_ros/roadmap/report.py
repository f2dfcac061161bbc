"""What a roadmap serves of its map, and what it leaves out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.routes import has_route
from ppas_ros.roadmap.sketch import Sketch
from ppas_ros.roadmap.survey import PIXELS, RADIUS, ROOMY, Survey
from ppas_ros.roadmap.territories import Territories
from ppas_ros.roadmap.untangle import between

_SERVED = 2  # spacings of driving from a vertex
_DETOUR = 10  # a passage is worth naming if the way round is this many spacings longer,
_DEAD_END = 4  # or if it leads to floor this far from the roadmap


class Passage(NamedTuple):
    """A gap of half a spacing or more that has no lane: too narrow, or else too winding."""

    place: Point
    width: float
    cuts_off: bool  # whether it lies between two islands


@dataclass(frozen=True, eq=False)
class Report:
    """Floor is served if it is within two spacings' drive of the largest island."""

    reach: float  # the share of the largest drivable area that is served
    unserved: NDArray[np.float64]  # map-frame samples of all other drivable floor, eight to a spacing
    passages: list[Passage]  # those between islands first, then the widest


def make_report(roadmap: Roadmap) -> Report:
    survey = Survey(roadmap.floor, roadmap.spacing)
    places = survey.from_map(roadmap.xy)
    areas = ndimage.label(survey.passable, np.ones((3, 3)))[0].ravel()
    largest = areas == 1 + np.bincount(areas)[1:].argmax()
    territories = _divide(survey, survey.passable, places, np.flatnonzero(roadmap.islands == 0))
    served = (territories.owner >= 0) & (territories.length <= _SERVED)
    del areas, territories
    unserved = (
        np.argwhere((survey.clearance >= RADIUS) & ~served.reshape(survey.passable.shape))[:, ::-1] / PIXELS
    )

    passages: dict[tuple[int, int], Passage] = {}
    for trail, cuts_off in sorted(_missed_ways(roadmap, survey, places), key=lambda way: not way[1]):
        width, neck = _neck(survey, trail)
        column, row = round(neck[0]), round(neck[1])
        if not any((column + dx, row + dy) in passages for dx in (-1, 0, 1) for dy in (-1, 0, 1)):
            x, y = survey.to_map(np.array(neck)).tolist()
            passages[column, row] = Passage((x, y), width * roadmap.spacing, cuts_off)
    ordered = sorted(passages.values(), key=lambda passage: (not passage.cuts_off, -passage.width))
    return Report(float(served[largest].mean()), survey.to_map(unserved), ordered)


def _divide(
    survey: Survey, passable: NDArray[np.bool_], places: NDArray[np.float64], vertices: NDArray[np.intp]
) -> Territories:
    territories = Territories(survey, passable)
    seeds = dict(zip(map(survey.pixel, places[vertices].tolist()), vertices.tolist(), strict=True))
    territories.update(seeds, *np.zeros((2, len(places)), np.uint8))
    return territories


def _missed_ways(
    roadmap: Roadmap, survey: Survey, places: NDArray[np.float64]
) -> Iterator[tuple[list[int], bool]]:
    """The trails that a robot of half the size would gain from, and whether each joins two islands."""
    sketch = Sketch(survey, places, roadmap.edges)
    territories = _divide(survey, survey.fitting(RADIUS / 2), places, np.arange(len(places)))
    by_a_wall = (survey.lanes(places, places, 1.5) < 1.5).astype(np.uint8)
    for _, pixel, other in territories.borders(by_a_wall):
        a, b = int(territories.owner[pixel]), int(territories.owner[other])
        cuts_off = bool(roadmap.islands[a] != roadmap.islands[b])
        length = float(territories.length[pixel] + territories.length[other])
        if cuts_off or not has_route(sketch, a, b, None, length + _DETOUR):
            yield territories.trail(pixel) + territories.trail(other), cuts_off
    ends: dict[int, int] = {}
    for _, pixel in territories.strays(by_a_wall, places, _DEAD_END, math.inf):
        ends.setdefault(int(territories.owner[pixel]), pixel)
    for pixel in ends.values():
        yield territories.trail(pixel)[-(_DEAD_END - 1) * PIXELS * 5 // 7 :], False


def _neck(survey: Survey, trail: list[int]) -> tuple[float, Point]:
    """The least width between the walls on either side of a trail, and the middle of that gap."""
    walls, gaps = survey.walls, []
    tightest = float(survey.clearance.flat[trail].min())
    for pixel in trail:
        place = survey.place(pixel)
        clearance = walls.lane(*place, *place, ROOMY)
        if clearance < min(tightest + 1 / PIXELS, ROOMY):
            wall = (walls.contact_x, walls.contact_y)
            beyond = between(wall, place, 1 + 1.5 / PIXELS / clearance)
            walls.lane(*beyond, *beyond, 2.0)
            opposite = (walls.contact_x, walls.contact_y)
            if math.dist(wall, opposite) > 1.8 * tightest:
                gaps.append((round(math.dist(wall, opposite), 6), between(wall, opposite, 0.5)))
    if not gaps:
        return 2 * tightest, survey.place(trail[int(survey.clearance.flat[trail].argmin())])
    narrowest = sorted(gap for gap in gaps if gap[0] == min(gaps)[0])
    return narrowest[len(narrowest) // 2]
