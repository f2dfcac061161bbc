"""Restarts, power cuts, a disk that fails, and a decider that dies."""

import os
import signal
import time
from concurrent.futures import Executor, Future
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.depot import LOG, Depot

from ppas_ros.execution import Fleet, InlineWorker, Settings
from ppas_ros.execution.saved import StateInMemory
from ppas_ros.formats.task_store import TaskStore
from ppas_ros.model.errors import InputError
from ppas_ros.tasks import (
    MemoryStore,
    ProcessDecider,
    TaskError,
    TaskManager,
    TaskRefusal,
    TaskSettings,
    TaskState,
)


class SlowDisk(Executor):
    """Writes only when it is told to, so that a restart can lose what was under way."""

    def __init__(self):
        self.jobs = []

    def submit(self, write, records):
        self.jobs.append((Future(), write, records))
        return self.jobs[-1][0]

    def finish(self):
        while self.jobs:
            future, write, records = self.jobs.pop()
            future.set_result(write(records))


@pytest.mark.parametrize(
    "state", [TaskState.QUEUED, TaskState.ASSIGNED, TaskState.AT_STOP, TaskState.CARRYING]
)
@pytest.mark.parametrize("power_cut", [False, True])
def test_a_task_goes_on_where_it_was(state, power_cut, tmp_path):
    depot = Depot(store=TaskStore(tmp_path / "tasks"))
    job = depot.submit("b", "a", dwell=2.0)
    depot.until(lambda: any(change.state is state for change in depot.changes))
    depot.store = TaskStore(tmp_path / "tasks")
    if power_cut:  # The state file is not synced, and may be gone.
        depot.saved_fleet = StateInMemory()
    depot.restart()
    depot.reaches(job, TaskState.DONE, robot="bob")
    assert [change.state.name for change in depot.changes] == [
        "QUEUED", "ASSIGNED", "AT_STOP", "CARRYING", "AT_STOP", "DONE",
    ]  # fmt: skip


def test_a_task_fails_whose_robot_has_left_the_fleet_file():
    depot = Depot()
    jobs = depot.submit("c", robot="bob"), depot.submit("a", "b")
    depot.step()
    fleet = Fleet(Settings(), ["ada"], worker=InlineWorker(), log=LOG, stations=depot.spec.stations)
    manager = TaskManager(fleet, TaskSettings(), log=LOG, store=depot.store)
    manager.tick(0.0, [])
    assert [manager.task(job).error_code for job in jobs] == [TaskError.ROBOT_REMOVED, TaskError.NONE]


def test_a_robot_stays_at_its_stop_until_the_end_of_the_work_is_on_disk():
    disk = SlowDisk()
    depot = Depot(1, manager={"writer": disk})
    job = depot.submit("a", "b", confirm=True)
    depot.until(lambda: disk.finish() or depot.manager.task(job).awaits_confirmation)
    depot.manager.confirm(job, 0, depot.now)
    depot.run(5)
    assert not depot.manager.is_saved(job)
    assert depot.manager.task(job).awaits_confirmation
    assert depot.distance("ada", "a") < 0.1


def test_a_full_disk_refuses_new_tasks_and_loses_none():
    class FullDisk(MemoryStore):
        is_full = True

        def append(self, records):
            if self.is_full:
                raise InputError("no space left")
            super().append(records)

    depot = Depot(1, store=FullDisk())
    job = depot.submit("a")
    depot.run(3)
    with pytest.raises(TaskRefusal, match="no space left") as caught:
        depot.submit("b")
    assert caught.value.code is TaskError.NOT_SAVED
    assert (depot.changes, depot.manager.status(depot.now).warnings) == ([], ("no space left",))
    depot.store.is_full = False
    depot.reaches(job, TaskState.DONE)


@pytest.mark.slow
@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.sampled_from("TTTRRSCHGB"), st.integers(0, 59)), min_size=8, max_size=20))
def test_whatever_happens_each_task_ends_once_and_no_stop_is_worked_twice(events):
    disk = SlowDisk()
    depot, jobs = Depot(3, manager={"writer": disk}), []

    def run(ticks):
        for _ in range(ticks):
            depot.step()
            if round(10 * depot.now) % 3 == 0:
                disk.finish()

    for event, number in events:
        name = depot.spec.names[number % 3]
        if event == "T":
            jobs.append(depot.submit("abcd"[number % 4], "abcd"[number // 15], dwell=1.0))
        elif event == "R":
            disk.jobs.clear()
            jobs = [job for job in jobs if job in {record.task.id for record in depot.changes}]
            depot.restart()
        elif event == "S":
            depot.silence(name, number / 4)
        elif event == "C" and jobs and depot.manager.is_saved(job := jobs[number % len(jobs)]):
            if not depot.manager.task(job).state.is_ended:
                depot.manager.cancel(job, depot.now)
        elif event == "H":
            depot.fleet.hold(name, depot.now)
        elif event == "G":
            depot.fleet.set_goal(name, "abcd"[number % 4], depot.now)
        elif event == "B":
            depot.levels[name] = number / 60
        run(number)
    for name in depot.spec.names:
        depot.fleet.release(name, depot.now)
        depot.levels[name] = 1.0
    depot.until(lambda: disk.finish() or all(depot.manager.task(job).state.is_ended for job in jobs), 400)
    for job in jobs:
        changes = [change for change in depot.changes if change.task.id == job]
        assert [change.state.is_ended for change in changes].count(True) <= 1
        assert changes[-1].state is not TaskState.FAILED
        assert len({change.robot for change in changes if change.begun is not None}) <= 1
        steps = [(change.stop, change.state is TaskState.AT_STOP) for change in changes if not change.ended]
        assert steps == sorted(steps)


@pytest.mark.slow
def test_decisions_are_made_in_a_child_process_that_is_replaced_when_it_dies():
    decider = ProcessDecider()
    depot = Depot(1, marks=False, manager={"decider": decider})

    def is_done(job):
        time.sleep(0.01 * (depot.manager.task(job).state is TaskState.QUEUED))
        return depot.manager.task(job).state is TaskState.DONE

    try:
        depot.run(5)
        assert decider.pid is None
        first = depot.submit("a")
        depot.until(lambda: is_done(first), 2000)
        os.kill(child := decider.pid, signal.SIGKILL)
        second = depot.submit("b")
        depot.until(lambda: is_done(second), 2000)
        assert decider.pid != child
    finally:
        decider.close()


def test_a_decision_that_does_not_come_is_reported_until_it_does():
    answer = Future()
    depot = Depot(1, marks=False, manager={"decider": SimpleNamespace(ask=lambda *_: answer)})
    depot.submit("a")
    depot.run(20)
    assert depot.manager.status(depot.now).warnings == ()
    depot.run(20)
    assert "has taken over 30 s" in depot.manager.status(depot.now).warnings[0]
    answer.set_exception(ChildProcessError("it was ended"))
    depot.run(1)
    assert depot.manager.status(depot.now).warnings == ("it was ended",)
