"""The coordinator's state machine drives a virtual vehicle round a shelf, on a virtual clock."""

import logging
import math

import numpy as np
import pytest
from support import outlines
from support.vda_bench import Bench
from support.vda_makers import Version3
from support.vda_strict import StrictVehicle

from ppas_ros.execution import ErrorCode, Fleet, InlineWorker, RobotState, Settings
from ppas_ros.model.body import Body
from ppas_ros.model.fleet import Profile
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.rules import SiteRules
from ppas_ros.roadmap import Floor

pytestmark = pytest.mark.slow

GOAL = Pose(7.0, 0.0, 1.0)


def two_aisles():
    """The vehicle starts at the origin, at the west end of the southern one."""
    cells = np.full((42, 92), 100, np.int8)
    cells[1:-1, 1:-1] = 0
    cells[11:31, 16:66] = 100
    return Grid(cells, 0.1, Pose(-0.6, -0.6))


class Coordinated:
    def __init__(self, bench, grants="paths", grid=None, goal=GOAL, body=None, **site):
        self.bench, self.outcomes, self.states = bench, [], set()
        profile = Profile(
            grants, max_speed=1.0, stall_timeout=40.0 if bench.spec.only_at_nodes else None, **body or {}
        )
        settings, log = Settings(mode="pipelined", refine_work=2000), logging.getLogger("fleet")
        self.fleet = Fleet(
            settings, ["agv"], worker=InlineWorker(), log=log, profiles={"agv": profile}, **site
        )
        self.fleet.set_map(grid or two_aisles())
        self.fleet.set_goal("agv", goal, bench.now)
        self._heard = len(bench.poses)
        bench.observers.append(self._tick)

    def _tick(self):
        bench, fleet = self.bench, self.fleet
        for pose, _ in bench.poses[self._heard :]:
            fleet.update_pose("agv", pose, bench.now, bench.now)
        self._heard = len(bench.poses)
        if bench.fault is not None:
            fleet.set_driver_fault("agv", bench.fault, bench.now)
        output = fleet.tick(bench.now)
        self.outcomes += output.outcomes
        for _, grant in output.waypoints:
            bench.give(grant)
        self.states.add(fleet.robot_status("agv", bench.now).state)

    def finish(self):
        bench = self.bench
        bench.until(lambda: self.outcomes, 300)
        assert [outcome.code for outcome in self.outcomes] == [ErrorCode.NONE]
        assert math.dist(bench.truth.xy, GOAL.xy) <= 0.05
        assert Floor(two_aisles()).clearance(np.array(bench.track)[:, :2]).min() > 0.2
        assert (bench.refusals, self.states & {RobotState.LOST, RobotState.STRAYED}) == ([], set())


@pytest.mark.parametrize("grants", ["paths", "lanes"])
def test_an_undisturbed_trip_has_no_cancel_and_no_fault(bench, grants):
    run = Coordinated(bench, grants)
    run.finish()
    assert (bench.instant("cancelOrder"), run.states & {RobotState.STALLED, RobotState.SILENT}) == ([], set())
    assert bench.now < 15


@pytest.mark.parametrize("grants", ["paths", "lanes"])
def test_a_vehicle_that_a_pallet_stops_is_recalled_and_takes_the_other_aisle(bench, grants):
    bench.ask("pallet", place=[4, 0])
    Coordinated(bench, grants).finish()
    assert bench.instant("cancelOrder")
    assert max(pose.y for pose in bench.track) > 2.5


@pytest.mark.parametrize("at", [0.05, 2.5])
def test_a_trip_goes_on_after_the_broker_was_away(bench, at):
    run = Coordinated(bench)
    bench.until(lambda: math.hypot(*bench.truth.xy) > at)
    bench.loss = 1
    bench.bridge.set_broker("it is down", bench.now)
    bench.run(8)
    bench.loss = 0
    bench.bridge.set_broker("", bench.now)
    run.finish()


@pytest.mark.parametrize("is_stopped", [False, True])
@pytest.mark.parametrize("maker", [StrictVehicle, Version3])
def test_a_carrier_backs_out_of_a_dead_end_passes_an_aisle_and_docks(maker, is_stopped):
    """If it is stopped in the aisle, it is recalled from there rear first, and takes another."""
    body, grid = {"footprint": str(outlines.CORNERS["carrier"]), "reverses": True}, outlines.floor_of()[0]
    bench = Bench(maker(), "stream", (13, 2, 2), body=Body.of(0.2, **body))
    site = {"stations": outlines.STATIONS, "rules": SiteRules(approaches={outlines.DOCK: 1.5})}
    run = Coordinated(bench, grid=grid, goal="end", body=body, **site)
    bench.until(lambda: run.outcomes)
    run.fleet.set_goal("agv", "dock", bench.now)
    if is_stopped:
        bench.until(lambda: bench.truth.x < 9)
        bench.ask("block", blocked=True)
        bench.until(lambda: bench.instant("cancelOrder"))
        bench.ask("block", blocked=False)
    bench.until(lambda: len(run.outcomes) == 2, 300)
    assert ([outcome.code for outcome in run.outcomes], bench.refusals) == ([ErrorCode.NONE] * 2, [])
    assert bench.truth.xy == pytest.approx(outlines.DOCK.xy, abs=0.05)
    assert bool(bench.instant("cancelOrder")) == is_stopped
    assert not any(outlines.is_in_a_wall(outlines.polygon_of("carrier", pose), grid) for pose in bench.track)
