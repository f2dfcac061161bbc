"""Getting unstuck: what is tried for a robot that has no route, in which order, and after how long."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ppas_ros.model.errors import ErrorCode
from ppas_ros.model.geometry import Point
from ppas_ros.planning import Status
from ppas_ros.scheduling.aims import Purpose
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.fitting import Fitter
from ppas_ros.scheduling.jobs import Hindrance, PlanCounts, Verdicts
from ppas_ros.scheduling.making_way import in_way_of, make_way
from ppas_ros.scheduling.obstruction import is_cut_off, quickest_way, what_cuts_off
from ppas_ros.scheduling.pace import STATES_A_SECOND
from ppas_ros.scheduling.push_and_swap import PushAndSwap, by_class
from ppas_ros.scheduling.refinement import Refiner
from ppas_ros.scheduling.steps import BundledSolver

_FITTING_WORK = STATES_A_SECOND // 3  # after which the next plan takes over, so that a burst holds up nobody
_TIDYING_WORK = STATES_A_SECOND // 2  # on a plan in steps, even with refinement off, since laps are long
_GIVE_UP = 7.0  # seconds for which a fleet at rest may fail to get a robot onto or off the roadmap


class Waits(NamedTuple):
    """The seconds for which a robot must have been stuck, by what else may yet clear its way."""

    at_rest: float = 0.0
    beside_a_fault: float = 0.0
    beside_a_hold: float = 0.0
    in_traffic: float = 0.0

    def are_over(self, draft: DraftSchedule, robot: int) -> bool:
        """On a site without one-way lanes, no rung is costly enough to wait for."""
        if not (draft.index.roadmap.has_one_way and self.in_traffic):
            return True
        if any(len(route) > 1 for route in draft.routes):
            seconds = self.in_traffic
        elif any(other.held for other in draft.robots):
            seconds = self.beside_a_hold
        else:
            seconds = self.beside_a_fault if draft.fixed else self.at_rest
        return draft.robots[robot].stuck_for >= seconds


class Ladder:
    """Serves the robots that wait, and says in the verdicts why any is left. `_RUNGS` below is the table."""

    def __init__(self, fitter: Fitter, verdicts: Verdicts) -> None:
        self._fitter, self._draft, self._verdicts = fitter, fitter.draft, verdicts
        self._last_work = fitter.draft.index.search.work + _FITTING_WORK
        self._attempts: dict[int, PushAndSwap] = {}
        self._postponed: set[int] = set()

    def climb(self) -> bool:
        """Returns whether some robots had to be left for the next plan."""
        fitter, robots = self._fitter, self._draft.robots
        waiting = sorted(fitter.unserved(range(len(robots))), key=self._urgency)
        self._climb(fitter, [robot for robot in waiting if robots[robot].retry], _RUNGS)
        for robot in fitter.unserved(waiting):
            if robot in self._postponed or not robots[robot].retry:
                self._verdicts.skipped.add(robots[robot].name)
            else:
                self._verdicts.failed.add(robots[robot].name)
                self._judge(robot)
        return bool(self._postponed)

    def _climb(self, fitter: Fitter, robots: list[int], rungs: Iterable["Rung"]) -> None:
        for rung in rungs:
            left = (robot for robot in fitter.unserved(robots) if robot not in self._postponed)
            if ready := [robot for robot in left if rung.waits.are_over(self._draft, robot)]:
                rung.serve(self, fitter, ready)

    def _urgency(self, number: int) -> tuple[int, float]:
        """Robots that leave a place, or are about to drive a route in vain, come before the others."""
        draft, purpose, robot = self._draft, self._fitter.aims[number].purpose, self._draft.robots[number]
        if purpose is not Purpose.GOAL:
            return (3 if purpose is Purpose.HOME else 0), robot.due
        if draft.last(number) > draft.committed[number] and number not in draft.queued_for:
            return 0, robot.due
        return (2 if number in draft.queued_for or robot.stuck_for else 1), -robot.waited

    # The rungs

    def fit(self, fitter: Fitter, robots: list[int]) -> None:
        for robot in robots:
            if fitter.is_served(robot):
                continue
            if self._draft.index.search.work >= self._last_work and fitter is self._fitter:
                self._postponed.add(robot)
            elif not fitter.aims[robot].is_exact:
                fitter.serve(robot)
            elif any(True for _ in in_reach(fitter, [robot])):
                self._draft.counts += PlanCounts(fitted=fitter.serve(robot))

    def make_way(self, fitter: Fitter, robots: list[int]) -> None:
        for robot in in_reach(fitter, robots):
            self._draft.counts += PlanCounts(fitted=make_way(fitter, robot))

    def push_and_swap(self, fitter: Fitter, robots: list[int]) -> None:
        """From where the routes end: first with those who are in the way, and then with all.

        A baseline may give up where a plan exists, so it never has the last word.
        """
        draft, stuck_for = self._draft, max(self._draft.robots[robot].stuck_for for robot in robots)
        chosen = draft.settings.solver
        for all_join, name in ((False, chosen), (True, "pps" if chosen == "pps" else "auto")):
            for waiting in by_class(draft, in_reach(fitter, robots)):
                solver = BundledSolver(name, stuck_for, draft.settings, tidies=True)
                attempt, length = PushAndSwap(fitter, solver, waiting, False, all_join), len(draft.journal)
                self._attempts |= dict.fromkeys(waiting, attempt)
                if attempt.run():
                    Refiner(fitter).refine(2 * draft.changed(length), _TIDYING_WORK)

    def go_wrong_way(self, fitter: Fitter, robots: list[int]) -> None:
        aims = fitter.aims
        excused = [r for r in robots if aims[r].is_exact and _is_excused(self._draft, r, aims[r].pose.xy)]
        self._climb(fitter.excused(), excused, [Rung(rung.serve) for rung in _RUNGS[:-1]])

    # Why a robot is left

    def _judge(self, number: int) -> None:
        """While a robot that might help is out of the plan, no proof is final."""
        draft, verdicts, aim = self._draft, self._verdicts, self._fitter.aims[number]
        robot, attempt = draft.robots[number], self._attempts.get(number)
        if not aim.is_exact or note_if_cut_off(draft, verdicts, number, aim.pose.xy):
            return
        answer = attempt.dropped.get(number) if attempt else None
        proof = answer.reason if attempt and answer and number in attempt.hopeless else ""
        if robot.goal is None:
            if proof and not any(other.goal for other in draft.robots):
                verdicts.evicted[robot.name] = f"it cannot return to its place: {proof}"
        elif attempt is None:
            text = "it waits for a way that keeps to the one-way lanes"
            verdicts.hindered[robot.name] = Hindrance(text, queued=True)
        elif proof:
            verdicts.refused[robot.name] = (ErrorCode.UNSOLVABLE, proof)
        else:
            self._wait_or_give_up(number, attempt)

    def _wait_or_give_up(self, number: int, attempt: PushAndSwap) -> None:
        """Without a proof, a goal is given up only if nothing could change, and more work would not help."""
        draft, answer, island = self._draft, attempt.dropped.get(number), self._islands_of(number)
        robot, is_unlawful = draft.robots[number], attempt.laps and attempt.laps.ringless
        text = (
            answer.reason if answer else "the robots round it, or round its goal, cannot get out of its way"
        )
        if is_unlawful:
            text = "no way past the other robots keeps to the one-way lanes"
        others = [n for n in attempt.outsiders() if n != number and self._islands_of(n) & island]
        may_change = draft.fixed.intersection(others) or draft.job.closed or max(map(len, draft.routes)) > 1
        is_undecided = answer and (answer.status is not Status.UNSOLVABLE or is_unlawful)
        if not draft.index.is_plain:
            text, others = "the robots on its way cannot get out of it", in_way_of(self._fitter, number)
        if may_change or is_undecided or robot.stuck_for < _GIVE_UP or not draft.index.is_plain:
            self._verdicts.hindered[robot.name] = Hindrance(text, tuple(draft.robots[n].name for n in others))
        else:
            self._verdicts.refused[robot.name] = (ErrorCode.UNSOLVABLE, text)

    def _islands_of(self, robot: int) -> set[int]:
        index, point = self._draft.index, self._draft.places.point(self._draft.end(robot))
        return set(index.roadmap.islands[index.vertices_near(point, point, 2 * index.clear)].tolist())


class Rung(NamedTuple):
    serve: Callable[[Ladder, Fitter, list[int]], None]
    waits: Waits = Waits()


_WRONG_WAY = Waits(at_rest=1.5, beside_a_fault=30, beside_a_hold=300, in_traffic=300)
_RUNGS = (
    Rung(Ladder.fit),
    Rung(Ladder.make_way),
    Rung(Ladder.push_and_swap, Waits(in_traffic=30)),  # On one-way lanes, its plans take laps.
    Rung(Ladder.go_wrong_way),  # The three above again, after _WRONG_WAY, or at once if no lawful way exists.
)


def in_reach(fitter: Fitter, robots: Iterable[int]) -> Iterator[int]:
    """Those that are not served and have a place to get to, from which they are not cut off."""
    for robot in robots:
        aim = fitter.aims[robot]
        if aim.is_exact and not (fitter.is_served(robot) or is_cut_off(fitter.joins, robot, aim.pose.xy)):
            yield robot


def note_if_cut_off(draft: DraftSchedule, verdicts: Verdicts, number: int, place: Point) -> bool:
    """Whether no rung could take the robot there for now. If so, the verdicts say why."""
    robot, joins = draft.robots[number], draft.lawful_joins
    if not is_cut_off(joins, number, place):
        return False
    if _is_excused(draft, number, place) and not is_cut_off(joins := draft.wrong_way_joins, number, place):
        return False
    verdicts.failed.add(robot.name)
    if robot.goal is not None:
        hindrance = what_cuts_off(joins, number, place)
        may_wait = draft.settings.wrong_way != "never" or draft.job.closed or robot.accepted
        if may_wait or quickest_way(joins, number, place)[1]:
            verdicts.hindered[robot.name] = hindrance
        else:
            verdicts.refused[robot.name] = (ErrorCode.GOAL_UNREACHABLE, hindrance.text)
    return True


def _is_excused(draft: DraftSchedule, robot: int, place: Point) -> bool:
    """Whether it may drive the wrong way."""
    if not draft.index.roadmap.has_one_way or draft.settings.wrong_way == "never":
        return False
    joins = draft.lawful_joins
    return _WRONG_WAY.are_over(draft, robot) or (
        is_cut_off(joins, robot, place) and not quickest_way(joins, robot, place)[1]
    )
