"""What a roadmap serves of its map, and what it leaves out."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.draft import Draft
from ppas_ros.roadmap.necks import find_neck
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.routes import has_route
from ppas_ros.roadmap.survey import PIXELS, RADIUS, Survey
from ppas_ros.roadmap.territories import Territories

_SERVED = 2  # spacings of driving from a vertex
_DETOUR = 6  # a passage is worth naming if the way round is this many spacings longer,
_DEAD_END = 4  # or if it leads to floor this far from the roadmap


class Passage(NamedTuple):
    """A gap of half a spacing or more that has no lane: too narrow, or else too winding."""

    place: Point
    width: float
    cuts_off: bool  # whether it lies between two islands


@dataclass(frozen=True, eq=False)
class Report:
    """Floor is served if it is within two spacings' drive of the largest island."""

    reach: float  # the share that is served of the floor that a robot on that island could drive to
    coverage: float  # the share that is served of all the floor on which a robot fits
    unserved: NDArray[np.float64]  # map-frame samples of all other drivable floor, eight to a spacing
    passages: list[Passage]  # those between islands first, then the widest


def make_report(roadmap: Roadmap) -> Report:
    survey = Survey(roadmap.floor, roadmap.spacing)
    places = survey.from_map(roadmap.xy)
    territories = _divide(survey, survey.passable, places, np.flatnonzero(roadmap.islands == 0))
    connected = (territories.owner >= 0).reshape(survey.passable.shape)
    served = connected & (territories.length <= _SERVED).reshape(connected.shape)
    del territories
    unserved = survey.to_map(np.argwhere(survey.passable & ~served)[:, ::-1] / PIXELS)
    area = int(served.sum())

    passages: dict[tuple[int, int], Passage] = {}
    for trail, cuts_off in sorted(_missed_ways(roadmap, survey, places), key=lambda way: not way[1]):
        found = find_neck(survey, [survey.place(pixel) for pixel in trail])
        if found is None:
            continue
        width, neck = found
        column, row = round(neck[0]), round(neck[1])
        if not any((column + dx, row + dy) in passages for dx in (-1, 0, 1) for dy in (-1, 0, 1)):
            x, y = survey.to_map(np.array(neck)).tolist()
            passages[column, row] = Passage((x, y), width * roadmap.spacing, cuts_off)
    ordered = sorted(passages.values(), key=lambda passage: (not passage.cuts_off, -passage.width))
    return Report(area / int(connected.sum()), area / (area + len(unserved)), unserved, ordered)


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
    draft = Draft(survey, places, roadmap.edges)
    territories = _divide(survey, survey.fitting(RADIUS / 2), places, np.arange(len(places)))
    by_a_wall = (survey.lanes(places, places, 1.5) < 1.5).astype(np.uint8)
    for _, pixel, other in territories.borders(by_a_wall):
        a, b = int(territories.owner[pixel]), int(territories.owner[other])
        cuts_off = bool(roadmap.islands[a] != roadmap.islands[b])
        length = float(territories.length[pixel] + territories.length[other])
        if cuts_off or not has_route(draft, a, b, None, length + _DETOUR):
            yield territories.trail(pixel)[::-1] + territories.trail(other), cuts_off
    ends: dict[int, int] = {}
    for _, pixel in territories.strays(by_a_wall, places, _DEAD_END, math.inf):
        ends.setdefault(int(territories.owner[pixel]), pixel)
    for pixel in ends.values():
        yield territories.trail(pixel)[-2 * PIXELS :], False  # the mouth, since the far end may taper
