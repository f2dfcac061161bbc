"""Sends any robot from RViz: a clicked point selects a robot, and the goal tool's pose goes to it."""

import math
from collections.abc import Callable

from geometry_msgs.msg import PointStamped, PoseStamped
from rclpy.node import Node

from ppas_ros.execution import Fleet
from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.rules import Zone
from ppas_ros.nodes import conversions, shell

_REACH = 2.0  # half widths from a robot's outline within which a click selects it, which takes in its label


class Selection:
    """At the start it is the first robot. A click that misses selects none, so no wrong robot is sent."""

    def __init__(
        self, node: Node, fleet: Fleet, frame: str, submit: Callable[[str, PoseStamped], object]
    ) -> None:
        self._node, self._fleet, self._frame, self._submit = node, fleet, frame, submit
        self.robot: str | None = next(iter(fleet.names), None)
        node.create_subscription(PointStamped, "fleet/selection/click", self._on_click, conversions.RELIABLE)
        node.create_subscription(PoseStamped, "fleet/selection/goal", self._on_goal, conversions.RELIABLE)

    def _on_click(self, message: PointStamped) -> None:
        log, self.robot = self._node.get_logger(), None
        try:
            conversions.check_frame(message.header, self._frame)
        except InputError as error:
            log.warning(f"no robot is selected, since the click is refused: {error}")
            return
        click = (message.point.x, message.point.y)
        robots = self._fleet.status(shell.seconds_now(self._node)).robots
        placed = ((r.name, self._fleet.settings_of(r.name).body, r.pose) for r in robots if r.pose)
        gaps = ((_gap(click, body, pose), name, body) for name, body, pose in placed)
        if hits := [(gap, name) for gap, name, body in gaps if gap <= _REACH * body.half_width]:
            self.robot = min(hits)[1]
            log.info(f"{self.robot} is selected")
        else:
            log.warning("no robot is selected, since none is within its own width of the click")

    def _on_goal(self, message: PoseStamped) -> None:
        if self.robot is None:
            self._node.get_logger().error("refused a goal: first select a robot, with RViz's Publish Point")
        else:
            self._submit(self.robot, message)


def _gap(click: Point, body: Body, pose: Pose) -> float:
    if not body.outline:
        return math.dist(click, pose.xy) - body.radius
    return Zone("", tuple(body.placed(pose))).distance_to((click, click))
