"""Whether robots touch each other or a wall, by their true outlines."""

import math

import numpy as np

from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Pose
from ppas_ros.model.rules import Zone
from ppas_ros.roadmap import Floor


def touch(one: Body, at: Pose, other: Body, other_at: Pose) -> bool:
    if math.dist(at.xy, other_at.xy) >= one.radius + other.radius:
        return False
    if not one.outline:
        return not other.outline or touch(other, other_at, one, at)
    shape = Zone("", tuple(one.placed(at)))
    if not other.outline:
        return shape.distance_to((other_at.xy, other_at.xy)) < other.radius
    corners = other.placed(other_at)
    sides = zip(corners, (*corners[1:], corners[0]), strict=True)
    is_inside = not Zone("", tuple(corners)).distance_to((shape.corners[0],) * 2)
    return is_inside or not all(map(shape.distance_to, sides))


def touches_wall(floor: Floor, body: Body, pose: Pose) -> bool:
    if floor.lane_clearance(pose.xy, pose.xy, body.radius) >= body.radius:
        return False
    corners = np.array(body.placed(pose))
    return not (body.outline and floor.lane_clearances(corners, np.roll(corners, 1, axis=0), 0.01).all())
