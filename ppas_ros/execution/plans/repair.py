"""Makes a draft valid again after robots have stopped short, or appeared, or a zone was closed."""

import numpy as np

from ppas_ros.execution.plans.draft import Draft
from ppas_ros.execution.plans.fitting import Fitter, Style
from ppas_ros.planning.timed.fields import ARC, SHUT


def repair(fitter: Fitter, last_work: int) -> None:
    """Each robot whose route cannot be driven gets another, or else stops, which may break further routes."""
    draft = fitter.draft
    stopped = [
        n for n, robot in enumerate(draft.robots) if robot.progress is None or robot.held or robot.halted
    ]
    queue = [other for robot in stopped for other in _coming_by(draft, robot)]
    queue += range(len(draft.robots)) if draft.job.closed else []
    tried: set[int] = set()
    for robot in queue:
        if not _is_broken(draft, robot):
            continue
        may_try = robot not in tried and draft.index.search.work < last_work
        tried.add(robot)
        if not (may_try and fitter.fit(robot, Style())):
            queue += stop(draft, robot)


def stop(draft: Draft, robot: int) -> list[int]:
    """Returns those whose routes that breaks."""
    draft.stop(robot)
    return _coming_by(draft, robot)


def halt(draft: Draft, robot: int) -> None:
    """Stop a robot, and all who were to come by it."""
    queue = stop(draft, robot)
    for other in queue:
        if _is_broken(draft, other):
            queue += stop(draft, other)


def _coming_by(draft: Draft, robot: int) -> list[int]:
    return draft.table.clashes(robot, draft.routes[robot], draft.last(robot))


def _is_broken(draft: Draft, robot: int) -> bool:
    route, committed = draft.routes[robot], draft.committed[robot]
    if draft.job.closed:
        arcs, tolls = route[committed + 1 :, ARC], draft.tolls.of_site
        spurs = (draft.places.spurs[arc - len(tolls)] for arc in arcs[arcs >= len(tolls)].tolist())
        if np.any(tolls[arcs[arcs < len(tolls)]] == SHUT) or SHUT in map(draft.tolls.of_spur, spurs):
            return True
    return bool(draft.table.resting_in_way(robot, route, committed))
