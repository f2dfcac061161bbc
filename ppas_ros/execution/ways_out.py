"""Where a recalled robot can be sent. An *exit* is a polyline from what it holds to a place to stop."""

import math
from collections.abc import Sequence
from itertools import pairwise

import networkx as nx
import numpy as np

from ppas_ros.execution.maps import Maps
from ppas_ros.execution.robot import Exit, Recall, Robot
from ppas_ros.model.body import Sweep
from ppas_ros.model.geometry import STRAIGHT, Point, ahead_of, bearing, distance_to_lane, wrap_angle
from ppas_ros.model.marks import is_drivable, lies_behind, straight_to
from ppas_ros.roadmap import Roadmap
from ppas_ros.safety import Mark

_ASIDE = math.pi / 6  # between two exits, or one would lead into what has stopped the robot on the other
_BEYOND = 4  # margins
_JOINS, _MOST_EXITS = 12, 4


def exits_of(robot: Robot, recall: Recall, maps: Maps) -> list[Exit]:
    """Back to the start of its grant, or if that is too near to show that it moves, to a vertex beyond."""
    ahead, stopped = recall.ahead, recall.ahead.from_near(recall.origin)
    if not ahead.stop:
        return _exits_from_doubt(robot, maps)
    start, far = ahead.start, 2 * robot.settings.margin
    if not recall.must_move or stopped.distance_to(start) >= far:
        return [ahead.lanes[0][::-1]]
    exits, taken = list[Exit](), [bearing(*ahead.lanes[0])]
    ways = [*_straight_on(robot, ahead.sweeps[:1]), *_ways_from(start, maps.roadmap_of(robot.body))]
    for way in [*([(start, robot.came_from)] if robot.came_from else []), *ways]:
        heading = bearing(*way[:2])
        is_new = all(abs(wrap_angle(heading - other)) > _ASIDE for other in taken)
        if is_new and stopped.distance_to(way[-1]) >= far and _is_open(robot, way, ahead.sweeps, maps):
            exits.append(way)
            taken.append(heading)
    return exits[:_MOST_EXITS]


def _exits_from_doubt(robot: Robot, maps: Maps) -> list[Exit]:
    """To the nearest vertices that are clear of it."""
    holding, place, exits = robot.holding, robot.grant.end, dict[Point, Exit]()
    starts = dict.fromkeys((place, *(end for lane in holding.doubted_lanes for end in lane)))
    roadmap, sweeps = maps.roadmap_of(robot.body), (*robot.grant.sweeps, *holding.doubt)
    ways = [*_straight_on(robot, sweeps), *(way for start in starts for way in _ways_from(start, roadmap))]
    if not any(holding.is_clear_of_doubt(way[-1]) for way in ways):  # The next vertex may lie just beyond it.
        ways = [(*way, *onward[1:]) for way in ways for onward in _ways_from(way[-1], roadmap)]
    for way in sorted(ways, key=lambda way: math.dist(place, way[0]) + 2 * math.dist(way[0], way[-1])):
        if way[-1] not in exits and holding.is_clear_of_doubt(way[-1]) and _is_open(robot, way, sweeps, maps):
            exits[way[-1]] = way
    return list(exits.values())[: 2 * _MOST_EXITS]


def _straight_on(robot: Robot, sweeps: Sequence[Sweep]) -> list[Exit]:
    """A little beyond each end of those on which an outline keeps its heading."""
    kept = [(lane, heading) for lane, heading in sweeps if heading is not None and robot.body.outline]
    metres = _BEYOND * robot.settings.margin
    return [(end, ahead_of(end, h, side * metres)) for lane, h in kept for end in lane for side in (1, -1)]


def _is_open(robot: Robot, way: Exit, sweeps: Sequence[Sweep], maps: Maps) -> bool:
    marks = _driven(robot, way, sweeps)
    return is_drivable(marks, robot.body) and maps.admits(marks, robot.body)


def _driven(robot: Robot, points: Sequence[Point], sweeps: Sequence[Sweep]) -> list[Mark]:
    """It keeps a lane's heading, and its own where it may not turn. If it can, it backs rather than turns."""
    body, yaw = robot.body, robot.pose.yaw if robot.pose else robot.grant.yaw
    if not body.is_directed:
        return list(map(Mark, points))
    kept = {sweep.undirected.lane: sweep.heading for sweep in sweeps if sweep.heading is not None}
    narrow = {end: heading for lane, heading in kept.items() for end in lane if body.outline}
    for end in (end for sweep in sweeps if sweep.heading is None for end in sweep.lane):
        narrow.pop(end, None)
    marks = [Mark(points[0], heading=narrow.get(points[0]), turns=points[0] not in narrow)]
    for start, end in pairwise(points):
        heading, before = kept.get((min(start, end), max(start, end))), marks[-1].stance.heading
        if heading is not None:
            mark = straight_to(end, start, heading, end not in narrow)
        elif before is not None and abs(math.sin(bearing(start, end) - before)) < STRAIGHT:
            mark = straight_to(end, start, bearing(start, end) + math.pi * lies_behind(end, start, before))
        else:
            mark = Mark(end, backwards=body.reverses and lies_behind(end, start, yaw))
        marks.append(mark)
        yaw = mark.facing_from(start)
    return marks


def _ways_from(place: Point, roadmap: Roadmap | None) -> list[Exit]:
    """To the vertices round it, the nearest first."""
    if roadmap is None:
        return []
    joins = roadmap.ways_along_lanes(place) or [(vertex, ()) for vertex in roadmap.joins(place, _JOINS)]
    ways = [(place, *bends, tuple(roadmap.xy[vertex].tolist())) for vertex, bends in joins]
    for (vertex, _), way in zip(joins, list(ways), strict=True):
        if roadmap.drawn and way[-1] == place:
            courses = map(roadmap.course, np.flatnonzero((roadmap.edges == vertex).any(axis=1)).tolist())
            ways += [course if course[0] == place else course[::-1] for course in map(tuple, courses)]
    return [way for way in ways if way[-1] != place]


def marks_to(robot: Robot, recall: Recall, way_out: Exit, roadmap: Roadmap | None) -> list[Mark]:
    """Over what it holds, or held when it was recalled, to the exit's end. Empty if that is not joined."""
    grant, place, margin = robot.grant, robot.believed_place, robot.settings.margin
    if grant.stop and grant.end == way_out[-1] and grant.locate(place).off <= margin:
        return list(grant.marks)
    held = grant.lanes + robot.holding.doubted_lanes
    lanes = (*held, *recall.ahead.lanes, *pairwise(way_out))
    graph = nx.Graph((*lane, {"weight": math.dist(*lane)}) for lane in lanes)
    joined = nx.node_connected_component(graph, way_out[-1])
    if grant.is_place and grant.end not in joined:  # It was put down beside its doubt.
        nearest = min(sorted(joined), key=lambda end: math.dist(end, grant.end))
        graph.add_edge(grant.end, nearest, weight=math.dist(grant.end, nearest))
    metres, paths = nx.single_source_dijkstra(graph, way_out[-1])
    ends, near = {end for lane in held for end in lane}, (*held, *recall.ahead.lanes)
    near = tuple(lane for lane in near if distance_to_lane(place, *lane) <= margin and lane[0] in metres)
    under = [lane for lane in (*near, *(lane[::-1] for lane in near)) if lane[0] in ends]
    if not under:
        return []
    tail, head = min(
        under, key=lambda lane: (round(math.dist(place, lane[1]) + metres[lane[1]], 3), -metres[lane[0]])
    )
    points = paths[head][::-1]
    if tail not in points and (len(points) == 1 or distance_to_lane(place, *points[:2]) > margin / 2):
        points.insert(0, tail)
    told = grant.points[: grant.stop + 1]
    if tuple(points[1::-1]) in pairwise(told):  # It may drive on before it hears, and must still be on this.
        points[:0] = told[: told.index(points[0]) : -1]
    marks = _driven(robot, points, (*grant.sweeps, *robot.holding.doubt, *recall.ahead.sweeps))
    return [marks[0], *(_ruled(robot, roadmap, before.point, mark) for before, mark in pairwise(marks))]


def _ruled(robot: Robot, roadmap: Roadmap | None, start: Point, mark: Mark) -> Mark:
    if roadmap is None:
        return mark
    limit = roadmap.speed_limit(start, mark.point, robot.settings.max_speed)
    return mark._replace(speed_limit=limit, sense=-roadmap.is_wrong_way(start, mark.point))
