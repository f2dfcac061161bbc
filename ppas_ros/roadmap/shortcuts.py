"""Extra straight edges, such as diagonals, that save a robot a corner.

A shortcut may cross other edges and pass near vertices, so whoever drives it occupies all that lies within a
spacing of it. Parallel Push and Swap never uses one.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ppas_ros.roadmap.roadmap import Roadmap

_LONGEST = 3.0  # spacings
_LEAST_SAVING = 0.03  # of the way over the vertex between its ends
_MOST_VERTICES = 300_000  # a larger roadmap's shortcuts would take gigabytes to plan with


def find_shortcuts(roadmap: Roadmap) -> NDArray[np.int32]:
    """Pairs of vertices, two edges apart, between which a straight lane is shorter and keeps the margin."""
    xy, count = roadmap.xy, len(roadmap.xy)
    if roadmap.drawn or count > _MOST_VERTICES:
        return np.zeros((0, 2), np.int32)
    arcs = np.concatenate([roadmap.edges, roadmap.edges[:, ::-1]])
    links = sparse.csr_matrix((np.ones(len(arcs), bool), tuple(arcs.T)), shape=(count, count))
    arc, last = links[arcs[:, 1]].nonzero()
    first, middle = arcs[arc].T
    direct = np.hypot(*(xy[last] - xy[first]).T)
    round_about = np.hypot(*(xy[middle] - xy[first]).T) + np.hypot(*(xy[last] - xy[middle]).T)
    worthwhile = (direct < (1 - _LEAST_SAVING) * round_about) & (direct <= _LONGEST * roadmap.spacing)
    codes = (first.astype(np.int64) * count + last)[worthwhile & (first < last)]
    codes = np.setdiff1d(codes, arcs[:, 0].astype(np.int64) * count + arcs[:, 1])
    pairs = np.column_stack(np.divmod(codes, count)).astype(np.int32)
    starts, ends, half = xy[pairs[:, 0]], xy[pairs[:, 1]], roadmap.spacing / 2
    clear = roadmap.floor.lane_clearances(starts, ends, half) >= half - 1e-6
    return np.asarray(pairs[clear & roadmap.may_cut(starts, ends)])
