"""What needs a person, found in a simulated depot on its own clock."""

import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.depot import STARTS, STATIONS, Depot, corridor_depot, put_pallet

from ppas_ros.console import attention, observing
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.rules import SiteRules, Zone
from ppas_ros.model.steps import finished
from ppas_ros.tasks import Snag, Stop, Task, TaskState


@pytest.fixture
def watch(monkeypatch):
    """Gives a function that runs a depot for some seconds, and returns the concerns of each tick."""

    def watch(depot):
        monkeypatch.setattr(observing, "time", SimpleNamespace(time=lambda: depot.now))
        observer = observing.Observer(depot.fleet, depot.manager.settings, {})

        def step():
            depot.step()
            observer.tasks = depot.manager.status(depot.now)
            return finished(observer.snapshot(lambda: depot.now)).concerns

        return lambda seconds: [step() for _ in range(round(10 * seconds))]

    return watch


def test_a_sound_fleet_at_work_needs_nobody(watch):
    depot = Depot(3)
    for stations in ("ac", "bd", "ca", "db", "ab", "cd"):
        depot.submit(*stations, dwell=2.0)
    assert not any(watch(depot)(90))
    assert depot.manager.status(depot.now).done == 6


def test_a_pallet_is_one_concern_from_the_first_stop_until_it_is_gone(watch):
    depot = Depot(**corridor_depot())
    run = watch(depot)
    put_pallet(depot, 3.2, 0.45)
    depot.fleet.set_goal("ada", "b", depot.now)
    run(10)
    later = run(120)
    assert {tuple((c.key, c.since, c.robots, c.is_urgent) for c in each) for each in later} == {
        ((later[0][0].key, later[0][0].since, ("ada",), True),)
    }
    assert later[0][0].position == pytest.approx((3.2, 0.45), abs=0.6)
    depot.site.robots.pallets.standing.clear()
    assert run(30)[-1] == ()
    assert depot.distance("ada", "b") < 0.1


def test_a_pallet_that_robots_go_round_is_no_fault_of_theirs(watch):
    depot = Depot(1, marks=False)
    run = watch(depot)
    depot.fleet.set_goal("ada", "b", depot.now)
    run(1)
    put_pallet(depot, *depot.fleet.route("ada")[-2])
    depot.until(lambda: depot.fleet.robot_status("ada", depot.now).is_fault)
    (left,) = run(25)[-1]
    assert (left.code, left.is_urgent, left.robots) == ("blockage", False, ())
    assert run(60)[-1] == ()


@pytest.mark.parametrize("code", ["silent", "held", "driver_fault"])
def test_those_who_wait_are_under_the_robot_that_they_wait_for(watch, code):
    depot = Depot(**corridor_depot(bob=(3.0, 0.45), cy=(2.0, 0.45)))
    run = watch(depot)
    run(2)
    deeds = {
        "silent": lambda: depot.silence("bob", 1e6),
        "held": lambda: depot.fleet.hold("bob", depot.now),
        "driver_fault": lambda: depot.fleet.set_driver_fault("bob", "bumper", depot.now),
    }
    deeds[code]()
    assert bool(run(3)[-1]) == (code != "held")
    depot.fleet.set_goal("cy", "b", depot.now)
    task = depot.submit("b", robot="bob")
    (only,) = run(30)[-1]
    assert (only.code, only.robots, only.waiting, only.tasks) == (code, ("bob",), ("cy",), (task,))


def test_closed_zones_are_one_concern_however_many_tasks_wait(watch):
    wall = Zone("middle", ((2.8, -1), (3.7, -1), (3.7, 5), (2.8, 5)))
    robots = RobotSpec("ada", STARTS["ada"]), RobotSpec("bob", STARTS["ada"]._replace(y=2.4))
    depot = Depot(spec=FleetSpec(robots, STATIONS, rules=SiteRules(zones=(wall,))))
    run = watch(depot)
    depot.fleet.close_zone("middle", depot.now)
    assert not any(run(5))
    tasks = [depot.submit(*stations) for stations in ("ab", "ac", "db", "dc", "bc", "c")]
    depot.fleet.set_goal("bob", "park", depot.now)
    (only,) = run(10)[-1]
    assert (only.code, only.places, only.waiting, set(only.tasks)) == (
        "closed",
        ("middle",),
        ("bob",),
        set(tasks),
    )


def test_a_stop_needs_a_person_at_once_and_a_drivers_action_only_when_it_lasts(watch):
    depot = Depot(marks=False)
    run = watch(depot)
    depot.submit("a", id="by hand", confirm=True)
    depot.manager.submit(Task((Stop("b", action="pick"),), "by itself"), depot.now)
    assert [(c.code, c.tasks, c.places) for c in run(20)[-1]] == [("stop", ("by hand",), ("a",))]
    assert len(run(60)[-1]) == 2


def test_an_abandoned_load_is_remembered_through_a_restart_and_the_next_task(watch):
    depot = Depot(1)
    first = depot.reaches(depot.submit("a", "c"), TaskState.CARRYING).task.id
    depot.manager.cancel(first, depot.now)
    depot.run(1)
    depot.restart()
    depot.reaches(depot.submit("d"), TaskState.DONE)
    run = watch(depot)
    assert [(c.code, c.robots, c.tasks) for c in run(1)[-1]] == [("load", ("ada",), (first,))]
    depot.manager.confirm_unloaded("ada")
    assert run(1)[-1] == ()


def test_the_manual_lists_every_code():
    listed = re.findall(
        r"(?m)^\| `(\w+)` \| (?:Yes|No|If)", (Path(__file__).parents[2] / "docs/console.md").read_text()
    )
    named = re.findall(r'_Draft\(\s*"(\w+)"', Path(attention.__file__).read_text())
    derived = [each.name.lower() for each in (*attention._OWN_FAULTS, *set(Snag) - {Snag.BATTERY})]
    assert sorted(listed) == sorted({*named, *derived})


def test_a_robot_with_a_flat_battery_is_one_concern_and_no_blockage(watch):
    depot = Depot(1, marks=False)
    run = watch(depot)
    task = depot.reaches(depot.submit("a", "c"), TaskState.CARRYING).task.id
    run(3)
    depot.levels["ada"], depot.site.stalled_until[0] = 0.0, 1e9
    assert [(c.code, c.robots, c.tasks) for c in run(20)[-1]] == [("battery", ("ada",), (task,))]
