"""Keeps the fleet of `demo --stay` busy on a site that has no stations for tasks."""

import random

from rclpy.node import Node
from rclpy.qos import QoSProfile

from ppas_ros import msg
from ppas_ros.execution import RobotState
from ppas_ros.model.geometry import Pose
from ppas_ros.nodes import conversions, display_conversions
from ppas_ros.srv import SendRobot

_REST = 2.0  # seconds on the fleet's clock for which a robot stands before it is sent again


class Errands(Node):  # type: ignore[misc]
    """Sends each robot that rests to a random place on the roadmap, until someone else gives it a goal."""

    def __init__(self, seed: int) -> None:
        super().__init__("errands")
        self._random = random.Random(seed)
        self._places: list[Pose] = []
        self._given: dict[str, Pose] = {}
        self._busy_at: dict[str, float] = {}
        self._taken_over: set[str] = set()
        self._client = self.create_client(SendRobot, "set_goal")
        self.create_subscription(msg.FleetLayout, "fleet/layout", self._on_layout, conversions.LATCHED)
        self.create_subscription(msg.FleetSnapshot, "fleet/snapshot", self._on_snapshot, QoSProfile(depth=1))

    def _on_layout(self, message: msg.FleetLayout) -> None:
        self._places = list(map(Pose, message.lanes[0::2], message.lanes[1::2]))

    def _on_snapshot(self, message: msg.FleetSnapshot) -> None:
        snapshot = display_conversions.snapshot_from_ros(message)
        for name, state, _, goal, *_ in snapshot.robots if self._places else ():
            if goal and goal.xy != self._given.get(name, goal).xy:
                self._taken_over.add(name)
            if goal or state not in (RobotState.IDLE, RobotState.ARRIVED) or name in self._taken_over:
                self._busy_at[name] = snapshot.time
            elif snapshot.time - self._busy_at.setdefault(name, snapshot.time) >= _REST:
                self._busy_at[name], self._given[name] = snapshot.time, self._random.choice(self._places)
                pose = conversions.stamped_pose_to_ros(self._given[name], message.header)
                self._client.call_async(SendRobot.Request(goal=msg.RobotGoal(robot=name, pose=pose)))
