"""Made-up floors for the roadmap's tests, and a brute-force check of rule 1 that shares no code with it."""

import math

import numpy as np

from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid

ORIGIN = Pose(0.0, 0.0)


def grid_of(free, resolution=0.05, origin=ORIGIN):
    return Grid(np.where(free, 0, 100).astype(np.int8), resolution, origin)


def drawn(is_free, width, height, degrees=0.0, resolution=0.05):
    """A building of this size in metres, turned within its image, and the turn from it to the map frame."""
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    turn = np.array([[cos, sin], [-sin, cos]])
    corners = np.array([(0, 0), (width, 0), (0, height), (width, height)]) @ turn
    low = corners.min(axis=0)
    columns, rows = np.ceil(np.ptp(corners, axis=0) / resolution - 1e-9).astype(int)
    centres = (np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1) + 0.5) * resolution + low
    x, y = np.moveaxis(centres @ turn.T, -1, 0)
    free = (x > 0) & (x < width) & (y > 0) & (y < height) & is_free(x, y)
    return grid_of(free, resolution, Pose(*low.tolist())), turn


def two_rooms(doors, degrees=0.0):
    """8 m x 6 m, with a wall at x = 4 that has doors, each given as its middle and its width."""

    def is_free(x, y):
        return (abs(x - 4) > 0.1) | np.any([abs(y - middle) < width / 2 for middle, width in doors], axis=0)

    return drawn(is_free, 8, 6, degrees)


def point_to_segments(points, starts, ends):
    """Distances, broadcast over all but the last axis."""
    lanes = ends - starts
    share = ((points - starts) * lanes).sum(-1) / np.maximum((lanes * lanes).sum(-1), 1e-300)
    return np.linalg.norm(points - starts - share.clip(0, 1)[..., None] * lanes, axis=-1)


def _side(a, b, point):
    return (b - a)[..., 0] * (point - a)[..., 1] - (b - a)[..., 1] * (point - a)[..., 0]


def segment_distances(a, b, c, d):
    crossing = (_side(a, b, c) * _side(a, b, d) < -1e-12) & (_side(c, d, a) * _side(c, d, b) < -1e-12)
    ends = [point_to_segments(*case) for case in ((a, c, d), (b, c, d), (c, a, b), (d, a, b))]
    return np.where(crossing, 0.0, np.min(ends, axis=0))


class BruteForce:
    """Distances to every side between a free cell and one that is not."""

    def __init__(self, grid):
        self.grid = grid
        self.free = np.pad(grid.cells == 0, 1)
        upright = np.argwhere(self.free[1:-1, 1:] != self.free[1:-1, :-1])[:, ::-1]
        level = np.argwhere(self.free[1:, 1:-1] != self.free[:-1, 1:-1])[:, ::-1]
        self.starts = grid.to_map(np.concatenate([upright, level]).astype(float))
        self.ends = grid.to_map(
            np.concatenate([upright + np.array([0, 1]), level + np.array([1, 0])]).astype(float)
        )

    def clearance(self, a, b):
        a, b = np.asarray(a, float), np.asarray(b, float)
        column, row = (
            (np.floor(self.grid.to_cells(a)) + 1).clip(0, np.array(self.free.shape[::-1]) - 1).astype(int)
        )
        return float(segment_distances(a, b, self.starts, self.ends).min()) if self.free[row, column] else 0.0


def assert_safe(roadmap, grid):
    """Rule 1, by comparing everything with everything."""
    spacing, xy, edges = roadmap.spacing - 1e-5, roadmap.xy, roadmap.edges
    starts, ends, walls = xy[edges[:, 0]], xy[edges[:, 1]], BruteForce(grid)
    assert len({frozenset(edge) for edge in edges.tolist()}) == len(edges)
    assert set(edges.ravel().tolist()) == set(range(len(xy)))
    for (first, second), a, b in zip(edges, starts, ends, strict=True):
        assert math.dist(a, b) >= spacing
        assert walls.clearance(a, b) >= spacing / 2
        assert np.delete(point_to_segments(xy, a, b), [first, second]).min(initial=np.inf) >= spacing
        apart = ~np.isin(edges, [first, second]).any(axis=1)
        assert segment_distances(a, b, starts[apart], ends[apart]).min(initial=np.inf) >= spacing
