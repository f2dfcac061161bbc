"""`ppas simulate`: where the robots waited, in the report and as a heat map."""

import argparse

from ppas_ros.cli.arguments import png_file
from ppas_ros.formats.output import write_atomically
from ppas_ros.history.waits import Waits
from ppas_ros.simulation.report import RunReport
from ppas_ros.simulation.task_workload import TaskWorkload
from ppas_ros.simulation.workload import Workload
from ppas_ros.views.roadmap_picture import heat_picture

_LOOK_SECONDS = 1.0
_NAMED, _LEAST_SHARE = 5, 0.0005


def add_bottleneck_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--heat-map", type=png_file, metavar="FILE.png", help="draw where robots waited")


class Bottlenecks:
    """Call `look` after each step."""

    def __init__(self, workload: Workload) -> None:
        self._workload, self._waits = workload, Waits(workload.site.fleet)
        self._looked_at = workload.site.now

    def look(self) -> None:
        site = self._workload.site
        if isinstance(self._workload, TaskWorkload):
            self._waits.note_tasks(self._workload.changes)
        if (seconds := site.now - self._looked_at) >= _LOOK_SECONDS:
            self._looked_at = site.now
            self._waits.add(site.fleet.status(site.now).robots, seconds, 0.0)

    def add_to(self, report: RunReport) -> None:
        waits = self._waits.report()
        worst = [place for place in waits["worst"] if place["share"] >= _LEAST_SHARE]
        text = f"{waits['share']:.1%} of the time under way"
        report.add("waiting_share", waits["share"], "waiting" if worst else "", text)
        text = "; ".join(f"{place['share']:.1%} {_words(**place)}" for place in worst[:_NAMED])
        report.add("bottlenecks", worst, "bottlenecks" if worst else "", text)

    def draw(self, path: str | None) -> None:
        if path and (roadmap := self._workload.site.fleet.roadmap):
            waits = self._waits.report()
            write_atomically(path, heat_picture(roadmap, waits["heat"], waits["cell"]))
            print(f"heat map: {path}")


def _words(kind: str, name: str, position: tuple[float, float], **_: float) -> str:
    if kind == "passage":
        return f"in the passage at ({position[0]:.1f}, {position[1]:.1f})" + f", by {name}" * bool(name)
    return f"for {'room in' if kind == 'zone' else 'the ' + kind} {name}"
