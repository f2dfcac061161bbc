"""How far a robot can drive into its next move, behind the robots that the schedule puts first.

It keeps clear of all that they hold, and of the rest of the moves that they have begun. So it never stands in
their way, and the schedule's order still gives progress. The kernel checks the result as it does any grant.
"""

import math
from collections.abc import Mapping

from ppas_ros.execution.robot import Robot
from ppas_ros.execution.routes import Route
from ppas_ros.model.geometry import Lane, Point, metres_clear
from ppas_ros.safety.ledger import ROUNDING

Wait = tuple[Route, int]  # another robot's route, and the visit that it must reach

_STRIDE = 1.5  # margins; a robot that stands before a shorter stretch could pass for having driven it


def leaders_of(waits: list[Wait], robots: Mapping[str, Robot]) -> list[Robot]:
    """Those that are waited for, if all are in the plan and about to make those moves."""
    leaders = []
    for route, visit in waits:
        leader = robots.get(route.name)
        if leader is None or leader.route is not route or route.begun < visit - 1:
            return []
        leaders.append(leader)
    return leaders


def farthest_behind(robot: Robot, lane: Lane, leaders: list[Robot], waits: list[Wait]) -> Point | None:
    """On the lane that is left of its move. None if that is not worth a grant."""
    if any(route.begun < visit for route, visit in waits):
        return None
    reach = robot.body.radius + 2 * robot.settings.margin - ROUNDING / 2
    length, free, stride = math.dist(*lane), math.inf, _STRIDE * robot.settings.margin
    for leader, (route, visit) in zip(leaders, waits, strict=True):
        rest = [((leader.grant.end, route.point(visit)), leader.body.radius)] if visit > route.granted else []
        for theirs, radius in (*leader.holding.capsules, *rest) if length else ():
            free = min(free, metres_clear(lane, theirs, reach + radius))
            if free < min(stride, length):
                return None
    if free >= length:
        return lane[1]
    if length < 2 * stride:
        return None
    (x, y), (end_x, end_y), share = *lane, min(free, length - stride) / length
    return x + share * (end_x - x), y + share * (end_y - y)
