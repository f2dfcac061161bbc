"""Tasks from submission to their one outcome, with simulated robots."""

import math
from dataclasses import replace

import pytest
from support.depot import GRID, Depot, task

from ppas_ros.execution import RobotState
from ppas_ros.model.geometry import Pose
from ppas_ros.tasks import Duty, Stop, Task, TaskError, TaskRefusal, TaskState


def refusal(call, *arguments, **options):
    with pytest.raises(TaskRefusal) as caught:
        call(*arguments, **options)
    return caught.value


def test_the_nearest_robot_calls_at_each_stop_and_is_held_for_its_dwell():
    depot = Depot()
    job = depot.submit("b", "a", dwell=4.0)
    assert depot.reaches(job, TaskState.AT_STOP).robot == "bob"
    arrived = depot.now
    assert depot.fleet.robot_status("bob", depot.now).held
    depot.reaches(job, TaskState.CARRYING)
    assert depot.distance("bob", "b") < 0.1
    assert depot.now - arrived == pytest.approx(4.0, abs=0.3)
    depot.reaches(job, TaskState.DONE)
    assert depot.distance("bob", "a") < 0.1
    assert [(change.state.name, change.stop) for change in depot.changes] == [
        ("QUEUED", 0), ("ASSIGNED", 0), ("AT_STOP", 0), ("CARRYING", 1), ("AT_STOP", 1), ("DONE", 1),
    ]  # fmt: skip


def test_an_early_confirmation_neither_shortens_nor_lengthens_the_dwell():
    depot = Depot(1)
    job = depot.submit("a", dwell=6.0, confirm=True)
    depot.reaches(job, TaskState.AT_STOP)
    depot.run(4)
    depot.manager.confirm(job, 0, depot.now)
    status = depot.reaches(job, TaskState.DONE)
    assert status.ended - status.begun == pytest.approx(6.0, abs=0.3)


def test_a_stop_waits_for_its_own_confirmation_and_the_robot_does_not_make_way():
    depot = Depot()
    job = depot.manager.submit(Task((Stop("a", action="pick"), Stop("d", confirm=True))), 0).task.id
    depot.reaches(job, TaskState.AT_STOP, awaits_confirmation=True)
    second = depot.submit("a")
    depot.run(25)
    assert depot.distance("ada", "a") < 0.1
    assert refusal(depot.manager.confirm, job, 1, depot.now).code is TaskError.WRONG_STATE
    depot.manager.confirm(job, 0, depot.now)
    depot.reaches(job, TaskState.AT_STOP, stop=1)
    assert depot.manager.confirm(job, 0, depot.now).awaits_confirmation
    depot.manager.confirm(job, 1, depot.now, failed=True, detail="no room\non the shelf")
    status = depot.reaches(job, TaskState.FAILED, error_code=TaskError.WORK_FAILED)
    assert status.detail == "the work at d failed: no room on the shelf; ada may still carry the load"
    assert depot.manager.confirm(job, 1, depot.now, failed=True) == status
    assert refusal(depot.manager.confirm, job, 1, depot.now).code is TaskError.WRONG_STATE
    depot.reaches(second, TaskState.DONE)


@pytest.mark.parametrize(
    ("bad", "code", "words"),
    [
        (task(), TaskError.INVALID_REQUEST, "1 to 32 stops"),
        (task(*"a" * 33), TaskError.INVALID_REQUEST, "not 33"),
        (task("a", "z"), TaskError.UNKNOWN_STATION, "'z'"),
        (task("a", robot="zed"), TaskError.UNKNOWN_ROBOT, "'zed'"),
        (task("a", dwell=math.nan), TaskError.INVALID_REQUEST, "dwell"),
        (task("a", priority=1001), TaskError.INVALID_REQUEST, "priority"),
        (task("a", earliest_start=math.inf), TaskError.INVALID_REQUEST, "earliest"),
        (task("a", id="two\nlines"), TaskError.INVALID_REQUEST, "printable"),
        (Task((Stop("a", action="pick", parameters="[1]"),)), TaskError.INVALID_REQUEST, "JSON object"),
        (
            Task((Stop("a", action="pick", parameters='{"h": ' + "[" * 16 + "]" * 16 + "}"),)),
            TaskError.INVALID_REQUEST,
            "16 levels",
        ),
        (
            Task((Stop("a", action="pick", parameters='{"h": NaN}'),)),
            TaskError.INVALID_REQUEST,
            "JSON object",
        ),
    ],
)
def test_a_bad_task_is_refused_with_its_cause(bad, code, words):
    manager = Depot().manager
    error = refusal(manager.submit, bad, 0)
    assert (error.code, words in error.text) == (code, True)
    assert not manager.tick(1, [])


def test_an_id_makes_a_repeat_harmless_even_when_the_queue_is_full_or_the_task_done():
    depot = Depot(max_tasks=1)
    depot.submit("a", id="x")
    depot.submit("a", id="x")
    assert refusal(depot.submit, "b", id="x").code is TaskError.ID_TAKEN
    error = refusal(depot.submit, "b")
    assert (error.code, "max_tasks" in error.text) == (TaskError.QUEUE_FULL, True)
    done = depot.reaches("x", TaskState.DONE)
    depot.restart()
    assert depot.manager.submit(task("a", id="x"), depot.now) == done
    assert refusal(depot.manager.cancel, "x", depot.now).code is TaskError.WRONG_STATE
    assert refusal(depot.manager.task, "y").code is TaskError.UNKNOWN_TASK


@pytest.mark.parametrize(
    "state", [TaskState.QUEUED, TaskState.ASSIGNED, TaskState.AT_STOP, TaskState.CARRYING]
)
def test_a_cancelled_task_frees_its_robot(state):
    depot = Depot(1, marks=False)
    job = depot.submit("b", "d", dwell=2.0)
    depot.reaches(job, state)
    depot.manager.cancel(job, depot.now)
    depot.manager.cancel(job, depot.now)
    depot.run(1)
    robot = depot.fleet.robot_status("ada", depot.now)
    assert (robot.goal, robot.held, depot.robot("ada").duty) == (None, False, Duty.IDLE)
    assert [change.state for change in depot.changes if change.state.is_ended] == [TaskState.CANCELLED]


def test_priority_a_named_robot_and_the_earliest_start_are_kept():
    depot = Depot()
    late = depot.submit("a", robot="bob", priority=9, earliest_start=40.0)
    near, far = depot.submit("b", robot="bob"), depot.submit("d", robot="bob", priority=1)
    depot.reaches(late, TaskState.ASSIGNED)
    assert depot.now >= 40
    depot.reaches(late, TaskState.DONE, robot="bob")
    assert [change.task.id for change in depot.changes if change.state.is_ended] == [far, near, late]


def test_a_task_that_is_not_begun_goes_to_another_robot_after_a_fault():
    depot = Depot()
    job = depot.submit("b", "a")
    depot.reaches(job, TaskState.ASSIGNED, robot="bob")
    depot.silence("bob", 1000)
    depot.reaches(job, TaskState.DONE, robot="ada")
    assert depot.robot("bob").duty is Duty.UNAVAILABLE


def test_a_load_waits_for_the_robot_that_carries_it():
    depot = Depot()
    job = depot.submit("b", "a")
    depot.reaches(job, TaskState.CARRYING, robot="bob")
    depot.silence("bob", 30)
    depot.run(28)
    status = depot.manager.task(job)
    assert (status.state, status.robot) == (TaskState.INTERRUPTED, "bob")
    assert status.detail.startswith("bob is silent")
    depot.reaches(job, TaskState.DONE, robot="bob")


def test_removing_a_robot_fails_its_load_and_the_tasks_that_name_it():
    depot = Depot()
    carried = depot.submit("b", "a")
    depot.reaches(carried, TaskState.CARRYING, robot="bob")
    named = depot.submit("c", robot="bob")
    depot.fleet.remove_robot("bob", depot.now)
    depot.silence("bob", 1000)
    for job in (carried, named):
        depot.reaches(job, TaskState.FAILED, error_code=TaskError.ROBOT_REMOVED)


def test_an_operators_goal_comes_first_and_the_load_is_delivered_afterwards():
    depot = Depot(1)
    job = depot.submit("a", "b")
    depot.reaches(job, TaskState.CARRYING)
    depot.fleet.set_goal("ada", "d", depot.now)
    assert "sent elsewhere" in depot.reaches(job, TaskState.INTERRUPTED).detail
    depot.reaches(job, TaskState.CARRYING)
    assert depot.distance("ada", "d") < 0.1
    depot.reaches(job, TaskState.DONE)


def test_the_end_of_a_stop_does_not_undo_an_operators_hold():
    depot = Depot(1)
    job = depot.submit("a", "b", dwell=2.0)
    depot.reaches(job, TaskState.AT_STOP)
    depot.fleet.hold("ada", depot.now)
    depot.run(10)
    assert depot.manager.task(job).state is TaskState.INTERRUPTED
    assert depot.distance("ada", "a") < 0.1
    depot.fleet.release("ada", depot.now)
    depot.reaches(job, TaskState.DONE)


def test_only_so_many_robots_are_sent_towards_one_station():
    depot = Depot(3, robots_per_station=1)
    jobs = [depot.submit(first, "c", dwell=3.0) for first in "abd"]
    while not all(depot.manager.task(job).state is TaskState.DONE for job in jobs):
        depot.step()
        robots = depot.fleet.status(depot.now).robots
        bound = sum(robot.goal == depot.spec.stations["c"] for robot in robots)
        assert bound + sum(robot.held and depot.distance(robot.name, "c") < 0.1 for robot in robots) <= 1
        assert depot.now < 200
    assert any("waits for its turn" in change.detail for change in depot.changes)


def test_a_load_is_not_picked_up_if_no_route_leads_to_its_next_stop():
    cells = GRID.cells.copy()
    cells[:, 68:70] = 100
    depot = Depot(1, grid=replace(GRID, cells=cells))
    across, beyond = depot.submit("a", "b"), depot.submit("b", "c")
    status = depot.reaches(across, TaskState.FAILED, error_code=TaskError.GOAL_UNREACHABLE)
    assert (status.detail, status.begun) == ("no route leads from a to b", None)
    assert depot.manager.task(beyond).state is TaskState.QUEUED
    assert depot.manager.status(depot.now).warnings == ("tasks wait, since no robot has a route to b",)


def test_a_fleet_that_is_given_no_task_is_left_alone():
    depot = Depot()
    depot.fleet.set_goal("ada", "a", depot.now)
    depot.fleet.set_goal("bob", Pose(3.0, 1.5), depot.now)
    depot.run(30)
    assert {robot.state for robot in depot.fleet.status(depot.now).robots} == {RobotState.ARRIVED}
    assert depot.distance("ada", "a") < 0.1
    assert not depot.store.load()


def test_a_robot_that_is_yet_to_make_way_begins_a_task_where_it_stands():
    depot = Depot(marks=False)
    depot.reaches(depot.submit("a", robot="ada"), TaskState.DONE)
    depot.run(2)
    depot.fleet.set_goal("bob", "a", depot.now)
    depot.step()
    depot.fleet.pause(depot.now)  # The plan that gives bob the place is being made.
    depot.until(lambda: depot.fleet.destination("ada") is None)
    before = depot.fleet.status(depot.now).goals_reached
    task_id = depot.submit("a", "b", robot="ada", dwell=3.0)
    depot.run(2)
    assert depot.manager.task(task_id).state is TaskState.AT_STOP
    assert depot.fleet.status(depot.now).goals_reached == before + 1
    depot.fleet.resume(depot.now)
    depot.run(0.5)
    assert depot.distance("ada", "a") < 0.05
    depot.reaches(task_id, TaskState.DONE)
    depot.until(lambda: depot.distance("bob", "a") < 0.05)


def test_a_robot_at_its_first_stop_may_be_loaded():
    depot = Depot(1)
    task_id = depot.submit("a", "b", dwell=60.0)
    depot.reaches(task_id, TaskState.AT_STOP)
    assert depot.manager.cancel(task_id, depot.now).detail == "cancelled; ada may still carry the load"
