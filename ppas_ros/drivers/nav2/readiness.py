"""Judges whether a robot is fit for its first goal, from what was seen of it while it stood still."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from ppas_ros.drivers.nav2 import tuning
from ppas_ros.drivers.nav2.adaptation import body_in
from ppas_ros.drivers.nav2.settings import Nav2Settings
from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point

DEFAULT_LOCALISATION_ERROR = 0.15  # metres; docs/benchmarks/nav2.md has what AMCL reached
_LEAST_RATE = 9.0  # poses a second: ten, less what a short count may miss
_OVERHANG = 0.01  # metres by which Nav2's outline may exceed the fleet's, for rounding
_DIRECTIONS = 32  # in which the two are compared
_DEFAULTS = Nav2Settings()


class HeardPose(NamedTuple):
    heard: float
    stamp: float
    frame: str
    place: Point


@dataclass
class Observation:
    """What was seen of one robot."""

    poses: list[HeardPose] = field(default_factory=list)
    driver_says: str = ""
    driver: dict[str, str] = field(default_factory=dict)  # the values of its diagnostics
    nav2_namespace: str = ""
    controller_state: str = ""  # of its life cycle; empty if it did not answer
    has_action: bool = False
    controller: dict[str, Any] = field(default_factory=dict)  # parameters, by the end of their names
    costmap: dict[str, Any] = field(default_factory=dict)
    sensors: dict[str, int] = field(default_factory=dict)  # messages on each topic that the costmap reads
    body: Body | None = None  # from the fleet file, if it has a footprint or reverses
    hears_directed_grants: bool = False
    shortcoming: str = ""  # of its Nav2, for such grants

    @property
    def uses_nav2(self) -> bool:
        return self.driver.get("controller_id") != ""

    @property
    def arrival_tolerance(self) -> float:
        return float(self.driver.get("arrival_tolerance", _DEFAULTS.arrival_tolerance))

    @property
    def jitter(self) -> float:
        """The furthest that a pose lay from their mean."""
        places = [pose.place for pose in self.poses if math.isfinite(sum(pose.place))]
        mean = [statistics.fmean(values) for values in zip(*places, strict=True)]
        return max((math.dist(place, mean) for place in places), default=0.0)


class Finding(NamedTuple):
    subject: str
    text: str
    problem: str = ""


def findings(seen: Observation, map_frame: str) -> Iterator[Finding]:
    yield _poses(seen)
    if seen.poses:
        yield _frames(seen, map_frame)
    if seen.uses_nav2:
        yield _nav2(seen)
        if seen.controller_state:
            yield _sensors(seen)
    if seen.body:
        yield _body(seen, seen.body)


def margin_for(seen: Observation, localisation_error: float) -> tuple[float, str]:
    """The margin that the robot needs, and the sum that gives it."""
    lookahead = seen.controller.get("lookahead_dist", tuning.Dynamics().lookahead if seen.uses_nav2 else 0.0)
    tracking = tuning.tracking_error(lookahead, seen.arrival_tolerance)
    localisation = max(localisation_error, seen.jitter)
    parts = f"{tracking:.2f} m for tracking and {localisation:.2f} m for localisation"
    return tuning.suggested_margin(tracking, localisation), parts


def _poses(seen: Observation) -> Finding:
    poses = seen.poses
    if len(poses) < 2 or poses[-1].heard <= poses[0].heard:
        cause = f"its driver says: {seen.driver_says}" if seen.driver_says else "start its driver"
        return Finding("pose", "not heard", cause)
    rate = (len(poses) - 1) / (poses[-1].heard - poses[0].heard)
    ages = [pose.heard - pose.stamp for pose in poses]
    age, gap = statistics.median(ages), max(after.heard - before.heard for before, after in pairwise(poses))
    text = (
        f"{rate:.1f} Hz, longest gap {gap:.2f} s; age {age:.2f} s, at most {max(ages):.2f} s; "
        f"jitter {seen.jitter:.3f} m"
    )
    problems = {
        "a pose is not finite": not all(math.isfinite(sum(pose.place)) for pose in poses),
        "the stamps are far from this clock: check NTP and use_sim_time": abs(age) > _DEFAULTS.pose_timeout,
        "10 Hz or more is needed: publish odometry's transform faster": rate < _LEAST_RATE,
        "the poses come in bursts: check the network and the load": gap > _DEFAULTS.pose_timeout,
        "it jitters by more than arrival_tolerance, or is not at rest": seen.jitter > seen.arrival_tolerance,
    }
    return Finding("pose", text, _first(problems))


def _frames(seen: Observation, map_frame: str) -> Finding:
    frame, base = seen.poses[-1].frame.lstrip("/"), seen.driver.get("base_frame", "")
    steered = seen.costmap.get("robot_base_frame", "").lstrip("/")
    text = f"{base or 'the robot'} in {frame or 'no frame'}" + (f"; Nav2 steers {steered}" if steered else "")
    return Finding("frames", text, "" if frame == map_frame else f"the coordinator takes only {map_frame}")


def _nav2(seen: Observation) -> Finding:
    server = f"{seen.nav2_namespace}/controller_server"
    if not seen.controller_state:
        return Finding("Nav2", f"{server} does not answer", "start Nav2, or give the driver nav2_namespace")
    plugin, tolerance = seen.controller.get("plugin", ""), seen.controller.get("xy_goal_tolerance", 0.0)
    mend = "start Nav2 with the parameters that `ppas nav2` writes"
    problems = {
        "give it an initial pose, and read Nav2's log": seen.controller_state != "active",
        "its action follow_path is not there": not seen.has_action,
        f"this controller may steer out of its lane: {mend}": plugin != tuning.PURE_PURSUIT,
        f"it stops up to {tolerance:g} m from a goal: {mend}": tolerance >= seen.arrival_tolerance,
    }
    text = f"{server} is {seen.controller_state}, with {plugin.rpartition(':')[2] or 'no such controller'}"
    return Finding("Nav2", text, _first(problems))


def _sensors(seen: Observation) -> Finding:
    if not seen.sensors:
        return Finding("sensors", "the local costmap listens to none", "the robot is blind to obstacles")
    text = ", ".join(f"{topic} is {'heard' if count else 'silent'}" for topic, count in seen.sensors.items())
    blind = "the costmap is blind there: `ppas nav2` mends the topics of a robot in a namespace"
    return Finding("sensors", text, "" if all(seen.sensors.values()) else blind)


def _body(seen: Observation, body: Body) -> Finding:
    try:
        own = body_in(seen.costmap)
    except InputError as error:
        return Finding(
            "body", str(body), f"the local costmap's footprint cannot be compared with it: {error}"
        )
    angles = [math.tau * step / _DIRECTIONS for step in range(_DIRECTIONS)]
    overhang = max(_extent(own, angle) - _extent(body, angle) for angle in angles) if own else 0.0
    problems = {
        seen.shortcoming: bool(seen.shortcoming),
        "nothing listens to directed_grant: start a driver of this release": not seen.hears_directed_grants,
        f"Nav2's reaches {overhang:.2f} m further: give both the same size": overhang > _OVERHANG,
    }
    return Finding("body", f"{body}; Nav2 has {own}" if own else str(body), _first(problems))


def _extent(body: Body, angle: float) -> float:
    return max((x * math.cos(angle) + y * math.sin(angle) for x, y in body.outline), default=body.radius)


def _first(problems: dict[str, bool]) -> str:
    return next((problem for problem, found in problems.items() if found), "")
