"""The coordinator's `fleet/tasks`.

rclpy takes tens of milliseconds, in one piece, to convert a list of a thousand tasks. So the message is put
together here in its wire form (little-endian CDR), from pieces that are kept until their task changes. A task
and a robot each begin with a float64, which makes a piece the same wherever in the message it stands.
"""

import math
import struct
import time
from collections.abc import Iterable, Iterator

from rclpy.node import Node
from std_msgs.msg import Header

from ppas_ros import msg
from ppas_ros.nodes import conversions
from ppas_ros.nodes.coordinator.slices import SlicedWork
from ppas_ros.tasks import RobotDuty, TaskList, TaskStatus

_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"
_LONGEST_SILENCE = 2.0  # seconds


class TaskListPublisher:
    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(msg.TaskList, "fleet/tasks", conversions.LATCHED)
        self._encoder = TaskListEncoder()
        self._last: TaskList | None = None
        self._due = 0.0

    def publish(self, tasks: TaskList, header: Header) -> SlicedWork:
        if time.monotonic() < self._due and tasks == self._last:
            return
        self._last, self._due = tasks, time.monotonic() + _LONGEST_SILENCE
        for data in self._encoder.encode(tasks, header):
            if data is not None:
                self._publisher.publish(data)
            yield


class TaskListEncoder:
    def __init__(self) -> None:
        self._pieces: dict[str, tuple[TaskStatus, bytes]] = {}

    def encode(self, tasks: TaskList, header: Header) -> Iterator[bytes | None]:
        """Yields None wherever it may be interrupted, and at last the message."""
        wire = _Wire().add("iIs", header.stamp.sec, header.stamp.nanosec, header.frame_id)
        wire.add("IIII", tasks.done, tasks.failed, tasks.cancelled, len(tasks.warnings))
        wire.add("s" * len(tasks.warnings), *tasks.warnings).add("I", len(tasks.robots))
        for robot in tasks.robots:
            wire.add_piece(_robot_piece(robot))
            yield None
        wire.add("I", len(tasks.tasks))
        pieces = {}
        for status in tasks.tasks:
            kept = self._pieces.get(status.task.id)
            pieces[status.task.id] = kept = (
                kept if kept and kept[0] is status else (status, _task_piece(status))
            )
            wire.add_piece(kept[1])
            yield None
        self._pieces = pieces
        yield _LITTLE_ENDIAN_CDR + wire.data


class _Wire:
    def __init__(self) -> None:
        self.data = bytearray()

    def add(self, kinds: Iterable[str], *values: object) -> "_Wire":
        """Each kind is a letter of `struct`, with `s` for a text."""
        for kind, value in zip(kinds, values, strict=True):
            if kind == "s":
                text = str(value).encode(errors="replace") + b"\0"
                self.add("I", len(text)).data += text
            else:
                packed = struct.pack("<" + kind, math.nan if value is None else value)
                self.data += bytes(-len(self.data) % len(packed)) + packed
        return self

    def add_piece(self, piece: bytes) -> None:
        self.data += bytes(-len(self.data) % 8) + piece


def _robot_piece(robot: RobotDuty) -> bytes:
    fields = robot.battery, robot.name, robot.duty, robot.task, robot.station, robot.detail
    return bytes(_Wire().add("dsBsss", *fields).data)


def _task_piece(status: TaskStatus) -> bytes:
    task = status.task
    wire = _Wire().add("dddsI", status.submitted, status.begun, status.ended, task.id, len(task.stops))
    for stop in task.stops:
        wire.add("sd?ss", stop.station, stop.dwell, stop.confirm, stop.action, stop.parameters)
    wire.add("isd", task.priority, task.robot, task.earliest_start)
    wire.add("BsI", status.state, status.robot, status.stop)
    return bytes(wire.add("?sB", status.awaits_confirmation, status.detail, status.error_code).data)
