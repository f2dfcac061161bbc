"""Nodes: where they lie on a grant, what they are called, and how they lie on a vehicle's own map.

A node that is not drawn is named after its place. A vehicle's `lastNodeId` thus says where it is, also to
a bridge that has just started.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ppas_ros.drivers.vda5050.headings import is_backwards
from ppas_ros.drivers.vda5050.polyline import SAME_PLACE, Polyline
from ppas_ros.model.geometry import Point, Pose, wrap_angle
from ppas_ros.model.waypoint import DirectedPath, Instruction

_PLACE_ID = re.compile(r"x(-?\d{1,12})y(-?\d{1,12})", re.ASCII)  # millimetres on the vehicle's map
_ON_DRAWN_NODE = 0.02  # metres


@dataclass(frozen=True)
class LayoutNode:
    """A node of an order, in our map frame, with the edge that leads to it."""

    id: str
    pose: Pose  # the heading is that on the edge, unless `must_turn`
    must_turn: bool = False
    speed_limit: float = 0.0
    deviation: float = 0.0  # metres, if wider than the arrival tolerance
    orientation: float | None = None  # on the edge: 0 is forwards, and pi backwards
    keeps_heading: bool = False  # on the edge


class Landmarks:
    """The places that have names of their own: the nodes of drawn lanes, and stations."""

    def __init__(
        self, drawn: Mapping[str, Point] | None = None, stations: Mapping[str, Pose] | None = None
    ) -> None:
        drawn = drawn or {}
        self.is_drawn = bool(drawn)
        self._drawn = {name: Pose(*point) for name, point in drawn.items()}
        self.set_stations(stations or {})
        self._ids = list(drawn)
        self._xy = np.array(list(drawn.values()), float).reshape(-1, 2)

    def set_stations(self, stations: Mapping[str, Pose]) -> None:
        self.stations, self.places = stations, {**stations, **self._drawn}

    def drawn_on(self, start: Point, end: Point) -> list[tuple[float, str]]:
        """The drawn nodes on a segment or at its ends, each with its distance from the start."""
        length, offsets = math.dist(start, end), self._xy - start
        direction = np.subtract(end, start) / (length or 1)
        along = np.clip(offsets @ direction, 0, length)
        near = np.flatnonzero(np.hypot(*(offsets - np.outer(along, direction)).T) <= _ON_DRAWN_NODE)
        return sorted((float(along[index]), self._ids[index]) for index in near)


class NodeLayout:
    """One vehicle's view of the floor."""

    def __init__(self, origin: Pose, landmarks: Landmarks, node_spacing: float) -> None:
        self._origin, self._landmarks, self._node_spacing = origin, landmarks, node_spacing
        self._cos, self._sin = math.cos(origin.yaw), math.sin(origin.yaw)

    def to_vehicle(self, pose: Pose) -> Pose:
        x, y, cos, sin = pose.x - self._origin.x, pose.y - self._origin.y, self._cos, self._sin
        return Pose(cos * x + sin * y, cos * y - sin * x, wrap_angle(pose.yaw - self._origin.yaw))

    def from_vehicle(self, pose: Pose) -> Pose:
        (x, y, yaw), origin, cos, sin = pose, self._origin, self._cos, self._sin
        return Pose(origin.x + cos * x - sin * y, origin.y + sin * x + cos * y, wrap_angle(yaw + origin.yaw))

    def node_at(self, pose: Pose) -> LayoutNode:
        if drawn := self._landmarks.drawn_on(pose.xy, pose.xy):
            return LayoutNode(drawn[0][1], pose)
        x, y, _ = self.to_vehicle(pose)
        return LayoutNode(f"x{round(x * 1000)}y{round(y * 1000)}", pose)

    def find(self, node_id: str) -> LayoutNode | None:
        """The node of this id, if its place is known. Its heading is a guess."""
        if node_id in self._landmarks.places:
            return LayoutNode(node_id, self._landmarks.places[node_id])
        if match := _PLACE_ID.fullmatch(node_id):
            return LayoutNode(node_id, self.from_vehicle(Pose(int(match[1]) / 1000, int(match[2]) / 1000)))
        return None

    def nodes_along(self, grant: Instruction, after: float) -> list[LayoutNode]:
        """The nodes that lie more than `after` metres along a grant. The last takes its heading."""
        line, nodes, turn = Polyline(grant.points), [], math.pi * is_backwards(grant)
        for index, (first, last) in enumerate(pairwise(line.corners)):
            if last - max(first, after) <= SAME_PLACE:
                continue
            start, end = line.at(max(first, after)), grant.points[index + 1]
            yaw = wrap_angle(math.atan2(end[1] - start[1], end[0] - start[0]) + turn)
            limit = grant.speed_limits[index] if grant.speed_limits else 0.0
            places = [*self._between(start, end), end]
            nodes += [replace(self.node_at(Pose(*place, yaw)), speed_limit=limit) for place in places]
        if isinstance(grant, DirectedPath):
            nodes = [replace(node, orientation=turn, keeps_heading=grant.keep_heading) for node in nodes]
        if nodes:
            nodes[-1] = replace(nodes[-1], pose=grant.pose, must_turn=True)
        return nodes

    def _between(self, start: Point, end: Point) -> list[Point]:
        """A vehicle reports at each node, so nodes on the way free the space behind it."""
        segment = Polyline((start, end))
        if not self._landmarks.is_drawn:
            parts = math.ceil((segment.length - SAME_PLACE) / self._node_spacing)
            return [segment.at(segment.length * part / parts) for part in range(1, parts)]
        stops = [0.0]
        for along, _ in self._landmarks.drawn_on(start, end):
            if stops[-1] + _ON_DRAWN_NODE < along < segment.length - _ON_DRAWN_NODE:
                stops.append(along)
        return [segment.at(along) for along in stops[1:]]
