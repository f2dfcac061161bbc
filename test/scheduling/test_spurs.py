"""The ways on and off the roadmap: quick ones, and those out of places where a robot should not be."""

import math

import numpy as np
import pytest
from support.fleet import ROOM, TWO_DOORS, Bench, drawn, tile

from ppas_ros.execution import MODES, InlineWorker, Pose, RobotState
from ppas_ros.model.grid import Grid
from ppas_ros.roadmap import Floor
from ppas_ros.scheduling.jobs import PlanResult
from ppas_ros.scheduling.schedule import SpurKind


@pytest.fixture(params=MODES)
def mode(request):
    return request.param


def test_a_planned_spur_through_a_wall_is_not_granted(mode):
    class WrongOnce(InlineWorker):
        wrong = True

        def submit(self, job, time):
            super().submit(job, time)
            spurs = self._result.schedule.spurs if isinstance(self._result, PlanResult) else []
            if self.wrong and spurs and spurs[-1].kind is SpurKind.ENTRY:
                start, end = spurs[-1].points
                spurs[-1], self.wrong = spurs[-1]._replace(points=(start, tile(4, 2).xy, end)), False

    bench = Bench(TWO_DOORS, {"a": tile(4, 0)}, mode=mode, worker=WrongOnce())
    bench.reach(a=tile(4.2, 4))
    assert any("meets a wall" in line for line in bench.log)


@pytest.mark.parametrize("goal", [Pose(4.33, 0.11), Pose(3.97, 3.02), Pose(0.9, 0.35)])
def test_a_trip_is_nearly_straight_and_never_passes_its_goal(goal):
    bench = Bench(ROOM, {"a": (0.13, 0.21)}, mode="pipelined", grants="paths")
    ticket, driven, left = bench.send("a", goal), 0.0, math.inf
    while ticket not in bench.outcomes:
        before = bench.poses["a"].xy
        bench.step()
        driven += math.dist(before, bench.poses["a"].xy)
        assert math.dist(bench.poses["a"].xy, goal.xy) <= left + 1e-9
        left = math.dist(bench.poses["a"].xy, goal.xy)
    assert driven < 1.09 * math.dist((0.13, 0.21), goal.xy)


def test_a_robot_drives_out_of_a_new_keep_out_zone_and_not_through_it(mode):
    bench = Bench(ROOM, {"a": tile(3, 0)}, mode=mode)
    bench.run(1)
    bench.fleet.set_keepout(drawn(["..####..", "..####..", *ROOM[2:]]))
    bench.reach(a=tile(7, 0))
    assert max(waypoint.pose.y for _, waypoint in bench.history) > tile(0, 1.5).y


def test_a_robot_drives_round_a_corner_to_leave_a_keep_out_zone(mode):
    rows = [".......", "######.", ".......", "......."]
    bench = Bench(rows, {"a": tile(0, 0)}, mode=mode)
    bench.fleet.set_keepout(drawn(["#######", "#######", ".......", "......."]))
    bench.reach(a=tile(0, 3))


def test_a_robot_drives_off_a_wall_that_a_new_map_draws_against_it(mode):
    bench = Bench(ROOM, {"a": tile(2.4, 2)}, mode=mode)
    bench.run(1)
    bench.fleet.set_map(drawn([*ROOM[:2], "...#....", *ROOM[3:]]))
    bench.reach(a=tile(7, 2))


@pytest.mark.parametrize("pitch", [0.6, 0.67, 0.8])
def test_a_robot_leaves_and_enters_a_dock_between_two_that_are_switched_off(mode, pitch):
    docks = {name: Pose(1.23 + pitch * number, -0.04, -1.57) for number, name in enumerate("abc")}
    bench = Bench(ROOM, docks, mode=mode)
    bench.run(1)
    bench.silent = bench.stalled = {"a", "c"}
    bench.until(lambda: bench.status("c").state is RobotState.SILENT)
    bench.reach(b=tile(6, 4))
    bench.reach(b=docks["b"])


def test_one_wild_first_pose_is_forgotten(mode):
    bench = Bench(ROOM, {"a": (2.0, -0.13)}, mode=mode)
    bench.misreported["a"] = Pose(2.0, -0.17)
    bench.step()
    bench.misreported.clear()
    bench.stalled.add("a")
    bench.run(1)
    bench.stalled.clear()
    assert bench.status("a").lane == ((2.0, -0.13),) * 2
    bench.reach(a=tile(6, 4))


@pytest.mark.parametrize("yaw", [0, 0.4])
@pytest.mark.parametrize("left", range(100, 160, 10))
def test_a_nook_that_is_barely_wider_than_a_spacing_can_be_reached(left, yaw):
    cells = np.zeros((400, 400), np.int8)
    cells[300:], cells[300:362, left : left + 62] = 100, 0
    grid = Grid(cells, 0.01, Pose(0, 0, yaw))
    start, nook = map(tuple, grid.to_map(np.array([[50, 50], [left + 31, 331]])).tolist())
    bench = Bench(None, {"a": start}, site={"stations": {}})
    bench.grid, bench._floor = grid, Floor(grid)
    bench.fleet.set_map(grid)
    bench.reach(a=Pose(*nook))
    bench.reach(a=Pose(*start))
