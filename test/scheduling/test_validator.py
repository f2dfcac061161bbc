"""The validator, on a real schedule that is damaged in each way."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from support.fleet import ROOM, Bench, tile

from ppas_ros.execution import InlineWorker
from ppas_ros.planning.timed.fields import ARC, NODE
from ppas_ros.scheduling import runner
from ppas_ros.scheduling.jobs import PlanJob
from ppas_ros.scheduling.validation import first_fault


class Recording(InlineWorker):
    def submit(self, job, time):
        super().submit(job, time)
        if isinstance(job, PlanJob):
            self.job, self.schedule = job, self._result.schedule
        else:
            self.links = self._result.links


@pytest.fixture(scope="module")
def made():
    """Two robots cross, and the second plan finds the first under way."""
    worker = Recording()
    bench = Bench(ROOM, {"a": tile(0, 2), "b": tile(4, 0)}, worker=worker, mode="pipelined")
    bench.send("a", tile(7, 2))
    bench.until(lambda: bench.poses["a"].x > 0.1)
    bench.send("b", tile(4, 5))
    bench.until(lambda: bench.fleet.route("b"))
    return worker


def start_elsewhere(schedule):
    schedule.starts[1] = (1.0, 1.0)


def leave_the_commitment(schedule):
    schedule.visits[1, [NODE, ARC]] = schedule.visits[-2, [NODE, ARC]]


def skip_a_vertex(schedule):
    schedule.visits[-3, [NODE, ARC]] = schedule.visits[-2, [NODE, ARC]]


def step_back(schedule):
    """With such steps, a cycle could hide behind waits that each look sound."""
    schedule.steps[-1] = schedule.steps[-2]


def waiting(schedule, *waits):
    """Each is the row that waits, and the route and visit that it waits for."""
    spans = np.zeros_like(schedule.spans)
    for number, (row, *_) in enumerate(waits):
        spans[row] = 2 * number, 2 * number + 2
    return replace(schedule, spans=spans, waits=np.array([wait[1:] for wait in waits], np.int32).ravel())


def test_a_planners_schedule_passes(made):
    assert (first_fault(made.schedule, made.job, made.links), len(made.schedule.waits) > 0) == ("", True)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (start_elsewhere, "b's route does not start where its robot is committed"),
        (leave_the_commitment, "a's route does not start where its robot is committed"),
        (skip_a_vertex, "b's route has a move that does not join the one before"),
        (lambda s: waiting(s, (2, 1, 3), (s.firsts[1] + 2, 0, 3)), "a's route has a move that would wait"),
        (step_back, "b's route has a move that would wait"),
        (lambda s: waiting(s, (2, 1, 999)), "a's route has a move that would wait"),
        (lambda s: waiting(s, (2, 0, 2)), "a's route has a move that would wait"),
        (lambda s: replace(s, firsts=s.firsts[:-1]), "one route for each robot"),
    ],
)
def test_a_damaged_schedule_is_named(made, damage, fault):
    schedule = copy.deepcopy(made.schedule)
    assert fault in first_fault(damage(schedule) or schedule, made.job, made.links)


def test_an_invalid_schedule_is_reported_and_not_driven(monkeypatch):
    def broken(*arguments):
        result = make_plan(*arguments)
        skip_a_vertex(result.schedule)
        return result

    bench, make_plan = Bench(ROOM, {"a": tile(0, 0)}), runner.make_plan
    bench.run(1)
    with monkeypatch.context() as patched:
        patched.setattr(runner, "make_plan", broken)
        ticket = bench.send("a", tile(7, 5))
        bench.run(3)
    assert (bench.poses["a"], "the schedule is invalid" in bench.status().warnings[0]) == (tile(0, 0), True)
    assert bench.code(ticket).name == "NONE"
