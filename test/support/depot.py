"""A small hall with stations, in which simulated robots work under a task manager."""

import logging
import math

import numpy as np
from support.drawings import drawing

from ppas_ros.execution import Fleet, InlineWorker, Settings
from ppas_ros.execution.saved import StateInMemory
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.rules import SiteRules
from ppas_ros.roadmap import lane_floor
from ppas_ros.simulation.pallets import Pallet
from ppas_ros.simulation.site import build_site
from ppas_ros.simulation.wrong_way import WrongWayMeter
from ppas_ros.tasks import MemoryStore, Stop, Task, TaskManager, TaskSettings

GRID = Grid(np.pad(np.zeros((70, 130), np.int8), 2, constant_values=100), 0.05, Pose(-0.1, -0.1))
STATIONS = {
    "a": Pose(0.6, 0.6),
    "b": Pose(5.9, 0.6),
    "c": Pose(5.9, 2.9),
    "d": Pose(0.6, 2.9),
    "charger": Pose(2.4, 2.9),
    "park": Pose(4.2, 2.9),
}
STARTS = {"ada": Pose(1.5, 1.5), "bob": Pose(4.5, 1.5), "cy": Pose(3.0, 0.6)}
LOG = logging.getLogger("depot")


def task(*stations, dwell=0.0, confirm=False, **fields):
    return Task(tuple(Stop(station, dwell, confirm) for station in stations), **fields)


class Depot:
    """`changes` has every change that the manager told, and `levels` the batteries that it is told of."""

    def __init__(
        self, robots=2, *, marks=True, store=None, grid=GRID, manager=None, spec=None, fleet=None, **settings
    ):
        self.spec = spec or FleetSpec(
            tuple(RobotSpec(*robot) for robot in list(STARTS.items())[:robots]),
            STATIONS,
            chargers=("charger",) * marks,
            parking=("park",) * marks,
        )
        self._settings = Settings(
            refine_time=0.0, stall_timeout=2.0, **{"mode": "pipelined", **(fleet or {})}
        )
        self._task_settings, self._options, self._grid = TaskSettings(**settings), manager or {}, grid
        self.site = build_site(grid, self.spec, self._settings, LOG)
        self.store, self.saved_fleet = store or MemoryStore(), StateInMemory()
        self.changes, self.levels = [], {}
        self.restart()
        self.until(lambda: self.fleet.roadmap)

    def restart(self):
        worker, spec = InlineWorker(delay=0.05), self.spec
        site = {"stations": spec.stations, "rules": spec.rules, "store": self.saved_fleet}
        self.fleet = self.site.fleet = Fleet(self._settings, spec.names, worker=worker, log=LOG, **site)
        self.fleet.set_map(self._grid)
        places = {"chargers": spec.chargers, "parking": spec.parking}
        self.manager = TaskManager(
            self.fleet, self._task_settings, log=LOG, store=self.store, **places, **self._options
        )

    @property
    def now(self):
        return self.site.now

    def submit(self, *stations, **fields):
        return self.manager.submit(task(*stations, **fields), self.now).task.id

    def step(self):
        for name, level in self.levels.items():
            self.manager.update_battery(name, level, self.now)
        self.changes += self.manager.tick(self.now, self.site.step().outcomes)
        assert not self.site.robots.contacts

    def run(self, seconds):
        for _ in range(round(seconds * 10)):
            self.step()

    def until(self, condition, seconds=120):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, f"still waiting: {self.manager.status(self.now)}"
            self.step()

    def reaches(self, task_id, state, **fields):
        """Run until the task is so, and return its status."""
        wanted = {"state": state, **fields}.items()
        self.until(lambda: all(getattr(self.manager.task(task_id), key) == value for key, value in wanted))
        return self.manager.task(task_id)

    def robot(self, name):
        return next(robot for robot in self.manager.status(self.now).robots if robot.name == name)

    def takes_up(self, name, duty):
        self.until(lambda: self.robot(name).duty is duty)

    def distance(self, name, station):
        return math.dist(self.site.robots.poses[self.site.numbers[name], :2], self.spec.stations[station].xy)

    def silence(self, name, seconds):
        number = self.site.numbers[name]
        self.site.silent_until[number] = self.site.stalled_until[number] = self.now + seconds


def corridor_depot(**more_starts):
    """The arguments of a Depot that is one lane from `a` to `b`."""
    grid = Grid(np.pad(np.zeros((18, 130), np.int8), 2, constant_values=100), 0.05, Pose(-0.1, -0.1))
    robots = (RobotSpec(name, Pose(*start)) for name, start in {"ada": (1.2, 0.45), **more_starts}.items())
    return {"grid": grid, "spec": FleetSpec(tuple(robots), {"a": Pose(0.5, 0.45), "b": Pose(5.9, 0.45)})}


def put_pallet(depot, x, y):
    depot.site.robots.pallets.standing.append(Pallet(x, y))


def on_lanes(
    nodes, lanes, starts, *, zones=(), stations=None, fleet=None, chargers=(), parking=(), **settings
):
    """Every node is a station. `wrong_way_meter` watches the robots."""
    rules = SiteRules(drawing(nodes, lanes), tuple(zones))
    places = {name: Pose(*place) for name, place in (nodes | (stations or {})).items()}
    robots = tuple(RobotSpec(name, Pose(*start)) for name, start in starts.items())
    spec = FleetSpec(robots, places, rules=rules, chargers=chargers, parking=parking)
    depot = Depot(spec=spec, grid=lane_floor(rules.drawing, 0.2, 0.1), fleet=fleet, **settings)
    depot.wrong_way_meter = WrongWayMeter(depot.site)
    depot.run(2)
    return depot
