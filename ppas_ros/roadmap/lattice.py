"""Fit a square lattice to the building: its angle to the walls, and its lines to the aisles."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ppas_ros.model.geometry import Point
from ppas_ros.roadmap.survey import MAX_AREA, PIXELS, RADIUS, ROOMY, TOLERANCE, Survey

_FINEST, _COARSEST = 64, 16  # places to a spacing where a line may lie
_MOST_PLACES = 2_000_000  # on all lines across the floor, if they are a spacing apart
_SAMPLES = 3  # to a spacing, along a line
_SAMPLES_AT_ONCE = 500_000
_WALL_SAMPLES = 20_000
_WORTH_TURNING = 1.05  # how much better than the map's own axes another angle must fit
_SINGLE_LANE_BONUS = 4.0  # a line counts this much more where it is the only one that fits
_CENTRING_BONUS = 1.5  # for each spacing of clearance to spare
_UNEVEN, _WIDE = 0.03, 0.5  # shares of its worth that a line loses by lying more than a spacing from the last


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
    fineness = int(np.clip(_MOST_PLACES // (high - low).prod(), _COARSEST, _FINEST))
    lines = []
    for across, along in ((0, 1), (1, 0)):
        offsets = np.arange(math.floor(low[across] * fineness), high[across] * fineness + 1) / fineness
        samples = np.arange(low[along], high[along], 1 / _SAMPLES)
        batches = np.array_split(samples, 1 + len(samples) * len(offsets) // _SAMPLES_AT_ONCE)
        worth = sum(
            _worth(survey, np.outer(batch, axes[along])[:, None] + np.outer(offsets, axes[across]), fineness)
            for batch in batches
        )
        lines.append(offsets[_best_lines(np.asarray(worth), fineness)])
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
            counts = np.bincount(((coordinates - coordinates.min()) * _COARSEST).astype(np.intp))
            total += float(np.square(np.convolve(counts, [1, 2, 3, 2, 1])).sum())
        return total

    best = 0.0
    for step, count in ((0.5, 90), (0.05, 10)):
        best = max((best + step * index for index in range(-count, count)), key=sharpness)
    return math.radians(best) if sharpness(best) > _WORTH_TURNING * sharpness(0) else 0.0


def _worth(survey: Survey, places: NDArray[np.float64], fineness: int) -> NDArray[np.float64]:
    """What each line would serve, from its places on some cross-sections: (section, line, xy)."""
    clearance = ndimage.map_coordinates(
        survey.clearance, np.moveaxis(places[..., ::-1], 2, 0) * PIXELS, order=1
    )
    unsure = np.abs(clearance - RADIUS) < 0.5 / PIXELS  # The raster blunts the ridge of a narrow aisle.
    clearance[unsure] = survey.lanes(places[unsure], places[unsure], ROOMY)
    clear = clearance >= RADIUS - 1e-6
    stretch = np.cumsum(~clear).reshape(clear.shape)  # the same for the places between two walls
    lanes = 1 + (np.bincount(stretch.ravel(), clear.ravel())[stretch] - 1).clip(0) // fineness
    worth = (1 + _SINGLE_LANE_BONUS / lanes**2) * (1 + _CENTRING_BONUS * (clearance - RADIUS))
    return np.asarray((worth * clear).sum(axis=0))


def _best_lines(worth: NDArray[np.float64], fineness: int) -> list[int]:
    """The offsets, a spacing or more apart, with the most worth in all, by dynamic programming.

    What a wider gap costs keeps the lattice regular, and spreads what slack there is over a few lines.
    """
    extras = np.arange(fineness)
    costs = _UNEVEN * (extras > 0) + _WIDE * (extras / fineness) ** 2
    total = worth.astype(float)  # of the best choice that ends with this line
    before = [-1] * len(worth)
    for line in range(fineness, len(worth)):
        earlier = total[line - fineness :: -1][:fineness]
        gains = earlier - costs[: len(earlier)] * worth[line]
        extra = int(gains.argmax())
        before[line], total[line] = line - fineness - extra, total[line] + gains[extra]
    chosen = [int(np.argmax(total))]
    while before[chosen[-1]] >= 0:
        chosen.append(before[chosen[-1]])
    return chosen[::-1]
