"""The last check of rule 1, on the finished roadmap in the map frame. It trusts only `Floor`."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from ppas_ros.roadmap.floor import ROUNDING
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.segments import cross, point_distances

_EDGES_AT_ONCE = 20_000


class UnsafeRoadmapError(RuntimeError):
    """A roadmap breaks rule 1. From `build_roadmap` this is a bug, and never the input's fault."""


def verify(roadmap: Roadmap) -> None:
    """Raise unless every edge is clear of the walls and of other vertices.

    Edges may cross only where the site's own lanes or rules make them.
    """
    spacing = roadmap.spacing
    rounding = ROUNDING * max(spacing, 1)
    starts, ends = roadmap.xy[roadmap.edges[:, 0]], roadmap.xy[roadmap.edges[:, 1]]
    _require(
        np.linalg.norm(ends - starts, axis=1) >= spacing - rounding, starts, "is shorter than the spacing"
    )
    owners, starts, ends = _straight_parts(roadmap)
    clearances = roadmap.floor.lane_clearances(starts, ends, spacing / 2)
    _require(clearances >= spacing / 2 - rounding, starts, "passes too near a wall")

    vertices = KDTree(roadmap.xy)
    lengths = np.linalg.norm(ends - starts, axis=1)
    # Parts of like length are looked up together, so that one long part does not widen every search.
    sizes = np.ceil(np.log2(np.maximum(lengths / (3 * spacing), 1)))
    for size in np.unique(sizes):
        parts = np.flatnonzero(sizes == size)
        for batch in np.array_split(parts, 1 + len(parts) // _EDGES_AT_ONCE):
            middles = KDTree((starts[batch] + ends[batch]) / 2)
            reach = spacing + lengths[batch].max() / 2
            pairs = middles.sparse_distance_matrix(vertices, reach, output_type="ndarray")
            part, vertex = batch[pairs["i"]], pairs["j"]
            apart = point_distances(roadmap.xy[vertex], starts[part], ends[part]) >= spacing - rounding
            own = (roadmap.edges[owners[part]] == vertex[:, None]).any(axis=1)
            _require(apart | own, starts[part], "passes too near a vertex")

    if not roadmap.drawn and not any(zone.forbids_rest for zone in roadmap.rules.zones):
        # Edges that cross with all four ends clear of the other edge are at least two spacings long.
        long = lengths >= 2 * (spacing - rounding)
        starts, ends = starts[long], ends[long]
        one, other = KDTree((starts + ends) / 2).query_pairs(lengths.max(), output_type="ndarray").T
        _require(~cross(starts[one], ends[one], starts[other], ends[other]), starts[one], "crosses another")


def _straight_parts(roadmap: Roadmap) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64]]:
    """The edge that each belongs to, its start and its end."""
    straight = np.setdiff1d(np.arange(len(roadmap.edges)), list(roadmap.bends))
    owners, parts = [straight], [roadmap.xy[roadmap.edges[straight]]]
    for edge in roadmap.bends:
        parts.append(np.array(list(pairwise(roadmap.course(edge)))))
        owners.append(np.full(len(parts[-1]), edge))
    ends = np.concatenate(parts)
    return np.concatenate(owners), ends[:, 0], ends[:, 1]


def _require(holds: NDArray[np.bool_], starts: NDArray[np.float64], complaint: str) -> None:
    if not holds.all():
        x, y = starts[holds.argmin()]
        raise UnsafeRoadmapError(f"the roadmap's edge from ({x:.3f}, {y:.3f}) {complaint}")
