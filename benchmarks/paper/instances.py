"""The instances of the paper's four experiments. All but the puzzles and the arena's map are generated."""

import random
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path

import networkx as nx

from ppas_ros.formats.movingai import read_instance

PUZZLES = ("tree", "corners", "tunnel", "connector", "string")
TWO_LOOPS = "two-loop"


@dataclass(frozen=True)
class Case:
    """A row of Table 2 or a point of a figure: one kind of instance, run with the seeds from 0 on."""

    experiment: str
    name: str
    robots: int
    repeats: int


@dataclass(frozen=True)
class Instance:
    graph: nx.Graph
    starts: list[Hashable]
    goals: list[Hashable]


class Instances:
    """`data` is a folder with mapf/maps and mapf/scen. Without it, the cases that need it are left out."""

    def __init__(self, data: Path | None) -> None:
        self._puzzles = {name: _read(data, name, name) for name in PUZZLES} if data else {}
        self._arena = _read(data, "arena", "arena-pibt2-1").graph if data else None
        self._grids: dict[int, nx.Graph] = {}

    def cases(self, quick: bool) -> Iterator[Case]:
        """Within an experiment of a figure, the cases grow."""
        for name, puzzle in self._puzzles.items():
            yield Case("puzzles", name, len(puzzle.starts), 1 if quick else 20)
        yield Case("puzzles", TWO_LOOPS, 16, 1 if quick else 20)
        for robots in (4, 8, 12) if quick else range(4, 31, 2):
            yield Case("loop", "loop", robots, 1 if quick else 5)
        for robots in (5, 25, 100) if quick else range(5, 101, 5):
            yield Case("random", "random", robots, 2 if quick else 100)
        if self._arena:
            for robots in (50, 200) if quick else range(50, 201, 50):
                yield Case("arena", "arena", robots, 1 if quick else 100)

    def make(self, case: Case, seed: int) -> Instance:
        rng = random.Random(f"{case.name} {case.robots} {seed}")
        if case.name in self._puzzles:
            return self._puzzles[case.name]
        if case.name == "loop":
            return reversed_loop(case.robots, rng)
        if case.name == TWO_LOOPS:
            return _scattered(two_loops(case.robots + 2), case.robots, rng)
        if case.name == "arena":
            return _scattered(self._arena, case.robots, rng)
        if seed not in self._grids:
            self._grids[seed] = random_grid(random.Random(seed))
        return _scattered(self._grids[seed], case.robots, rng)


def reversed_loop(robots: int, rng: random.Random) -> Instance:
    """A ring with one spur and two empty vertices. The robots must reverse their order round the ring."""
    graph = nx.cycle_graph(robots + 1)
    graph.add_edge(0, robots + 1)
    starts = rng.sample(range(1, robots + 1), robots)
    return Instance(graph, list(starts), [robots + 1 - start for start in starts])


def two_loops(size: int) -> nx.Graph:
    """Two equal rings that share an edge."""
    graph = nx.cycle_graph(size)
    graph.add_edge(0, size // 2)
    return graph


def random_grid(rng: random.Random) -> nx.Graph:
    """The largest component of a 20 by 30 grid in which a fifth of the cells are obstacles."""
    grid = nx.grid_2d_graph(30, 20)
    grid.remove_nodes_from(rng.sample(list(grid), len(grid) // 5))
    grid.remove_nodes_from(set(grid) - max(nx.connected_components(grid), key=len))
    return grid


def _scattered(graph: nx.Graph, robots: int, rng: random.Random) -> Instance:
    vertices = list(graph)
    return Instance(graph, rng.sample(vertices, robots), rng.sample(vertices, robots))


def _read(data: Path, map_name: str, scenario: str) -> Instance:
    read = read_instance(data / f"mapf/maps/{map_name}.map", data / f"mapf/scen/{scenario}.scen")
    return Instance(read.graph, list(read.starts), list(read.goals))
