"""Fit a square lattice to the building: its angle to the walls, and its lines to the aisles."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.survey import MAX_AREA, PIXELS, RADIUS, ROOMY, TOLERANCE, Survey

_OFFSETS = 16  # places to a spacing where a line may lie
_SAMPLES = 3  # to a spacing, along a line
_SAMPLES_AT_ONCE = 500_000
_WALL_SAMPLES = 20_000
_WORTH_TURNING = 1.05  # how much better than the map's own axes another angle must fit
_SINGLE_LANE_BONUS = 4.0  # a line counts this much more where it is the only one that fits
_CENTRING_BONUS = 1.5  # for each spacing of clearance to spare
# The share of its worth that a line loses, by how many offsets more than a spacing it follows the last.
# This keeps the lattice regular, and spreads what slack there is over a few lines.
_UNEVEN_COSTS = [0.0] + [0.03 + 0.5 * (extra / _OFFSETS) ** 2 for extra in range(1, _OFFSETS)]


@dataclass(frozen=True)
class Lattice:
    """Two sets of parallel lines at right angles. Neighbouring lines are one to two spacings apart."""

    axes: NDArray[np.float64]  # two unit vectors
    lines: tuple[NDArray[np.float64], NDArray[np.float64]]  # the sorted coordinates along each axis

    def places(self) -> NDArray[np.float64]:
        """Every crossing, row by row."""
        return np.stack(np.meshgrid(*self.lines), axis=-1).reshape(-1, 2) @ self.axes

    def crossings(self, place: Point, reach: float) -> list[Point]:
        """The crossings within `reach` of a place along both axes, nearest first."""
        near = [
            lines[slice(*np.searchsorted(lines, (centre - reach, centre + reach)))]
            for lines, centre in zip(self.lines, self.axes @ place, strict=True)
        ]
        found = Lattice(self.axes, (near[0], near[1])).places().tolist()
        return sorted(((x, y) for x, y in found), key=lambda crossing: math.dist(crossing, place))

    def clear_edges(self, survey: Survey) -> NDArray[np.intp]:
        """The pairs of neighbouring `places` that a robot can drive between."""
        places = self.places()
        index = np.arange(len(places)).reshape(len(self.lines[1]), len(self.lines[0]))
        starts = np.concatenate([index[:, :-1].ravel(), index[:-1].ravel()])
        ends = np.concatenate([index[:, 1:].ravel(), index[1:].ravel()])
        clear = survey.lanes(places[starts], places[ends], RADIUS) >= RADIUS - TOLERANCE
        return np.column_stack([starts, ends])[clear]


def fit_lattice(survey: Survey) -> Lattice:
    angle = _wall_angle(survey)
    axes = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    corners = np.array([[0, 0], [survey.width, 0], [0, survey.height], [survey.width, survey.height]])
    if np.ptp(corners @ axes.T, axis=0).prod() > 3 * MAX_AREA:  # a very long, thin map, turned
        axes = np.eye(2)
    low, high = (corners @ axes.T).min(axis=0), (corners @ axes.T).max(axis=0)
    lines = []
    for across, along in ((0, 1), (1, 0)):
        offsets = np.arange(math.floor(low[across] * _OFFSETS), high[across] * _OFFSETS + 1) / _OFFSETS
        samples = np.arange(low[along], high[along], 1 / _SAMPLES)
        batches = np.array_split(samples, 1 + len(samples) * len(offsets) // _SAMPLES_AT_ONCE)
        worth = sum(
            _worth(survey, np.outer(batch, axes[along])[:, None] + np.outer(offsets, axes[across]))
            for batch in batches
        )
        lines.append(offsets[_best_lines(np.asarray(worth).tolist())])
    return Lattice(axes, (lines[0], lines[1]))


def _wall_angle(survey: Survey) -> float:
    """The turn, up to 45 degrees either way, at which most walls line up with an axis."""
    near_wall = survey.passable & (survey.clearance < RADIUS + 1 / PIXELS)
    pixels = np.flatnonzero(near_wall)
    pixels = np.random.default_rng(0).permutation(pixels)[:_WALL_SAMPLES]
    contacts = []
    for x, y in map(survey.place, pixels.tolist()):
        survey.walls.lane(x, y, x, y, ROOMY)
        contacts.append((survey.walls.contact_x, survey.walls.contact_y))
    if not contacts:
        return 0.0
    # Shaking each point by a cell hides the grid's own rows, which would always favour no turn.
    points = np.array(contacts) + np.random.default_rng(0).uniform(0, survey.cell, (len(contacts), 2))

    def sharpness(degrees: float) -> float:
        cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
        total = 0.0
        for coordinates in (points @ np.array([[cos, -sin], [sin, cos]])).T:
            counts = np.bincount(((coordinates - coordinates.min()) * _OFFSETS).astype(np.intp))
            total += float(np.square(np.convolve(counts, [1, 2, 3, 2, 1])).sum())
        return total

    best = 0.0
    for step, count in ((0.5, 90), (0.05, 10)):
        best = max((best + step * index for index in range(-count, count)), key=sharpness)
    return math.radians(best) if sharpness(best) > _WORTH_TURNING * sharpness(0) else 0.0


def _worth(survey: Survey, places: NDArray[np.float64]) -> NDArray[np.float64]:
    """What each line would serve, from its places on some cross-sections: (section, line, xy)."""
    clearance = ndimage.map_coordinates(
        survey.clearance, np.moveaxis(places[..., ::-1], 2, 0) * PIXELS, order=1
    )
    clear = clearance >= RADIUS - 1e-6
    stretch = np.cumsum(~clear).reshape(clear.shape)  # the same for the places between two walls
    lanes = 1 + (np.bincount(stretch.ravel(), clear.ravel())[stretch] - 1).clip(0) // _OFFSETS
    worth = (1 + _SINGLE_LANE_BONUS / lanes**2) * (1 + _CENTRING_BONUS * (clearance - RADIUS))
    return np.asarray((worth * clear).sum(axis=0))


def _best_lines(worth: list[float]) -> list[int]:
    """The offsets, a spacing or more apart, with the most worth in all, by dynamic programming."""
    total = list(worth)  # of the best choice that ends with this line
    before = [-1] * len(worth)
    for line in range(_OFFSETS, len(worth)):
        gains = {
            line - _OFFSETS - extra: total[line - _OFFSETS - extra] - cost * worth[line]
            for extra, cost in enumerate(_UNEVEN_COSTS[: line - _OFFSETS + 1])
        }
        before[line] = max(gains, key=gains.__getitem__)
        total[line] += gains[before[line]]
    chosen = [int(np.argmax(total))]
    while before[chosen[-1]] >= 0:
        chosen.append(before[chosen[-1]])
    return chosen[::-1]
