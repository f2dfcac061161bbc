"""A site's own traffic rules: the lanes that someone drew, named zones and a speed mask."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Lane, Point, Pose, gap_between, wrap_angle
from ppas_ros.model.grid import Grid

FOR_DIRECTED = "orientations, which only robots with a footprint or that reverse keep to"  # a remark

_SUMMARISED = 5  # remarks of each kind
_FACING = 0.2  # radians


class Treatment(Enum):
    """What became of a part of a drawing. Each value is its heading in a report."""

    MENDED = "mended"
    SHARED = "crossings and tight spots, used by one robot at a time"
    LEFT_OUT = "left out"
    NOT_OBEYED = "not obeyed"


class Remark(NamedTuple):
    """Tells a drawing's author of a place where the roadmap is not simply what was drawn."""

    treatment: Treatment
    text: str
    points: tuple[Point, ...] = ()  # the places meant
    is_lane: bool = False  # whether those are the two ends of a lane


def summary_of(remarks: Sequence[Remark]) -> str:
    """One line for a log, on what is left out or not obeyed. It is empty if nothing is."""
    parts = []
    for treatment in (Treatment.LEFT_OUT, Treatment.NOT_OBEYED):
        texts = [remark.text for remark in remarks if remark.treatment is treatment]
        if texts:
            more = f"; and {len(texts) - _SUMMARISED:,} more" if len(texts) > _SUMMARISED else ""
            parts.append(f"{treatment.value}: {'; '.join(texts[:_SUMMARISED])}{more}. ")
    return f"of the lanes, {'Also '.join(parts)}'ppas roadmap' lists and draws it all" if parts else ""


class LaneRule(NamedTuple):
    """How a lane may be driven. Forward is from its first end to its second, and a limit of 0 is none."""

    forward: bool = True
    backward: bool = True
    speed_limit: float = 0.0  # m/s
    speed_share: float = 0.0  # of a robot's top speed
    penalty: float = 0.0  # metres that a plan adds to its length
    names: tuple[str, ...] = ()  # by which it can be closed

    @property
    def is_passable(self) -> bool:
        return self.forward or self.backward

    def reversed(self) -> "LaneRule":
        return self._replace(forward=self.backward, backward=self.forward)

    def limited(self, speed_limit: float, speed_share: float = 0.0) -> "LaneRule":
        return self._replace(
            speed_limit=lowest_limit(self.speed_limit, speed_limit),
            speed_share=lowest_limit(self.speed_share, speed_share),
        )

    def named(self, *names: str) -> "LaneRule":
        return self._replace(names=tuple(dict.fromkeys((*self.names, *names))))


def lowest_limit(*limits: float) -> float:
    """The strictest of some speed limits, where 0 is none."""
    return min((limit for limit in limits if limit > 0), default=0.0)


class DrawnNode(NamedTuple):
    id: str
    place: Point
    no_waiting: bool = False


class DrawnLane(NamedTuple):
    """A straight lane between two nodes, which are given by their positions in `Drawing.nodes`."""

    start: int
    end: int
    rule: LaneRule = LaneRule()


class LaneManner(NamedTuple):
    """Which way a robot must face on a drawn lane. Only robots with a footprint, or that reverse, obey it."""

    backwards: bool | None = None  # None is either way
    keeps_heading: bool = False  # it turns only on the lane's ends


@dataclass(frozen=True)
class Drawing:
    """One floor of a lane file as it was drawn, faults included, in metres of the map frame."""

    nodes: tuple[DrawnNode, ...]
    lanes: tuple[DrawnLane, ...]
    stations: Mapping[str, Pose] = field(default_factory=dict)
    chargers: tuple[str, ...] = ()  # the names of stations
    parking: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()  # on what the file says and this does not hold
    doors: tuple["Zone", ...] = ()  # those that are obeyed
    mutexes: tuple[str, ...] = ()  # the names of lanes that together take one robot at a time
    manners: Mapping[int, LaneManner] = field(default_factory=dict)  # by lane, for those that have one


@dataclass(frozen=True)
class Zone:
    """A named polygon. Any zone can be closed, whatever rules it has."""

    name: str
    corners: tuple[Point, ...]
    speed_limit: float = 0.0  # m/s; 0 is none
    one_way: float | None = None  # the heading of its traffic, in radians
    no_waiting: bool = False
    door: bool = False
    capacity: int = 0  # robots at a time; 0 is any number

    @property
    def forbids_rest(self) -> bool:
        return self.no_waiting or self.door

    def distance_to(self, lane: Lane) -> float:
        """0 if the lane reaches into it."""
        (x, y), sides = lane[0], list(zip(self.corners, (*self.corners[1:], self.corners[0]), strict=True))
        crossings = (
            (ay > y) != (by > y) and x < ax + (y - ay) * (bx - ax) / (by - ay) for (ax, ay), (bx, by) in sides
        )
        return 0.0 if sum(crossings) % 2 else min(gap_between(side, lane) for side in sides)

    def is_within(self, metres: float, lane: Lane) -> bool:
        (left, bottom, right, top), ((ax, ay), (bx, by)) = self._box, lane
        beside = max(left - max(ax, bx), min(ax, bx) - right, bottom - max(ay, by), min(ay, by) - top)
        return beside < metres and self.distance_to(lane) < metres

    @cached_property
    def _box(self) -> tuple[float, float, float, float]:
        xs, ys = zip(*self.corners, strict=True)
        return min(xs), min(ys), max(xs), max(ys)


@dataclass(frozen=True)
class SpeedMask:
    """Nav2's speed filter: a cell above 0 limits the speed to `base` + `multiplier` x its value."""

    grid: Grid
    base: float = 100.0
    multiplier: float = -1.0
    in_percent: bool = True  # of a robot's top speed; otherwise in m/s

    def limits(self) -> NDArray[np.float64]:
        """What each cell value means, as a share of top speed or in m/s; 0 is no limit.

        As in Nav2, a cell that is unknown, or whose limit is out of range, limits nothing.
        """
        values = np.arange(256).astype(np.uint8).view(np.int8)
        limits = (self.base + self.multiplier * values.astype(float)) / (100 if self.in_percent else 1)
        return np.where(
            (values > 0) & (limits > 0) & (limits < (1 if self.in_percent else np.inf)), limits, 0
        )


@dataclass(frozen=True)
class SiteRules:
    """With no drawing, the roadmap is generated from the map, and the other rules apply to that."""

    drawing: Drawing | None = None
    zones: tuple[Zone, ...] = ()
    speed_mask: SpeedMask | None = None
    approaches: Mapping[Pose, float] = field(default_factory=dict)  # metres, by the pose of their station

    def approach_to(self, pose: Pose, within: float) -> float:
        """The metres of the station that the pose is on, and faces like; 0 if there is none."""
        for station, metres in self.approaches.items():
            if (
                math.dist(station.xy, pose.xy) <= within
                and abs(wrap_angle(station.yaw - pose.yaw)) <= _FACING
            ):
                return metres
        return 0.0
