"""Which straight lanes a zone or a speed mask applies to, and their rules laid on a network."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.geometry import Point
from ppas_ros.model.rules import LaneRule, Remark, SiteRules, SpeedMask, Treatment, Zone
from ppas_ros.roadmap.drawn_lanes import DrawnLanes
from ppas_ros.roadmap.floor import ROUNDING
from ppas_ros.roadmap.network import UNRULED, LaneNetwork
from ppas_ros.roadmap.segments import Points, segment_distances, side

_ACROSS = math.cos(math.radians(70))  # a lane at a greater angle to a one-way zone's traffic crosses it


def touches(zone: Zone, starts: Points, ends: Points, reach: float = 0.0) -> NDArray[np.bool_]:
    """Whether each of some straight lanes, given as two (K, 2) arrays, comes within `reach` of a zone."""
    corners = np.array(zone.corners)
    low, high = corners.min(axis=0) - reach, corners.max(axis=0) + reach
    found = np.asarray(((np.maximum(starts, ends) >= low) & (np.minimum(starts, ends) <= high)).all(axis=1))
    if found.any():
        a, b = starts[found], ends[found]
        inside, near = np.zeros((2, len(a)), bool)
        for c, d in zip(corners, np.roll(corners, -1, axis=0), strict=True):
            inside ^= ((c[1] > a[:, 1]) != (d[1] > a[:, 1])) & ((side(a, c, d) > 0) == (d[1] > c[1]))
            near |= segment_distances(a, b, c, d) <= reach + ROUNDING
        found[found.copy()] = inside | near
    return found


def may_wait(zones: Iterable[Zone], points: Points, robot_radius: float) -> NDArray[np.bool_]:
    """Whether a robot at each point stands wholly outside every no-waiting zone."""
    allowed = np.ones(len(points), bool)
    for zone in zones:
        if zone.forbids_rest:
            allowed &= ~touches(zone, points, points, robot_radius)
    return allowed


def mask_limits(mask: SpeedMask, starts: Points, ends: Points) -> NDArray[np.float64]:
    """The lowest limit under each lane, as a share of top speed or in m/s; 0 is none."""
    table = mask.limits()
    table[table == 0] = math.inf
    a, b = mask.grid.to_cells(starts), mask.grid.to_cells(ends)
    size = mask.grid.cells.shape[::-1]
    steps = np.ceil(2 * np.linalg.norm(b - a, axis=1)).clip(1, 4 * max(size))
    limits = np.full(len(a), math.inf)
    lanes, step = np.flatnonzero(((np.maximum(a, b) >= 0) & (np.minimum(a, b) < size)).all(axis=1)), 0
    while len(lanes):
        cells = np.floor(a[lanes] + (b[lanes] - a[lanes]) * (step / steps[lanes])[:, None])
        inside = ((cells >= 0) & (cells < size)).all(axis=1)
        columns, rows = cells[inside].astype(np.intp).T
        limits[lanes[inside]] = np.minimum(limits[lanes[inside]], table[mask.grid.cells[rows, columns]])
        step += 1
        lanes = lanes[steps[lanes] >= step]
    return np.where(np.isfinite(limits), limits, 0.0)


def with_rules(
    network: LaneNetwork, site: SiteRules, robot_radius: float, remarks: list[Remark]
) -> LaneNetwork:
    """Speed and direction apply where a robot's centre is; closing and waiting, where any of it is."""
    starts, ends = network.xy[network.pieces[:, 0]], network.xy[network.pieces[:, 1]]
    rules = dict(network.rules)
    for zone in site.zones:
        for piece in np.flatnonzero(touches(zone, starts, ends, robot_radius)).tolist():
            rules[piece] = rules.get(piece, UNRULED).named(zone.name)
        if zone.speed_limit or zone.one_way is not None:
            for piece in np.flatnonzero(touches(zone, starts, ends)).tolist():
                before = rules[piece]
                rule = rules[piece] = _in_zone(before, zone, ends[piece] - starts[piece])
                if before.is_passable and not rule.is_passable:
                    text = f"a one-way lane that runs against the one-way zone {zone.name!r}"
                    remarks.append(Remark(Treatment.LEFT_OUT, text, network.ends(piece), True))
    if mask := site.speed_mask:
        limits = mask_limits(mask, starts, ends)
        for piece in np.flatnonzero(limits).tolist():
            rule, limit = rules.get(piece, UNRULED), float(limits[piece])
            rules[piece] = rule.limited(0.0, limit) if mask.in_percent else rule.limited(limit)
    return replace(network, rests=network.rests & may_wait(site.zones, network.xy, robot_radius), rules=rules)


def rule_along(site: SiteRules, lanes: DrawnLanes | None, course: Sequence[Point], radius: float) -> LaneRule:
    """Of a way that is in no network, for a robot of this radius."""
    rule = UNRULED
    for start, end in pairwise(course):
        a, b = np.array([start]), np.array([end])
        for drawn in lanes.rules_along((start, end)) if lanes else ():
            rule = rule.limited(drawn.speed_limit, drawn.speed_share).named(*drawn.names)
            rule = rule._replace(
                forward=rule.forward and drawn.forward,
                backward=rule.backward and drawn.backward,
                penalty=rule.penalty + drawn.penalty,
            )
        for zone in (zone for zone in site.zones if touches(zone, a, b, radius)[0]):
            rule = (_in_zone(rule, zone, b[0] - a[0]) if touches(zone, a, b)[0] else rule).named(zone.name)
        if mask := site.speed_mask:
            limit = float(mask_limits(mask, a, b)[0])
            rule = rule.limited(0.0, limit) if mask.in_percent else rule.limited(limit)
    return rule


def _in_zone(rule: LaneRule, zone: Zone, direction: Points) -> LaneRule:
    rule = rule.limited(zone.speed_limit)
    if zone.one_way is None:
        return rule
    cosine = math.cos(math.atan2(direction[1], direction[0]) - zone.one_way)
    return rule._replace(
        forward=rule.forward and cosine > -_ACROSS, backward=rule.backward and cosine < _ACROSS
    )
