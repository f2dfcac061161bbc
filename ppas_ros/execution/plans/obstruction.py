"""Names what lies between a robot and its goal."""

from ppas_ros.execution.plans.draft import DraftSchedule
from ppas_ros.execution.plans.fitting import Fitter
from ppas_ros.execution.plans.jobs import Hindrance
from ppas_ros.execution.plans.schedule import Spur, SpurKind
from ppas_ros.model.geometry import Point
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import SHUT, WEIGHT


def is_cut_off(fitter: Fitter, robot: int, lenient: bool) -> bool:
    """Whether the robot could not reach its aim even if all who can move were gone."""
    draft, point = fitter.draft, fitter.aims[robot].pose.xy
    estimates = draft.tolls.estimates(tuple(fitter.joins.entries(robot, point, lenient)), lenient)
    return all(
        estimates[vertex] == FOREVER for vertex, _ in fitter.joins.exits(robot, draft.end(robot), lenient)
    )


def quickest_way(fitter: Fitter, robot: int, lenient: bool = True) -> tuple[list[int], list[int]]:
    """The arcs and vertices from the end of its route to its aim, with no robots; none if there is no way."""
    draft, index = fitter.draft, fitter.draft.index
    starts = _vertices_beside(draft, draft.places.point(draft.end(robot)), SpurKind.EXIT, lenient)
    ends = _vertices_beside(draft, fitter.aims[robot].pose.xy, SpurKind.ENTRY, lenient)
    estimates = draft.tolls.estimates(tuple((vertex, 0) for vertex in ends[:1]), lenient, walls=False)
    tolls, weights = draft.tolls.table(lenient, walls=False), index.network.arc_table[:, WEIGHT]
    arcs, vertices = list[int](), [vertex for vertex in starts if estimates[vertex] < FOREVER][:1]
    while vertices and estimates[vertices[-1]]:
        onward = [(arc, head) for arc, head in index.arcs_from(vertices[-1]) if tolls[arc] >= 0]
        arc, head = min(onward, key=lambda way: int(estimates[way[1]]) + int(weights[way[0]] + tolls[way[0]]))
        arcs.append(arc)
        vertices.append(head)
    return arcs, vertices


def _vertices_beside(draft: DraftSchedule, place: Point, kind: SpurKind, lenient: bool) -> list[int]:
    """Those whose spur from or to the place the site allows."""
    index = draft.index
    if place in index.vertex_at or not (ways := index.spurs.plain(place)):
        return index.vertices_beside(place)
    open_ways = (way for way in ways if draft.tolls.of_spur(Spur.along(way, kind), lenient) != SHUT)
    return [index.vertex_at[way[-1]] for way in open_ways]


def what_cuts_off(fitter: Fitter, robot: int, lenient: bool) -> Hindrance:
    draft, index = fitter.draft, fitter.draft.index
    arcs, vertices = quickest_way(fitter, robot, lenient)
    if not vertices and draft.job.closed:
        return Hindrance(f"the way to its goal leads through what is closed ({', '.join(draft.job.closed)})")
    if not vertices and not lenient:
        return Hindrance("the only way to its goal is against a one-way lane")
    near = [draft.places.point(draft.end(robot)), fitter.aims[robot].pose.xy]
    found = [other for arc in arcs for other in draft.table.resting_near(robot, draft.places.link(arc))]
    for point in near if draft.fixed.isdisjoint(found) else ():
        found += draft.table.resting_on(robot, index.proximity.near(point, point, 2 * index.clear))
    fixed = [draft.robots[other] for other in dict.fromkeys(found) if other in draft.fixed]
    only_held = bool(fixed) and all(other.held for other in fixed)
    return Hindrance("the way to its goal is blocked", tuple(other.name for other in fixed), only_held)
