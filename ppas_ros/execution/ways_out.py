"""Where a recalled robot can be sent. An *exit* is a polyline from what it holds to a place to stop."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np

from ppas_ros.execution.maps import Maps
from ppas_ros.execution.robot import Exit, Recall, Robot
from ppas_ros.model.geometry import Point, bearing, distance_to_lane, wrap_angle
from ppas_ros.roadmap import Roadmap
from ppas_ros.safety import Mark

_ASIDE = math.pi / 6  # between two exits, or one would lead into what has stopped the robot on the other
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
    for way in [*([(start, robot.came_from)] if robot.came_from else []), *_ways_from(start, maps.roadmap)]:
        heading = bearing(*way[:2])
        is_new = all(abs(wrap_angle(heading - other)) > _ASIDE for other in taken)
        if is_new and stopped.distance_to(way[-1]) >= far and maps.admits(way):
            exits.append(way)
            taken.append(heading)
    return exits[:_MOST_EXITS]


def _exits_from_doubt(robot: Robot, maps: Maps) -> list[Exit]:
    """To the nearest vertices that are clear of it."""
    holding, place, exits = robot.holding, robot.grant.end, dict[Point, Exit]()
    starts = dict.fromkeys((place, *(end for lane in holding.doubt for end in lane)))
    ways = [way for start in starts for way in _ways_from(start, maps.roadmap)]
    if not any(holding.is_clear_of_doubt(way[-1]) for way in ways):  # The next vertex may lie just beyond it.
        ways = [(*way, *onward[1:]) for way in ways for onward in _ways_from(way[-1], maps.roadmap)]
    for way in sorted(ways, key=lambda way: math.dist(place, way[0]) + 2 * math.dist(way[0], way[-1])):
        if way[-1] not in exits and holding.is_clear_of_doubt(way[-1]) and maps.admits(way):
            exits[way[-1]] = way
    return list(exits.values())[: 2 * _MOST_EXITS]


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
    held = grant.lanes + robot.holding.doubt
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
    return [Mark(points[0]), *(_mark(robot, roadmap, *lane) for lane in pairwise(points))]


def _mark(robot: Robot, roadmap: Roadmap | None, start: Point, end: Point) -> Mark:
    if roadmap is None:
        return Mark(end)
    return Mark(
        end, roadmap.speed_limit(start, end, robot.settings.max_speed), -roadmap.is_wrong_way(start, end)
    )
