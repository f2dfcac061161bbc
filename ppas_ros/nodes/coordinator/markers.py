"""The coordinator's `fleet/markers`: roadmap, approaches, robots, lanes, goals and paths for RViz."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import pairwise

from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Vector3
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ppas_ros.execution import Fleet, FleetStatus, RobotStatus, SiteSpec
from ppas_ros.model.body import Body
from ppas_ros.model.colours import robot_colour
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.nodes import conversions
from ppas_ros.nodes.coordinator.slices import SlicedWork
from ppas_ros.roadmap import Roadmap
from ppas_ros.views.bodies import triangles

_EDGES_PER_MARKER = 500
_REPEAT_PERIOD = 2.0  # seconds between repeats of the roadmap, at least
_REPEATS_AT_ONCE = 4  # markers, which bounds the traffic that a large roadmap causes
_GOLD = (1.0, 0.75, 0.0)
_BLUE = (0.15, 0.4, 0.9)
_GREY = (0.55, 0.6, 0.65)
_ORIGIN = Pose(0.0, 0.0)
_PARTS = ("robots", "names", "lanes", "goals", "paths", "selection")


class Markers:
    """Draws the fleet, but only while somebody is looking."""

    def __init__(self, node: Node, fleet: Fleet) -> None:
        self._publisher = node.create_publisher(MarkerArray, "fleet/markers", QoSProfile(depth=100))
        self._fleet, self._radius = fleet, fleet.settings.robot_radius
        self._viewers = 0
        self._drawn: tuple[Roadmap, SiteSpec] | None = None
        self._robots_drawn = 0
        self._roadmap_messages: list[bytes] = []
        self._to_repeat: list[bytes] = []
        self._repeat_due = 0.0

    def publish(
        self,
        status: FleetStatus,
        paths: Mapping[str, list[Point]],
        frame: str,
        selected: str | None = None,
    ) -> SlicedWork:
        viewers, before = self._publisher.get_subscription_count(), self._viewers
        self._viewers = viewers
        if not viewers:
            return
        header = Header(frame_id=frame)  # With no stamp, RViz draws at once whatever the clock.
        roadmap, site = self._fleet.roadmap, self._fleet.site
        bodies = {name: self._fleet.settings_of(name).body for name in self._fleet.names}
        if roadmap is not None and (viewers > before or (roadmap, site) != self._drawn):
            self._drawn = roadmap, site
            yield from self._publish_roadmap(roadmap, site, header)
        self._repeat_roadmap()
        markers: list[Marker] = []
        for index in range(max(len(status.robots), self._robots_drawn)):
            parts = {}
            if index < len(status.robots) and (robot := status.robots[index]).name in bodies:
                body = bodies[robot.name]
                parts = _robot_markers(robot, body, paths.get(robot.name, []), robot_colour(index))
                if robot.name == selected and robot.pose:
                    size = (*[2 * body.radius + body.half_width] * 2, body.half_width / 4)
                    parts["selection"] = _shape(Marker.CYLINDER, robot.pose, size, _GOLD, 1.0)
            for part in _PARTS:
                marker = parts.get(part) or Marker(action=Marker.DELETE)
                marker.header, marker.ns, marker.id = header, part, index
                markers.append(marker)
            yield
        self._robots_drawn = len(status.robots)
        self._publisher.publish(MarkerArray(markers=markers))

    def _publish_roadmap(self, roadmap: Roadmap, site: SiteSpec, header: Header) -> SlicedWork:
        self._publisher.publish(MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL)]))
        self._roadmap_messages, self._to_repeat = [], []
        points, pairs = roadmap.lines
        for first in range(0, len(pairs), _EDGES_PER_MARKER):
            ends = points[pairs[first : first + _EDGES_PER_MARKER].ravel()].tolist()
            self._keep(_line(Marker.LINE_LIST, ends, self._radius / 10, _GREY, 1.0), header, "roadmap", first)
            yield
        if site.approaches:
            ends = [
                end
                for name, metres in site.approaches.items()
                for end in _approach(site.stations[name], metres)
            ]
            self._keep(_line(Marker.LINE_LIST, ends, self._radius / 2, _BLUE, 1.0), header, "approaches", 0)
        self._repeat_due = time.monotonic() + _REPEAT_PERIOD

    def _keep(self, marker: Marker, header: Header, namespace: str, number: int) -> None:
        marker.header, marker.ns, marker.id = header, namespace, number
        self._roadmap_messages.append(serialize_message(MarkerArray(markers=[marker])))
        self._publisher.publish(self._roadmap_messages[-1])

    def _repeat_roadmap(self) -> None:
        """RViz's Reset clears the markers and keeps its subscription, so nothing tells us to draw again."""
        if not self._to_repeat and time.monotonic() >= self._repeat_due:
            self._to_repeat = list(self._roadmap_messages)
            self._repeat_due = time.monotonic() + _REPEAT_PERIOD
        for _ in range(min(_REPEATS_AT_ONCE, len(self._to_repeat))):
            self._publisher.publish(self._to_repeat.pop())


def _robot_markers(
    robot: RobotStatus, body: Body, path: list[Point], colour: Sequence[float]
) -> dict[str, Marker]:
    if robot.pose is None:
        return {}
    radius = body.half_width
    parts = {
        "robots": _shape(Marker.CYLINDER, robot.pose, (2 * radius, 2 * radius, radius), colour, 1.0),
        "names": _shape(Marker.TEXT_VIEW_FACING, robot.pose, (0.0, 0.0, radius), (0.0, 0.0, 0.0), 1.0),
    }
    if body.outline:
        parts["robots"] = _shape(Marker.TRIANGLE_LIST, robot.pose, (1.0, 1.0, 1.0), colour, 1.0)
        parts["robots"].points = _prism(body)
    parts["names"].text = robot.name
    parts["names"].pose.position.z = 2 * radius
    if len(set(robot.grant)) > 1:
        parts["lanes"] = _line(Marker.LINE_STRIP, robot.grant, 2 * radius, colour, 0.3)
    if robot.goal:
        parts["goals"] = _shape(Marker.ARROW, robot.goal, (2 * radius, radius / 2, radius / 2), colour, 1.0)
    if robot.goal and len(path) > 1:
        parts["paths"] = _line(Marker.LINE_STRIP, path, radius / 4, colour, 0.8)
    return parts


@cache
def _prism(body: Body) -> list[PointMessage]:
    """The triangles of its top and its sides, as high as a disc of its width is drawn."""
    top = body.half_width / 2
    points = [(corner, top) for triangle in triangles(body.outline) for corner in triangle]
    for start, end in pairwise([*body.outline, body.outline[0]]):
        points += [(start, 0.0), (end, 0.0), (end, top), (start, 0.0), (end, top), (start, top)]
    return [conversions.point_to_ros(*point) for point in points]


def _approach(station: Pose, metres: float) -> tuple[Point, Point]:
    return (
        station.x - metres * math.cos(station.yaw),
        station.y - metres * math.sin(station.yaw),
    ), station.xy


def _shape(kind: int, pose: Pose, size: Sequence[float], colour: Sequence[float], alpha: float) -> Marker:
    return Marker(
        type=kind,
        pose=conversions.pose_to_ros(pose),
        scale=Vector3(x=size[0], y=size[1], z=size[2]),
        color=ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=alpha),
    )


def _line(kind: int, points: Iterable[Point], width: float, colour: Sequence[float], alpha: float) -> Marker:
    marker = _shape(kind, _ORIGIN, (width, 0.0, 0.0), colour, alpha)
    marker.points = [conversions.point_to_ros(point, 0.01) for point in points]
    return marker
