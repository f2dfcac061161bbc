"""Measure what the planner gets through: the public puzzles, crowded maps and nearly full graphs."""

import argparse
import random
import statistics
import time
from collections import Counter
from pathlib import Path

import networkx as nx

from ppas_ros.formats.movingai import read_instance
from ppas_ros.planning import Result, solve

PUZZLES = ("tree", "corners", "tunnel", "string", "connector", "loop-chain")
CROWDED = {
    "maze-128-128-1": 1000,
    "maze-32-32-2": 333,
    "room-32-32-4": 341,
    "room-64-64-8": 1000,
    "den312d": 1000,
    "random-64-64-20": 1000,
    "empty-32-32": 512,
}
NEARLY_FULL = [(30, 1), (30, 2), (30, 6), (200, 10), (200, 100)]  # vertices, and how many are empty


def timed(graph: nx.Graph, starts: list, goals: list, **options: object) -> tuple[Result, float]:
    """The result and its processor seconds."""
    began = time.process_time()
    result = solve(graph, starts, goals, time_limit=60, **options)
    return result, time.process_time() - began


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def puzzles(data: Path) -> None:
    row("Puzzle", "Steps, seed 0", "Least and most, 20 seeds", "Plans that took the escape")
    for name in PUZZLES:
        instance = read_instance(data / f"maps/{name}.map", data / f"scen/{name}.scen")
        results = [solve(*instance[:3], "pps", following=True, seed=seed) for seed in range(20)]
        steps = [result.makespan if result.status == "solved" else float("inf") for result in results]
        row(name, steps[0], f"{min(steps)} to {max(steps)}", sum(result.escaped for result in results))
    row("Instance", "Verdict", "Solver")
    for path in sorted(data.glob("hard/*.map")):
        result = solve(*read_instance(path, path.with_suffix(".scen"))[:3])
        row(path.stem, result.status, result.solver)


def crowded_maps(data: Path) -> None:
    row("Map", "Robots", "Scenario", "Verdict", "Spaced steps", "Seconds", "Swaps", "Escape")
    for name, robots in CROWDED.items():
        for scenario in (1, 2):
            instance = read_instance(
                data / f"maps/{name}.map", data / f"scen/{name}-random-{scenario}.scen", robots
            )
            result, seconds = timed(*instance[:3], solver="pps")
            row(
                name,
                robots,
                scenario,
                result.status,
                result.makespan,
                f"{seconds:.2f}",
                result.swaps,
                result.escaped,
            )


def nearly_full_graphs(count: int) -> None:
    """Random trees with none, a tenth or as many edges again, and random starts and goals."""
    row("Vertices", "Empty", "Verdicts", "Plans that took the escape", "Median ms", "Longest ms")
    for size, empty in NEARLY_FULL:
        rng = random.Random(f"{size} {empty}")
        verdicts: Counter[str] = Counter()
        escapes, times = 0, []
        for _ in range(count):
            graph = nx.from_prufer_sequence([rng.randrange(size) for _ in range(size - 2)])
            graph.add_edges_from(rng.sample(range(size), 2) for _ in range(rng.choice([0, size // 10, size])))
            starts, goals = (rng.sample(range(size), size - empty) for _ in range(2))
            result, seconds = timed(graph, starts, goals)
            times.append(seconds)
            verdicts[str(result.status)] += 1
            if result.status == "unsolvable":
                goals = [None if robot in result.culprits else goal for robot, goal in enumerate(goals)]
                result, seconds = timed(graph, starts, goals)
                times.append(seconds)
                verdicts[f"then {result.status}"] += 1
            escapes += result.escaped
        row(
            size,
            empty,
            dict(verdicts),
            escapes,
            f"{1e3 * statistics.median(times):.0f}",
            f"{1e3 * max(times):.0f}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with mapf/maps, mapf/scen and mapf/hard")
    parser.add_argument("--graphs", type=int, default=100, help="random graphs of each kind")
    args = parser.parse_args()
    if args.data:
        puzzles(args.data / "mapf")
        crowded_maps(args.data / "mapf")
    nearly_full_graphs(args.graphs)


if __name__ == "__main__":
    main()
