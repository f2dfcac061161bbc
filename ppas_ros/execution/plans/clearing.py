"""Serves a robot whose way is a long single lane: those who rest in it leave first, and come back after it.

An ordinary fit fails there, because the robot would wait right in front of them, in their only way out.
"""

from dataclasses import replace

import numpy as np

from ppas_ros.execution.plans.aims import ASIDE
from ppas_ros.execution.plans.fitting import POLITE, Fitter, Style
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import NODE


def clear_the_way(fitter: Fitter, robot: int, lenient: bool = False) -> bool:
    draft, aim, keep = fitter.draft, fitter.aims[robot], fitter.draft.committed[robot]
    style = Style(brief=False, lenient=lenient, at_ends=True)
    found = fitter.find(robot, aim, keep, style, FOREVER)
    if found is None:
        return False
    route = np.concatenate([draft.routes[robot][: keep + 1], found.visits])
    in_way = {other: fitter.aims[other] for other in draft.table.resting_in_way(robot, route, keep)}
    returning = [other for other, own in in_way.items() if own.is_exact and fitter.is_served(other)]
    length, avoided, goal = len(draft.journal), fitter.avoided, aim.pose.xy
    fitter.avoided = avoided.union(
        route[:, NODE].tolist(), draft.index.vertices_near(goal, goal, draft.index.clear)
    )
    for other in in_way:
        fitter.set_aim(other, ASIDE)
    cleared = all(fitter.fit(other, style) for other in in_way)
    cleared = cleared and fitter.fit(robot, replace(POLITE, lenient=lenient))
    fitter.avoided = avoided
    for other, own in in_way.items():
        fitter.set_aim(other, own)
    if cleared and all(fitter.is_served(other) or fitter.fit(other, style) for other in reversed(returning)):
        return True
    draft.undo(length)
    return False
