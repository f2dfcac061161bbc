"""Charging and parking, with batteries whose readings the tests set."""

import math

import pytest
from support.depot import Depot

from ppas_ros.model.errors import InputError
from ppas_ros.tasks import Duty, TaskError, TaskRefusal, TaskSettings, TaskState


def test_a_low_robot_finishes_its_task_and_charges_until_the_measured_level_is_enough():
    depot = Depot(1)
    first = depot.submit("a", "b")
    depot.reaches(first, TaskState.ASSIGNED)
    depot.levels["ada"] = 0.2
    second = depot.submit("b", "c")
    depot.takes_up("ada", Duty.CHARGING)
    assert depot.manager.task(first).state is TaskState.DONE
    depot.levels["ada"] = 0.59
    depot.run(10)
    depot.restart()
    depot.run(20)
    assert depot.manager.task(second).state is TaskState.QUEUED
    assert depot.distance("ada", "charger") < 0.1
    depot.levels["ada"] = 0.6
    depot.reaches(second, TaskState.DONE)


def test_an_idle_robot_tops_up_leaves_for_a_task_and_parks_when_it_is_full():
    depot = Depot(1)
    depot.levels["ada"] = 0.4
    depot.takes_up("ada", Duty.CHARGING)
    depot.reaches(depot.submit("a"), TaskState.DONE)
    depot.takes_up("ada", Duty.CHARGING)
    depot.levels["ada"] = 0.95
    depot.takes_up("ada", Duty.PARKED)
    assert depot.distance("ada", "park") < 0.1


def test_a_fuller_robot_gives_way_to_an_emptier_one_but_not_for_a_trifle():
    depot = Depot()
    depot.levels["ada"] = 0.24
    depot.takes_up("ada", Duty.CHARGING)
    depot.levels["bob"] = 0.2
    depot.run(15)
    assert depot.robot("ada").duty is Duty.CHARGING
    assert "waits for a free charger" in depot.robot("bob").detail
    depot.levels["ada"] = 0.4
    depot.takes_up("bob", Duty.CHARGING)
    assert depot.distance("bob", "charger") < 0.1
    depot.reaches(depot.submit("a"), TaskState.DONE, robot="ada")


def test_an_operator_sends_a_robot_to_charge_until_it_is_full():
    depot = Depot(1)
    with pytest.raises(TaskRefusal, match="has not reported its battery") as caught:
        depot.manager.send_to_charge("ada", depot.now)
    assert caught.value.code is TaskError.CANNOT_CHARGE
    depot.levels["ada"] = 0.9
    depot.step()
    depot.manager.send_to_charge("ada", depot.now)
    job = depot.submit("a")
    depot.takes_up("ada", Duty.CHARGING)
    depot.run(10)
    assert depot.manager.task(job).state is TaskState.QUEUED
    depot.levels["ada"] = 0.96
    depot.reaches(job, TaskState.DONE)


def test_an_operators_goal_takes_a_robot_off_its_charger():
    depot = Depot(1)
    depot.levels["ada"] = 0.5
    depot.takes_up("ada", Duty.CHARGING)
    depot.fleet.set_goal("ada", "b", depot.now)
    depot.until(lambda: depot.distance("ada", "b") < 0.1)


def test_a_charger_that_gives_nothing_is_reported_and_left():
    depot = Depot(1, battery_timeout=20.0)
    depot.levels["ada"] = 0.2
    depot.takes_up("ada", Duty.CHARGING)
    depot.takes_up("ada", Duty.PARKED)
    [warning] = depot.manager.status(depot.now).warnings
    assert warning == "charger is not used for now: ada gained no charge there"


@pytest.mark.parametrize("marks", [True, False])
def test_a_robot_with_no_battery_parks_after_its_task_if_the_site_has_a_place(marks):
    depot = Depot(marks=marks)
    for job in [depot.submit("a"), depot.submit("b")]:
        depot.reaches(job, TaskState.DONE)
    depot.run(25)
    duties = sorted(depot.robot(name).duty for name in ("ada", "bob"))
    assert duties == [Duty.IDLE, Duty.PARKED if marks else Duty.IDLE]
    assert depot.distance("ada", "a") < 0.1


@pytest.mark.parametrize("level", [math.nan, -0.1, 57.0])
def test_a_reading_out_of_range_is_refused(level):
    with pytest.raises(TaskRefusal, match="from 0 to 1"):
        Depot(1).manager.update_battery("ada", level, 0)


def test_thresholds_out_of_order_are_refused():
    with pytest.raises(InputError, match="must rise in this order"):
        TaskSettings(battery_low=25)
