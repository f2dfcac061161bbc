"""Sends the robots that a barred door or a full zone cuts off to wait near it."""

import math
from dataclasses import replace

from ppas_ros.model.geometry import Point
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.jobs import Hindrance, Verdicts
from ppas_ros.scheduling.obstruction import leads_through_closed, quickest_way
from ppas_ros.scheduling.spurs import Joins
from ppas_ros.scheduling.tolls import Tolls

_SAME_MOUTH = 4.0  # spacings within which a robot keeps the place by which it waits


def waits_at_gates(draft: DraftSchedule, verdicts: Verdicts) -> dict[int, Point]:
    """By robot: the last vertex before the gate on the way that it would otherwise take."""
    job, roadmap, mouths = draft.job, draft.index.roadmap, dict[int, Point]()
    if not job.barred:
        return mouths
    unbarred = replace(job, closed=tuple(zone for zone in job.closed if zone not in job.barred))
    joins = Joins(draft, Tolls(draft.index, unbarred, (), lawful=True))
    gates = {link: zone for zone in job.barred for link in draft.index.links.closed_by([zone])[0]}
    for number, robot in enumerate(draft.robots):
        if robot.goal is None or number in draft.fixed:
            continue
        if leads_through_closed(draft, number):
            draft.stop(number)
        goal, end = robot.goal.xy, draft.places.point(draft.end(number))
        others = [zone for zone in job.barred if not (zone in job.full and roadmap.in_zone(zone, end, end))]
        round_goal = next((zone for zone in others if roadmap.in_zone(zone, goal, goal)), "")
        if end == goal or (not round_goal and quickest_way(draft.lawful_joins, number, goal)[1]):
            continue
        arcs, vertices = quickest_way(joins, number, goal)
        on_way = ((gates.get(arc >> 1), vertex) for arc, vertex in zip(arcs, vertices, strict=False))
        gate, vertex = next((pair for pair in on_way if pair[0] in others), (round_goal, None))
        if gate and vertices:
            vertex = vertices[-1] if vertex is None else vertex
            mouth, before = draft.index.links.places[vertex], draft.queued_for.get(number)
            is_same = before and math.dist(mouth, before) < _SAME_MOUTH * draft.settings.spacing
            mouths[number] = before if before and is_same else mouth
            text = f"waits for room in {gate}" if gate in job.full else f"waits for the door {gate} to open"
            verdicts.hindered[robot.name] = Hindrance(text, queued=True, gate=gate)
    return mouths
