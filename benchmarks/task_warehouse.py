"""What tasks.py and history.py share: the warehouse, the audit of a shift, and their command line."""

import argparse
import logging
import math
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from ppas_ros.execution import Settings
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import OCCUPIED, Grid
from ppas_ros.roadmap import build_roadmap
from ppas_ros.tasks import TaskState


def warehouse(robots: int, columns: int = 3, rows: int = 6) -> tuple[Grid, FleetSpec]:
    """Racks of 7.2 by 1.2 m, with aisles two lanes wide and a station at the side of each.

    The open strip at the left has six chargers. Parking places line the outer walls of both strips.
    """
    block = np.zeros((54, 174), np.int8)
    block[30:, 30:] = OCCUPIED
    cells = np.pad(np.tile(block, (rows, columns)), ((0, 30), (36, 66)))
    grid = Grid(np.pad(cells, 2, constant_values=OCCUPIED), 0.05, Pose(-0.1, -0.1))
    xy = build_roadmap(grid, Settings.robot_radius, Settings.margin).xy
    racks = [(6.9 + 8.7 * column, 1.2 + 2.7 * row) for column in range(columns) for row in range(rows)]
    left, right = (
        sorted(xy[abs(xy[:, 0] - x) < 0.2].tolist(), key=lambda place: place[1])
        for x in (xy[:, 0].min(), xy[:, 0].max())
    )
    chargers = left[2::4][:6]
    places = {
        "rack": xy[KDTree(xy).query(racks)[1]].tolist(),
        "charger": chargers,
        "park": [place for place in right + left if place not in chargers][:robots],
    }
    named = {kind: {f"{kind}_{n}": Pose(*place) for n, place in enumerate(places[kind])} for kind in places}
    return grid, FleetSpec(
        tuple(RobotSpec(f"robot{number}") for number in range(robots)),
        named["rack"] | named["charger"] | named["park"],
        chargers=tuple(named["charger"]),
        parking=tuple(named["park"]),
    )


class Audit:
    """Holds what the manager says against where the robots truly are."""

    def __init__(self, site, spec):
        self._site, self._stations = site, spec.stations
        self.ends, self.visits, self.misplaced = Counter(), Counter(), 0
        self._at = {}

    def note(self, status):
        task, stop = status.task, status.stop if status.state is TaskState.AT_STOP else None
        before, self._at[task.id] = self._at.get(task.id), stop
        self.ends[task.id] += status.state.is_ended
        if stop == before:
            return
        if stop is not None:
            self.visits[task.id, stop] += 1
        place = self._site.robots.poses[self._site.numbers[status.robot], :2]
        station = self._stations[task.stations[before if stop is None else stop]]
        self.misplaced += math.dist(place, station.xy) > Settings.margin

    @property
    def repeats(self):
        return sum(count > 1 for count in (*self.ends.values(), *self.visits.values()))

    def faults(self, tasks):
        visits = [self.visits[task.id, stop] for task in tasks for stop in range(len(task.stops))]
        return {
            "lost": sum(not self.ends[task.id] for task in tasks),
            "ended twice": sum(count > 1 for count in self.ends.values()),
            "stops missed": visits.count(0),
            "stops worked twice": sum(count > 1 for count in visits),
            "stops begun or ended away from the station": self.misplaced,
        }


def run_chosen(description, benchmarks, **choices):
    """`benchmarks` has each function with its options' defaults. Each of `choices` is (values, default)."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for run, defaults in benchmarks.items():
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        for name, (values, default) in choices.items():
            command.add_argument(f"--{name}", choices=values, default=default)
        for name, default in {**defaults, "seed": 0}.items():
            flag = "--" + name.replace("_", "-")
            command.add_argument(flag, type=type(default), default=default, help="(default: %(default)s)")
    options = parser.parse_args()
    logging.getLogger("fleet").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        return int(not options.run(options, Path(folder)))
