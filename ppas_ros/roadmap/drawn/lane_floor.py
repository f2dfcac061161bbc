"""The map of a site that has none: its lanes are its floor."""

import math
from itertools import pairwise

import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import spacing_of
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import FREE, OCCUPIED, Grid
from ppas_ros.model.limits import MIN_RESOLUTION
from ppas_ros.model.rules import Drawing
from ppas_ros.roadmap.drawn.layout import check_size
from ppas_ros.roadmap.segments import along, point_distances

_CELLS = 12  # to a spacing
_MOST_CELLS = 16_000_000  # a larger site gets larger cells, of up to a spacing
_PIECE = 64  # cells of a lane that are painted at once


def lane_floor(drawing: Drawing, robot_radius: float, margin: float) -> Grid:
    """Free along every lane, and wide enough that a robot keeps its margin when it is a margin off."""
    spacing = spacing_of(robot_radius, margin)
    check_size(drawing, spacing)
    lanes = [(drawing.nodes[lane.start].place, drawing.nodes[lane.end].place) for lane in drawing.lanes]
    points = np.array(lanes).reshape(-1, 2)
    width, height = np.ptp(points, axis=0) + 8 * spacing
    resolution = float(
        f"{max(spacing / _CELLS, math.sqrt(width * height / _MOST_CELLS), MIN_RESOLUTION):.2g}"
    )
    if resolution > spacing:
        raise InputError(
            f"the lanes span {width:,.0f} x {height:,.0f} m, which is too large for a robot that needs "
            f"{spacing:g} m. Check that the drawing is in metres"
        )
    # Mending may move a lane by an eighth of a spacing, and a cell is judged by its centre.
    reach = (spacing / 2 + max(margin, spacing / 8)) / resolution + math.sqrt(0.5)
    border = math.ceil(reach) + 4
    corner = (np.floor(points.min(axis=0) / resolution) - border) * resolution
    columns, rows = np.ceil((points.max(axis=0) - corner) / resolution).astype(int) + border
    grid = Grid(np.full((rows, columns), OCCUPIED, np.int8), resolution, Pose(*corner.tolist()))
    for lane in {tuple(sorted(lane)) for lane in lanes}:
        cells = grid.to_cells(np.array(along(lane[0], lane[1], _PIECE * resolution)))
        for a, b in pairwise(cells):
            left, bottom = (np.minimum(a, b) - reach).astype(int)
            right, top = (np.maximum(a, b) + reach + 1).astype(int)
            centres = np.stack(np.meshgrid(np.arange(left, right), np.arange(bottom, top)), axis=-1) + 0.5
            grid.cells[bottom:top, left:right][point_distances(centres, a, b) <= reach] = FREE
    return grid
