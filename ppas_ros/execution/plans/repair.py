"""Makes a draft valid again after robots have stopped short, or appeared, or a zone was closed."""

import numpy as np

from ppas_ros.execution.plans.draft import DraftSchedule
from ppas_ros.execution.plans.fitting import Fitter
from ppas_ros.planning.timed.fields import ARC, SHUT

_REPAIRING_WORK = 400_000  # search states, after which robots are only stopped, and fitted by later plans


def repair(fitter: Fitter) -> None:
    draft = fitter.draft
    stopped = [
        n for n, robot in enumerate(draft.robots) if robot.progress is None or robot.held or robot.halted
    ]
    suspects = [other for robot in stopped for other in _coming_by(draft, robot)]
    _mend(fitter, [*suspects, *range(len(draft.robots) if draft.job.closed else 0)])


def halt(fitter: Fitter, robot: int) -> None:
    """Stop a robot at its commitment."""
    fitter.draft.stop(robot)
    _mend(fitter, _coming_by(fitter.draft, robot))


def _mend(fitter: Fitter, suspects: list[int]) -> None:
    """Each robot whose route cannot be driven gets another, or else stops, which may break further routes."""
    draft, search, tried = fitter.draft, fitter.draft.index.search, set[int]()
    last_work = search.work + _REPAIRING_WORK
    for robot in suspects:
        if _is_broken(draft, robot):
            if robot in tried or search.work >= last_work or not fitter.serve(robot, anew=True):
                draft.stop(robot)
                suspects += _coming_by(draft, robot)
            tried.add(robot)


def _coming_by(draft: DraftSchedule, robot: int) -> list[int]:
    return draft.table.clashes(robot, draft.routes[robot], draft.last(robot))


def _is_broken(draft: DraftSchedule, robot: int) -> bool:
    route, committed = draft.routes[robot], draft.committed[robot]
    if draft.job.closed:
        arcs, tolls = route[committed + 1 :, ARC], draft.tolls.of_site
        spurs = (draft.places.spurs[arc - len(tolls)] for arc in arcs[arcs >= len(tolls)].tolist())
        if np.any(tolls[arcs[arcs < len(tolls)]] == SHUT) or SHUT in map(draft.tolls.of_spur, spurs):
            return True
    return bool(draft.table.resting_in_way(robot, route, committed))
