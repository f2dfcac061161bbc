"""What each arc of the roadmap costs in this plan beyond its time, and which arcs are shut."""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np

from ppas_ros.execution.plans.index import RoadmapIndex
from ppas_ros.execution.plans.jobs import PlanJob
from ppas_ros.execution.plans.pace import thousandths
from ppas_ros.execution.plans.schedule import Spur, SpurKind
from ppas_ros.model.geometry import Point, distance_to_lane
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.timed.fields import SHUT

# In the planner's work, which is millimetres.
BLOCKAGE = 300_000  # any other way is better, but with no other way the robot tries again
WRONG_WAY = 30_000
_IN_CLOSED_ZONE = 5_000


class Tolls:
    """`walled` are the links that robots outside the schedule, or held ones, keep everybody from."""

    def __init__(self, index: RoadmapIndex, job: PlanJob, walled: Iterable[int]) -> None:
        self._index, self._job, self.walled = index, job, frozenset(walled)
        self.closed_links, self.closed_vertices = (
            index.links.closed_by(job.closed) if job.closed else ([], [])
        )
        self._reach = 0.98 * index.settings.spacing / 2
        self._tables: dict[tuple[bool, bool], IntArray] = {}

    @cached_property
    def of_site(self) -> IntArray:
        """With no regard to robots. Arcs against a one-way edge are open, at a toll."""
        index, tolls = self._index, np.zeros(2 * len(self._index.links.pairs), np.int32)
        by_link = tolls.reshape(-1, 2)
        for link, metres in index.roadmap.penalties.items():
            by_link[link] = min(max(thousandths(metres), 0), BLOCKAGE)
        tolls[self._against] += WRONG_WAY
        for point in self._job.blockages:
            by_link[index.links_among(index.proximity.near(point, point, self._reach))] = BLOCKAGE
        if self.closed_links:
            outwards = np.isin(index.links.pairs[self.closed_links], self.closed_vertices)
            by_link[self.closed_links] = np.where(
                outwards, by_link[self.closed_links] + _IN_CLOSED_ZONE, SHUT
            )
        return tolls

    def table(self, lenient: bool, walls: bool = True) -> IntArray:
        """Only a lenient plan may drive the wrong way."""
        if (lenient, walls) not in self._tables:
            tolls = self._tables[lenient, walls] = self.of_site.copy()
            tolls[[] if lenient else self._against] = SHUT
            tolls.reshape(-1, 2)[list(self.walled) if walls else []] = SHUT
        return self._tables[lenient, walls]

    def estimates(self, ends: tuple[tuple[int, int], ...], lenient: bool, walls: bool = True) -> IntArray:
        key = (self._job.closed, self._job.blockages, lenient, self.walled if walls else frozenset())
        return self._index.estimates(key, self.table(lenient, walls), ends)

    def of_spur(self, spur: Spur, lenient: bool = True) -> int:
        roadmap, start, end = self._index.roadmap, spur.points[0], spur.points[-1]
        if spur.kind is SpurKind.GRANT:
            return 0
        toll = WRONG_WAY * self._is_wrong_way(spur.points)
        if toll and not lenient:
            return SHUT
        if self._is_blocked(start, spur.points[1]) or self._is_blocked(spur.points[-2], end):
            toll += BLOCKAGE
        for zone in self._job.closed:
            if any(roadmap.in_zone(zone, *lane) for lane in (*pairwise(spur.points), (end, end))):
                if spur.kind is SpurKind.ENTRY or not roadmap.in_zone(zone, start, start):
                    return SHUT
                toll += _IN_CLOSED_ZONE
        return toll

    def _is_wrong_way(self, points: tuple[Point, ...]) -> bool:
        """Off drawn lanes, a spur bends only to get out of a tight place, and may then take any direction."""
        roadmap = self._index.roadmap
        return (roadmap.drawn or len(points) == 2) and any(starmap(roadmap.is_wrong_way, pairwise(points)))

    def _is_blocked(self, start: Point, end: Point) -> bool:
        return any(
            distance_to_lane(point, start, end)
            < min(self._reach, 0.98 * distance_to_lane(point, start, start))
            for point in self._job.blockages
        )

    @cached_property
    def _against(self) -> list[int]:
        pairs = self._index.links.pairs
        return [2 * link + int(pairs[link, 0] == tail) for link, tail in self._index.roadmap.one_way.items()]
