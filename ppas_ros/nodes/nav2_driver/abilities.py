"""Asks a robot's Nav2 for the parameters that tell whether it can drive directed grants."""

import math
import time

from rclpy.node import Node

from ppas_ros.drivers.nav2.abilities import Abilities
from ppas_ros.nodes.nav2_driver.remote import RemoteParameters

_REPEAT = 1.0  # seconds


class AbilityCheck:
    """It never waits, since Nav2 may start after its driver, and need not have a velocity smoother."""

    def __init__(self, node: Node, namespace: str, abilities: Abilities) -> None:
        self._abilities = abilities
        self._server = RemoteParameters(node, f"{namespace}/controller_server")
        self._smoother = RemoteParameters(node, f"{namespace}/velocity_smoother")
        self._asked_at = -math.inf

    @property
    def is_complete(self) -> bool:
        return all(name in self._server.values for name in self._abilities.names(self._server.values))

    def shortcoming(self, reverses: bool) -> str:
        """While there is one, everything is asked for again, since Nav2 may be restarted without it."""
        found = self._abilities.shortcoming(self._server.values, self._smoother.values, reverses)
        if time.monotonic() > self._asked_at + _REPEAT:
            self._asked_at = time.monotonic()
            wanted = {
                self._server: self._abilities.names(self._server.values),
                self._smoother: ["min_velocity"],
            }
            for other, names in wanted.items():
                other.ask(name for name in names if found or name not in other.values)
        return found
