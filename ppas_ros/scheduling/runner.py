"""Does the worker's jobs: builds a roadmap, or takes one plan from the snapshot to a checked schedule."""

import random
from functools import partial

from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.roadmap import Roadmap, build_for
from ppas_ros.roadmap.build import build_each
from ppas_ros.scheduling.aims import choose_aims
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.fitting import Fitter
from ppas_ros.scheduling.index import RoadmapIndex
from ppas_ros.scheduling.jobs import Failure, Job, JobResult, MapJob, MapResult, PlanJob, PlanResult, Verdicts
from ppas_ros.scheduling.ladder import Ladder, note_if_cut_off
from ppas_ros.scheduling.links import Links
from ppas_ros.scheduling.own_planner import PlannerError
from ppas_ros.scheduling.pace import STATES_A_SECOND
from ppas_ros.scheduling.planners import FleetPlanner, Incremental, choose_planner, make_planner
from ppas_ros.scheduling.refinement import Refiner
from ppas_ros.scheduling.repair import drop_detours, halt, repair
from ppas_ros.scheduling.validation import first_fault
from ppas_ros.scheduling.windowed import Windowed

_REVIEWED = 12  # each plan looks for a quicker route for one robot in this many
_LARGE = 30_000  # moves in all routes


class JobRunner:
    """Keeps the roadmap's index and the planner from one job to the next."""

    def __init__(self) -> None:
        self._index: RoadmapIndex | None = None
        self._planner: FleetPlanner | Windowed = Incremental()

    def run(self, job: Job) -> JobResult:
        """Never raises. A map that fails leaves the last good one in use."""
        try:
            if isinstance(job, MapJob):
                return self._build(job)
            if self._index is None:
                return Failure("there is no roadmap to plan on")
            choice = choose_planner(self._index, len(job.robots))
            if choice.planner != self._planner.name:
                self._planner = make_planner(choice.planner)
            result = _better_plan(self._index, job, Incremental() if job.stand_in else self._planner)
            result.choice = choice
            fault = first_fault(result.schedule, job, self._index.links)
            return Failure(f"the schedule is invalid, as {fault}", final=True) if fault else result
        except InputError as error:
            return Failure(str(error), final=True)
        except Exception as error:
            return Failure(f"{type(error).__name__}: {error}", final=not isinstance(error, MemoryError))

    def _build(self, job: MapJob) -> MapResult:
        settings = job.settings
        roadmaps, unfit = build_each(job.bodies or (settings.body,), partial(_roadmap_for, job=job))
        links = Links.of(*roadmaps)
        old, self._index = self._index, RoadmapIndex(links, settings)
        if old is not None:
            old.discard()
        choice = choose_planner(self._index, job.robots)
        self._planner = make_planner(choice.planner)
        return MapResult(links, choice, unfit)


def _roadmap_for(body: Body, job: MapJob) -> Roadmap:
    return build_for(
        body,
        job.grid,
        job.settings.margin,
        stations=job.stations,
        keepout=job.keepout,
        unknown_is_free=job.settings.unknown_is_free,
        rules=job.rules,
    )


def _better_plan(index: RoadmapIndex, job: PlanJob, planner: FleetPlanner | Windowed) -> PlanResult:
    """Off the vertices, a plan that serves only some goals may wall the rest in, as the ladder would not."""
    if isinstance(planner, Windowed):
        return planner.make_plan(index, job)
    result = make_plan(index, job, planner)
    newly_stuck = any(robot.name in result.verdicts.failed and not robot.stuck_for for robot in job.robots)
    if newly_stuck and result.planner not in ("", Incremental.name):
        other = make_plan(index, job, Incremental())
        if not other.unfinished and len(other.verdicts.failed) < len(result.verdicts.failed):
            return other
    return result


def make_plan(index: RoadmapIndex, job: PlanJob, planner: FleetPlanner) -> PlanResult:
    """Choose aims, mend the old routes, plan, get the rest unstuck, and refine."""
    draft, verdicts, made_by, fault = DraftSchedule(index, job), Verdicts(), "", ""
    fitter = Fitter(draft, choose_aims(draft, verdicts, partial(note_if_cut_off, draft, verdicts)))
    repair(fitter, planner.repairing_work)
    length = len(draft.journal)
    try:
        made_by = planner.name if planner.plan(fitter) else ""
    except PlannerError as error:
        draft.undo(length)
        fault = f"the planner {planner.name} {error}"
    postponed = Ladder(fitter, verdicts).climb()
    made_by = made_by or (Incremental.name if draft.counts.fitted or draft.counts.solved else "")
    _halt_the_outdated(fitter, verdicts, planner)
    drop_detours(fitter)
    if index.settings.refines and not (postponed or _is_pressed(draft)):
        _refine(fitter)
        drop_detours(fitter)
    changed = [draft.robots[robot].name for robot in draft.changed()]
    known = verdicts.failed | verdicts.skipped
    stopped = any(draft.robots[robot].name not in known for robot in fitter.unserved(range(len(job.robots))))
    return PlanResult(
        draft.schedule({}), changed, verdicts, postponed or stopped, made_by, fault, draft.counts
    )


def _halt_the_outdated(fitter: Fitter, verdicts: Verdicts, planner: FleetPlanner) -> None:
    """Those whose route still leads to a goal that they no longer have."""
    draft, changed = fitter.draft, set(fitter.draft.changed())
    for number, robot in enumerate(draft.robots):
        if (
            robot.outdated
            and number not in changed
            and robot.name not in verdicts.skipped
            and draft.last(number) > draft.committed[number]
            and not (fitter.aims[number].is_exact and fitter.is_served(number))
        ):
            halt(fitter, number, planner.repairing_work)


def _is_pressed(draft: DraftSchedule) -> bool:
    """New routes in a large schedule would wait long for a slight gain, unless there is a blockage."""
    return bool(draft.journal) and not draft.job.blockages and sum(map(len, draft.routes)) > _LARGE


def _refine(fitter: Fitter) -> None:
    """First the routes that this plan has changed, and then some of the others."""
    draft, job, settings = fitter.draft, fitter.draft.job, fitter.draft.settings
    reviewed = [n for n in range(len(job.robots)) if job.blockages or (n + job.seed) % _REVIEWED == 0]
    random.Random(job.seed).shuffle(reviewed)
    work = settings.refine_work or round(settings.refine_time * STATES_A_SECOND)
    Refiner(fitter).refine([*draft.changed(), *reviewed], work)
