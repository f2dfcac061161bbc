"""Speaks to doors by topics and a service of our own, and by Open-RMF's where it is installed."""

import contextlib
import importlib.util
import time
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from ppas_ros import msg, srv
from ppas_ros.execution import Fleet, Refusal
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.coordinator.desk import Desk, IsReady
from ppas_ros.nodes.coordinator.reporting import Reporter

_REPEAT_SECONDS = 1.0
_STATES = "fleet/door_states"


class DoorInterface:
    def __init__(self, node: Node, fleet: Fleet, desk: Desk, reporter: Reporter, rmf_requests: str) -> None:
        """`rmf_requests` is the topic on which Open-RMF's doors are asked for, or empty."""
        self._node, self._fleet, self._reporter = node, fleet, reporter
        self._rmf_topic = rmf_requests if importlib.util.find_spec("rmf_door_msgs") else ""
        self._rmf: _RmfDoors | None = None
        self._requests = node.create_publisher(msg.DoorRequests, "fleet/doors", conversions.LATCHED)
        self._told: tuple[tuple[str, ...], ...] = ((), ())
        self._repeat_at = 0.0
        node.create_subscription(msg.DoorState, _STATES, self._on_state, QoSProfile(depth=100))
        desk.offer(srv.SetDoor, "set_door", self._on_call, is_command=False)

    def tick(self, now: float) -> None:
        doors, wanted = told = self._fleet.site.doors, self._fleet.doors_wanted
        if told != self._told or (doors and time.monotonic() >= self._repeat_at):
            self._told, self._repeat_at = told, time.monotonic() + _REPEAT_SECONDS
            header = conversions.header_to_ros("", now)
            self._requests.publish(msg.DoorRequests(header=header, doors=doors, wanted=wanted))
            if self._rmf_topic:
                self._rmf = self._rmf or _RmfDoors(self._node, self._fleet, self._rmf_topic)
                self._rmf.ask(wanted, header.stamp)

    def _on_state(self, message: msg.DoorState) -> None:
        try:
            self._fleet.set_door(message.door, message.is_open, shell.seconds_now(self._node))
        except Refusal as refusal:
            self._reporter.complain(_STATES, refusal)
        else:
            self._reporter.accept(_STATES)

    def _on_call(self, request: Any, response: Any) -> IsReady:
        try:
            self._fleet.set_door(request.door, request.is_open, shell.seconds_now(self._node))
            response.success = True
        except Refusal as refusal:
            response.error_code, response.error_msg = int(refusal.code), refusal.text
        return lambda: True


class _RmfDoors:
    """Open-RMF's door supervisor keeps a door open until each who has asked for it has let it go."""

    def __init__(self, node: Node, fleet: Fleet, topic: str) -> None:
        from rmf_door_msgs.msg import DoorMode, DoorRequest, DoorState

        self._node, self._fleet, self._request, self._mode = node, fleet, DoorRequest, DoorMode
        self._publisher = node.create_publisher(DoorRequest, topic, QoSProfile(depth=100))
        self._to_let_go = dict.fromkeys(fleet.site.doors, 5)  # An earlier run may have asked for any.
        node.create_subscription(
            DoorState,
            "door_states",
            self._on_state,
            QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT),
        )

    def ask(self, wanted: tuple[str, ...], stamp: Any) -> None:
        """A door is let go several times, since a request may be lost."""
        self._to_let_go = {name: left - 1 for name, left in self._to_let_go.items() if left} | dict.fromkeys(
            wanted, 3
        )
        for name in self._to_let_go:
            mode = self._mode(value=self._mode.MODE_OPEN if name in wanted else self._mode.MODE_CLOSED)
            requester = self._node.get_fully_qualified_name()
            self._publisher.publish(
                self._request(request_time=stamp, requester_id=requester, door_name=name, requested_mode=mode)
            )

    def _on_state(self, message: Any) -> None:
        with contextlib.suppress(Refusal):  # The building has other doors than ours.
            is_open = message.current_mode.value == self._mode.MODE_OPEN
            self._fleet.set_door(message.door_name, is_open, shell.seconds_now(self._node))
