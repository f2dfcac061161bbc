"""Moves the others off what one robot needs: those who rest on its way leave first, and come back after it.

An ordinary fit fails in a long single lane, since the robot would wait right in their only way out.
"""

from dataclasses import replace

import numpy as np

from ppas_ros.planning.timed.fields import ARC, NODE
from ppas_ros.scheduling.aims import ASIDE, Aim, Purpose
from ppas_ros.scheduling.fitting import POLITE, Fitter, Style

_AFTERWARDS = Style(at_ends=True)


def in_way_of(fitter: Fitter, robot: int) -> list[int]:
    """Who rests on the way that the robot would take if it were alone."""
    draft, keep = fitter.draft, fitter.draft.committed[robot]
    found = fitter.find(robot, Style(), alone=True)
    return (
        draft.table.resting_in_way(robot, draft.continued(robot, keep, found.visits), keep) if found else []
    )


def make_way(fitter: Fitter, robot: int, at_ends: bool = False) -> bool:
    """Others' routes are only added to, and with `at_ends` so is its own. A failure changes nothing."""
    draft, goal, length = fitter.draft, fitter.aims[robot].pose.xy, len(fitter.draft.journal)
    keep = draft.last(robot) if at_ends else draft.committed[robot]
    found = fitter.find(robot, Style(at_ends=at_ends))
    if found is None:
        return False
    route = np.concatenate([draft.routes[robot][: keep + 1], found.visits])
    in_way = draft.table.resting_in_way(robot, route, keep)
    returning = [other for other in in_way if fitter.aims[other].is_exact and fitter.is_served(other)]
    index, aim = draft.index, ASIDE
    needed = [*route[keep:, NODE].tolist(), *index.vertices_near(goal, goal, draft.layers[robot].reach)]
    if not (index.is_plain and draft.layers[robot].berths.are_plain):  # Not its nodes alone lie on its way.
        links, aim = map(draft.places.link, found.visits[:, ARC].tolist()), Aim(Purpose.VERTEX)
        needed += [rival for link in links for rival in index.network.rivals(link) if rival < index.vertices]
    leaving = fitter.aiming(dict.fromkeys(in_way, aim), avoid=needed)
    if (
        all(leaving.fit(other, _AFTERWARDS) for other in in_way)
        and leaving.fit(robot, replace(POLITE, at_ends=at_ends))
        and all(fitter.is_served(other) or fitter.fit(other, _AFTERWARDS) for other in reversed(returning))
    ):
        return True
    draft.undo(length)
    return False
