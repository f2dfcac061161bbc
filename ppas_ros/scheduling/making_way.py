"""Moves the others off what one robot needs: those who rest on its way leave first, and come back after it.

An ordinary fit fails in a long single lane, since the robot would wait right in their only way out.
"""

from dataclasses import replace

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.timed.fields import ARC, NODE
from ppas_ros.scheduling.aims import ASIDE, Aim, Purpose
from ppas_ros.scheduling.fitting import POLITE, Fitter, Style
from ppas_ros.scheduling.pace import STATES_A_SECOND

_AFTERWARDS = Style(at_ends=True)
_ONTO_A_VERTEX = Aim(Purpose.VERTEX)
_DEEPEST, _TRIES = 3, 3  # robots that make room for one another in a chain, and places tried for each
_CLEARING_WORK = STATES_A_SECOND // 10


def in_way_of(fitter: Fitter, robot: int) -> list[int]:
    """Who rests on the way that the robot would take if it were alone."""
    draft, keep = fitter.draft, fitter.draft.committed[robot]
    found = fitter.find(robot, Style(), alone=True)
    return (
        draft.table.resting_in_way(robot, draft.continued(robot, keep, found.visits), keep) if found else []
    )


def make_way(fitter: Fitter, robot: int, at_ends: bool = False) -> bool:
    """Others' routes are only added to, and with `at_ends` so is its own. A failure changes nothing."""
    if not (fitter.draft.index.is_plain and fitter.draft.layers[robot].berths.are_plain):
        return _Clearing(fitter).serve(robot, at_ends)
    draft, goal, length = fitter.draft, fitter.aims[robot].pose.xy, len(fitter.draft.journal)
    keep = draft.last(robot) if at_ends else draft.committed[robot]
    found = fitter.find(robot, Style(at_ends=at_ends))
    if found is None:
        return False
    route = np.concatenate([draft.routes[robot][: keep + 1], found.visits])
    in_way = draft.table.resting_in_way(robot, route, keep)
    returning = [other for other in in_way if fitter.aims[other].is_exact and fitter.is_served(other)]
    needed = [*route[keep:, NODE].tolist(), *draft.index.vertices_near(goal, goal, draft.index.clear)]
    leaving = fitter.aiming(dict.fromkeys(in_way, ASIDE), avoid=needed)
    if (
        all(leaving.fit(other, _AFTERWARDS) for other in in_way)
        and leaving.fit(robot, replace(POLITE, at_ends=at_ends))
        and all(fitter.is_served(other) or fitter.fit(other, _AFTERWARDS) for other in reversed(returning))
    ):
        return True
    draft.undo(length)
    return False


class _Clearing:
    """For robots of several sizes, or with long spurs, whose ways cover far more than their own vertices.

    One that makes way may need room itself, even from the robot that it makes way for.
    """

    def __init__(self, fitter: Fitter) -> None:
        self._fitter, self._draft = fitter, fitter.draft
        self._last_work = fitter.draft.index.search.work + _CLEARING_WORK

    def serve(self, robot: int, at_ends: bool) -> bool:
        """For a goal, those who cannot yet get back to their homes are left to later plans."""
        fitter, draft, length = self._fitter, self._draft, len(self._draft.journal)
        served = {other for other, aim in enumerate(fitter.aims) if aim.is_exact and fitter.is_served(other)}
        if self._clear(robot, frozenset(), (), Style(at_ends=at_ends)):
            moved = [other for other in reversed(draft.changed(length)) if other in served]
            stranded = [
                other for other in moved if not (fitter.is_served(other) or fitter.fit(other, _AFTERWARDS))
            ]
            if not stranded or fitter.aims[robot].purpose is Purpose.GOAL:
                return True
        draft.undo(length)
        return False

    def _clear(self, robot: int, avoid: frozenset[int], behind: tuple[int, ...], style: Style) -> bool:
        """Move it off `avoid` for those `behind` it in the chain, or to its own aim if there are none."""
        draft, length = self._draft, len(self._draft.journal)
        for attempt in range(_TRIES if behind else 1):
            aims, pinned = {robot: _ONTO_A_VERTEX} if behind else {}, behind if attempt < _TRIES - 1 else ()
            fitter = self._fitter.aiming(aims, avoid, pinned)
            found = fitter.find(robot, style) if draft.index.search.work < self._last_work else None
            if found is None:
                continue
            keep = draft.last(robot) if style.at_ends else draft.committed[robot]
            needed, chain = avoid | self._vertices_along(found.visits), (*behind, robot)
            in_way = draft.table.resting_in_way(robot, draft.continued(robot, keep, found.visits), keep)
            is_clear = all(
                len(chain) <= _DEEPEST and self._clear(n, needed, chain, _AFTERWARDS) for n in in_way
            )
            if is_clear and fitter.fit(robot, replace(style, patience=POLITE.patience)):
                return True
            draft.undo(length)
            avoid |= set(found.visits[-1:, NODE].tolist())
        return False

    def _vertices_along(self, visits: IntArray) -> set[int]:
        """Of every class."""
        draft, links = self._draft, map(self._draft.places.link, visits[:, ARC].tolist())
        return {
            rival
            for link in links
            for rival in draft.index.network.rivals(link)
            if rival < draft.index.vertices
        }
