"""Names what lies between a robot and a place. The `joins` say by which rules it would drive there."""

import numpy as np

from ppas_ros.model.geometry import Point
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARC, SHUT, WEIGHT
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.jobs import Hindrance
from ppas_ros.scheduling.layer import Layer
from ppas_ros.scheduling.schedule import Spur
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
    layer, stance, berth = (
        draft.layers[robot],
        draft.places.stance(draft.end(robot)),
        draft.berth(robot, place),
    )
    starts, ends = layer.vertices_after(stance), layer.vertices_before(berth)
    if layer.vertex_on(stance) is None and (exits := layer.joined_exits(stance)):
        starts = _allowed(joins, layer, exits)
    if (berth.ways or place not in layer.vertex_at) and (entries := layer.entries(berth)):
        ends = _allowed(joins, layer, entries)
    estimates = joins.tolls.estimates(tuple((vertex, 0) for vertex in ends[:1]), walls=False)
    tolls, weights = joins.tolls.table(walls=False), index.network.arc_table[:, WEIGHT]
    arcs, vertices = list[int](), [vertex for vertex in starts if estimates[vertex] < FOREVER][:1]
    while vertices and estimates[vertices[-1]]:
        onward = [(arc, head) for arc, head in index.arcs_from(vertices[-1]) if tolls[arc] >= 0]
        arc, head = min(onward, key=lambda way: int(estimates[way[1]]) + int(weights[way[0]] + tolls[way[0]]))
        arcs.append(arc)
        vertices.append(head)
    return arcs, vertices


def _allowed(joins: Joins, layer: Layer, spurs: list[Spur]) -> list[int]:
    """The vertices of those that the site allows."""
    return [layer.vertex_at[spur.vertex] for spur in spurs if joins.tolls.of_spur(spur) != SHUT]


def what_cuts_off(joins: Joins, robot: int, place: Point) -> Hindrance:
    draft, index = joins.draft, joins.draft.index
    arcs, vertices = quickest_way(joins, robot, place)
    if not vertices and draft.job.closed:
        text = f"the way to its goal leads through what is closed ({', '.join(draft.job.closed)})"
        return Hindrance(text, is_closed=True)
    if not vertices and joins.tolls.lawful and index.roadmap.has_one_way:
        return Hindrance("the only way to its goal is against a one-way lane")
    layer, near = draft.layers[robot], [draft.places.point(draft.end(robot)), place]
    found = [other for arc in arcs for other in draft.table.resting_near(robot, draft.places.link(arc))]
    for point in near if draft.fixed.isdisjoint(found) else ():
        found += draft.table.resting_on(robot, index.proximity.near(point, point, 2 * layer.reach))
    if not layer.berths.are_plain and draft.fixed.isdisjoint(found):
        spurs = (
            *layer.exits(draft.places.stance(draft.end(robot))),
            *layer.entries(draft.berth(robot, place)),
        )
        links = (draft.places.link(draft.places.arc(robot, spur)) for spur in spurs)
        found += [other for link in links for other in draft.table.resting_near(robot, link)]
    fixed = [draft.robots[other] for other in dict.fromkeys(found) if other in draft.fixed]
    only_held = bool(fixed) and all(other.held for other in fixed)
    return Hindrance("the way to its goal is blocked", tuple(other.name for other in fixed), only_held)
