"""The worker's real child process: its answers, crashes, hangs and end."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.fleet import ROOM, drawn, tile

from ppas_ros.execution import ProcessWorker, Settings
from ppas_ros.scheduling.jobs import (
    Drive,
    Failure,
    MapJob,
    MapResult,
    PlanJob,
    PlanResult,
    RobotSnapshot,
)

PLACE = tile(0, 0).xy
PLAN = PlanJob([RobotSnapshot("a", Drive(0.8, 2.0, 1.0, False), points=(PLACE,), goal=tile(5, 5))])


def eventually(question):
    deadline = time.monotonic() + 90
    while not (answer := question()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return answer


def answer(worker, job):
    worker.submit(job, 0)
    return eventually(lambda: worker.poll(0))


def is_gone(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except (FileNotFoundError, ProcessLookupError):
        return True


@pytest.fixture
def worker():
    worker = ProcessWorker(grace=1.0)
    assert isinstance(answer(worker, MapJob(drawn(ROOM), None, {}, Settings(plan_time_limit=2))), MapResult)
    yield worker
    worker.close()
    assert is_gone(worker.pid)


def test_the_map_outlives_a_bad_map_a_crash_and_a_hang(worker):
    assert answer(worker, MapJob(drawn(["#"]), None, {}, Settings())).final
    assert os.getsid(worker.pid) != os.getsid(0), "Ctrl-C goes to our session's foreground only"
    assert "a" in answer(worker, PLAN).changed

    os.kill(worker.pid, signal.SIGSTOP)
    worker.submit(PLAN, 0)
    os.kill(worker.pid, signal.SIGKILL)
    first = eventually(lambda: worker.poll(0))
    assert isinstance(first, PlanResult) or first == Failure("its process died of signal 9")
    assert "a" in answer(worker, PLAN).changed

    os.kill(worker.pid, signal.SIGSTOP)
    assert "no answer" in answer(worker, PLAN).reason
    assert "a" in answer(worker, PLAN).changed


def test_the_child_exits_when_its_parent_is_killed(tmp_path):
    code = "from ppas_ros.execution import ProcessWorker as W; w = W(); print(w.pid, flush=True); input()"
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=tmp_path
    ) as parent:
        child = int(parent.stdout.readline())
        assert not is_gone(child)
        parent.kill()
    eventually(lambda: is_gone(child))
