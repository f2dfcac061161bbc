"""Slowdown: the time that trips take, over what each robot's own limits allow on an empty floor."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ppas_ros.model.geometry import Point, Pose, wrap_angle
from ppas_ros.model.motion import Motion
from ppas_ros.roadmap import Roadmap

_LINK_RANGE = 2.5  # spacings; on a lattice this gives sixteen headings
_JOIN_CANDIDATES = 12
_HALVINGS = 6
_ROUNDING = 1e-6


class ShortestWays:
    """Nearly the shortest polylines that keep the margin from the walls. On drawn lanes, they keep to those.

    Vertices that see each other are linked, and the best chain of links is pulled taut.
    """

    def __init__(self, roadmap: Roadmap) -> None:
        self._roadmap, self._tree = roadmap, cKDTree(roadmap.xy)
        self._clearance = roadmap.spacing / 2 - _ROUNDING
        links, xy = roadmap.edges.reshape(-1, 2), roadmap.xy
        lengths = np.hypot(*(xy[links[:, 0]] - xy[links[:, 1]]).T)
        for edge, bends in roadmap.bends.items():
            lengths[edge] = _length([xy[links[edge, 0]].tolist(), *bends, xy[links[edge, 1]].tolist()])
        steps = {}
        for edge, ((a, b), length) in enumerate(zip(links.tolist(), lengths.tolist(), strict=True)):
            steps.update(
                {ends: length for ends in ((a, b), (b, a)) if roadmap.one_way.get(edge, ends[0]) == ends[0]}
            )
        if not roadmap.drawn:
            near = self._tree.query_pairs(_LINK_RANGE * roadmap.spacing, output_type="ndarray")
            near = near[self._clearances(xy[near[:, 0]], xy[near[:, 1]]) >= self._clearance]
            for (a, b), length in zip(
                near.tolist(), np.hypot(*(xy[near[:, 0]] - xy[near[:, 1]]).T).tolist(), strict=True
            ):
                steps[a, b] = steps[b, a] = length
        tails, heads = np.array(list(steps), int).reshape(-1, 2).T
        self._graph = csr_matrix((list(steps.values()), (tails, heads)), shape=(len(xy),) * 2)

    def between(self, start: Point, goal: Point) -> tuple[list[Point], float]:
        """The way and its length. Where there is none, it is the straight line."""
        first, last = self._join(start), self._join(goal)
        lengths, previous = dijkstra(self._graph, indices=first, return_predecessors=True)
        if not math.isfinite(lengths[last]):
            return [start, goal], math.dist(start, goal)
        chain = [last]
        while chain[-1] != first:
            chain.append(previous[chain[-1]])
        way = [start, *map(tuple, self._roadmap.xy[chain[::-1]].tolist()), goal]
        if self._roadmap.drawn:
            return way, float(lengths[last]) + math.dist(*way[:2]) + math.dist(*way[-2:])
        for _ in range(2):
            way = self._taut(self._taut(way)[::-1])[::-1]
        return way, _length(way)

    def _join(self, point: Point) -> int:
        near = np.atleast_1d(self._tree.query(point, min(_JOIN_CANDIDATES, self._tree.n))[1])
        clear = self._clearances(np.tile(point, (len(near), 1)), self._roadmap.xy[near])
        return int(near[np.argmax(clear >= self._roadmap.robot_radius)])

    def _taut(self, way: list[Point]) -> list[Point]:
        """Leave out each corner that the point before it can see past, and slide the others onwards."""
        kept = [way[0]]
        for corner, following in pairwise(way[1:]):
            if not self._sees(kept[-1], following):
                for _ in range(_HALVINGS):
                    middle = ((corner[0] + following[0]) / 2, (corner[1] + following[1]) / 2)
                    corner, following = (
                        (middle, following) if self._sees(kept[-1], middle) else (corner, middle)
                    )
                kept.append(corner)
        return [*kept, way[-1]]

    def _sees(self, start: Point, end: Point) -> bool:
        clearance, enough = self._roadmap.floor.lane_clearance, self._clearance
        least = clearance(start, end, enough) + _ROUNDING
        return least >= enough or any(least >= clearance(point, point, enough) for point in (start, end))

    def _clearances(self, starts: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.float64]:
        return self._roadmap.floor.lane_clearances(starts, ends, self._roadmap.spacing)


class _Trip(NamedTuple):
    start: Pose
    goal: Pose
    began: float


class Pace:
    """Tell it when each trip begins and ends. One that is not finished counts by the way it gained."""

    def __init__(self, roadmap: Roadmap, motions: list[Motion], dwell: float) -> None:
        self._ways, self._motions, self._dwell = ShortestWays(roadmap), motions, dwell
        self._open: dict[int, _Trip] = {}
        self._taken = self._ideal = 0.0

    def begin(self, robot: int, pose: Pose, goal: Pose, now: float) -> None:
        self.end(robot, pose, now, reached=False)
        self._open[robot] = _Trip(pose, goal, now)

    def end(self, robot: int, pose: Pose, now: float, reached: bool) -> None:
        if trip := self._open.pop(robot, None):
            self._taken += now - trip.began
            self._ideal += self._gained(robot, trip, None if reached else pose)

    def slowdown(self, poses: NDArray[np.float64], now: float) -> float | None:
        """None while no way has been gained."""
        taken = self._taken + sum(now - trip.began for trip in self._open.values())
        gains = (
            self._gained(robot, trip, Pose(*poses[robot].tolist())) for robot, trip in self._open.items()
        )
        ideal = self._ideal + sum(gains)
        return taken / ideal if ideal > _ROUNDING else None

    def ideal_seconds(self, robot: int, start: Pose, goal: Pose) -> float:
        """Turn, speed up, drive the shortest way without slowing for corners, brake, turn and rest."""
        motion, (way, metres) = self._motions[robot], self._ways.between(start.xy, goal.xy)
        speed = min(motion.max_speed, math.sqrt(metres * motion.max_acceleration))
        driving = metres / speed + speed / motion.max_acceleration if metres else 0.0
        turns = abs(wrap_angle(_heading(*way[:2]) - start.yaw)) + abs(
            wrap_angle(goal.yaw - _heading(*way[-2:]))
        )
        return driving + turns / motion.max_turn_rate + self._dwell

    def _gained(self, robot: int, trip: _Trip, stopped_at: Pose | None) -> float:
        whole = self.ideal_seconds(robot, trip.start, trip.goal)
        return whole - self.ideal_seconds(robot, stopped_at, trip.goal) if stopped_at else whole


def _length(way: list[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(way))


def _heading(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])
