"""Where roadmaps and plans are made: in the caller on a virtual clock, or in a child process."""

import contextlib
from concurrent.futures import Future
from multiprocessing.connection import Connection
from typing import Protocol, cast

from ppas_ros.model.child import Child
from ppas_ros.model.collector import collecting_afterwards
from ppas_ros.scheduling.jobs import Failure, Job, JobResult, MapJob, MapResult
from ppas_ros.scheduling.runner import JobRunner

_MAP_SECONDS = 600.0
_USUAL_FLEET = 100  # robots; a larger fleet's plan gets more grace in proportion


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

    A plan counts as hung `grace` seconds after its time limit.
    """

    def __init__(self, grace: float = 10.0) -> None:
        self._grace = grace
        self._map_job: MapJob | None = None
        self._answer: Future[JobResult] | None = None
        self._child = Child(_serve)
        self._child.start()

    @property
    def pid(self) -> int:
        return cast(int, self._child.pid)

    def submit(self, job: Job, time: float) -> None:
        self._answer = self._child.in_background(lambda: self._attend(job))

    def poll(self, time: float) -> JobResult | None:
        if self._answer is None or not self._answer.done():
            return None
        answer, self._answer = self._answer, None
        return answer.result()

    def close(self) -> None:
        self._child.close()

    def _attend(self, job: Job) -> JobResult:
        try:
            if self._child.start() and self._map_job is not None:
                self._child.ask(self._map_job, _MAP_SECONDS)
            result: JobResult = self._child.ask(job, self._seconds_for(job))
        except OSError as error:
            return Failure(str(error))
        if isinstance(job, MapJob) and isinstance(result, MapResult):
            self._map_job = job
        return result

    def _seconds_for(self, job: Job) -> float:
        if isinstance(job, MapJob) or self._map_job is None:
            return _MAP_SECONDS
        settings = self._map_job.settings
        grace = self._grace * max(len(job.robots) / _USUAL_FLEET, 1)
        return settings.plan_time_limit + settings.refine_time + grace


def _serve(pipe: Connection) -> None:
    runner = JobRunner()
    while True:
        job = pipe.recv()
        with contextlib.nullcontext() if isinstance(job, MapJob) else collecting_afterwards():
            pipe.send(runner.run(job))
