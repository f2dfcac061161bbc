"""From a map and a robot's size to a roadmap."""

import math
from collections.abc import Mapping

import numpy as np

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.limits import MAX_COORDINATE
from ppas_ros.roadmap.finish import fill, tidy
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.lattice import fit_lattice
from ppas_ros.roadmap.passages import Explorer
from ppas_ros.roadmap.roadmap import Roadmap
from ppas_ros.roadmap.sketch import Sketch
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
) -> Roadmap:
    """A roadmap that is safe to share. The same input always gives the same roadmap."""
    if not (robot_radius > 0 and margin >= 0 and math.isfinite(robot_radius + margin)):
        raise InputError(
            f"robot_radius must be above 0 and margin at least 0, not {robot_radius} and {margin}"
        )
    if max(map(abs, grid.origin.xy)) + sum(grid.cells.shape) * grid.resolution > MAX_COORDINATE:
        raise InputError(f"the map reaches more than {MAX_COORDINATE:g} m from its frame's origin")
    floor = Floor(grid, keepout, unknown_is_free)
    spacing = 2 * (robot_radius + margin)
    survey = Survey(floor, spacing)
    lattice = fit_lattice(survey)
    sketch = Sketch(survey, lattice.places(), lattice.clear_edges(survey))
    explorer = Explorer(sketch)
    explorer.open_passages()
    stations = dict(stations or {})
    on_station = place_stations(sketch, stations.values(), robot_radius, margin)
    tidy(sketch, lattice)
    explorer.open_passages()
    fill(sketch, lattice)

    used, edges = np.unique(np.array(sketch.edges(), int), return_inverse=True)
    if not len(used):
        raise no_room(spacing)
    xy = survey.to_map(np.array([sketch.place(vertex) for vertex in used.tolist()]))
    for index in np.flatnonzero(np.isin(used, list(on_station))):
        xy[index] = on_station[used[index]]
    roadmap = Roadmap(xy, edges.reshape(-1, 2).astype(np.int32), robot_radius, margin, floor, stations)
    verify(roadmap)
    return roadmap
