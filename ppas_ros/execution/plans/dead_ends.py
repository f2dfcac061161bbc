"""Serves a robot that starts or ends in a dead end: all in front leave it, and come back deepest first.

Other fits push such robots to the nearest free place, which may be further in, where they are shut in. Push
and swap would sort them, but it does not keep to one-way lanes.
"""

from dataclasses import replace

from ppas_ros.execution.plans.aims import ASIDE, Aim, Purpose
from ppas_ros.execution.plans.fitting import POLITE, Fitter, Style
from ppas_ros.execution.plans.index import RoadmapIndex
from ppas_ros.execution.plans.obstruction import quickest_way
from ppas_ros.model.geometry import Pose
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import ARC, NODE

_STAGE = 6  # edges
_STAGING_WORK = 40_000  # search states


def reorder_dead_ends(fitter: Fitter, robot: int) -> bool:
    """The others' routes are only added to. One that is displaced outside returns in a later plan."""
    draft, index = fitter.draft, fitter.draft.index
    places = (draft.places.point(draft.end(robot)), fitter.aims[robot].pose.xy)
    start, goal = (next(iter(index.vertices_beside(place)), -1) for place in places)
    lanes = [lane for lane in (dead_end_at(index, start), dead_end_at(index, goal)) if lane]
    depths: dict[int, int] = {}  # of those who must leave, the ones nearest the mouth first
    for lane in lanes:
        deepest = max(lane.index(vertex) for vertex in (start, goal) if vertex in lane)
        for depth, vertex in enumerate(lane[: deepest + 1]):
            place = index.links.places[vertex]
            for other in draft.table.resting_on(-1, index.proximity.near(place, place, index.clear)):
                depths.setdefault(other, depth)
    if not depths.keys() - {robot} or not draft.fixed.isdisjoint(depths):
        return False
    returning = {r: depths[r] for r in depths if fitter.aims[r].is_exact and fitter.is_served(r)}
    returning[robot] = max((lane.index(goal) for lane in lanes if goal in lane), default=FOREVER)

    way = set(quickest_way(fitter, robot, lenient=False)[1])
    inside = {vertex for lane in lanes for vertex in lane}
    rooms = _surroundings(index, inside, len(depths))[::-1]  # Each leaves room for those who come after it.
    # On a one-way ring there may be no place off its way, or no such room. Robots then push each other along.
    for kept_free in ([way | room for room in rooms], rooms, [inside] * len(rooms)):
        if _sort(fitter, robot, inside, dict(zip(depths, kept_free, strict=True)), returning):
            fitter.fit(robot, POLITE)  # It need not finish its old route first.
            return True
    return False


def _sort(
    fitter: Fitter, robot: int, inside: set[int], leaving: dict[int, set[int]], returning: dict[int, int]
) -> bool:
    """Robots leave in order, each to wait off the vertices given for it. A failure changes nothing."""
    draft = fitter.draft
    length, aims, avoided = len(draft.journal), list(fitter.aims), fitter.avoided
    for other in range(len(aims)):
        fitter.set_aim(other, ASIDE)
    done = True
    for other, kept_free in leaving.items():
        fitter.avoided = avoided | kept_free
        if other != robot or returning[robot] < FOREVER:  # If it is bound elsewhere, it drives straight on.
            done = done and _go(fitter, other)
    fitter.avoided = avoided | inside
    deepest_first = sorted(returning, key=returning.__getitem__, reverse=True)
    for other in (*deepest_first, robot):  # If it ends outside, those who return may push it on.
        fitter.set_aim(other, aims[other])
        done = done and (fitter.is_served(other) or _go(fitter, other))
    fitter.avoided = avoided
    for other, aim in enumerate(aims):
        fitter.set_aim(other, aim)
    if done and all(map(fitter.is_served, returning)):
        return True
    draft.undo(length)
    return False


def _go(fitter: Fitter, robot: int) -> bool:
    """On a one-way ring, those in front have nowhere to go until the robot has come a part of the way."""
    draft, aim, length = fitter.draft, fitter.aims[robot], len(fitter.draft.journal)
    if _go_at_once(fitter, robot):
        return True
    draft.undo(length)
    way = quickest_way(fitter, robot, lenient=False)[1] if aim.is_exact else []
    last_work = draft.index.search.work + _STAGING_WORK
    for vertex in way[_STAGE::_STAGE]:
        fitter.set_aim(robot, Aim(Purpose.HOME, Pose(*draft.index.links.places[vertex])))
        if vertex in fitter.avoided or draft.index.search.work > last_work or not _go_at_once(fitter, robot):
            break
    fitter.set_aim(robot, aim)
    return _go_at_once(fitter, robot)


def _go_at_once(fitter: Fitter, robot: int) -> bool:
    """On from the end of its route, once all who end theirs on its way have stepped off it."""
    draft, avoided = fitter.draft, fitter.avoided
    polite, pushing = replace(POLITE, at_ends=True), Style(brief=False, at_ends=True)
    if fitter.fit(robot, polite):
        return True
    found = fitter.find(robot, fitter.aims[robot], draft.last(robot), pushing, FOREVER)
    if found is None:
        return False
    links = map(draft.places.link, found.visits[:, ARC].tolist())
    in_way = dict.fromkeys(other for link in links for other in draft.table.resting_near(robot, link))
    end = draft.places.point(int(found.visits[-1, NODE]) if len(found.visits) else draft.end(robot))
    way = [
        draft.end(robot),
        *found.visits[:, NODE].tolist(),
        *draft.index.vertices_near(end, end, draft.index.clear),
    ]
    fitter.avoided = avoided.union(way)
    for other in in_way:
        fitter.set_aim(other, ASIDE)
    for movable in (False, True):  # Pushed back the way that it came, it would only face them again.
        fitter.set_aim(robot, fitter.aims[robot], movable)
        for other in (*in_way, *reversed(in_way)):
            if not fitter.is_served(other):
                fitter.fit(other, pushing)
    fitter.avoided = avoided
    return fitter.fit(robot, polite) or fitter.fit(robot, pushing)


def _surroundings(index: RoadmapIndex, vertices: set[int], count: int) -> list[set[int]]:
    """The vertices, then those too that are one edge away, and so on."""
    areas = [vertices]
    while len(areas) < count:
        areas.append(areas[-1] | {head for vertex in areas[-1] for _, head in index.neighbours(vertex)})
    return areas


def dead_end_at(index: RoadmapIndex, vertex: int) -> list[int]:
    """The dead end that holds the vertex, from the junction at its mouth to its tip. It may be empty."""
    neighbours = index.neighbours(vertex) if vertex >= 0 else []
    if not 0 < len(neighbours) <= 2:
        return []
    arms = [_single_lane(index, vertex, onward) for _, onward in neighbours]
    lane = [*reversed(arms[0]), vertex, *(arms[1] if len(arms) > 1 else ())]
    first, last = (len(index.neighbours(end)) for end in (lane[0], lane[-1]))
    return lane if first > 2 and last == 1 else lane[::-1] if first == 1 and last > 2 else []


def _single_lane(index: RoadmapIndex, start: int, onward: int) -> list[int]:
    """The vertices from `onward` on, away from `start`, up to the first junction or tip, or round a ring."""
    lane, before = [onward], start
    while len(neighbours := index.neighbours(lane[-1])) == 2 and lane[-1] != start:
        following = next((head for _, head in neighbours if head != before), before)
        before = lane[-1]
        lane.append(following)
    return lane
