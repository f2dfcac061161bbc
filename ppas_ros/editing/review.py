"""Finds whom a change of the site would strand. What was already cut off before does not count against it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from ppas_ros.execution import Fleet, SiteSpec
from ppas_ros.formats.text import quoted
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.roadmap.access import Access, Trouble
from ppas_ros.tasks import TaskManager


class Needs(NamedTuple):
    """What the fleet counts on at one moment."""

    places: dict[str, Point]  # by robot
    goals: dict[str, Pose]
    tasks: dict[str, tuple[str, tuple[str, ...]]]  # as `TaskManager.stops_left` gives them
    closed: tuple[str, ...]

    @classmethod
    def of(cls, fleet: Fleet, tasks: TaskManager, now: float) -> "Needs":
        robots = fleet.status(now).robots
        places = {robot.name: robot.pose.xy for robot in robots if robot.pose}
        return cls(places, {r.name: r.goal for r in robots if r.goal}, tasks.stops_left(), fleet.closed)


class Review(NamedTuple):
    objections: list[str]
    troubles: dict[str, Trouble]  # by station, be they new or not


def missing(before: SiteSpec, after: SiteSpec, needs: Needs) -> Iterator[str]:
    """The objections that need no roadmap."""
    names = _new_names(before, after)
    for task_id, (_, stations) in needs.tasks.items():
        if gone := [name for name in stations if name in before.stations and not names[name]]:
            yield f"the task {quoted(task_id)} still needs the station {quoted(gone[0])}"
    for name in {z.name for z in before.rules.zones} - {z.name for z in after.rules.zones} & set(
        needs.closed
    ):
        yield f"the zone {quoted(name)} is closed, and would be open without its name; reopen it first"


def review(before: SiteSpec, old: Access, after: SiteSpec, new: Access, needs: Needs) -> Review:
    """Each access is on the roadmap of that site."""
    names, objections = _new_names(before, after), list(missing(before, after, needs))
    islands, old_islands = (_islands(access, needs.places) for access in (new, old))
    troubles = {
        n: trouble for n, pose in after.stations.items() if (trouble := new.trouble(pose.xy, islands))
    }
    known = {
        (names[name], pose.xy)
        for name, pose in before.stations.items()
        if names[name] in troubles and (trouble := old.trouble(pose.xy, old_islands)) and trouble.is_fatal
    }
    for name, trouble in troubles.items():
        if trouble.is_fatal and (name, after.stations[name].xy) not in known:
            objections.append(f"the station {quoted(name)} {trouble.text}")

    def breaks(was: list[Point], now: list[Point]) -> bool:
        legs = zip(pairwise(was), pairwise(now), strict=True)
        return any(not new.leads(*leg) and old.leads(*old_leg) for old_leg, leg in legs)

    moved = after.moved_since(before)
    for name, place in needs.places.items():
        goal = needs.goals.get(name)
        if goal and breaks([place, goal.xy], [place, moved.get(goal, goal).xy]):
            objections.append(f"{name} could no longer get to its goal at ({goal.x:.2f}, {goal.y:.2f})")
        elif new.vertex(place) is None and old.vertex(place) is not None:
            objections.append(f"{name} could no longer leave ({place[0]:.2f}, {place[1]:.2f})")
    for task_id, (robot, stations) in needs.tasks.items():
        start = [needs.places[robot]] if robot in needs.places else []
        stops = [
            (before.stations[name].xy, after.stations[kept].xy)
            for name in stations
            if (kept := names.get(name))
        ]
        if breaks(start + [was for was, _ in stops], start + [now for _, now in stops]):
            objections.append(f"the task {quoted(task_id)} could no longer be finished")
    return Review(objections, troubles)


def _new_names(before: SiteSpec, after: SiteSpec) -> dict[str, str | None]:
    return {name: after.successor(name, pose.xy) for name, pose in before.stations.items()}


def _islands(access: Access, places: Mapping[str, Point]) -> frozenset[int]:
    """Those with robots on them, and the largest."""
    vertices = (access.vertex(place) for place in places.values()) if access.roadmap.islands.any() else ()
    return frozenset([0, *(int(access.roadmap.islands[vertex]) for vertex in vertices if vertex is not None)])
