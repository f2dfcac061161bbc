"""The coordinator dies and starts again, with and without a state file."""

import pytest
from support.fleet import CORRIDOR, ROOM, TWO_DOORS, Bench, tile

from ppas_ros.execution import MODES, ErrorCode, Fleet, FleetState, InlineWorker, RobotState
from ppas_ros.formats.state_file import StateFile


@pytest.fixture(params=MODES)
def mode(request):
    return request.param


@pytest.fixture
def path(tmp_path):
    (tmp_path / "folder").mkdir()
    return tmp_path / "folder" / "state.json"


@pytest.mark.parametrize("silent", [False, True])
def test_goals_and_lanes_survive_and_a_robot_drives_on_long_after(mode, silent, path):
    bench = Bench(TWO_DOORS, {"a": tile(1, 0), "b": tile(8, 1)}, mode=mode, store=StateFile(path))
    bench.send("a", tile(7, 0, 1.0))
    bench.until(lambda: bench.poses["a"].x > 2 and bench.is_short("a"))
    bench.send("b", tile(0, 0, 2.0))
    bench.stalled.add("a")
    bench.step()
    old_plans, end = {waypoint.plan_id for _, waypoint in bench.history}, bench.waypoints["a"].pose.xy
    bench.history.clear()
    bench.silent.update("a" * silent)
    bench.restart()
    bench.until(lambda: bench.is_at("b", tile(0, 0, 2.0)))
    saved = next(robot for robot in StateFile(path).load().robots if robot.name == "a")
    assert any(end in lane for lane in (saved.lane, *saved.retained))
    bench.stalled.clear()
    bench.silent.clear()
    bench.until(lambda: bench.is_at("a", tile(7, 0, 1.0)))
    assert min(waypoint.plan_id for _, waypoint in bench.history) > max(old_plans)


def test_every_waypoint_is_in_the_file_before_it_is_sent(mode, path):
    bench = Bench(ROOM, {"a": tile(0, 0), "b": tile(7, 0)}, mode=mode, store=StateFile(path))
    bench.run(1)
    tickets = [bench.send("a", tile(6.5, 4.5)), bench.send("b", tile(0.5, 4.5))]
    while not all(ticket in bench.outcomes for ticket in tickets):
        bench.step()
        saved = {robot.name: robot.lane[1] for robot in StateFile(path).load().robots}
        assert saved == {name: waypoint.pose.xy for name, waypoint in bench.waypoints.items()}


def test_nothing_is_granted_while_the_file_cannot_be_written(mode, path):
    bench = Bench(["." * 20], {"a": tile(0, 0)}, mode=mode, store=StateFile(path))
    ticket = bench.send("a", tile(19, 0))
    bench.until(lambda: bench.is_short("a"))
    end, moved = bench.waypoints["a"].pose, path.parent.rename(path.parent.with_name("moved"))
    bench.run(6)
    assert (bench.poses["a"], bench.status().state) == (end, FleetState.BLOCKED)
    assert bench.status("a").state is not RobotState.STALLED
    moved.rename(path.parent)
    assert bench.code(ticket) is ErrorCode.NONE


def test_a_paused_fleet_stays_paused_through_a_restart(mode, path):
    bench = Bench(ROOM, {"a": tile(0, 0)}, mode=mode, store=StateFile(path))
    bench.run(1)
    bench.fleet.pause(bench.clock)
    bench.send("a", tile(5, 5))
    bench.step()
    bench.restart()
    bench.run(5)
    assert (bench.poses["a"], bench.status().state) == (tile(0, 0), FleetState.PAUSED)
    bench.fleet.resume(bench.clock)
    bench.step()
    bench.restart()
    bench.until(lambda: bench.is_at("a", tile(5, 5)))


def test_a_robot_in_the_file_keeps_its_space_though_it_is_no_longer_listed(path):
    bench = Bench(ROOM, {"a": tile(0, 0), "b": tile(7, 0)}, store=StateFile(path))
    bench.run(1)
    fleet = Fleet(bench.settings, ["a"], worker=InlineWorker(), log=bench.log, store=StateFile(path))
    assert fleet.names == ["a", "b"]
    assert fleet.status(0).robots[1].lane == (tile(7, 0).xy,) * 2


def test_a_damaged_file_is_reported_and_the_fleet_runs(path):
    path.write_text('{"format": 1, "plan')
    bench = Bench(ROOM, {"a": tile(0, 0)}, store=StateFile(path))
    bench.reach(a=tile(3, 3))
    assert "damaged" in bench.status().warnings[0]


def test_without_a_file_all_are_held_and_nobody_moves_until_all_rest(mode):
    bench = Bench([*CORRIDOR, *CORRIDOR], {"a": tile(0, 0), "drifting": tile(0, 1)}, mode=mode)
    bench.carried.add("drifting")
    ticket = bench.send("a", tile(10, 0))
    for step in range(60):
        bench.poses["drifting"] = tile(step / 10, 1)
        bench.step()
    assert bench.poses["a"] == tile(0, 0)
    assert bench.status().waiting_for == "drifting to come to rest"
    assert all(waypoint.start == waypoint.pose.xy for _, waypoint in bench.history)
    assert bench.code(ticket) is ErrorCode.NONE
