"""Where a directed grant lets a vehicle turn, and what a vehicle needs in order to obey one."""

import math
from dataclasses import replace

from ppas_ros.drivers.vda5050.dialect import Dialect
from ppas_ros.drivers.vda5050.polyline import SAME_PLACE, Polyline
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose, bearing, distance_to_lane, wrap_angle
from ppas_ros.model.waypoint import DirectedPath, Instruction


def is_backwards(grant: Instruction) -> bool:
    return isinstance(grant, DirectedPath) and grant.backwards


def keeps_heading(grant: Instruction) -> bool:
    return isinstance(grant, DirectedPath) and grant.keep_heading


def kept_heading(grant: Instruction) -> float | None:
    """None if it may turn anywhere on the grant, or that is a single point."""
    if not keeps_heading(grant) or math.dist(grant.start, grant.pose.xy) <= SAME_PLACE:
        return None
    return wrap_angle(bearing(grant.start, grant.pose.xy) + math.pi * is_backwards(grant))


def checked_direction(grant: DirectedPath, body: Body) -> DirectedPath:
    """Where it may not turn at its end, it ends with the heading that it keeps."""
    if grant.backwards and not body.reverses:
        raise InputError("it leads backwards, and the fleet file does not say that this robot reverses")
    ends = grant.start, grant.pose.xy
    is_bent = Polyline(grant.points).length - math.dist(*ends) > SAME_PLACE or any(
        distance_to_lane(point, *ends) > SAME_PLACE for point in grant.points
    )
    if grant.keep_heading and is_bent:
        raise InputError("it must be one straight line, since the heading is to be kept")
    heading = kept_heading(grant)
    return grant if heading is None or grant.turn_at_end else replace(grant, yaw=heading)


def shortcoming(body: Body, dialect: Dialect, has_positions: bool) -> str:
    """Why a vehicle cannot be driven as it is declared, if it cannot."""
    declared = "has a footprint" if body.outline else "is declared to reverse"
    of_outline = ["theta"] if dialect.is_3 else ["rotationAllowed", "theta"]
    needs = ["orientation"] * body.is_directed + of_outline * bool(body.outline)
    if missing := [field for field in needs if not dialect.supports(field)]:
        return f"{declared}, but its factsheet does not list {' or '.join(missing)}"
    if body.outline and not has_positions:
        return f"{declared}, but reports no position, so its heading is not known"
    return ""


class Headings:
    """The rules of msg/DirectedGrant.msg. Any other grant lets a vehicle turn anywhere."""

    def __init__(self, settings: VehicleSettings) -> None:
        self._margin, self._correctable = settings.margin, 2 * settings.heading_margin

    def may_turn(self, grant: Instruction, place: Point) -> bool:
        if not (isinstance(grant, DirectedPath) and grant.keep_heading):
            return True
        ends = ((grant.turn_at_start, grant.start), (grant.turn_at_end, grant.pose.xy))
        return any(is_free and math.dist(place, end) <= self._margin for is_free, end in ends)

    def is_askew(self, grant: Instruction, pose: Pose) -> bool:
        """Whether it would have to turn where it may not, in order to drive on."""
        heading = kept_heading(grant)
        if heading is None or self.may_turn(grant, pose.xy):
            return False
        return abs(wrap_angle(pose.yaw - heading)) > self._correctable

    def may_stitch(self, old: Instruction, new: Instruction, joint: float) -> bool:
        """Whether the old grant's order, which ends `joint` metres along the new grant, obeys that too."""
        if self.is_askew(new, old.pose):  # An update cannot take back the last node's heading.
            return False
        if joint <= SAME_PLACE or len(set(old.points)) == 1:
            return True
        return is_backwards(old) == is_backwards(new) and keeps_heading(old) >= keeps_heading(new)
