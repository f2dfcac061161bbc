"""Runs the solvers against a limit on CPU time, and keeps what they did in a CSV file."""

import csv
import io
import math
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, get_type_hints

from instances import Case, Instance

from ppas_ros.formats.output import write_atomically
from ppas_ros.model.errors import InputError
from ppas_ros.planning import solve

SOLVERS = {
    "pps": {"solver": "pps"},
    "push-swap": {"solver": "push-swap"},
    "push-swap-parallelized": {"solver": "push-swap-parallelized"},
    "whca-5": {"solver": "whca", "window": 5},
    "whca-10": {"solver": "whca", "window": 10},
    "whca-20": {"solver": "whca", "window": 20},
    "oda": {"solver": "oda"},
}
CPU_SECONDS = 10.0  # for one run
ODA_CPU_SECONDS = {"puzzles": 1.0, "loop": 1.0, "random": 0.25, "arena": 0.25}


class Run(NamedTuple):
    """A row of the CSV file. The last four columns are zero unless the status is `solved`."""

    experiment: str
    instance: str
    robots: int
    seed: int
    solver: str
    status: str
    cpu_limit_seconds: float
    cpu_milliseconds: float
    steps: int
    sum_of_costs: int
    swaps: int
    escaped: int  # 1 if the sequential escape finished the plan


class Summary(NamedTuple):
    """The means are over the solved runs, and NaN if there are none."""

    success: float  # per cent
    milliseconds: float
    steps: float
    swaps: float
    escaped: float  # per cent


class CpuLimit:
    """A cancel signal. Unlike the planner's own time limit, it does not depend on the machine's load."""

    def __init__(self, seconds: float) -> None:
        self.began = time.process_time()
        self.seconds = seconds

    def used(self) -> float:
        return time.process_time() - self.began

    def is_set(self) -> bool:
        return self.used() > self.seconds


def cpu_seconds(case: Case, solver: str, scale: float) -> float:
    return scale * (ODA_CPU_SECONDS[case.experiment] if solver == "oda" else CPU_SECONDS)


def measure(case: Case, instance: Instance, seed: int, solver: str, seconds: float) -> Run:
    """Time the whole of `solve`: the flat graph, the distance tables, the solver and the validator."""
    limit = CpuLimit(seconds)
    graph, starts, goals = instance.graph, instance.starts, instance.goals
    options = {"time_limit": math.inf, "following": True, "seed": seed, "cancel": limit, **SOLVERS[solver]}
    result = solve(graph, starts, goals, **options)
    used = limit.used()
    if "validation" in result.reason:
        raise AssertionError(f"{solver} on {case}, seed {seed}: {result.reason}")
    status = "timeout" if result.status == "gave_up" and used > seconds else result.status.value
    costs = result.makespan, result.sum_of_costs, result.swaps, int(result.escaped)
    return Run(
        case.experiment, case.name, case.robots, seed, solver, status, seconds, round(1000 * used, 3), *costs
    )


def summarise(runs: Iterable[Run]) -> Summary:
    """An instance that is proven unsolvable counts against nobody."""
    solvable = [run for run in runs if run.status != "unsolvable"]
    solved = [run for run in solvable if run.status == "solved"]
    if not solved:
        return Summary(0, math.nan, math.nan, math.nan, math.nan)
    milliseconds, steps = fmean(run.cpu_milliseconds for run in solved), fmean(run.steps for run in solved)
    swaps, escaped = fmean(run.swaps for run in solved), 100 * fmean(run.escaped for run in solved)
    return Summary(100 * len(solved) / len(solvable), milliseconds, steps, swaps, escaped)


def read_runs(path: Path) -> list[Run]:
    if not path.exists():
        return []
    try:
        header, *rows = csv.reader(io.StringIO(path.read_text()))
        if tuple(header) != Run._fields:
            raise ValueError("it has other columns")
        kinds = get_type_hints(Run).values()
        return [Run(*(kind(word) for kind, word in zip(kinds, row, strict=True))) for row in rows]
    except (OSError, ValueError, csv.Error) as error:
        raise InputError(f"{path} does not hold this evaluation's results: {error}") from None


def write_runs(path: Path, runs: Iterable[Run]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Run._fields, *runs])
    write_atomically(path, text.getvalue())
