"""Reproduce the evaluation of Sajid, Luna and Bekris (SoCS 2012): Table 2 and Figures 6 to 8.

Runs that the output folder's results.csv already holds are kept, so an interrupted evaluation resumes.
Exits with 1 if pps fails on a solvable instance.
"""

import argparse
import gc
import sys
from collections.abc import Sequence
from pathlib import Path

from instances import Case, Instances
from report import Results, write_report
from runs import SOLVERS, Run, cpu_seconds, measure, read_runs, summarise, write_runs
from tqdm import tqdm

from ppas_ros.cli.arguments import positive_number
from ppas_ros.model.errors import InputError


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python benchmarks/paper", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, help="a folder with mapf/maps and mapf/scen, for the five puzzles and the arena")
    add("--out", type=Path, default=Path("build/evaluation"), help="the output folder (default: %(default)s)")
    add("--quick", action="store_true", help="a few instances of each experiment")
    add(
        "--rerun",
        nargs="+",
        default=[],
        choices=list(SOLVERS),
        metavar="SOLVER",
        help="discard the kept runs of these solvers: any of %(choices)s",
    )
    add("--scale-limits", type=positive_number, default=1.0, metavar="K", help="multiply the CPU limits by K")
    return parser.parse_args()


def evaluate(
    instances: Instances, cases: Sequence[Case], kept: list[Run], path: Path, scale: float
) -> Results:
    """Make the runs that are not kept. Once `oda` solves nothing at one size, it skips the larger ones."""
    runs = {(run.instance, run.robots, run.seed, run.solver): run for run in kept}
    results: Results = {}
    beyond_oda = set()
    with tqdm(total=len(SOLVERS) * sum(case.repeats for case in cases), unit="run") as progress:
        for case in cases:
            progress.set_description(f"{case.name}, {case.robots} robots")
            batch = [instances.make(case, seed) for seed in range(case.repeats)]
            gc.freeze()  # or a run would pay for the collector's walks through the instances
            for solver in SOLVERS:
                if solver == "oda" and case.name in beyond_oda:
                    progress.update(case.repeats)
                    continue
                seconds = cpu_seconds(case, solver, scale)
                for seed, instance in enumerate(batch):
                    key = case.name, case.robots, seed, solver
                    if key not in runs or runs[key].cpu_limit_seconds != seconds:
                        runs[key] = measure(case, instance, seed, solver, seconds)
                    results.setdefault((case, solver), []).append(runs[key])
                    progress.update()
                if solver == "oda" and not summarise(results[case, solver]).success:
                    beyond_oda.add(case.name)
            write_runs(path, runs.values())
    return results


def main() -> int:
    arguments = parse_arguments()
    instances = Instances(arguments.data)
    if not arguments.data:
        print("Without --data, the five puzzles and the arena are left out.", file=sys.stderr)
    arguments.out.mkdir(parents=True, exist_ok=True)
    path = arguments.out / "results.csv"
    kept = [run for run in read_runs(path) if run.solver not in arguments.rerun]
    cases = list(instances.cases(arguments.quick))
    results = evaluate(instances, cases, kept, path, arguments.scale_limits)
    print(write_report(arguments.out, cases, results))
    solvable = [run for case in cases for run in results[case, "pps"] if run.status != "unsolvable"]
    failures = [run for run in solvable if run.status != "solved"]
    for run in failures:
        print(f"pps: {run.status} on {run.instance} with {run.robots} robots, seed {run.seed}")
    print(f"pps solved {len(solvable) - len(failures)} of {len(solvable)} solvable instances.")
    print(f"The sequential escape finished {sum(run.escaped for run in solvable)} of its plans.")
    print(f"The results, tables and plots are in {arguments.out}.")
    return int(bool(failures))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
