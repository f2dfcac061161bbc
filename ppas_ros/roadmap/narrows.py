"""Where a floor may have aisles that an outline cannot turn in, and places between them where it can."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ppas_ros.model.geometry import Point, Pose, ahead_of, bearing
from ppas_ros.model.rules import Drawing
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.straight import headings_round

_OPPOSED = -0.9  # the cosine between the directions to two walls that have a passage between them
_LONG = 0.5  # metres of a passage, from which its own course shows its direction
_SHIFTS, _SKEW = (0.0, 0.5, -0.5, 1.0, -1.0, 2.0, -2.0), 0.02  # cells and radians by which a line is varied
_AROUND = np.ones((3, 3))


class Narrows(NamedTuple):
    """These are guesses, which have yet to be tried against the walls."""

    passages: list[list[Pose]]  # for each, the lines that may lead through it, as a place and a direction
    wide_places: list[Point]


def find_narrows(roadmap: Roadmap) -> Narrows:
    if drawing := roadmap.rules.drawing:
        return Narrows(
            list(_narrow_lanes(roadmap, drawing)), list(dict.fromkeys(n.place for n in drawing.nodes))
        )
    floor, cell = roadmap.floor, roadmap.floor.frame.resolution
    cells, walls = ndimage.distance_transform_edt(np.pad(~floor.blocked, 1), return_indices=True)
    labels, count = ndimage.label(cells * cell >= roadmap.spacing / 2, _AROUND)
    widest = np.reshape(ndimage.maximum_position(cells, labels, range(1, count + 1)), (-1, 2))
    passages = [_lines(middles, across, cell) for middles, across in _ridges(roadmap, cells, walls)]
    return Narrows(passages, [(x, y) for x, y in floor.frame.to_map(widest[:, ::-1] - 0.5).tolist()])


def _narrow_lanes(roadmap: Roadmap, drawing: Drawing) -> Iterator[list[Pose]]:
    floor, needed = roadmap.floor, roadmap.spacing / 2
    for lane in drawing.lanes:
        start, end = drawing.nodes[lane.start].place, drawing.nodes[lane.end].place
        if start != end and 0 < floor.lane_clearance(start, end, needed) < needed:
            places = np.linspace(start, end, 2 + int(math.dist(start, end) / roadmap.margin))
            x, y = places[floor.clearance(places, needed).argmin()].tolist()
            yield [Pose(x, y, bearing(start, end))]


def _lines(middles: NDArray[np.float64], across: NDArray[np.float64], cell: float) -> list[Pose]:
    x, y = middles.mean(axis=0).tolist()
    is_long = np.ptp(middles, axis=0).max() >= _LONG
    direction = _axis(middles - (x, y)) if is_long else _axis(across) + math.pi / 2
    lines = product(_SHIFTS, headings_round(direction, _SKEW))
    return [Pose(*ahead_of((x, y), yaw + math.pi / 2, shift * cell), yaw) for shift, yaw in lines]


def _axis(vectors: NDArray[np.float64]) -> float:
    """The direction, up to a half turn, in which they mostly point."""
    return float(np.angle(((vectors[:, 0] + 1j * vectors[:, 1]) ** 2).sum()) / 2)


def _ridges(
    roadmap: Roadmap, cells: NDArray[np.float64], walls: NDArray[np.int32]
) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """For each stretch between opposite walls: the places midway, and the vectors from wall to wall."""
    floor, cell = roadmap.floor, roadmap.floor.frame.resolution
    least, most = roadmap.body.half_width + roadmap.margin - cell, roadmap.spacing / 2 + 2 * cell
    here = np.argwhere((cells * cell >= least) & (cells * cell < most))
    pairs = np.concatenate([np.stack([here, here + step]) for step in ((0, 1), (1, 0))], axis=1)
    one, other = (walls[:, side[:, 0], side[:, 1]].T for side in pairs)
    first, second = one - pairs[0], other - pairs[1]
    is_ridge = (first * second).sum(axis=1) < _OPPOSED * np.hypot(*first.T) * np.hypot(*second.T)
    ridge, marked = tuple(pairs[0][is_ridge].T), np.zeros(cells.shape, bool)
    marked[ridge] = True
    labels = ndimage.label(marked, _AROUND)[0][ridge]
    starts, ends = (floor.frame.to_map(side[is_ridge][:, ::-1] - 0.5) for side in (one, other))
    order = np.argsort(labels, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1) if len(order) else ():
        yield (starts[members] + ends[members]) / 2, ends[members] - starts[members]
