"""Where roadmaps and plans are made: in the caller on a virtual clock, or in a child process."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Protocol, cast

from ppas_ros.model.collector import collect_seldom, collecting_afterwards
from ppas_ros.scheduling.jobs import Failure, Job, JobResult, MapJob, MapResult
from ppas_ros.scheduling.runner import JobRunner

_MAP_SECONDS = 600.0
_USUAL_FLEET = 100  # robots; a larger fleet's plan gets more grace in proportion
_NICENESS = 5  # planning uses two cores, and must not delay a waypoint
# The child finds its modules exactly where we did, whatever its working folder holds.
_CHILD = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from ppas_ros.execution.workers import serve; serve(int(sys.argv[2]))"
)


class Worker(Protocol):
    """Takes one job at a time, and answers each exactly once. No method waits for the work."""

    def submit(self, job: Job, time: float) -> None: ...
    def poll(self, time: float) -> JobResult | None: ...
    def close(self) -> None: ...


class InlineWorker:
    """Does the job at once, and hands over the result `delay` seconds of the fleet's time later."""

    def __init__(self, delay: float = 0.0) -> None:
        self.delay = delay
        self._runner = JobRunner()
        self._result: JobResult | None = None
        self._due = 0.0

    def submit(self, job: Job, time: float) -> None:
        self._result, self._due = self._runner.run(job), time + self.delay

    def poll(self, time: float) -> JobResult | None:
        if time < self._due:
            return None
        result, self._result = self._result, None
        return result

    def close(self) -> None:
        self._result = None


class ProcessWorker:
    """Runs jobs in a fresh interpreter, which is replaced when it crashes or hangs.

    A plan counts as hung `grace` seconds after its time limit. The child has a session of its own, so
    Ctrl-C does not reach it, and it exits when its input closes, as it does when we are killed.
    """

    def __init__(self, grace: float = 10.0) -> None:
        self._grace = grace
        self._map_job: MapJob | None = None
        self._result: JobResult | None = None
        self._thread: threading.Thread | None = None
        self._lock, self._closed = threading.Lock(), False
        self._child, self._pipe = _spawn()

    @property
    def pid(self) -> int:
        return self._child.pid

    def submit(self, job: Job, time: float) -> None:
        self._thread = threading.Thread(target=self._attend, args=(job,), daemon=True)
        self._thread.start()

    def poll(self, time: float) -> JobResult | None:
        result = self._result
        if result is not None:
            self._result = None
        return result

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._kill()
        if self._thread is not None:
            self._thread.join()
        self._reap()

    def _attend(self, job: Job) -> None:
        try:
            if self._child.poll() is not None:
                self._restart()
                if self._map_job is not None:
                    self._exchange(self._map_job)
            result = self._exchange(job)
        except Exception as error:
            self._reap()
            result = Failure(str(error) if isinstance(error, TimeoutError) else "its process died")
        if isinstance(job, MapJob) and isinstance(result, MapResult):
            self._map_job = job
        self._result = result

    def _exchange(self, job: Job) -> JobResult:
        seconds = _MAP_SECONDS
        if not isinstance(job, MapJob) and self._map_job is not None:
            settings = self._map_job.settings
            grace = self._grace * max(len(job.robots) / _USUAL_FLEET, 1)
            seconds = settings.plan_time_limit + settings.refine_time + grace
        watchdog = threading.Timer(seconds, self._kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            self._pipe.send(job)
            return cast(JobResult, self._pipe.recv())
        except (EOFError, OSError):
            if watchdog.finished.wait(0.1):
                raise TimeoutError(f"its process gave no answer in {seconds:g} s") from None
            raise
        finally:
            watchdog.cancel()

    def _restart(self) -> None:
        with self._lock:
            if self._closed:
                raise EOFError
            self._reap()
            self._child, self._pipe = _spawn()

    def _kill(self) -> None:
        """With all that a user's planner has started, which would keep the pipe open."""
        if not self._pipe.closed:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._child.pid, signal.SIGKILL)

    def _reap(self) -> None:
        self._kill()
        self._child.wait()
        self._pipe.close()
        if self._child.stdin is not None:
            self._child.stdin.close()


def _spawn() -> tuple["subprocess.Popen[bytes]", Connection]:
    ours, theirs = socket.socketpair()
    with theirs:
        child = subprocess.Popen(
            [sys.executable, "-c", _CHILD, json.dumps(list(map(str, sys.path))), str(theirs.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[theirs.fileno()],
            start_new_session=True,
        )
    return child, Connection(ours.detach())


def serve(descriptor: int) -> None:
    """The child's whole life."""

    def exit_with_parent() -> None:
        os.read(0, 1)
        os.killpg(os.getpid(), signal.SIGKILL)

    os.nice(_NICENESS)
    with contextlib.suppress(OSError):  # Linux may share the processor out by sessions first.
        Path("/proc/self/autogroup").write_text(str(os.nice(0)))
    threading.Thread(target=exit_with_parent, daemon=True).start()
    collect_seldom()
    runner, pipe = JobRunner(), Connection(descriptor)
    with contextlib.suppress(EOFError, OSError):
        while True:
            job = pipe.recv()
            with contextlib.nullcontext() if isinstance(job, MapJob) else collecting_afterwards():
                pipe.send(runner.run(job))
