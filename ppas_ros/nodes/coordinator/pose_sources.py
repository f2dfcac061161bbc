"""Notices when two sources publish one robot's pose.

Counting publishers would miss two Gazebo worlds behind one bridge, and would blame a restarted driver until
DDS forgets the old one. So the evidence is the poses, which alternate between two places or two clocks.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ppas_ros.model.geometry import Point

_SWITCHES = 3  # One reset of a clock, or one jump of a localisation and its return, is not a second source.
_MEMORY = 10.0  # seconds after which the last switch is forgotten
_STAMP_JITTER = 0.05  # seconds
_DRIVING_SPEED = 3.0  # m/s; a robot that reports seldom may have driven there and back
_LISTED = 3


@dataclass(slots=True)
class _Stream:
    """One robot's latest pose, and the place that its last leap left."""

    place: Point
    stamp: float
    heard_at: float
    left: Point | None = None
    switches: int = 0
    switched_at: float = -math.inf


class PoseSources:
    """`leap` is the metres between two poses that noise cannot explain.

    `publishers` gives the nodes that publish a robot's pose. Times are steady ones, since a second simulator
    also confuses `/clock`.
    """

    def __init__(self, leap: float, publishers: Callable[[str], list[str]]) -> None:
        self._leap, self._publishers = leap, publishers
        self._streams: dict[str, _Stream] = {}
        self._doubled: set[str] = set()

    def hear(self, robot: str, place: Point, stamp: float, now: float) -> None:
        stream = self._streams.get(robot)
        if stream is None:
            self._streams[robot] = _Stream(place, stamp, now)
            return
        switched = stamp < stream.stamp - _STAMP_JITTER
        distance = math.dist(place, stream.place)
        if distance > self._leap + _DRIVING_SPEED * max(stamp - stream.stamp, now - stream.heard_at):
            switched |= stream.left is not None and math.dist(place, stream.left) < distance / 2
            stream.left = stream.place
        stream.place, stream.stamp, stream.heard_at = place, stamp, now
        if switched:
            stream.switches = stream.switches + 1 if now - stream.switched_at < _MEMORY else 1
            stream.switched_at = now
            if stream.switches >= _SWITCHES:
                self._doubled.add(robot)

    def forget(self, robot: str) -> None:
        self._streams.pop(robot, None)
        self._doubled.discard(robot)

    def warning(self, now: float) -> str:
        """One text for the whole fleet, or nothing."""
        self._doubled = {name for name in self._doubled if now - self._streams[name].switched_at < _MEMORY}
        if not self._doubled:
            return ""
        robots = sorted(self._doubled)
        topics = ", ".join(f"{robot}/pose" for robot in robots[:_LISTED])
        if len(robots) > _LISTED:
            topics += f" and {len(robots) - _LISTED} more"
        nodes = sorted(self._publishers(robots[0]))
        if len(nodes) > 1:
            cause = f"{robots[0]}/pose has {len(nodes)} publishers ({', '.join(nodes)}), so stop all but one"
        else:
            cause = (
                f"look behind {nodes[0] if nodes else 'its publisher'} for a second Gazebo or simulator, "
                "or for two localisations"
            )
        return f"two sources publish {topics}, where poses alternate between two places or clocks; {cause}"
