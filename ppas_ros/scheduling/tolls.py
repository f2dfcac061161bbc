"""What each arc of the roadmap costs in this plan beyond its time, and which arcs are shut."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise, starmap

import numpy as np

from ppas_ros.model.geometry import Point, distance_to_lane
from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.timed.fields import SHUT
from ppas_ros.scheduling.index import RoadmapIndex
from ppas_ros.scheduling.jobs import PlanJob
from ppas_ros.scheduling.pace import thousandths
from ppas_ros.scheduling.schedule import Spur, SpurKind

# In the planner's work, which is millimetres.
_BLOCKAGE = 300_000  # any other way is better, but with no other way the robot tries again
_WRONG_WAY, _BESIDE_A_DOCK = 30_000, 15_000
_IN_CLOSED_ZONE = 20_000  # for each metre, so that a robot leaves by the nearest way
_BESIDE = 0.49  # spacings from a blockage within which a lane is blocked
_LONGEST = 100.0  # metres of one link that count, so that sums of tolls stay in range


class Tolls:
    """`walled` are the links that robots outside the schedule, or held ones, keep everybody from.

    Unless the tolls are `lawful`, robots may drive against one-way lanes.
    """

    def __init__(self, index: RoadmapIndex, job: PlanJob, walled: Iterable[int], lawful: bool) -> None:
        self._index, self._job, self.walled, self.lawful = index, job, frozenset(walled), lawful
        self.closed_links, self.closed_vertices = (
            index.links.closed_by(job.closed) if job.closed else ([], [])
        )
        self.site = (job.closed, job.blockages, self.walled)  # all that they depend on
        self._reach = _BESIDE * index.settings.spacing / 2
        self._tables: dict[bool, IntArray] = {}

    @cached_property
    def of_site(self) -> IntArray:
        """With no regard to robots. Arcs against a one-way edge are open, at a toll."""
        index, tolls = self._index, np.zeros(2 * len(self._index.links.pairs), np.int32)
        by_link = tolls.reshape(-1, 2)
        for link, metres in index.roadmap.penalties.items():
            by_link[link] = min(max(thousandths(metres), 0), _BLOCKAGE)
        tolls[self._against] += _WRONG_WAY
        by_link[index.beside_docks] += _BESIDE_A_DOCK
        by_link[self.blocked_links] = _BLOCKAGE
        if self.closed_links:
            outwards = np.isin(index.links.pairs[self.closed_links], self.closed_vertices)
            lengths = np.array([[_length(index.links.course(2 * link))] for link in self.closed_links])
            costs = by_link[self.closed_links] + np.rint(lengths * _IN_CLOSED_ZONE)
            by_link[self.closed_links] = np.where(outwards, costs, SHUT)
        return tolls

    @cached_property
    def blocked_links(self) -> list[int]:
        """Those on which something that is not on the map has stopped a robot."""
        near = (self._index.proximity.near(point, point, self._reach) for point in self._job.blockages)
        return [link for elements in near for link in self._index.links_among(elements)]

    def table(self, walls: bool = True) -> IntArray:
        if walls not in self._tables:
            tolls = self._tables[walls] = self.of_site.copy()
            tolls[self._against if self.lawful else []] = SHUT
            tolls.reshape(-1, 2)[list(self.walled) if walls else []] = SHUT
        return self._tables[walls]

    def estimates(self, ends: tuple[tuple[int, int], ...], walls: bool = True) -> IntArray:
        key = (self._job.closed, self._job.blockages, self.lawful, self.walled if walls else frozenset())
        return self._index.estimates(key, self.table(walls), ends)

    def of_spur(self, spur: Spur) -> int:
        roadmap, start, end = self._index.links.layers[spur.layer], spur.points[0], spur.points[-1]
        if spur.kind is SpurKind.GRANT:
            return 0
        toll = (
            _BESIDE_A_DOCK * self._index.layers[spur.layer].crosses_a_dock(spur)
            if roadmap.rules.approaches
            else 0
        )
        if not (roadmap.has_one_way or self._job.blockages or self._job.closed):
            return toll
        if self._is_wrong_way(spur):
            if self.lawful:
                return SHUT
            toll += _WRONG_WAY
        reach = _BESIDE * roadmap.spacing
        if self._is_blocked(start, spur.points[1], reach) or self._is_blocked(spur.points[-2], end, reach):
            toll += _BLOCKAGE
        for zone in self._job.closed:
            if any(roadmap.in_zone(zone, *lane) for lane in (*pairwise(spur.points), (end, end))):
                may_end_there = spur.kind is not SpurKind.ENTRY or zone in self._job.full
                if not may_end_there or not roadmap.in_zone(zone, start, start):
                    return SHUT
                toll += round(_length(spur.points) * _IN_CLOSED_ZONE)
        return toll

    def _is_wrong_way(self, spur: Spur) -> bool:
        """Off drawn lanes, a spur bends only to get out of a tight place, and may then take any direction."""
        roadmap, points = self._index.links.layers[spur.layer], spur.points
        return bool(roadmap.drawn or len(points) == 2 or spur.manner) and any(
            starmap(roadmap.is_wrong_way, pairwise(points))
        )

    def _is_blocked(self, start: Point, end: Point, reach: float) -> bool:
        return any(
            distance_to_lane(point, start, end) < min(reach, 0.98 * distance_to_lane(point, start, start))
            for point in self._job.blockages
        )

    @cached_property
    def _against(self) -> list[int]:
        pairs = self._index.links.pairs
        return [2 * link + int(pairs[link, 0] == tail) for link, tail in self._index.roadmap.one_way.items()]


def _length(points: tuple[Point, ...]) -> float:
    return min(sum(starmap(math.dist, pairwise(points))), _LONGEST)
