"""Does the worker's jobs, and keeps the roadmap's index from one to the next."""

from ppas_ros.execution.plans.index import RoadmapIndex
from ppas_ros.execution.plans.jobs import Failure, Job, JobResult, MapJob, MapResult
from ppas_ros.execution.plans.links import Links
from ppas_ros.execution.plans.planning import make_plan
from ppas_ros.model.errors import InputError
from ppas_ros.roadmap import build_roadmap


class JobRunner:
    def __init__(self) -> None:
        self._index: RoadmapIndex | None = None

    def run(self, job: Job) -> JobResult:
        """Never raises. A map that fails leaves the last good one in use."""
        try:
            if isinstance(job, MapJob):
                return self._build(job)
            if self._index is None:
                return Failure("there is no roadmap to plan on")
            return make_plan(self._index, job)
        except InputError as error:
            return Failure(str(error), final=True)
        except Exception as error:
            return Failure(f"{type(error).__name__}: {error}", final=not isinstance(error, MemoryError))

    def _build(self, job: MapJob) -> MapResult:
        settings = job.settings
        roadmap = build_roadmap(
            job.grid,
            settings.robot_radius,
            settings.margin,
            stations=job.stations,
            keepout=job.keepout,
            unknown_is_free=settings.unknown_is_free,
            rules=job.rules,
        )
        old, self._index = self._index, RoadmapIndex(Links.of(roadmap), settings)
        if old is not None:
            old.discard()
        return MapResult(self._index.links)
