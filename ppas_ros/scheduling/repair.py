"""Keeps a draft's routes fit to drive, and free of moves that have lost their point."""

from itertools import pairwise

from ppas_ros.model.geometry import distance_to_lane
from ppas_ros.planning.timed.fields import ARC, NODE, SHUT
from ppas_ros.scheduling.aims import Purpose
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.fitting import Fitter
from ppas_ros.scheduling.obstruction import leads_through_closed
from ppas_ros.scheduling.schedule import Spur, SpurKind


def repair(fitter: Fitter, work: int) -> None:
    """After robots have stopped short or appeared, or a zone was closed.

    Broken routes are fitted again for up to `work` search states. The rest are stopped.
    """
    draft = fitter.draft
    stopped = [
        n for n, robot in enumerate(draft.robots) if robot.progress is None or robot.held or robot.halted
    ]
    suspects = [other for robot in stopped for other in draft.coming_by(robot)]
    _mend(fitter, [*suspects, *range(len(draft.robots) if draft.job.closed else 0)], work)


def halt(fitter: Fitter, robot: int, work: int) -> None:
    """Stop a robot at its commitment."""
    fitter.draft.stop(robot)
    _mend(fitter, fitter.draft.coming_by(robot), work)


def drop_detours(fitter: Fitter) -> None:
    """A route ends at the first place at which its robot could stay for good, as its aim asks.

    What comes after was to make way for somebody who no longer comes by, or never needed to.
    """
    draft = fitter.draft
    for robot in draft.changed():
        if fitter.aims[robot].is_exact and fitter.is_served(robot):
            _stop_in_passing(fitter, robot)
    robots = [robot for robot in range(len(draft.robots)) if draft.last(robot) > draft.committed[robot]]
    candidates = {robot: visits for robot in robots if (visits := _earlier_ends(fitter, robot))}
    while True:  # A robot that stays may let another stay.
        length = len(draft.journal)
        for robot, visits in candidates.items():
            for visit in visits:
                if visit < draft.last(robot) and not draft.coming_by(robot, visit):
                    draft.cut(robot, visit)
        if len(draft.journal) == length:
            return


def _stop_in_passing(fitter: Fitter, robot: int) -> None:
    """A move that leads over the robot's place, between two vertices, ends there instead."""
    draft, route, place = fitter.draft, fitter.draft.routes[robot], fitter.aims[robot].pose.xy
    layer = draft.layers[robot]
    settings, floor = layer.settings, layer.roadmap.floor
    for visit in () if draft.berth(robot, place).ways else range(draft.committed[robot] + 1, len(route) - 1):
        points = draft.places.plain_course(int(route[visit, ARC]))
        for number, (start, end) in enumerate(pairwise(points)):
            if place in (start, end) or distance_to_lane(place, start, end) > settings.margin:
                continue
            spur = Spur((*points[: number + 1], place), SpurKind.ENTRY, layer.number)
            fits = floor.can_join(place, start, settings.robot_radius, settings.margin)
            if fits and fitter.joins.tolls.of_spur(spur) != SHUT:
                last = route[visit : visit + 1].copy()
                last[0, [NODE, ARC]] = draft.places.node(layer, place), draft.places.arc(robot, spur)
                shorter = draft.continued(robot, visit - 1, last)
                if not draft.table.clashes(robot, shorter, visit - 1):
                    draft.put(robot, shorter)
                    return


def _earlier_ends(fitter: Fitter, robot: int) -> list[int]:
    draft, aim, committed = fitter.draft, fitter.aims[robot], fitter.draft.committed[robot]
    if aim.purpose is Purpose.ASIDE:
        return [] if fitter.is_unwanted(robot, int(draft.routes[robot][committed, NODE])) else [committed]
    if not aim.is_exact:
        return []
    nodes, end = draft.routes[robot][committed:-1, NODE].tolist(), draft.node_for(robot, aim.pose.xy)
    return [visit for visit, node in enumerate(nodes, committed) if node == end] if end in nodes else []


def _mend(fitter: Fitter, suspects: list[int], work: int) -> None:
    """Each robot whose route cannot be driven gets another, or else stops, which may break further routes."""
    draft, search, tried = fitter.draft, fitter.draft.index.search, set[int]()
    last_work = search.work + work
    for robot in suspects:
        if _is_broken(draft, robot):
            if robot in tried or search.work >= last_work or not fitter.serve(robot):
                draft.stop(robot)
                suspects += draft.coming_by(robot)
            tried.add(robot)


def _is_broken(draft: DraftSchedule, robot: int) -> bool:
    route, committed = draft.routes[robot], draft.committed[robot]
    if leads_through_closed(draft, robot):
        return True
    return bool(draft.table.resting_in_way(robot, route, committed))
