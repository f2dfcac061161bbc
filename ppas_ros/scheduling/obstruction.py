"""Names what lies between a robot and a place. The `joins` say by which rules it would drive there."""

import numpy as np

from ppas_ros.model.geometry import Point
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARC, SHUT, WEIGHT
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.jobs import Hindrance
from ppas_ros.scheduling.schedule import Spur, SpurKind
from ppas_ros.scheduling.spurs import Joins


def leads_through_closed(draft: DraftSchedule, robot: int) -> bool:
    """Whether its route does, beyond what is committed."""
    if not draft.job.closed:
        return False
    tolls, arcs = draft.wrong_way_joins.tolls, draft.routes[robot][draft.committed[robot] + 1 :, ARC]
    fixed = len(tolls.of_site)
    spurs = (draft.places.spurs[arc - fixed] for arc in arcs[arcs >= fixed].tolist())
    return bool(np.any(tolls.of_site[arcs[arcs < fixed]] == SHUT)) or SHUT in map(tolls.of_spur, spurs)


def is_cut_off(joins: Joins, robot: int, place: Point) -> bool:
    """Whether the robot could not get there even if all who can move were gone."""
    end = joins.draft.end(robot)
    estimates = joins.tolls.estimates(tuple(joins.entries(robot, place)))
    no_way = all(estimates[vertex] == FOREVER for vertex, _ in joins.exits(robot, end))
    return no_way and not joins.link_directly(robot, end, place)


def quickest_way(joins: Joins, robot: int, place: Point) -> tuple[list[int], list[int]]:
    """The arcs and vertices from the end of its route, with no robots at all; none if there is no way."""
    draft, index = joins.draft, joins.draft.index
    starts = _vertices_beside(joins, draft.places.point(draft.end(robot)), SpurKind.EXIT)
    ends = _vertices_beside(joins, place, SpurKind.ENTRY)
    estimates = joins.tolls.estimates(tuple((vertex, 0) for vertex in ends[:1]), walls=False)
    tolls, weights = joins.tolls.table(walls=False), index.network.arc_table[:, WEIGHT]
    arcs, vertices = list[int](), [vertex for vertex in starts if estimates[vertex] < FOREVER][:1]
    while vertices and estimates[vertices[-1]]:
        onward = [(arc, head) for arc, head in index.arcs_from(vertices[-1]) if tolls[arc] >= 0]
        arc, head = min(onward, key=lambda way: int(estimates[way[1]]) + int(weights[way[0]] + tolls[way[0]]))
        arcs.append(arc)
        vertices.append(head)
    return arcs, vertices


def _vertices_beside(joins: Joins, place: Point, kind: SpurKind) -> list[int]:
    """Those whose spur from or to the place the site allows."""
    index = joins.draft.index
    if place in index.vertex_at or not (ways := index.spurs.plain(place)):
        return index.vertices_beside(place)
    open_ways = (way for way in ways if joins.tolls.of_spur(Spur.along(way, kind)) != SHUT)
    return [index.vertex_at[way[-1]] for way in open_ways]


def what_cuts_off(joins: Joins, robot: int, place: Point) -> Hindrance:
    draft, index = joins.draft, joins.draft.index
    arcs, vertices = quickest_way(joins, robot, place)
    if not vertices and draft.job.closed:
        text = f"the way to its goal leads through what is closed ({', '.join(draft.job.closed)})"
        return Hindrance(text, is_closed=True)
    if not vertices and joins.tolls.lawful and index.roadmap.has_one_way:
        return Hindrance("the only way to its goal is against a one-way lane")
    near = [draft.places.point(draft.end(robot)), place]
    found = [other for arc in arcs for other in draft.table.resting_near(robot, draft.places.link(arc))]
    for point in near if draft.fixed.isdisjoint(found) else ():
        found += draft.table.resting_on(robot, index.proximity.near(point, point, 2 * index.clear))
    fixed = [draft.robots[other] for other in dict.fromkeys(found) if other in draft.fixed]
    only_held = bool(fixed) and all(other.held for other in fixed)
    return Hindrance("the way to its goal is blocked", tuple(other.name for other in fixed), only_held)
