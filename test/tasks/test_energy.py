"""Batteries that drain as the robots drive: what is learnt of that, and that none runs flat."""

import numpy as np
import pytest
from support.depot import Depot, on_lanes

from ppas_ros.model.fleet import Places
from ppas_ros.tasks import Duty, Stop, Task, TaskSettings, TaskState
from ppas_ros.tasks.battery import Battery


class Draining(Depot):
    """A battery lasts so many seconds of driving, and four times as long at rest. It fills in 20 s."""

    seconds, lowest = 300.0, 1.0

    def step(self):
        for name, level in self.levels.items():
            moves = np.abs(self.site.robots.velocities[self.site.numbers[name]]).max() > 0.02
            charges = not moves and self.distance(name, "charger") < 0.1
            level += 0.1 * (1 / 20 if charges else -1 / self.seconds / (1 if moves else 4))
            self.levels[name], self.lowest = min(max(level, 0.0), 1.0), min(self.lowest, level)
        super().step()


@pytest.mark.parametrize("step", [0.0001, 0.01, 0.1])
def test_the_use_is_learnt_from_a_fine_gauge_or_a_coarse_one(step):
    battery, level = Battery(TaskSettings()), 0.9001
    for second in range(900):
        level -= 1 / 2000
        battery.work(1.0)
        battery.read(level // step * step, second)
        assert battery.use <= 1.05 / 2000
    assert battery.use == pytest.approx(1 / 2000, rel=0.15)


def test_standing_idle_or_a_swapped_battery_teaches_nothing():
    battery = Battery(TaskSettings())
    for second in range(100):
        battery.read(0.5 - second / 1000, second)
    battery.work(1.0)
    battery.read(1.0, 100)
    assert battery.use == 0


@pytest.mark.slow
@pytest.mark.parametrize("restart", [False, True])
def test_a_long_round_goes_to_the_robot_whose_charge_covers_it(restart):
    depot = Draining(idle_seconds=1000.0)
    depot.levels |= {"ada": 0.45, "bob": 1.0}
    depot.reaches(depot.submit("b", "a", robot="ada"), TaskState.DONE)
    depot.run(1)
    if restart:
        depot.restart()
    depot.reaches(depot.submit(*"ac" * 6), TaskState.ASSIGNED, robot="bob")


@pytest.mark.slow
def test_a_lone_robot_charges_for_a_round_and_again_on_the_way_if_one_charge_is_too_little():
    depot = Draining(1, idle_seconds=1000.0)
    depot.seconds, depot.levels["ada"] = 150.0, 0.7
    depot.reaches(depot.submit("b", "a"), TaskState.DONE)
    job = depot.submit(*"ac" * 9)
    depot.reaches(job, TaskState.AT_STOP)
    assert depot.levels["ada"] > 0.85
    depot.until(lambda: depot.manager.task(job).state is TaskState.INTERRUPTED, 300)
    depot.takes_up("ada", Duty.CHARGING)
    depot.restart()
    depot.until(lambda: depot.manager.task(job).state is TaskState.DONE, 300)
    stops = [
        change.stop for change in depot.changes if change.task.id == job and change.state.name == "AT_STOP"
    ]
    assert (stops, depot.lowest > 0.05) == (list(range(18)), True)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [Stop("a", confirm=True), Stop("a", dwell=150.0)])
def test_a_robot_leaves_a_long_stop_to_charge_and_comes_back(stop):
    depot = Draining(1)
    depot.seconds, depot.levels["ada"] = 100.0, 0.35
    job = depot.manager.submit(Task([stop]), depot.now).task.id
    assert "must charge first" in depot.reaches(job, TaskState.INTERRUPTED).detail
    returned = depot.reaches(job, TaskState.AT_STOP), depot.now
    depot.manager.confirm(job, 0, depot.now)
    depot.reaches(job, TaskState.DONE)
    assert (depot.lowest > 0.03, depot.now - returned[1] < 140) == (True, True)


@pytest.mark.parametrize("why", ["held", "acting"])
def test_a_robot_that_may_not_be_moved_is_warned_of(why, caplog):
    depot = Depot(1)
    job = depot.manager.submit(Task([Stop("a", action="lift" * (why == "acting")), Stop("c")]), 0).task.id
    depot.reaches(job, TaskState.AT_STOP if why == "acting" else TaskState.CARRYING)
    if why == "held":
        depot.fleet.hold("ada", depot.now)
    depot.levels["ada"] = 0.05
    depot.run(25)
    assert depot.robot("ada").duty is Duty.ON_TASK
    [warning] = depot.manager.status(depot.now).warnings
    assert warning.startswith("ada's battery is nearly flat, at 5%")
    assert caplog.text.count("nearly flat") == 1


def test_a_loaded_robot_that_is_blocked_goes_to_charge():
    nodes = {"p": (0, 0), "a": (2, 0), "j": (4, 0), "b": (8, 0)}
    depot = on_lanes(nodes, "p-a a-j j-b", {"ada": (2, 0)}, chargers=("p",))
    depot.reaches(job := depot.submit("a", "b", dwell=2.0), TaskState.AT_STOP)
    depot.fleet.close_zone("j-b", depot.now)
    depot.levels["ada"] = 0.1
    depot.takes_up("ada", Duty.CHARGING)
    depot.fleet.open_zone("j-b", depot.now)
    depot.levels["ada"] = 0.7
    depot.reaches(job, TaskState.DONE)


def test_a_robot_that_only_tops_up_makes_way():
    nodes = {"a": (0, 0), "p": (4, 0), "b": (8, 0), "c": (8, 4), "d": (0, 4)}
    starts = {"ada": (0, 0), "bob": (4, 0)}
    depot = on_lanes(nodes, "a>p p>b b>c c>d d>a", starts, chargers=("p",))
    depot.levels["bob"] = 0.7
    depot.takes_up("bob", Duty.CHARGING)
    depot.reaches(depot.submit("b", robot="ada"), TaskState.DONE)
    assert (depot.now < 40, depot.wrong_way_meter.metres) == (True, 0)


def test_a_robot_that_a_held_one_cuts_off_from_the_nearest_charger_takes_another():
    nodes = {"p": (0, 0), "j": (2, 0), "a": (4, 0), "q": (12, 0)}
    depot = on_lanes(nodes, "p-j j-a a-q", {"ada": (4, 0), "held": (2, 0)}, chargers=("p", "q"))
    depot.fleet.hold("held", depot.now)
    depot.levels["ada"] = 0.2
    depot.takes_up("ada", Duty.CHARGING)
    assert depot.robot("ada").station == "q"


def test_a_loaded_robot_whose_own_charger_is_out_of_reach_takes_a_common_one():
    nodes = {"p": (0, 0), "j": (2, 0), "a": (4, 0), "q": (8, 0)}
    depot = on_lanes(nodes, "p-j j-a a-q", {"ada": (4, 0)}, chargers=Places(["q"], {"ada": "p"}))
    depot.fleet.close_zone("p-j", depot.now)
    depot.reaches(job := depot.submit("a", confirm=True), TaskState.AT_STOP)
    depot.levels["ada"] = 0.1
    depot.takes_up("ada", Duty.CHARGING)
    depot.manager.confirm(job, 0, depot.now)
    depot.step()
    depot.restart()
    depot.levels["ada"] = 0.7
    depot.reaches(job, TaskState.DONE)


def test_a_low_robot_soon_leaves_a_charger_on_which_it_goes_on_falling():
    depot = Depot(1)
    depot.levels["ada"] = 0.2
    depot.takes_up("ada", Duty.CHARGING)
    depot.levels["ada"] = 0.18
    depot.until(lambda: depot.robot("ada").duty is not Duty.CHARGING, 35)


def test_an_operators_goal_gives_way_once_to_a_battery_that_is_nearly_flat():
    depot = Depot(1)
    depot.fleet.set_goal("ada", "c", depot.now)
    depot.levels["ada"] = 0.1
    depot.until(lambda: depot.robot("ada").duty is Duty.TO_CHARGER, 3)
    depot.fleet.set_goal("ada", "c", depot.now)
    depot.until(lambda: depot.distance("ada", "c") < 0.1)
