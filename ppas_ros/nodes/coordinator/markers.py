"""The coordinator's `fleet/markers`: roadmap, robots, lanes, goals and paths for RViz."""

import time
from collections.abc import Iterable, Mapping, Sequence

from geometry_msgs.msg import Vector3
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import serialize_message
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ppas_ros.execution import FleetStatus, RobotStatus
from ppas_ros.model.colours import robot_colour
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.nodes import conversions
from ppas_ros.nodes.coordinator.slices import SlicedWork
from ppas_ros.roadmap import Roadmap

_EDGES_PER_MARKER = 500
_REPEAT_PERIOD = 2.0  # seconds between repeats of the roadmap, at least
_REPEATS_AT_ONCE = 4  # markers, which bounds the traffic that a large roadmap causes
_GOLD = (1.0, 0.75, 0.0)
_GREY = (0.55, 0.6, 0.65)
_ORIGIN = Pose(0.0, 0.0)
_PARTS = ("robots", "names", "lanes", "goals", "paths", "selection")


class Markers:
    """Draws the fleet, but only while somebody is looking."""

    def __init__(self, node: Node, robot_radius: float) -> None:
        self._publisher = node.create_publisher(MarkerArray, "fleet/markers", QoSProfile(depth=100))
        self._radius = robot_radius
        self._viewers = 0
        self._drawn: Roadmap | None = None
        self._robots_drawn = 0
        self._roadmap_messages: list[bytes] = []
        self._to_repeat: list[bytes] = []
        self._repeat_due = 0.0

    def publish(
        self,
        status: FleetStatus,
        roadmap: Roadmap | None,
        paths: Mapping[str, list[Point]],
        frame: str,
        selected: str | None = None,
    ) -> SlicedWork:
        viewers, before = self._publisher.get_subscription_count(), self._viewers
        self._viewers = viewers
        if not viewers:
            return
        header = Header(frame_id=frame)  # With no stamp, RViz draws at once whatever the clock.
        if roadmap is not None and (viewers > before or roadmap is not self._drawn):
            self._drawn = roadmap
            yield from self._publish_roadmap(roadmap, header)
        self._repeat_roadmap()
        markers: list[Marker] = []
        for index in range(max(len(status.robots), self._robots_drawn)):
            parts = {}
            if index < len(status.robots):
                robot = status.robots[index]
                parts = self._robot_markers(robot, paths.get(robot.name, []), robot_colour(index))
                if robot.name == selected and robot.pose:
                    size = (3 * self._radius, 3 * self._radius, self._radius / 4)
                    parts["selection"] = _shape(Marker.CYLINDER, robot.pose, size, _GOLD, 1.0)
            for part in _PARTS:
                marker = parts.get(part) or Marker(action=Marker.DELETE)
                marker.header, marker.ns, marker.id = header, part, index
                markers.append(marker)
            yield
        self._robots_drawn = len(status.robots)
        self._publisher.publish(MarkerArray(markers=markers))

    def _publish_roadmap(self, roadmap: Roadmap, header: Header) -> SlicedWork:
        self._publisher.publish(MarkerArray(markers=[Marker(header=header, action=Marker.DELETEALL)]))
        self._roadmap_messages, self._to_repeat = [], []
        points, pairs = roadmap.lines
        for first in range(0, len(pairs), _EDGES_PER_MARKER):
            ends = points[pairs[first : first + _EDGES_PER_MARKER].ravel()].tolist()
            marker = _line(Marker.LINE_LIST, ends, self._radius / 10, _GREY, 1.0)
            marker.header, marker.ns, marker.id = header, "roadmap", first
            self._roadmap_messages.append(serialize_message(MarkerArray(markers=[marker])))
            self._publisher.publish(self._roadmap_messages[-1])
            yield
        self._repeat_due = time.monotonic() + _REPEAT_PERIOD

    def _repeat_roadmap(self) -> None:
        """RViz's Reset clears the markers and keeps its subscription, so nothing tells us to draw again."""
        if not self._to_repeat and time.monotonic() >= self._repeat_due:
            self._to_repeat = list(self._roadmap_messages)
            self._repeat_due = time.monotonic() + _REPEAT_PERIOD
        for _ in range(min(_REPEATS_AT_ONCE, len(self._to_repeat))):
            self._publisher.publish(self._to_repeat.pop())

    def _robot_markers(
        self, robot: RobotStatus, path: list[Point], colour: Sequence[float]
    ) -> dict[str, Marker]:
        if robot.pose is None:
            return {}
        radius = self._radius
        parts = {
            "robots": _shape(Marker.CYLINDER, robot.pose, (2 * radius, 2 * radius, radius), colour, 1.0),
            "names": _shape(Marker.TEXT_VIEW_FACING, robot.pose, (0.0, 0.0, radius), (0.0, 0.0, 0.0), 1.0),
        }
        parts["names"].text = robot.name
        parts["names"].pose.position.z = 2 * radius
        if len(set(robot.grant)) > 1:
            parts["lanes"] = _line(Marker.LINE_STRIP, robot.grant, 2 * radius, colour, 0.3)
        if robot.goal:
            parts["goals"] = _shape(
                Marker.ARROW, robot.goal, (2 * radius, radius / 2, radius / 2), colour, 1.0
            )
        if robot.goal and len(path) > 1:
            parts["paths"] = _line(Marker.LINE_STRIP, path, radius / 4, colour, 0.8)
        return parts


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
