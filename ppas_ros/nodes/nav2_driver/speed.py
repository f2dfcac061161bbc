"""A grant's speed limit, passed on to Nav2's controller. Importing this needs nav2_msgs."""

import math
import time

from nav2_msgs.msg import SpeedLimit
from rclpy.node import Node

from ppas_ros.drivers.nav2.tuning import TOP_SPEED_NAMES
from ppas_ros.nodes import conversions
from ppas_ros.nodes.nav2_driver.parameters import DriverParameters
from ppas_ros.nodes.nav2_driver.remote import RemoteParameters

_REPEAT = 1.0  # seconds; the topic is not latched, and Nav2 may restart


class SpeedLimiter:
    """Stays silent until a grant has a limit, which leaves the topic to Nav2's own speed filter."""

    def __init__(self, node: Node, own: DriverParameters) -> None:
        self._publisher = node.create_publisher(SpeedLimit, own.in_nav2("speed_limit"), conversions.RELIABLE)
        self._controller = RemoteParameters(node, own.in_nav2("controller_server"))
        self._sent, self._sent_at, self._asked_at = 0.0, -math.inf, -math.inf

    def limit(self, limit: float, controller: str) -> None:
        """Nav2 takes a limit as the speed to drive at, so one above the controller's own is not passed on."""
        now, names = time.monotonic(), [f"{controller}.{name}" for name in TOP_SPEED_NAMES]
        known = [speed for name, speed in self._controller.values.items() if name in names]
        if not known and now > self._asked_at + _REPEAT:
            self._asked_at = now
            self._controller.ask(names)
        limit = limit if limit < min(known, default=math.inf) else 0.0
        if limit != self._sent or (limit and now > self._sent_at + _REPEAT):
            self._sent, self._sent_at = limit, now
            self._publisher.publish(SpeedLimit(percentage=False, speed_limit=float(limit)))
