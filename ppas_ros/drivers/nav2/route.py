"""A grant of any kind, measured along its length."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from ppas_ros.model.geometry import Point, Pose, distance_to_lane, wrap_angle
from ppas_ros.model.waypoint import Instruction

_SAME = 1e-3  # metres or radians
_SPACING = 0.05  # metres between the poses of a path, as Nav2's own planners give them
_LONGEST_SAMPLED = 100.0  # metres; a longer path gets its poses further apart


class _Segment(NamedTuple):
    begins: float  # metres along the route
    ends: float
    start: Pose  # facing along the segment
    end: Point
    speed_limit: float

    def at(self, along: float) -> Pose:
        x, y, yaw = self.start
        return Pose(x + (along - self.begins) * math.cos(yaw), y + (along - self.begins) * math.sin(yaw), yaw)


class Leg(NamedTuple):
    """From one corner of a route to the next."""

    begins: float
    ends: float
    start: Pose
    end: Point

    def points_from(self, place: Point, slope: float) -> list[Point]:
        """At least two. From beside the leg they join it at this `slope`."""
        x, y, yaw = self.start
        cos, sin, length = math.cos(yaw), math.sin(yaw), self.ends - self.begins
        along, aside = (
            (place[0] - x) * cos + (place[1] - y) * sin,
            (place[1] - y) * cos - (place[0] - x) * sin,
        )
        first = max(0.0, min(along, length - _SPACING))
        count = math.ceil(min(length - first, _LONGEST_SAMPLED) / _SPACING)
        points = []
        for metres in (first + (length - first) * index / count for index in range(count + 1)):
            shift = math.copysign(max(0.0, abs(aside) - slope * (metres - along)), aside)
            points.append((x + metres * cos - shift * sin, y + metres * sin + shift * cos))
        return points


class Nav2Route:
    """A grant's polyline. One that is empty or not finite is infinitely far from every robot."""

    def __init__(self, grant: Instruction) -> None:
        self._usable = bool(grant.points) and all(
            math.isfinite(value) for point in (*grant.points, grant.pose) for value in point
        )
        self.end = grant.pose if self._usable else Pose(math.nan, math.nan)
        self._segments = list(_segments(grant)) if self._usable else []
        self.length = self._segments[-1].ends if self._segments else 0.0

    @cached_property
    def legs(self) -> list[Leg]:
        legs: list[Leg] = []
        for segment in self._segments:
            if legs and abs(wrap_angle(segment.start.yaw - legs[-1].start.yaw)) <= _SAME:
                legs[-1] = legs[-1]._replace(ends=segment.ends, end=segment.end)
            else:
                legs.append(Leg(segment.begins, segment.ends, segment.start, segment.end))
        return legs

    def locate(self, point: Point) -> tuple[float, float]:
        """The metres from the route to the point, and along the route to where it is nearest."""
        if not self._segments:
            return (math.dist(point, self.end.xy) if self._usable else math.inf), 0.0
        offset, segment = min((distance_to_lane(point, s.start.xy, s.end), s) for s in self._segments)
        x, y, yaw = segment.start
        along = segment.begins + (point[0] - x) * math.cos(yaw) + (point[1] - y) * math.sin(yaw)
        return offset, min(max(along, segment.begins), segment.ends)

    def corners_after(self, along: float) -> list[Pose]:
        """Each corner still ahead, facing the way on from it, and then the end."""
        pairs = zip(self._segments, self._segments[1:], strict=False)
        turns = (
            after for before, after in pairs if abs(wrap_angle(after.start.yaw - before.start.yaw)) > _SAME
        )
        return [*(after.start for after in turns if after.begins > along), self.end]

    def poses_after(self, along: float) -> list[Pose]:
        """What is left of the route as closely spaced poses, none repeated, with every corner among them."""
        spacing = _SPACING * max(1.0, (self.length - along) / _LONGEST_SAMPLED)
        poses = []
        for segment in self._segments:
            begins = max(along, segment.begins)
            left = segment.ends - begins
            count = math.ceil(left / spacing) if left > _SAME else 0
            poses += [segment.at(begins + left * index / count) for index in range(count)]
        return [*poses, self.end]

    def speed_limit(self, along: float, reach: float) -> float:
        """The lowest limit from `along` to `reach` metres further on; 0 is none."""
        near = (s.speed_limit for s in self._segments if s.begins <= along + reach and s.ends >= along)
        return min((limit for limit in near if limit > 0), default=0.0)


def same_corners(some: list[Pose], others: list[Pose]) -> bool:
    return len(some) == len(others) and all(
        math.dist(one, other) < _SAME for one, other in zip(some, others, strict=True)
    )


def _segments(grant: Instruction) -> Iterator[_Segment]:
    start, along, limits = grant.start, 0.0, grant.speed_limits
    for index, end in enumerate(grant.points[1:]):
        if (length := math.dist(start, end)) > _SAME:
            heading = math.atan2(end[1] - start[1], end[0] - start[0])
            limit = limits[index] if index < len(limits) else 0.0
            yield _Segment(along, along + length, Pose(*start, heading), end, limit)
            start, along = end, along + length
