"""Checks a finished schedule against its job, with no trust in the planner or in the draft."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppas_ros.planning.timed.fields import ARC
from ppas_ros.scheduling.jobs import PlanJob
from ppas_ros.scheduling.links import Links
from ppas_ros.scheduling.schedule import Schedule

Rows = NDArray[np.intp]


def first_fault(schedule: Schedule, job: PlanJob, links: Links) -> str:
    """Empty if each route starts where its robot is committed and is continuous, and all waits can end."""
    if len(schedule.firsts) != len(job.robots) + 1 or np.any(np.diff(schedule.firsts) < 1):
        return "it does not have one route for each robot"
    places = schedule.places(links.roadmap.xy)
    for rows, fault in (
        (_uncommitted(schedule, job, links, places), "does not start where its robot is committed"),
        (_leaps(schedule, links, places), "has a move that does not join the one before"),
        (_endless_waits(schedule), "has a move that would wait for ever"),
    ):
        if len(rows):
            robot = job.robots[np.searchsorted(schedule.firsts, rows[0], "right") - 1]
            return f"{robot.name}'s route {fault}"
    return ""


def _uncommitted(schedule: Schedule, job: PlanJob, links: Links, places: NDArray[np.float64]) -> Rows:
    """The first rows of the routes that begin otherwise than the job says."""
    old = job.schedule
    old_places, old_firsts = (old.places(links.roadmap.xy), old.firsts.tolist()) if old else (places, [])
    firsts, wrong = schedule.firsts.tolist(), []
    for robot, first, end in zip(job.robots, firsts, firsts[1:], strict=False):
        if progress := robot.progress:
            before = old_firsts[progress.route]
            expected = old_places[before + progress.passed : before + progress.limit + 1]
        else:
            expected = np.array([*robot.points[:1], *robot.points[1:][-1:]] or [robot.occupies[0][0]], float)
        stays = robot.held or robot.occupies
        if places[first : end if stays else min(first + len(expected), end)].tobytes() != expected.tobytes():
            wrong.append(first)
    return np.array(wrong, np.intp)


def _leaps(schedule: Schedule, links: Links, places: NDArray[np.float64]) -> Rows:
    arcs, vertices, at = schedule.visits[:, ARC], _as_numbers(links.roadmap.xy), _as_numbers(places)
    spur_ends = _as_numbers([end for spur in schedule.spurs for end in (spur.points[0], spur.points[-1])])
    tails = np.concatenate([vertices[links.pairs.ravel()], spur_ends[::2], [np.nan]])
    heads = np.concatenate([vertices[links.pairs[:, ::-1].ravel()], spur_ends[1::2], [np.nan]])
    apart = (arcs < 0) | (tails[arcs] != np.roll(at, 1)) | (heads[arcs] != at)
    apart[schedule.firsts[:-1]] = False
    return np.flatnonzero(apart)


def _as_numbers(points: ArrayLike) -> NDArray[np.complex128]:
    """One for each point, which is much quicker to pick and to compare than a row."""
    return np.ascontiguousarray(points, float).reshape(-1).view(np.complex128)


def _endless_waits(schedule: Schedule) -> Rows:
    """No wait can be part of a cycle if each is for a visit that exists, and has an earlier step."""
    firsts, steps, (begins, ends) = schedule.firsts, schedule.steps, (schedule.spans // 2).T
    waiting = np.repeat(np.arange(len(steps)), ends - begins)
    pairs = np.arange(len(waiting)) + (ends - np.cumsum(ends - begins))[waiting]
    routes, visits = schedule.waits[2 * pairs], schedule.waits[2 * pairs + 1]
    awaited = firsts[routes] + visits
    is_endless = np.diff(steps, prepend=0) <= 0
    is_endless[firsts[:-1]] = False
    is_late = (awaited >= firsts[routes + 1]) | (steps.take(awaited, mode="clip") >= steps[waiting])
    is_endless[waiting[is_late]] = True
    return np.flatnonzero(is_endless)
