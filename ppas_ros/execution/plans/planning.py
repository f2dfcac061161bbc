"""The order in which one plan is made: repair the schedule, fit what is new, push and swap, and refine."""

import random
import time
from collections.abc import Callable

from ppas_ros.execution.plans.aims import Purpose, choose_aims
from ppas_ros.execution.plans.clearing import clear_the_way
from ppas_ros.execution.plans.dead_ends import reorder_dead_ends
from ppas_ros.execution.plans.draft import DraftSchedule
from ppas_ros.execution.plans.fitting import Fitter
from ppas_ros.execution.plans.index import RoadmapIndex
from ppas_ros.execution.plans.jobs import Hindrance, PlanJob, PlanResult, Verdicts
from ppas_ros.execution.plans.obstruction import is_cut_off, quickest_way, what_cuts_off
from ppas_ros.execution.plans.push_and_swap import judge, push_and_swap
from ppas_ros.execution.plans.refinement import Refiner
from ppas_ros.execution.plans.repair import halt, repair
from ppas_ros.execution.reports import ErrorCode

_FITTING_WORK = 80_000  # search states, about a quarter of a second, after which the next job takes over
# Plans that must fail for a robot, if all stand and if not, before more is done for it.
_REORDER_SETBACKS = (0, 10)  # Those in a dead end are sent out; often they leave it by themselves.
_LAPS_SETBACKS = (1, 60)  # Push and swap is asked, whose plans may take many laps of a one-way ring.
_WRONG_WAY_SETBACKS = (3, 75)  # It may drive the wrong way, though it has a lawful one.
_FAULT_SETBACKS = 10  # The same if all stand and one has a fault, which is often over in this half minute.
_FIRST_TRY = 0.5  # seconds for push and swap, doubled at each setback, so that other goals seldom wait long
_REVIEWED = 12  # each plan looks for a quicker route for one robot in this many


def make_plan(index: RoadmapIndex, job: PlanJob) -> PlanResult:
    last_work = index.search.work + _FITTING_WORK
    draft, verdicts = DraftSchedule(index, job), Verdicts()
    fitter = Fitter(draft, choose_aims(draft, verdicts))
    repair(fitter)
    stuck, postponed = _serve(fitter, verdicts, last_work)
    if stuck := [robot for robot in stuck if _needs_push_and_swap(fitter, robot, verdicts)]:
        _untangle(fitter, stuck, verdicts)
    touched = list(dict.fromkeys(change.robot for change in draft.journal))
    for number, robot in enumerate(draft.robots):
        aim = fitter.aims[number]
        pointless = robot.outdated and number not in touched and robot.name not in verdicts.skipped
        if (
            pointless
            and draft.last(number) > draft.committed[number]
            and not (aim.is_exact and fitter.is_served(number))
        ):
            halt(fitter, number)
        if fitter.is_served(number):
            verdicts.failed.discard(robot.name)
    if not postponed:
        reviewed = [n for n in range(len(draft.robots)) if job.blockages or (n + job.seed) % _REVIEWED == 0]
        random.Random(job.seed).shuffle(reviewed)
        Refiner(fitter).refine([*touched, *reviewed], _budget(index))
    changed = [
        draft.robots[number].name for number in dict.fromkeys(change.robot for change in draft.journal)
    ]
    known = verdicts.failed | verdicts.skipped
    stopped = any(r.name not in known and not fitter.is_served(n) for n, r in enumerate(draft.robots))
    return PlanResult(draft.schedule(), changed, verdicts, postponed or stopped)


def _serve(fitter: Fitter, verdicts: Verdicts, last_work: int) -> tuple[list[int], bool]:
    """Returns the robots that could not be fitted, and whether some had to be left for the next job."""
    draft = fitter.draft
    waiting = [robot for robot in range(len(draft.robots)) if not fitter.is_served(robot)]
    waiting.sort(key=lambda robot: _urgency(fitter, robot))
    stuck, postponed = [], False
    for number in waiting:
        robot, spent = draft.robots[number], draft.index.search.work >= last_work
        if fitter.is_served(number):
            continue
        if spent or not robot.retry:
            postponed |= robot.retry
            verdicts.skipped.add(robot.name)
        elif not _fit(fitter, number):
            stuck.append(number)
    if len(stuck) < len(waiting) and not postponed:  # Those fitted since may have made room.
        stuck = [number for number in stuck if not (fitter.is_served(number) or _fit(fitter, number))]
    verdicts.failed.update(draft.robots[number].name for number in stuck)
    return stuck, postponed


def _urgency(fitter: Fitter, number: int) -> tuple[int, float]:
    """Robots that leave a place, or are about to drive a route in vain, come before the others."""
    draft, purpose, robot = fitter.draft, fitter.aims[number].purpose, fitter.draft.robots[number]
    if purpose is not Purpose.GOAL:
        return (3 if purpose is Purpose.HOME else 0), robot.due
    if draft.last(number) > draft.committed[number] and number not in draft.queued_for:
        return 0, robot.due
    return (2 if number in draft.queued_for or robot.setbacks else 1), -robot.waited


def _fit(fitter: Fitter, robot: int) -> bool:
    draft, aim = fitter.draft, fitter.aims[robot]
    if not aim.is_exact:
        return fitter.serve(robot)
    in_reach = not is_cut_off(fitter, robot, lenient=False)
    in_reach = in_reach or fitter.joins.link_directly(robot, draft.end(robot), aim.pose.xy)
    if in_reach and (fitter.serve(robot) or clear_the_way(fitter, robot)):
        return True
    if not draft.index.roadmap.has_one_way:
        return False
    if in_reach:
        return _has_waited(draft, robot, _REORDER_SETBACKS) and reorder_dead_ends(fitter, robot)
    return _may_break_rules(fitter, robot) and _fit_leniently(fitter, robot)


def _fit_leniently(fitter: Fitter, robot: int) -> bool:
    return fitter.serve(robot, lenient=True) or clear_the_way(fitter, robot, lenient=True)


def _untangle(fitter: Fitter, stuck: list[int], verdicts: Verdicts) -> None:
    """Push and swap within the rules. Only if that fails may a robot that has waited long break them."""
    draft = fitter.draft
    seconds = _FIRST_TRY * 2 ** min(max(draft.robots[robot].setbacks for robot in stuck), 20)
    excused = [robot for robot in stuck if _may_break_rules(fitter, robot)]
    seconds = min(seconds, draft.settings.plan_time_limit / (2 if excused else 1))
    attempts = dict.fromkeys(stuck, push_and_swap(fitter, stuck, seconds, lenient=False))
    if excused := [
        robot for robot in excused if not (fitter.is_served(robot) or _fit_leniently(fitter, robot))
    ]:
        attempts |= dict.fromkeys(excused, push_and_swap(fitter, excused, seconds, lenient=True))
    for robot, attempt in attempts.items():
        if not fitter.is_served(robot):
            judge(attempt, fitter, robot, verdicts)


def _has_waited(draft: DraftSchedule, robot: int, setbacks: tuple[int, int]) -> bool:
    in_traffic = any(draft.last(other) for other in range(len(draft.robots)))
    return draft.robots[robot].setbacks >= setbacks[in_traffic]


def _may_break_rules(fitter: Fitter, robot: int) -> bool:
    """Not while the traffic, or a robot that is only held, may yet clear a lawful way."""
    draft = fitter.draft
    if not draft.index.roadmap.has_one_way or draft.settings.wrong_way == "never":
        return False
    at_rest, in_traffic = _WRONG_WAY_SETBACKS
    if draft.fixed:
        at_rest = in_traffic if any(other.held for other in draft.robots) else _FAULT_SETBACKS
    if _has_waited(draft, robot, (at_rest, in_traffic)):
        return True
    return is_cut_off(fitter, robot, lenient=False) and not quickest_way(fitter, robot, lenient=False)[1]


def _needs_push_and_swap(fitter: Fitter, number: int, verdicts: Verdicts) -> bool:
    """If not, the verdicts say why the robot waits."""
    draft, robot = fitter.draft, fitter.draft.robots[number]
    if not fitter.aims[number].is_exact:
        return False
    strict, excused = draft.settings.wrong_way == "never", _may_break_rules(fitter, number)
    if is_cut_off(fitter, number, lenient=excused):
        hindrance = what_cuts_off(fitter, number, lenient=excused or not draft.index.roadmap.has_one_way)
    elif draft.index.roadmap.has_one_way and not (excused or _has_waited(draft, number, _LAPS_SETBACKS)):
        hindrance = Hindrance("it waits for a way that keeps to the one-way lanes", queued=True)
    else:
        return True
    if robot.goal is None:
        return False
    if strict and not (draft.job.closed or robot.accepted or quickest_way(fitter, number, lenient=False)[1]):
        verdicts.refused[robot.name] = (ErrorCode.GOAL_UNREACHABLE, hindrance.text)
    else:
        verdicts.hindered[robot.name] = hindrance
    return False


def _budget(index: RoadmapIndex) -> Callable[[], bool]:
    """Says when refinement must end."""
    settings = index.settings
    last_work, deadline = index.search.work + settings.refine_work, time.monotonic() + settings.refine_time
    if settings.refine_work:
        return lambda: index.search.work >= last_work
    return lambda: time.monotonic() >= deadline
