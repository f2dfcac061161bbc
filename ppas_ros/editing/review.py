"""Finds whom a change of the site would strand. What was already cut off before does not count against it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from ppas_ros.execution import Fleet, SiteSpec
from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Pose
from ppas_ros.model.text import quoted
from ppas_ros.roadmap.access import Access, Trouble
from ppas_ros.tasks import TaskManager

Accesses = Mapping[Body, Access]


class Needs(NamedTuple):
    """What the fleet counts on at one moment."""

    places: dict[str, Pose]  # by robot
    goals: dict[str, Pose]
    tasks: dict[str, tuple[str, tuple[str, ...]]]  # as `TaskManager.stops_left` gives them
    closed: tuple[str, ...]
    bodies: dict[str, Body]

    @classmethod
    def of(cls, fleet: Fleet, tasks: TaskManager, now: float) -> "Needs":
        robots = fleet.status(now).robots
        places = {robot.name: robot.pose for robot in robots if robot.pose}
        goals, bodies = (
            {r.name: r.goal for r in robots if r.goal},
            {r.name: fleet.settings_of(r.name).body for r in robots},
        )
        return cls(places, goals, tasks.stops_left(), fleet.closed, bodies)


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


def review(before: SiteSpec, old: Accesses, after: SiteSpec, new: Accesses, needs: Needs) -> Review:
    """The accesses are on the roadmaps of that site. A station is in trouble if it is so for every class."""
    names, objections = _new_names(before, after), list(missing(before, after, needs))
    troubles = _troubles(after.stations, new, needs)
    renamed = {name: pose for name, pose in before.stations.items() if names[name] in troubles}
    known = {
        (names[name], renamed[name].xy)
        for name, trouble in _troubles(renamed, old, needs).items()
        if trouble.is_fatal
    }
    for name, trouble in troubles.items():
        if trouble.is_fatal and (name, after.stations[name].xy) not in known:
            objections.append(f"the station {quoted(name)} {trouble.text}")

    def breaks(robot: str, was: list[Pose], now: list[Pose]) -> bool:
        bodies = [body for body in old if body in new and needs.bodies.get(robot, body) == body]
        return any(
            not any(new[body].leads(*leg) for body in bodies)
            and any(old[body].leads(*old_leg) for body in bodies)
            for old_leg, leg in zip(pairwise(was), pairwise(now), strict=True)
        )

    moved = after.moved_since(before)
    for name, place in needs.places.items():
        goal, body = needs.goals.get(name), needs.bodies[name]
        if goal and breaks(name, [place, goal], [place, moved.get(goal, goal)]):
            objections.append(f"{name} could no longer get to its goal at ({goal.x:.2f}, {goal.y:.2f})")
        elif body in old and new[body].vertex(place) is None and old[body].vertex(place) is not None:
            objections.append(f"{name} could no longer leave ({place[0]:.2f}, {place[1]:.2f})")
    for task_id, (robot, stations) in needs.tasks.items():
        start = [needs.places[robot]] if robot in needs.places else []
        stops = [
            (before.stations[name], after.stations[kept]) for name in stations if (kept := names.get(name))
        ]
        if breaks(robot, start + [was for was, _ in stops], start + [now for _, now in stops]):
            objections.append(f"the task {quoted(task_id)} could no longer be finished")
    return Review(objections, troubles)


def _troubles(stations: Mapping[str, Pose], accesses: Accesses, needs: Needs) -> dict[str, Trouble]:
    """The least that any class has."""
    islands = [(access, _islands(access, needs)) for access in accesses.values()]
    found = {
        name: [access.trouble(pose, used) for access, used in islands] for name, pose in stations.items()
    }
    return {
        name: min(filter(None, some), key=lambda each: each.is_fatal)
        for name, some in found.items()
        if all(some)
    }


def _new_names(before: SiteSpec, after: SiteSpec) -> dict[str, str | None]:
    return {name: after.successor(name, pose.xy) for name, pose in before.stations.items()}


def _islands(access: Access, needs: Needs) -> frozenset[int]:
    """Those with robots of its class on them, and the largest."""
    places = (place for name, place in needs.places.items() if needs.bodies[name] == access.roadmap.body)
    vertices = map(access.vertex, places) if access.roadmap.islands.any() else ()
    return frozenset([0, *(int(access.roadmap.islands[vertex]) for vertex in vertices if vertex is not None)])
