"""Tasks, charging and parking on drawn lanes, with one-way lanes and closures."""

import pytest
from support.depot import Depot, on_lanes
from support.drawings import box, drawing

from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.model.rules import SiteRules
from ppas_ros.tasks import Duty, TaskError, TaskState

RING = {"a": (0, 0), "m": (6, 0), "b": (8, 0), "c": (8, 5), "d": (0, 5)}, "a>m m>b b>c c>d d>a"
STRICT = {"wrong_way": "never"}
LINE = {"a": (0, 0), "j": (4, 0), "b": (8, 0)}


def warnings(depot):
    return depot.manager.status(depot.now).warnings


def test_a_robot_waits_behind_one_that_works_at_a_stop_on_a_one_way_ring():
    depot = on_lanes(*RING, {"ada": (6, 0), "bob": (3, 0)})
    depot.reaches(depot.submit("m", dwell=20.0, robot="ada"), TaskState.AT_STOP)
    depot.reaches(depot.submit("b", robot="bob"), TaskState.DONE)
    assert depot.wrong_way_meter.metres == 0


def test_a_robot_just_past_its_station_does_not_drive_round_the_ring():
    depot = on_lanes(*RING, {"ada": (6.04, 0)})
    depot.reaches(depot.submit("m"), TaskState.DONE)
    assert depot.now < 10


@pytest.mark.parametrize("x", [7.0, 7.3, 7.7, 7.85])
@pytest.mark.parametrize("zones", [(), (box("door", 7.6, -1, 9, 1, no_waiting=True),)], ids=["bare", "door"])
def test_a_robot_that_starts_just_before_a_corner_goes_on_round_it(x, zones):
    depot = on_lanes(*RING, {"ada": (x, 0)}, zones=zones, stations={"s": (8, 3)}, fleet=STRICT)
    depot.reaches(depot.submit("s"), TaskState.DONE)
    assert (depot.now < 20, depot.wrong_way_meter.metres) == (True, 0)


@pytest.mark.parametrize("stub", [(4, 0.5), (7, 0.55)])
def test_a_stop_at_the_start_of_a_short_one_way_lane_needs_the_wrong_way(stub):
    site = {**LINE, "s": stub}, "a-j j-b s>j", {"ada": (0, 0)}
    depot = on_lanes(*site, fleet=STRICT)
    status = depot.reaches(depot.submit("s"), TaskState.FAILED)
    assert (status.error_code, depot.wrong_way_meter.metres) == (TaskError.GOAL_UNREACHABLE, 0)
    depot = on_lanes(*site)
    depot.reaches(depot.submit("s"), TaskState.DONE)


@pytest.mark.parametrize(("bay", "y"), [(3, 3), (3, 2), (0.5, 0.5)])
def test_a_robot_that_stands_in_a_lane_drives_out_when_it_is_closed(bay, y):
    depot = on_lanes({**LINE, "s": (4, bay)}, "a-j j-b j-s", {"ada": (4, y)})
    depot.fleet.close_zone("j-s", depot.now)
    depot.until(lambda: abs(depot.site.robots.poses[0, 1]) < 0.1, seconds=20)


def test_tasks_at_a_closed_bay_wait_with_the_cause_and_hold_up_no_other():
    depot = on_lanes({**LINE, "s": (4, 0.5)}, "a-j j-b j-s", {"ada": (0, 0)})
    depot.fleet.close_zone("j-s", depot.now)
    shut = [depot.submit("s", "b", priority=100), depot.submit("a", "s", priority=100)]
    depot.reaches(depot.submit("b", "a"), TaskState.DONE)
    assert [depot.manager.task(task).state for task in shut] == [TaskState.QUEUED] * 2
    assert warnings(depot) == (
        "tasks wait, since no robot has a route to s",
        "tasks wait, since no route leads from a to s while zones are closed",
    )
    depot.fleet.open_zone("j-s", depot.now)
    for task in shut:
        depot.reaches(task, TaskState.DONE)


def test_a_task_whose_own_robot_has_no_route_says_so():
    nodes = {"a": (0, 0), "b": (4, 0), "c": (0, 4), "d": (4, 4)}
    depot = on_lanes(nodes, "a-b c-d", {"ada": (0, 0), "bob": (0, 4)})
    depot.submit("a", "b", robot="bob")
    depot.run(3)
    assert warnings(depot) == ("tasks wait, since bob has no route to a",)


def test_a_low_robot_does_not_wait_behind_one_that_charges_while_another_charger_is_free():
    nodes, starts = {**LINE, "c": (4, 2), "d": (4, 4), "e": (14, 0)}, {"ada": (4, 2), "bob": (0, 0)}
    depot = on_lanes(nodes, "a-j j-b j-c c-d b-e", starts, chargers=("c", "d", "e"))
    depot.levels["ada"] = 0.1
    depot.takes_up("ada", Duty.CHARGING)
    depot.levels["bob"] = 0.2
    depot.takes_up("bob", Duty.CHARGING)
    assert depot.distance("bob", "e") < 0.1


def test_a_robot_charges_or_parks_elsewhere_when_its_place_is_closed():
    nodes, lanes = {**LINE, "c": (4, 2), "p": (4, -2), "q": (-3, 0)}, "a-j j-b j-c j-p a-q"
    depot = on_lanes(nodes, lanes, {"ada": (4, 2), "bob": (4, -1)}, chargers=("c", "b"), parking=("p", "q"))
    depot.levels["ada"] = 0.2
    depot.submit("p", robot="bob")
    depot.takes_up("bob", Duty.PARKED)
    assert [depot.robot(name).station for name in ("ada", "bob")] == ["c", "p"]
    for lane in ("j-c", "j-p"):
        depot.fleet.close_zone(lane, depot.now)
    depot.until(lambda: max(depot.distance("ada", "b"), depot.distance("bob", "q")) < 0.1)


def test_no_robot_parks_where_it_could_leave_only_by_a_forbidden_way():
    nodes = {**LINE, "p": (4, 2), "q": (-3, 0)}
    depot = on_lanes(nodes, "a-j j-b j>p a-q", {"ada": (8, 0)}, fleet=STRICT, parking=("p", "q"))
    depot.submit("b")
    depot.takes_up("ada", Duty.PARKED)
    assert depot.robot("ada").station == "q"


def test_a_robot_waits_out_a_short_fault_of_the_one_ahead_on_a_one_way_ring():
    depot = on_lanes(*RING, {"ada": (6, 0), "bob": (3, 0)})
    depot.silence("ada", 15)
    depot.run(3)
    depot.reaches(depot.submit("b", robot="bob"), TaskState.DONE)
    assert depot.wrong_way_meter.metres == 0


def test_a_closed_lane_is_not_entered_from_the_side_and_its_cause_is_named():
    rules = SiteRules(drawing({"a": (0.5, 0.5), "j": (3, 0.5), "b": (3, 3)}, "a-j j-b"))
    spec = FleetSpec((RobotSpec("ada", Pose(4.5, 2)),), {"a": Pose(0.5, 0.5)}, rules=rules)
    depot = Depot(spec=spec)
    depot.fleet.close_zone("j-b", depot.now)
    depot.fleet.set_goal("ada", "a", depot.now)
    depot.run(10)
    status = depot.fleet.robot_status("ada", depot.now)
    assert (status.pose.x > 4.4, "closed (j-b)" in status.detail) == (True, True)


def test_no_load_is_fetched_for_a_station_whose_last_stretch_is_closed():
    rules = SiteRules(drawing({"a": (0.5, 0.5), "b": (6, 0.5)}, "a-b"), (box("gap", 2, 1.2, 4, 1.6),))
    spec = FleetSpec((RobotSpec("ada", Pose(1, 0.5)),), {"a": Pose(0.5, 0.5), "s": Pose(3, 2.5)}, rules=rules)
    depot = Depot(spec=spec)
    depot.fleet.close_zone("gap", depot.now)
    task_id = depot.submit("a", "s")
    depot.run(10)
    assert depot.manager.task(task_id).state is TaskState.QUEUED
    depot.fleet.open_zone("gap", depot.now)
    depot.reaches(task_id, TaskState.DONE)
