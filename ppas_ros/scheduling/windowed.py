"""The planner for crowds. It orders only the next seconds of each route, and guides the rest of the way.

A goal is claimed only for its visit. Pushing alone is not complete, so whoever comes no nearer goes on to the
ladder, and the routes that this makes are kept until they have been driven.
"""

from functools import partial

import numpy as np

from ppas_ros.model.marks import Mark
from ppas_ros.model.settings import Settings
from ppas_ros.planning.timed.fields import HEADING, NODE, ROLLING
from ppas_ros.planning.windowed.fields import (
    AIMLESS,
    KEPT,
    NEAR,
    TARGET,
    TURNED,
    UNDER_WAY,
    VISITS,
    WISH_SIZE,
    WORTH,
)
from ppas_ros.planning.windowed.window import Window
from ppas_ros.scheduling.aims import ASIDE, Aim, Purpose, choose_aims
from ppas_ros.scheduling.draft import DraftSchedule, joined
from ppas_ros.scheduling.fitting import Fitter
from ppas_ros.scheduling.index import RoadmapIndex
from ppas_ros.scheduling.jobs import PlanJob, PlanResult, Verdicts
from ppas_ros.scheduling.ladder import Ladder, note_if_cut_off
from ppas_ros.scheduling.pace import heading, thousandths
from ppas_ros.scheduling.repair import repair
from ppas_ros.scheduling.trips import Trip, Trips
from ppas_ros.scheduling.turns import stops

_WINDOW, _LAG = 24, 0.8  # times the seconds in which a robot drives a spacing
_VISITORS = 2  # robots that head for one place at a time
_WORK_A_ROBOT, _LEAST_WORK, _MOST_WORK = 1000, 20_000, 300_000  # at the default `refine_time`
_GOAL_WORTH, _MINOR_WORTH, _MOST_WORTH = 8, 2, 4096
_AGEING = 60.0  # seconds of a goal's age that add its own worth to it
_DOUBLING = 10.0  # seconds without coming nearer that double it
_SOONEST, _IN_A_JAM = 20.0, 150.0  # such seconds, after which the robot goes on to the ladder
_JAM = 8  # robots whose worth has doubled; pushing clears a jam sooner than a plan that binds all in it
_RESPITE = 10  # plans for each robot that the ladder has bound; without it, each binding causes the next


class Windowed:
    name = "windowed"

    def __init__(self) -> None:
        self._trips: Trips | None = None
        self._bound: set[str] = set()  # robots that keep the routes that the ladder gave them
        self._respite = 0  # plans until the ladder may take a robot out of a jam again

    def make_plan(self, index: RoadmapIndex, job: PlanJob) -> PlanResult:
        names = [robot.name for robot in job.robots]
        if self._trips is None or self._trips.names != names:
            self._trips = None  # before its successor takes as much memory again
            self._trips = Trips(index, names, _in_time(index.settings, _WINDOW))
        draft, verdicts = DraftSchedule(index, job, _in_time(index.settings, _LAG)), Verdicts()
        sure = self._trips.known_to_lead_on(draft)
        fitter = Fitter(
            draft, choose_aims(draft, verdicts, partial(note_if_cut_off, draft, verdicts), _VISITORS, sure)
        )
        repair(fitter, 0)
        trips = self._trips.update(draft, fitter.aims)
        bound = self._still_bound(draft)
        self._push(fitter, trips, bound)
        unguided = [
            n for n, aim in enumerate(fitter.aims) if aim.purpose is not Purpose.ASIDE and n not in trips
        ]
        verdicts.skipped.update(names[number] for number in unguided)
        postponed = self._get_unstuck(fitter, trips, bound, verdicts) or bool(unguided)
        onward = {
            number: self._trips.onward(draft, number)
            for number, trip in trips.items()
            if fitter.aims[number].purpose is Purpose.GOAL
            and not trip.is_cut_off
            and draft.goal_visit(number) < 0
        }
        changed = [names[number] for number in draft.changed()]
        return PlanResult(draft.schedule(onward), changed, verdicts, postponed, self.name, "", draft.counts)

    def _still_bound(self, draft: DraftSchedule) -> set[int]:
        bound = {
            number
            for number, robot in enumerate(draft.robots if self._bound else ())
            if robot.name in self._bound
            and not robot.outdated
            and draft.last(number) > draft.committed[number]
        }
        self._bound = {draft.robots[number].name for number in bound}
        return bound

    def _push(self, fitter: Fitter, trips: dict[int, Trip], bound: set[int]) -> None:
        """Improve all routes within the window, but those of the robots that are bound or fixed."""
        draft, settings = fitter.draft, fitter.draft.settings
        assert self._trips is not None
        wishes = np.zeros((len(draft.robots), WISH_SIZE), np.int32)
        wishes[:, [TARGET, NEAR, WORTH]] = -1, AIMLESS, _GOAL_WORTH
        wishes[:, KEPT], wishes[:, [TURNED, UNDER_WAY]] = draft.committed, draft.starts[:, [HEADING, ROLLING]]
        waiting = _stops(draft, trips)
        for number, trip in trips.items():
            if (arcs := waiting.get(number)) is not None:
                near = self._trips.left_after(number, arcs) if arcs else AIMLESS
                wishes[number, [NEAR, WORTH]] = near, _MINOR_WORTH
            elif not trip.is_cut_off:
                wishes[number, :KEPT] = _wish(draft, number, fitter.aims[number], trip)
        wishes[[*bound, *draft.fixed], WORTH] = 0
        order = np.flatnonzero(wishes[:, WORTH])
        for number in order.tolist():
            if (node := draft.routes[number].item(draft.committed[number], NODE)) >= draft.index.vertices:
                fitter.joins.nearest(number, draft.layers[number].joined_exits(draft.places.stance(node)))
        visits, firsts = joined(draft.routes)
        avoided, seconds = sorted(fitter.avoided), _in_time(settings, _WINDOW)
        window = Window(
            draft.index.network,
            self._trips.guidance,
            visits,
            firsts,
            wishes,
            avoided,
            seconds,
            draft.lag,
            draft.job.seed,
        )
        work = min(max(_WORK_A_ROBOT * len(order), _LEAST_WORK), _MOST_WORK)
        window.improve(
            order.astype(np.int32),
            settings.refine_work or round(work * max(settings.refine_time / Settings.refine_time, 0.5)),
        )
        for number, route in window.changes():
            draft.put(number, route)

    def _get_unstuck(
        self, fitter: Fitter, trips: dict[int, Trip], bound: set[int], verdicts: Verdicts
    ) -> bool:
        """In traffic the ladder takes one robot that is put off, and in a fleet at rest all."""
        draft, aims, robots = fitter.draft, fitter.aims, fitter.draft.robots
        waiting = [n for n in trips if aims[n].is_exact and n not in bound and not fitter.is_served(n)]
        if any(len(route) > 1 for route in draft.routes):
            seconds = {n: _put_off(draft, n, aims[n], trips[n]) for n in waiting if draft.goal_visit(n) < 0}
            is_jam = sum(each > _DOUBLING for each in seconds.values()) > _JAM
            put_off = [number for number in seconds if seconds[number] > (_IN_A_JAM if is_jam else _SOONEST)]
            ready = [] if is_jam and self._respite else [number for number in put_off if robots[number].retry]
            first = sorted(ready, key=lambda number: (robots[number].stuck_for, -seconds[number]))[:1]
            verdicts.skipped.update(robots[number].name for number in put_off if number not in first)
            waiting = [number for number in waiting if number in first or trips[number].is_cut_off]
            others = set(range(len(robots))).difference(waiting)
        else:
            others = {n for n, aim in enumerate(aims) if n not in trips or not aim.is_exact}
        length = len(draft.journal)
        postponed = Ladder(fitter.aiming(dict.fromkeys(others, ASIDE), pin=bound), verdicts).climb()
        moved = draft.changed(length)
        self._bound.update(robots[number].name for number in moved)
        self._respite = max(self._respite - 1, _RESPITE * len(moved))
        return postponed


def _in_time(settings: Settings, spacings: float) -> int:
    return max(thousandths(spacings * settings.spacing / settings.max_speed), 1)


def _put_off(draft: DraftSchedule, robot: int, aim: Aim, trip: Trip) -> float:
    """The seconds for which it has come no nearer, though it was its turn."""
    waited = draft.robots[robot].waited
    if aim.purpose is not Purpose.GOAL:
        trip.nearest_at = waited
    return waited - trip.nearest_at


def _stops(draft: DraftSchedule, trips: dict[int, Trip]) -> dict[int, int]:
    ways = {number: trip.way for number, trip in trips.items() if not trip.is_cut_off}
    put_off = {number: _put_off(draft, number, trips[number].aim, trips[number]) for number in ways}
    return stops(draft.index.is_single, ways, [n for n in ways if trips[n].aim.queued_for], put_off)


def _wish(draft: DraftSchedule, robot: int, aim: Aim, trip: Trip) -> tuple[int, int, int, int, int]:
    """Its fields up to KEPT. It also opens the spurs of a place that it may reach within the window."""
    put_off, place = _put_off(draft, robot, aim, trip), aim.pose.xy
    layer = draft.layers[robot]
    if len(trip.way) <= _WINDOW and place not in layer.vertex_at:
        for spurs in (layer.entries(draft.berth(robot, place)), layer.joined_exits(Mark(place))):
            draft.lawful_joins.nearest(robot, spurs)
    node, facing = draft.node_for(robot, place), heading(aim.pose.yaw)
    if aim.purpose is Purpose.HOME:
        return node, 0, facing, 0, _MINOR_WORTH
    growth = (1 + draft.robots[robot].waited / _AGEING) * 2 ** (min(put_off, _IN_A_JAM / 2) / _DOUBLING)
    return node, VISITS, facing, draft.goal_rest, min(round(_GOAL_WORTH * growth), _MOST_WORTH)
