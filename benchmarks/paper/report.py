"""The paper's Table 2 and its Figures 6 to 8, as Markdown tables and plots."""

import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from instances import Case
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image
from runs import SOLVERS, Run, Summary, summarise

from ppas_ros.formats.output import write_atomically

Results = dict[tuple[Case, str], list[Run]]  # by case and solver

TITLES = {
    "puzzles": "Table 2: puzzles",
    "loop": "Figure 6: the growing loop",
    "random": "Figure 7: random 20 by 30 grids",
    "arena": "Figure 8: the arena",
}
# Colours that stay distinct with colour blindness. The marks tell apart lines that lie on each other.
STYLES = {
    "pps": {"color": "black", "linewidth": 2.2, "zorder": 3},
    "push-swap": {"color": "#d55e00", "marker": "s", "markersize": 7},
    "push-swap-parallelized": {"color": "#e69f00", "marker": "D"},
    "whca-5": {"color": "#56b4e9", "marker": "v"},
    "whca-10": {"color": "#0072b2", "marker": "^"},
    "whca-20": {"color": "#009e73", "marker": "o"},
    "oda": {"color": "#cc79a7", "marker": "x"},
}
PANELS = {"milliseconds": "CPU time (ms)", "steps": "Steps", "success": "Solved (%)"}


def write_report(folder: Path, cases: Sequence[Case], results: Results) -> str:
    """Write the tables and the plots, and return the tables."""
    sections = ["Each cell: mean steps and mean CPU time of the solved runs, and the share solved."]
    sections.append("Last come the mean swaps of pps, and the share of its plans that took the escape.")
    for experiment, title in TITLES.items():
        if chosen := [case for case in cases if case.experiment == experiment]:
            sections += [f"## {title}", _table(chosen, results)]
            if experiment != "puzzles":
                write_atomically(folder / f"evaluation-{experiment}.png", _plot(title, chosen, results))
    text = "\n\n".join(sections) + "\n"
    write_atomically(folder / "tables.md", text)
    return text


def _table(cases: Iterable[Case], results: Results) -> str:
    rows = [["Instance", "Robots", *SOLVERS, "Swaps", "Escape"], ["---"] * (4 + len(SOLVERS))]
    for case in cases:
        cells = [_cell(results.get((case, name))) for name in SOLVERS]
        ours = summarise(results[case, "pps"])
        rows.append([case.name, str(case.robots), *cells, f"{ours.swaps:.1f}", f"{ours.escaped:.0f}%"])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(runs: list[Run] | None) -> str:
    if not runs:
        return "not run"
    success, milliseconds, steps, *_ = summarise(runs)
    return f"{steps:.1f}, {milliseconds:.1f} ms, {math.floor(success)}%" if success else "0%"


def _plot(title: str, cases: Sequence[Case], results: Results) -> bytes:
    figure = Figure(figsize=(10, 3.6), dpi=100, layout="constrained")
    figure.suptitle(title)
    for axes, (field, label) in zip(figure.subplots(1, 3), PANELS.items(), strict=True):
        for solver, style in STYLES.items():
            points: dict[int, Summary] = {
                case.robots: summarise(results[case, solver]) for case in cases if (case, solver) in results
            }
            values = [getattr(summary, field) for summary in points.values()]
            axes.plot(list(points), values, label=solver, **{"markersize": 4, "linewidth": 1.2, **style})
        axes.set(xlabel="Robots", ylabel=label, yscale="linear" if field == "success" else "log")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
        axes.grid(alpha=0.3)
    axes.set_ylim(-4, 104)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=7, frameon=False)
    full_colour, small = io.BytesIO(), io.BytesIO()
    figure.savefig(full_colour, format="png")
    Image.open(full_colour).convert("RGB").quantize(128).save(small, "png", optimize=True)
    return small.getvalue()
