"""A task goes only to a robot that can finish it, and no work waits for a robot that is stuck."""

from dataclasses import replace

import numpy as np
import pytest
from support.depot import GRID, STARTS, STATIONS, Depot, on_lanes
from support.fleet import Notes

from ppas_ros.execution import Fleet, InlineWorker, Settings
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.tasks import (
    Duty,
    MemoryStore,
    Stop,
    Task,
    TaskError,
    TaskManager,
    TaskSettings,
    TaskState,
    TaskStatus,
)

LINE = {"a": (0, 0), "m": (2, 0), "n": (4, 0), "b": (8, 0)}, "a-m m-n n-b"
FORK = {"a": (0, 0), "j": (3, 0), "s": (6, 0), "k": (9, 0), "b": (20, 0), "t": (9, 3)}, "a-j j-s s-k k-b k-t"


def over(station):
    """A keep-out mask."""
    cells, (x, y) = np.zeros_like(GRID.cells), (round(20 * part) for part in STATIONS[station].xy)
    cells[y - 8 : y + 10, x - 8 : x + 10] = 100
    return replace(GRID, cells=cells)


def robots_of(depot, job):
    return [change.robot for change in depot.changes if change.task.id == job and change.robot]


def test_a_robot_that_cannot_leave_its_place_is_passed_over_and_keeps_nobody_from_a_charger():
    cells = GRID.cells.copy()
    cells[20:44, 20:44], cells[22:42, 22:42] = 100, 0
    depot = Depot(grid=replace(GRID, cells=cells))
    depot.levels["ada"] = 0.5
    depot.reaches(job := depot.submit("a", "d"), TaskState.DONE, robot="bob")
    assert robots_of(depot, job).count("ada") <= 1
    depot.levels["bob"] = 0.2
    depot.until(lambda: depot.robot("bob").duty is Duty.CHARGING, 20)


def test_a_task_goes_to_the_robot_that_need_not_get_past_the_other():
    depot = on_lanes(*LINE, {"near": (2, 0), "far": (8, 0)})
    depot.reaches(depot.submit("m", "b"), TaskState.DONE, robot="far")


@pytest.mark.parametrize(("stops", "robot"), [("ab", ""), ("mb", "near")])
def test_a_task_that_no_robot_could_ever_finish_fails_before_its_load_is_fetched(stops, robot):
    depot = on_lanes(*LINE, {"near": (2, 0), "far": (8, 0)})
    status = depot.reaches(depot.submit(*stops, robot=robot), TaskState.FAILED)
    assert (status.error_code, status.begun) == (TaskError.GOAL_UNREACHABLE, None)
    assert "get past the others" in status.detail


@pytest.mark.slow
@pytest.mark.parametrize("covered", ["a", "c"])
def test_a_task_outlasts_a_mask_over_one_of_its_stations_and_no_load_is_fetched_meanwhile(covered):
    depot = Depot(1)
    job = depot.submit("a", "c", earliest_start=depot.now + 5)
    depot.run(1)
    depot.fleet.set_keepout(over(covered))
    depot.run(120)
    assert depot.manager.task(job).state is TaskState.QUEUED
    assert any(f"stand on {covered}" in text for text in depot.manager.status(depot.now).warnings)
    depot.fleet.set_keepout(replace(GRID, cells=np.zeros_like(GRID.cells)))
    depot.reaches(job, TaskState.DONE)


def test_a_task_leaves_a_robot_that_a_held_one_cuts_off():
    depot = on_lanes(*FORK, {"near": (0, 0), "held": (3, 0), "far": (20, 0)})
    depot.fleet.hold("held", depot.now)
    depot.reaches(depot.submit("s"), TaskState.DONE, robot="far")


def test_a_loaded_robot_that_is_cut_off_keeps_nobody_from_its_station():
    depot = on_lanes(*FORK, {"near": (0, 0), "held": (3, 0), "far": (20, 0)}, robots_per_station=1)
    depot.fleet.hold("held", depot.now)
    depot.reaches(depot.submit("a", "s", robot="near"), TaskState.CARRYING)
    depot.reaches(depot.submit("b", "s", robot="far"), TaskState.DONE)


def test_no_load_is_fetched_that_would_have_to_pass_a_robot_which_is_stuck():
    depot = on_lanes(*FORK, {"held": (3, 0), "ada": (9, 0)})
    depot.fleet.hold("held", depot.now)
    depot.run(125)
    job = depot.submit("k", "a")
    depot.run(10)
    assert depot.manager.task(job).state is TaskState.QUEUED
    assert "past a robot that is stuck" in depot.manager.status(depot.now).warnings[0]


def test_a_robots_tasks_keep_their_order_though_the_first_fell_due_later():
    depot = Depot(1)
    jobs = [depot.submit("a", dwell=10.0, robot="ada"), depot.submit("b", robot="ada", earliest_start=5.0)]
    depot.reaches(last := depot.submit("d", robot="ada"), TaskState.DONE)
    assert [change.task.id for change in depot.changes if change.state.is_ended] == [*jobs, last]


def test_no_task_is_kept_back_for_a_robot_whose_stop_is_not_confirmed():
    depot = on_lanes(*FORK, {"near": (0, 0), "far": (20, 0)})
    depot.reaches(depot.submit("a", confirm=True, robot="near"), TaskState.AT_STOP)
    job = depot.submit("j")
    depot.until(lambda: depot.manager.task(job).robot == "far", 20)


def test_other_work_goes_before_that_at_a_station_where_a_robot_is_stuck():
    depot = Depot()
    depot.reaches(depot.submit("b", confirm=True, robot="ada"), TaskState.AT_STOP)
    depot.run(20)
    depot.submit("c", "b", priority=1)
    depot.reaches(depot.submit("d", "a"), TaskState.DONE)


def test_the_tasks_that_name_a_robot_run_in_the_order_sent_also_after_a_restart():
    depot = Depot(1)
    jobs = [depot.submit(name, robot="ada") for name in "cabda"]
    depot.reaches(jobs[0], TaskState.ASSIGNED)
    depot.restart()
    depot.reaches(jobs[-1], TaskState.DONE)
    assert [change.task.id for change in depot.changes if change.state.is_ended] == jobs


def test_a_robot_uses_its_own_places_and_no_other_robot_does():
    robots = (RobotSpec("ada", STARTS["ada"], charger="c", parking="b"), RobotSpec("bob", STARTS["bob"]))
    depot = Depot(spec=FleetSpec(robots, STATIONS, chargers=("charger",), parking=("d",)))
    depot.levels |= {"ada": 0.2, "bob": 0.2}
    for duty, places in ((Duty.CHARGING, ["c", "charger"]), (Duty.PARKED, ["b", "d"])):
        depot.until(lambda duty=duty: {depot.robot(name).duty for name in depot.levels} == {duty})
        assert [depot.robot(name).station for name in depot.levels] == places
        depot.levels |= {"ada": 1.0, "bob": 1.0}


def manager_over(store, stations=STATIONS):
    fleet, log = Fleet(Settings(), ["ada"], worker=InlineWorker(), log=Notes(), stations=stations), Notes()
    return TaskManager(fleet, TaskSettings(), log=log, store=store), log


@pytest.mark.parametrize("restart", [False, True])
def test_tasks_that_were_due_stay_due_and_in_order_when_the_clock_goes_back(restart):
    depot = Depot(1)
    tasks = [Task([Stop(name)], name, robot="ada", earliest_start=7000) for name in "ca"]
    for number, task in enumerate(tasks):
        depot.manager.submit(task, 7200.0 + number)
    depot.manager.tick(7202.0, [])
    if restart:
        depot.restart()
    last = depot.submit("d", robot="ada")
    depot.reaches(last, TaskState.DONE)
    assert [change.task.id for change in depot.changes if change.state.is_ended] == ["c", "a", last]


@pytest.mark.parametrize(
    "task",
    [Task([Stop("a")], priority="1"), Task(["a"]), Task([Stop("a", confirm="no")]), Task([Stop("a")], id=7)],
)
def test_a_value_of_the_wrong_type_is_refused(task):
    with pytest.raises(InputError, match="must be"):
        manager_over(None)[0].submit(task, 0.0)


def test_a_lost_record_leaves_one_task_on_each_robot():
    store, stops = MemoryStore(), [Stop("a"), Stop("b")]
    store.append(
        [
            TaskStatus(Task(stops, "ended"), 1.0, TaskState.CARRYING, "ada", 1, begun=2.0),
            TaskStatus(Task(stops, "given up"), 1.0, TaskState.ASSIGNED, "ada"),
            TaskStatus(Task(stops, "latest"), 1.0, TaskState.CARRYING, "ada", 1, begun=9.0),
        ]
    )
    manager, log = manager_over(store)
    manager.tick(10.0, [])
    assert manager.task("ended").error_code is TaskError.RECORD_LOST
    assert (manager.task("given up").state, manager.task("latest").robot) == (TaskState.QUEUED, "ada")
    assert sum("record was lost" in line for line in log) == 2


def test_a_robot_at_a_stop_is_held_from_the_first_tick_though_the_fleet_had_not_saved_that():
    names, store = [f"r{number}" for number in range(40)], MemoryStore()
    store.append([TaskStatus(Task([Stop("a", 9.0)], "t"), 1.0, TaskState.AT_STOP, "r39", begun=2.0)])
    fleet = Fleet(Settings(), names, worker=InlineWorker(), log=Notes(), stations=STATIONS)
    TaskManager(fleet, TaskSettings(), log=Notes(), store=store).tick(3.0, [])
    assert fleet.holders("r39") == {"tasks"}


def test_tasks_follow_a_station_that_is_renamed_and_wait_for_one_that_is_gone(caplog):
    depot = Depot(1)
    loaded, queued = depot.submit("a", "b", robot="ada"), depot.submit("b", "d", robot="ada")
    depot.reaches(loaded, TaskState.CARRYING)
    others = {name: pose for name, pose in STATIONS.items() if name != "b"}
    depot.spec = replace(depot.spec, stations=others)
    depot.restart()
    depot.run(30)
    assert [depot.manager.task(job).state.name for job in (loaded, queued)] == ["INTERRUPTED", "QUEUED"]
    assert "the station 'b' no longer exists" in caplog.text
    depot.spec = replace(depot.spec, stations={**others, "bay": STATIONS["b"]})
    depot.restart()
    depot.reaches(queued, TaskState.DONE)
    assert depot.manager.task(loaded).state is TaskState.DONE
    assert "'b' is now named 'bay'" in caplog.text


def test_an_operators_goal_on_a_tasks_station_is_still_the_operators_after_a_restart():
    depot = Depot(1)
    depot.reaches(job := depot.submit("c", "a"), TaskState.ASSIGNED)
    depot.run(1)
    assert depot.fleet.robot_status("ada", depot.now).owner == "tasks"
    depot.fleet.set_goal("ada", Pose(*STATIONS["c"]), depot.now)
    depot.site.step()
    depot.restart()
    depot.reaches(job, TaskState.QUEUED)
    assert depot.fleet.robot_status("ada", depot.now).owner == "operator"
