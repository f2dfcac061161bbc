"""Measure roadmaps: reach and route stretch on public maps, and how time and memory grow with area."""

import argparse
import itertools
import math
import multiprocessing
import resource
import time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from ppas_ros.formats.map_file import read_map
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Roadmap, build_roadmap, make_report

MARGIN = 0.1
LARGE_MAP = "nav2/100by100_10.yaml"
CLUTTERED_MAP = "pal_maps/hospital/map.yaml"
RADII = {
    "nav2/depot.yaml": (0.2, 0.35),
    "nav2/warehouse.yaml": (0.2, 0.35),
    LARGE_MAP: (0.2, 0.35),
    "aws_small_warehouse/map.yaml": (0.2, 0.35),
    "nobleo/basement.yaml": (0.2, 0.35),
    CLUTTERED_MAP: (0.2, 0.35),
    "pal_maps/pal_office_7th_floor/map.yaml": (0.2, 0.35),
    "tuw/warehouse032/map.yaml": (0.2, 0.25),
    "nav2/tb3_sandbox.yaml": (0.15,),
}
SAMPLES = 8  # to a spacing, in the raster that gives the shortest drivable routes
STEPS = [(0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, 1), (1, -2), (2, -1)]
GOALS = 25  # for each start
JOINS = 4  # vertices at which a route may enter or leave the roadmap


class DrivableFloor:
    """Shortest routes for a disc of half the spacing: searched on a raster, then pulled taut."""

    def __init__(self, roadmap: Roadmap) -> None:
        self.floor, self.radius = roadmap.floor, roadmap.spacing / 2
        grid = self.floor.grid
        pitch = roadmap.spacing / SAMPLES / grid.resolution
        cells = np.stack(np.meshgrid(*(np.arange(0, size, pitch) for size in grid.cells.shape[::-1])), -1)
        self.places = grid.to_map(cells.reshape(-1, 2))
        self.clearance = self.floor.clearance(self.places, roadmap.spacing)
        fits = np.flatnonzero(self.clearance >= self.radius)
        starts, ends, lengths = [], [], []
        for rows, columns in STEPS:
            others = fits + rows * cells.shape[1] + columns
            both = self.clearance.take(others, mode="clip") >= self.radius
            starts.append(fits[both])
            ends.append(others[both])
            lengths.append(np.full(both.sum(), math.hypot(rows, columns)))
        entries = np.concatenate(lengths), (np.concatenate(starts), np.concatenate(ends))
        self.graph = csr_array(entries, shape=(len(self.places),) * 2)
        # Places are drawn from the largest area in which the robot has a little room to spare.
        roomy = np.flatnonzero(self.clearance >= 1.15 * self.radius)
        areas = connected_components(self.graph[roomy][:, roomy], directed=False)[1]
        self.largest = roomy[areas == np.bincount(areas).argmax()]

    def lengths(self, start: int, goals: list[int]) -> list[float]:
        before = dijkstra(self.graph, directed=False, indices=start, return_predecessors=True)[1]
        found = []
        for goal in goals:
            route = [goal]
            while route[-1] != start:
                route.append(before[route[-1]])
            found.append(self._taut_length(self.places[route].tolist()))
        return found

    def _taut_length(self, route: list[list[float]]) -> float:
        corners = [route[0]]
        for last, place in itertools.pairwise(route):
            if self.floor.lane_clearance(corners[-1], place, self.radius) < 0.97 * self.radius:
                corners.append(last)
        return sum(map(math.dist, corners, [*corners[1:], route[-1]]))


def route_lengths(roadmap: Roadmap, starts: int, seed: int) -> np.ndarray:
    """A row for each pair of random places, in metres with both joining lanes.

    The columns: the shortest drivable route, the shortest by the roadmap, and that by the nearest vertices.
    """
    floor, random = DrivableFloor(roadmap), np.random.default_rng(seed)
    metres = np.linalg.norm(np.diff(roadmap.xy[roadmap.edges], axis=1)[:, 0], axis=1)
    graph = csr_array((metres, tuple(roadmap.edges.T)), shape=(len(roadmap.xy),) * 2)

    def joins(sample: int) -> tuple[list[int], np.ndarray]:
        vertices = roadmap.joins(tuple(floor.places[sample]), JOINS)
        return vertices, np.linalg.norm(roadmap.xy[vertices] - floor.places[sample], axis=1)

    rows = []
    for _ in range(starts):
        start, *goals = random.choice(floor.largest, 1 + GOALS, replace=False).tolist()
        entries, joining = joins(start)
        distances = dijkstra(graph, directed=False, indices=entries) + joining[:, None]
        for least, (exits, leaving) in zip(floor.lengths(start, goals), map(joins, goals), strict=True):
            routes = distances[:, exits] + leaving
            rows.append((least, routes.min(), routes[0, 0]) if routes.size else (least, math.inf, math.inf))
    return np.array(rows)


def quality(maps: Path, starts: int, seed: int) -> None:
    print("| Map | Radius | Vertices | Reach | Stretch | By nearest vertices | No route | CPU seconds |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for name, radii in RADII.items():
        grid = read_map(maps / name, lambda _: None)
        for radius in radii:
            began = time.process_time()
            roadmap = build_roadmap(grid, radius, MARGIN)
            seconds = time.process_time() - began
            lengths = route_lengths(roadmap, starts, seed)
            routed = np.isfinite(lengths).all(axis=1)
            least, best, nearest = lengths[routed].mean(axis=0)
            print(
                f"| `{name}` | {radius} | {len(roadmap.xy):,} | {make_report(roadmap).reach:.1%} "
                f"| {best / least:.2f} | {nearest / least:.2f} | {np.sum(~routed)} | {seconds:.1f} |",
                flush=True,
            )


def build_tiled(path: Path, rows: int, columns: int) -> str:
    """A table row for the map repeated side by side. Run it in a fresh process, for the peak memory."""
    grid = read_map(path)
    grid = Grid(np.tile(grid.cells, (rows, columns)), grid.resolution, grid.origin)
    began = time.perf_counter()
    roadmap = build_roadmap(grid, 0.2, MARGIN)
    seconds = time.perf_counter() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    height, width = grid.cells.shape
    return f"| {width} x {height} | {len(roadmap.xy):,} | {seconds:.1f} | {megabytes:,.0f} |"


def scaling(maps: Path) -> None:
    print("| Map | Copies | Cells | Vertices | Seconds | Peak MB |\n|---|--:|--:|--:|--:|--:|")
    for name, (rows, columns) in itertools.product((LARGE_MAP, CLUTTERED_MAP), ((1, 1), (2, 5))):
        with multiprocessing.get_context("spawn").Pool(1) as fresh:
            row = fresh.apply(build_tiled, (maps / name, rows, columns))
        print(f"| `{name}` | {rows * columns} {row}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["quality", "scaling"])
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds maps/")
    parser.add_argument("--starts", type=int, default=40, help=f"random starts, each with {GOALS} goals")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.part == "quality":
        quality(arguments.data / "maps", arguments.starts, arguments.seed)
    else:
        scaling(arguments.data / "maps")


if __name__ == "__main__":
    main()
