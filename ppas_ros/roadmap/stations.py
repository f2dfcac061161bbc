"""Put a vertex on each station, or else where a straight lane can join it."""

import math
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import cycle, islice

import numpy as np

from ppas_ros.model.geometry import Point, Pose
from ppas_ros.roadmap.draft import Draft, Kind
from ppas_ros.roadmap.survey import PIXELS, TOLERANCE
from ppas_ros.roadmap.untangle import clear_round, untangle

_TRIES = 150
_CLEARINGS = (0, 1.2, 1.6, 2.1)  # spacings of lattice to clear round a station, in each attempt
_APPROACH = 4  # spacings from a station in which the other end of its joining lane is sought
_APPROACHES, _SKIP = 6, 5  # places to try for that end; next to each other they would fail alike


def place_stations(
    draft: Draft, poses: Iterable[Pose], robot_radius: float, margin: float
) -> dict[int, Point]:
    """Returns the map-frame place of each vertex that lies on a station.

    Of two stations less than a spacing apart, the first gets the vertex. No route is given up for a
    station, and one that no robot can reach is passed over.
    """
    survey = draft.survey
    on_station, beside = {}, []
    for point in dict.fromkeys(pose.xy for pose in poses):
        x, y = survey.from_map(np.array(point)).tolist()
        vertex = _pin(draft, (x, y))
        if vertex is not None:
            on_station[vertex] = point
        elif survey.floor.can_join(point, point, robot_radius, margin):
            beside.append((point, (x, y)))

    for point, place in beside:

        def joins(other: Point, point: Point = point) -> bool:
            x, y = survey.to_map(np.array(other)).tolist()
            return survey.floor.can_join(point, (x, y), robot_radius, margin)

        vertex = next((v for v in draft.near(place, _APPROACH) if joins(draft.place(v))), None)
        if vertex is not None:  # keep it from later changes
            draft.move(vertex, draft.place(vertex), Kind.STATION)
            draft.commit()
            continue
        for approach in islice(filter(joins, _places_round(draft, place)), 0, _SKIP * _APPROACHES, _SKIP):
            if _pin(draft, approach) is not None:
                break
    return on_station


def _pin(draft: Draft, place: Point) -> int | None:
    """Add a vertex that stays exactly here, if the draft can make way for it."""
    survey = draft.survey
    if not survey.is_clear(place, place):
        return None
    if any(draft.vertices[v].kind == Kind.STATION for v in draft.near(place, 1 - TOLERANCE)):
        return None
    in_sight = (v for v in draft.near(place, 2.5) if survey.walls.lane(*place, *draft.place(v), 0.3) >= 0.3)
    for clearing, neighbour in zip(_CLEARINGS, cycle(list(in_sight)[:2]), strict=False):
        vertex = draft.add(place, Kind.STATION, [neighbour])
        if clearing:
            clear_round(draft, [vertex, neighbour], clearing)
        if untangle(draft, _TRIES, partial(_has_edge, draft, vertex)):
            return vertex
    return None


def _has_edge(draft: Draft, vertex: int) -> bool:
    return bool(draft.neighbours(vertex))


def _places_round(draft: Draft, centre: Point) -> Iterator[Point]:
    """Places where a vertex could stand, nearest first."""
    steps = np.arange(-_APPROACH * PIXELS, _APPROACH * PIXELS + 1) / PIXELS
    places = [(centre[0] + dx, centre[1] + dy) for dx in steps.tolist() for dy in steps.tolist()]
    places.sort(key=lambda place: math.dist(place, centre))
    return (place for place in places if draft.survey.is_clear(place, place))
