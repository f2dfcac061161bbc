"""The yaw of a map's origin, which ROS defines and RViz draws, but Nav2 ignores."""

import math
from collections.abc import Callable
from dataclasses import replace

from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid

YAW_RULES = ("warn", "apply", "ignore")
YAW_HELP = "The origin yaw of the map and mask: `ignore` it as Nav2 does, `apply` it, or apply it and `warn`."


def under_yaw_rule(grid: Grid, rule: str, warn: Callable[[str], None]) -> Grid:
    """The grid as one of `YAW_RULES` reads it. A yaw that moves no cell is not worth a warning."""
    if rule == "ignore":
        return replace(grid, origin=Pose(grid.origin.x, grid.origin.y))
    cells_moved = 2 * abs(math.sin(grid.origin.yaw / 2)) * math.hypot(*grid.cells.shape)
    if rule == "warn" and cells_moved > 0.5:
        warn(
            f"its origin has a yaw of {grid.origin.yaw:.3g} rad, which is applied here but which Nav2 "
            f"ignores, so the two put walls up to {cells_moved * grid.resolution:.2g} m apart; set map_yaw "
            "(--map-yaw) to ignore for robots that use Nav2, or to apply for others"
        )
    return grid
