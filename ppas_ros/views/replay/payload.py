"""A recording packed small, as JSON values. `recording.js` unpacks it."""

import base64
import io
import math
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.colours import robot_colour
from ppas_ros.model.grid import Grid
from ppas_ros.model.recording import Recording
from ppas_ros.views.backdrop import Backdrop, floor_backdrop
from ppas_ros.views.bodies import body_documents

_UNKNOWN = 0  # the code of an absent robot's position, and of a missing heading
_LARGEST_CODE = 2**16 - 1
_HEADINGS = 256
_SLATE = (100, 112, 132)  # shows on the light theme and on the dark one
_OPACITIES = bytes([0, 70, 255])  # floor, unknown, wall


def payload(recording: Recording) -> dict[str, Any]:
    """Positions become 16-bit codes: `corner + code * quantum` along each axis."""
    (corner, quantum), grants, states = _lattice(recording), recording.grants, recording.states

    def position_codes(points: "NDArray[np.floating[Any]]") -> NDArray[np.uint16]:
        codes = np.clip(np.rint((points - corner) / quantum), _UNKNOWN + 1, _LARGEST_CODE)
        return np.where(np.isfinite(points).all(axis=-1, keepdims=True), codes, _UNKNOWN).astype(np.uint16)

    colours = (robot_colour(robot) for robot in range(len(recording.names)))
    return {
        "names": list(recording.names),
        "colours": ["#" + bytes(round(255 * part) for part in colour).hex() for colour in colours],
        "radius": recording.robot_radius,
        "bodies": body_documents(recording.bodies),
        "timeUnit": recording.time_unit,
        **floor_payload(recording.grid),
        "corner": corner.tolist(),
        "quantum": quantum,
        "times": _pack(np.rint(recording.times * 1000).astype(np.int64), "<u4"),
        "positions": _pack(position_codes(recording.poses[..., :2]).T, "<u2"),  # [axis][robot][frame]
        "headings": _pack(_heading_codes(recording.poses[..., 2]).T, "<u2"),  # [robot][frame]
        "vertices": _pack(position_codes(recording.vertices).T, "<u2"),  # [axis][vertex]
        "edges": _pack(recording.edges.T, "<u4"),  # [end][edge]
        "faults": [[round(float(time), 3), int(robot), text] for time, robot, text in recording.faults],
        "grantSizes": grants and _pack(grants.sizes, "<u2"),  # [frame][robot]
        "grantPoints": grants and _pack(position_codes(grants.points).T, "<u2"),  # [axis][point]
        "stateWords": states and states.words,
        "states": states and _pack(states.codes.T, "<u2"),  # [robot][frame]
        "landmarks": recording.landmarks or {"stations": [], "zones": []},
        "closures": [[round(float(time), 3), closed] for time, closed in recording.closures],
        "goals": [
            [round(float(time), 3), int(robot), goal and [round(float(part), 3) for part in goal]]
            for time, robot, goal in sorted(recording.goals, key=lambda change: change[0])
        ],
    }


def floor_payload(grid: Grid) -> dict[str, Any]:
    """The map as `scene.js` draws it."""
    floor = floor_backdrop(grid)
    picture = {"image": _png(floor), "resolution": floor.resolution, "origin": floor.origin}
    return {"bounds": floor.bounds, "map": picture}


def _lattice(recording: Recording) -> tuple[NDArray[np.float64], float]:
    """Covers the map and some room round it. A power of two keeps equal moves equal, which packs well."""
    grid = recording.grid
    rows, columns = grid.cells.shape
    middle = grid.to_map(np.array([columns / 2, rows / 2]))
    side = 1.1 * math.hypot(rows, columns) * grid.resolution
    quantum = 2.0 ** math.ceil(math.log2(max(side / _LARGEST_CODE, recording.robot_radius / 32)))
    return (np.rint(middle / quantum) - _LARGEST_CODE // 2) * quantum, quantum


def _heading_codes(yaws: NDArray[np.float32]) -> NDArray[np.uint16]:
    known = np.isfinite(yaws)
    codes = np.rint(np.where(known, yaws, 0) / math.tau * _HEADINGS) % _HEADINGS + 1
    return np.where(known, codes, _UNKNOWN).astype(np.uint16)


def _pack(numbers: NDArray[Any], unsigned_type: str) -> str:
    """Differences between neighbours (wrapping round), first bytes first, deflated, in base64."""
    differences = numbers.astype(unsigned_type).ravel()
    differences[1:] -= differences[:-1].copy()
    planes = differences.view(np.uint8).reshape(-1, differences.itemsize).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def _png(floor: Backdrop) -> str:
    floor.image.putpalette(_SLATE * len(_OPACITIES))
    file = io.BytesIO()
    floor.image.save(file, "PNG", transparency=_OPACITIES)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
