"""Edges through the aisles and doors that an outline can drive straight through, but cannot turn in."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ppas_ros.model.geometry import Point, Pose, bearing, distance_to_lane, wrap_angle
from ppas_ros.model.marks import Mark
from ppas_ros.model.rules import LaneRule, Treatment
from ppas_ros.roadmap.narrows import find_narrows
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.straight import fits, has_room_to_turn, straight_from
from ppas_ros.roadmap.zones import rule_along

_JOINS = 4


def with_aisles(roadmap: Roadmap) -> Roadmap:
    """Each leads from a vertex to a pivot, straight on to another, and to a vertex there.

    A place to turn that is too small for any edge, such as a junction of aisles, gets a vertex for them.
    """
    narrows = find_narrows(roadmap)
    lobbies = [place for place in narrows.wide_places if _is_a_lobby(roadmap, place)]
    wider = _with_vertices(roadmap, lobbies)
    found = filter(None, (_first_through(wider, lines) for lines in narrows.passages))
    courses = [(_vertex_at(wider, *aisle), *aisle, _vertex_at(wider, *aisle[::-1])) for aisle in found]
    used = {course[end] for course in courses for end in (0, -1)}
    return _with_edges(_with_vertices(roadmap, [place for place in lobbies if place in used]), courses)


def _with_vertices(roadmap: Roadmap, places: list[Point]) -> Roadmap:
    """A network's first nodes are the vertices."""
    if not places:
        return roadmap
    network, first = roadmap.network, len(roadmap.xy)
    if network:
        network = replace(
            network,
            xy=np.insert(network.xy, first, places, axis=0),
            pieces=network.pieces + len(places) * (network.pieces >= first),
            rests=np.insert(network.rests, first, [True] * len(places)),
        )
    return replace(roadmap, xy=np.concatenate([roadmap.xy, places]), network=network)


def _with_edges(roadmap: Roadmap, courses: list[tuple[Point, Point, Point, Point]]) -> Roadmap:
    vertex_at = {(x, y): vertex for vertex, (x, y) in enumerate(roadmap.xy.tolist())}
    known = {frozenset(pair) for pair in roadmap.edges.tolist()}
    aisles: list[tuple[Point, Point]] = []
    ends: list[list[int]] = []
    bends, manners, rules = dict(roadmap.bends), dict(roadmap.manners), dict[int, LaneRule]()
    for first, entrance, way_out, last in courses:
        aisle, pair = (entrance, way_out), [vertex_at[first], vertex_at[last]]
        if first == last or frozenset(pair) in known or _is_needless(roadmap, aisle, pair):
            continue
        course, edge = list(dict.fromkeys([first, *aisle, last])), len(roadmap.edges) + len(ends)
        rule = rule_along(roadmap.rules, roadmap.drawn_lanes, course, roadmap.robot_radius)
        if rule.is_passable:
            known.add(frozenset(pair))
            aisles.append(aisle)
            ends.append(pair)
            rules[edge], bends[edge] = rule, tuple(course[1:-1])
            manners[2 * edge], manners[2 * edge + 1] = (_marks(way, aisle) for way in (course, course[::-1]))
    if not ends:
        return roadmap
    edges, closable = np.concatenate([roadmap.edges, ends]).astype(np.int32), dict(roadmap.closable)
    for edge, rule in rules.items():
        closable |= {name: (*closable.get(name, ()), edge) for name in rule.names}
    one_way = {
        e: int(edges[e, int(rule.backward)]) for e, rule in rules.items() if rule.forward != rule.backward
    }
    return replace(
        roadmap,
        edges=edges,
        bends={edge: points for edge, points in bends.items() if points},
        manners=manners,
        aisles=tuple(rules),
        closable=closable,
        one_way={**roadmap.one_way, **one_way},
        speed_limits={
            **roadmap.speed_limits,
            **{e: r.speed_limit for e, r in rules.items() if r.speed_limit},
        },
        speed_shares={
            **roadmap.speed_shares,
            **{e: r.speed_share for e, r in rules.items() if r.speed_share},
        },
        penalties={**roadmap.penalties, **{e: r.penalty for e, r in rules.items() if r.penalty}},
        remarks=tuple(
            remark
            for remark in roadmap.remarks
            if not (
                remark.treatment is Treatment.LEFT_OUT and _lies_in(aisles, remark.points, roadmap.margin)
            )
        ),
    )


def _lies_in(aisles: list[tuple[Point, Point]], points: tuple[Point, ...], margin: float) -> bool:
    middle = tuple(np.mean(points, axis=0).tolist()) if points else None
    return middle is not None and any(distance_to_lane(middle, *aisle) <= margin for aisle in aisles)


def _marks(course: list[Point], aisle: tuple[Point, Point]) -> tuple[Mark, ...]:
    lanes = pairwise(course)
    return tuple(
        Mark(end, heading=bearing(start, end) if {start, end} == set(aisle) else None) for start, end in lanes
    )


def _first_through(roadmap: Roadmap, lines: list[Pose]) -> tuple[Point, Point] | None:
    """The pivots at both ends of the first line that the robot can drive in both directions."""
    floor, body, margin = roadmap.floor, roadmap.body, roadmap.margin
    for line in lines:
        ahead = straight_from(roadmap, line.xy, line.yaw, True, 0.0, margin)
        behind = ahead and straight_from(roadmap, line.xy, line.yaw, False, 0.0, margin)
        if ahead and behind and fits(floor, body, (behind.pivot, ahead.pivot), line.yaw + math.pi, margin):
            return behind.pivot, ahead.pivot
    return None


def _vertex_at(roadmap: Roadmap, pivot: Point, other: Point) -> Point:
    """Near the pivot, and on the way to the other end."""

    def detour(place: Point) -> float:
        turn = abs(wrap_angle(bearing(place, pivot) - bearing(pivot, other)))
        return math.dist(place, pivot) + roadmap.spacing / 4 * turn

    return min(((x, y) for x, y in roadmap.xy[roadmap.joins(pivot, _JOINS)].tolist()), key=detour)


def _is_a_lobby(roadmap: Roadmap, place: Point) -> bool:
    return has_room_to_turn(roadmap, place) and roadmap.may_wait(place) and not roadmap.joins(place, 1)


def _is_needless(roadmap: Roadmap, aisle: tuple[Point, Point], pair: list[int]) -> bool:
    """Whether the robot can turn all along it, and the roadmap leads from end to end."""
    needed = roadmap.spacing / 2
    return (
        roadmap.floor.lane_clearance(*aisle, needed) >= needed
        and len(set(roadmap.islands[pair].tolist())) < 2
    )
