"""The last check of rule 1, on the finished roadmap in the map frame. It trusts only `Floor`."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ppas_ros.roadmap.floor import ROUNDING
from ppas_ros.roadmap.roadmap import Roadmap

_EDGES_AT_ONCE = 20_000


class UnsafeRoadmapError(RuntimeError):
    """A roadmap breaks rule 1. From `build_roadmap` this is a bug, and never the input's fault."""


def verify(roadmap: Roadmap) -> None:
    """Raise unless every edge is clear of the walls, of other vertices and of other edges."""
    spacing = roadmap.spacing
    rounding = ROUNDING * max(spacing, 1)
    starts, ends = roadmap.xy[roadmap.edges[:, 0]], roadmap.xy[roadmap.edges[:, 1]]
    lengths = np.linalg.norm(ends - starts, axis=1)
    _require(lengths >= spacing - rounding, starts, "is shorter than the spacing")
    clearances = roadmap.floor.lane_clearances(starts, ends, spacing / 2)
    _require(clearances >= spacing / 2 - rounding, starts, "passes too near a wall")

    vertices = KDTree(roadmap.xy)
    for first in range(0, len(starts), _EDGES_AT_ONCE):
        batch = slice(first, first + _EDGES_AT_ONCE)
        middles = KDTree((starts[batch] + ends[batch]) / 2)
        pairs = middles.sparse_distance_matrix(
            vertices, spacing + lengths[batch].max() / 2, output_type="ndarray"
        )
        edge, vertex = first + pairs["i"], pairs["j"]
        lane, offset = ends[edge] - starts[edge], roadmap.xy[vertex] - starts[edge]
        share = ((offset * lane).sum(axis=1) / lengths[edge] ** 2).clip(0, 1)
        apart = np.linalg.norm(offset - share[:, None] * lane, axis=1) >= spacing - rounding
        own = (roadmap.edges[edge] == vertex[:, None]).any(axis=1)
        _require(apart | own, starts[edge], "passes too near a vertex")

    # Edges that cross with all four ends clear of the other edge are at least two spacings long.
    long = lengths >= 2 * (spacing - rounding)
    starts, ends = starts[long], ends[long]
    one, other = KDTree((starts + ends) / 2).query_pairs(lengths.max(), output_type="ndarray").T
    a, b, c, d = starts[one], ends[one], starts[other], ends[other]
    _require(~(_straddles(a, b, c, d, spacing) & _straddles(c, d, a, b, spacing)), a, "crosses another")


def _straddles(
    a: NDArray[np.float64],
    b: NDArray[np.float64],
    c: NDArray[np.float64],
    d: NDArray[np.float64],
    spacing: float,
) -> NDArray[np.bool_]:
    """Whether c and d lie well to opposite sides of the line through a and b."""
    normal = (b - a)[:, ::-1] * (1, -1)
    return np.asarray(((c - a) * normal).sum(axis=1) * ((d - a) * normal).sum(axis=1) < -(spacing**4))


def _require(holds: NDArray[np.bool_], starts: NDArray[np.float64], complaint: str) -> None:
    if not holds.all():
        x, y = starts[holds.argmin()]
        raise UnsafeRoadmapError(f"the roadmap's edge from ({x:.3f}, {y:.3f}) {complaint}")
