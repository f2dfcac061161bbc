"""Serves the live page and its API, through the coordinator's public topics and services alone."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import UInt64

from ppas_ros import msg
from ppas_ros.console.link import Link, Newest, News
from ppas_ros.console.settings import ConsoleSettings, Tokens, missing_library
from ppas_ros.console.snapshots import Layout
from ppas_ros.model.errors import InputError
from ppas_ros.nodes import conversions, display_conversions, shell, task_conversions
from ppas_ros.nodes.console.services import Services

_COMMAND_PERIOD = 0.01  # seconds


class ConsoleNode(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("console")
        settings = shell.declare(self, ConsoleSettings)
        if cause := missing_library():
            raise InputError(f"there is no console: {cause}")
        from ppas_ros.console.web import serving

        self._link, self._stack = Link(), ExitStack()
        self._coordinator, self._causes = Services(self), msg.FleetCauses()
        self.create_subscription(msg.FleetCauses, "fleet/causes", self._on_causes, QoSProfile(depth=1))
        for kind, topic, convert, qos in (
            (msg.FleetSnapshot, "fleet/snapshot", self._snapshot, QoSProfile(depth=1)),
            (msg.FleetRoutes, "fleet/routes", display_conversions.routes_from_ros, QoSProfile(depth=1)),
            (msg.FleetLayout, "fleet/layout", self._with_parts, conversions.LATCHED),
            (msg.TaskList, "fleet/tasks", task_conversions.task_list_from_ros, conversions.LATCHED),
            (UInt64, "fleet/history", lambda message: Newest(message.data), conversions.LATCHED),
        ):
            self.create_subscription(kind, topic, partial(self._on_message, convert), qos)
        self._layout: Layout | None = None
        self._parts: dict[str, Any] = {
            "bodies": {},
            "approaches": {},
        }  # of the layout, with topics of their own
        for kind, part, read in (
            (msg.FleetBodies, "bodies", display_conversions.bodies_from_ros),
            (msg.FleetApproaches, "approaches", display_conversions.approaches_from_ros),
        ):
            self.create_subscription(
                kind, f"fleet/{part}", partial(self._on_part, part, read), conversions.LATCHED
            )
        shell.steady_timer(self, _COMMAND_PERIOD, lambda: self._coordinator.carry_out(self._link))
        server = serving(self._link, settings, Tokens.from_environment(), self.get_logger())
        print(f"console: {self._stack.enter_context(server)}", flush=True)

    def destroy_node(self) -> None:
        self._stack.close()
        super().destroy_node()

    def _snapshot(self, message: msg.FleetSnapshot) -> News:
        self._coordinator.frame = message.header.frame_id
        return display_conversions.snapshot_from_ros(message, self._causes)

    def _with_parts(self, message: msg.FleetLayout) -> News:
        self._layout = display_conversions.layout_from_ros(message)
        return replace(self._layout, **self._parts)

    def _on_part(self, part: str, read: Callable[[Any], object], message: Any) -> None:
        before, self._parts[part] = self._parts[part], read(message)
        if self._layout and self._parts[part] != before:
            self._link.tell(replace(self._layout, **self._parts))

    def _on_causes(self, message: msg.FleetCauses) -> None:
        self._causes = message

    def _on_message(self, convert: Callable[[Any], News], message: Any) -> None:
        self._link.tell(convert(message))


def main() -> int:
    return shell.run(ConsoleNode)
