"""Keeps two coordinators from commanding one fleet: by a lock on this machine, and a claim on the network."""

import hashlib
import os
import socket
import struct
import time

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from ppas_ros.model.errors import InputError
from ppas_ros.msg import Claim
from ppas_ros.nodes import conversions, shell

_TOPIC = "fleet/claim"
_LISTENING = 4.0  # seconds; DDS can take three to find a coordinator that is already running


class SoleCommand:
    """A claim is latched, so a busy coordinator has one. Neither it nor the lock outlives the process."""

    def __init__(self, node: Node) -> None:
        self._claim = Claim(number=time.time_ns(), who=_who(os.getpid()))
        self._publisher = node.create_publisher(Claim, _TOPIC, conversions.LATCHED)
        self.objection = ""  # once another coordinator has the better claim
        self._lock = socket.socket(socket.AF_UNIX)
        self._take_lock(f"{node.context.get_domain_id()} {self._publisher.topic_name}")
        all_claims = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(Claim, _TOPIC, self._hear, all_claims)
        if not self.objection and _reaches_other_machines():
            self._listen(node)
        if self.objection:
            self.close()
            raise InputError(self.objection)
        self._claim.commands = True
        self._publisher.publish(self._claim)

    def close(self) -> None:
        self._lock.close()

    def _take_lock(self, topics: str) -> None:
        """An abstract socket's name is unique in a network namespace, which is as far as loopback goes."""
        name = f"\0ppas_ros {hashlib.sha256(topics.encode()).hexdigest()}"
        try:
            self._lock.bind(name)
            self._lock.listen()
        except OSError:
            self._lock.setblocking(False)
            self._lock.connect_ex(name)
            [pid] = struct.unpack("i", self._lock.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 4))
            self._object_to(_who(pid) if pid else "on this machine")

    def _listen(self, node: Node) -> None:
        self._publisher.publish(self._claim)
        executor = SingleThreadedExecutor(context=node.context)
        executor.add_node(node)
        shell.spin_for(executor, _LISTENING)
        executor.remove_node(node)
        executor.shutdown()

    def _hear(self, claim: Claim) -> None:
        theirs, ours = ((not each.commands, each.number, each.who) for each in (claim, self._claim))
        if theirs < ours:
            self._object_to(claim.who)

    def _object_to(self, rival: str) -> None:
        self.objection = (
            f"another coordinator ({rival}) commands the fleet on {self._publisher.topic_name}, so "
            "this one sends nothing; stop that one, or use another namespace or ROS_DOMAIN_ID"
        )


def _who(pid: int) -> str:
    return f"process {pid} on {socket.gethostname()}"


def _reaches_other_machines() -> bool:
    is_local = os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") in ("LOCALHOST", "OFF")
    return not (is_local or os.environ.get("ROS_LOCALHOST_ONLY") == "1") or "ROS_STATIC_PEERS" in os.environ
