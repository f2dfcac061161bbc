"""From a map and a robot's size to a roadmap."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.body import Body
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import spacing_of
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.limits import MAX_COORDINATE
from ppas_ros.model.marks import Mark
from ppas_ros.model.rules import SiteRules
from ppas_ros.roadmap.aisles import with_aisles
from ppas_ros.roadmap.assembly import assemble
from ppas_ros.roadmap.bays import open_bays
from ppas_ros.roadmap.draft import Draft
from ppas_ros.roadmap.drawn import drawn_network
from ppas_ros.roadmap.drawn_lanes import DrawnLanes, drawing_for
from ppas_ros.roadmap.finish import fill, tidy
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.lattice import fit_lattice
from ppas_ros.roadmap.network import LaneNetwork
from ppas_ros.roadmap.passages import Explorer
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.stations import place_stations
from ppas_ros.roadmap.survey import Survey, no_room
from ppas_ros.roadmap.verify import verify


def build_roadmap(
    grid: Grid,
    robot_radius: float,
    margin: float,
    *,
    stations: Mapping[str, Pose] | None = None,
    keepout: Grid | None = None,
    unknown_is_free: bool = False,
    rules: SiteRules | None = None,
    obeys_manners: bool = False,
) -> Roadmap:
    """A roadmap that is safe to share. The same input always gives the same roadmap.

    It follows the drawing in `rules` if there is one, and is generated from the map otherwise.
    If it `obeys_manners`, it has no vertex inside a drawn lane on which robots may not turn.
    """
    if not (robot_radius > 0 and margin >= 0 and math.isfinite(robot_radius + margin)):
        raise InputError(
            f"robot_radius must be above 0 and margin at least 0, not {robot_radius} and {margin}"
        )
    if max(map(abs, grid.origin.xy)) + sum(grid.cells.shape) * grid.resolution > MAX_COORDINATE:
        raise InputError(f"the map reaches more than {MAX_COORDINATE:g} m from its frame's origin")
    floor = Floor(grid, keepout, unknown_is_free)
    spacing = spacing_of(robot_radius, margin)
    stations = dict(stations or {})
    if rules and rules.drawing:
        places = [pose.xy for pose in stations.values()]
        lanes = DrawnLanes(rules.drawing, margin) if obeys_manners and rules.drawing.manners else None
        network, remarks = drawn_network(
            rules.drawing, rules.zones, places, floor, robot_radius, spacing, lanes
        )
        roadmap = assemble(network, rules, robot_radius, margin, floor, stations, remarks)
    else:
        docks = rules.approaches if rules else ()
        pinned = {name: pose for name, pose in stations.items() if pose not in docks}
        xy, edges = _generate(Survey(floor, spacing), pinned, robot_radius, margin)
        roadmap = Roadmap(xy, edges.astype(np.int32), robot_radius, margin, floor, stations)
        if rules and docks:
            roadmap = replace(roadmap, rules=rules)
        if rules and (rules.zones or rules.speed_mask):
            network = LaneNetwork(xy, edges, np.ones(len(xy), bool), {}, spacing)
            roadmap = assemble(network, rules, robot_radius, margin, floor, stations, [])
    verify(roadmap)
    return roadmap


def build_for(
    body: Body,
    grid: Grid,
    margin: float,
    *,
    stations: Mapping[str, Pose] | None = None,
    keepout: Grid | None = None,
    unknown_is_free: bool = False,
    rules: SiteRules | None = None,
) -> Roadmap:
    """The roadmap of one class. An outline has that of its turning circle, and the aisles that it fits."""
    stations, is_drawn = dict(stations or {}), bool(rules and rules.drawing)
    if rules and rules.drawing and body.is_directed:
        rules = replace(rules, drawing=drawing_for(body, rules.drawing))
    roadmap = build_roadmap(
        grid,
        body.radius,
        margin,
        stations=stations if is_drawn or not body.outline else {},
        keepout=keepout,
        unknown_is_free=unknown_is_free,
        rules=rules,
        obeys_manners=body.is_directed,
    )
    if not body.is_directed:
        return roadmap
    roadmap = replace(roadmap, shape=body, stations=stations)
    return _with_manners(with_aisles(roadmap) if body.outline else roadmap)


def build_each(
    bodies: Iterable[Body], build: Callable[[Body], Roadmap]
) -> tuple[list[Roadmap], dict[Body, str]]:
    """The roadmaps of the classes that have room, and why the others have none. It raises if none has."""
    roadmaps, refusals = list[Roadmap](), dict[Body, InputError]()
    for body in bodies:
        try:
            roadmaps.append(build(body))
        except InputError as error:
            refusals[body] = error
    if not roadmaps:
        raise next(iter(refusals.values()))
    return roadmaps, {body: str(error) for body, error in refusals.items()}


def _with_manners(roadmap: Roadmap) -> Roadmap:
    drawing, lanes, manners = roadmap.rules.drawing, roadmap.drawn_lanes, dict(roadmap.manners)
    if not (drawing and drawing.manners and lanes):
        return roadmap
    for arc in range(2 * len(roadmap.edges)):
        start, *course = roadmap.course(arc >> 1)[:: -1 if arc & 1 else 1]
        marks = (Mark(start), *manners.get(arc, map(Mark, course)))
        if (obeyed := lanes.obeyed(marks)) != marks:
            manners[arc] = obeyed[1:]
    return replace(roadmap, manners=manners)


def _generate(
    survey: Survey, stations: Mapping[str, Pose], robot_radius: float, margin: float
) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """The vertices in the map frame, and the edges."""
    lattice = fit_lattice(survey)
    draft = Draft(survey, lattice.places(), lattice.clear_edges(survey))
    explorer = Explorer(draft)
    explorer.open_passages()
    on_station = place_stations(draft, stations.values(), robot_radius, margin)
    tidy(draft, lattice)
    explorer.open_passages()
    fill(draft, lattice)
    open_bays(draft)

    used, edges = np.unique(np.array(draft.edges(), int), return_inverse=True)
    if not len(used):
        raise no_room(spacing_of(robot_radius, margin))
    xy = survey.to_map(np.array([draft.place(vertex) for vertex in used.tolist()]))
    for index in np.flatnonzero(np.isin(used, list(on_station))):
        xy[index] = on_station[used[index]]
    return xy, edges.reshape(-1, 2)
