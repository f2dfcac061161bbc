"""Differential-drive robots with drifting odometry and a lidar, on a map. Nothing here imports ROS."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import distance_transform_edt

from ppas_ros.model.geometry import Point, Pose, wrap_angle
from ppas_ros.model.grid import OCCUPIED, Grid

# The radius and the accelerations are those of Nav2's stock parameters.
RADIUS, ACCELERATION, TURN_ACCELERATION = 0.22, 2.5, 3.2
COMMAND_LASTS = 0.5  # seconds
BEAMS, LIDAR_RANGE, LIDAR_NOISE = 240, 12.0, 0.01
ODOMETRY_BIAS, ODOMETRY_NOISE = 0.01, 0.03  # standard deviations, as shares of a motion
BEARINGS = np.linspace(-math.pi, math.pi, BEAMS, endpoint=False)
CORNERS = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])


@dataclass
class Body:
    pose: Pose
    bias: tuple[float, float, float]  # of distance, of turning, and in radians for each metre
    odometry: Pose = field(default_factory=lambda: Pose(0, 0))
    speed: float = 0.0
    turn_rate: float = 0.0
    driven: float = 0.0
    command: tuple[float, float] = (0.0, 0.0)
    commanded_at: float = -math.inf
    trail: list[tuple[Pose, float]] = field(default_factory=list)  # its pose and the metres of each step


class World:
    """The truth. Robots pass through what they touch, and each new touch counts as a contact.

    With a `size`, the one robot is a rectangle of that length and width, among walls alone.
    """

    def __init__(self, grid: Grid, starts: dict[str, Pose], seed: int, size: Point | None = None) -> None:
        self._grid, self._random = grid, np.random.default_rng(seed)
        self._walls = grid.cells == OCCUPIED
        self._clearance = (distance_transform_edt(~self._walls) - 0.5) * grid.resolution
        self._size, self._wall_cells = size, np.argwhere(self._walls)[:, ::-1] + 0.5
        self._ranges = np.arange(0, LIDAR_RANGE, grid.resolution / 2, dtype=np.float32)
        self.bodies = {
            name: Body(pose, tuple(self._random.normal(0, ODOMETRY_BIAS, 3))) for name, pose in starts.items()
        }
        self.obstacles: list[tuple[Point, float]] = []  # discs that are not on the map
        self.contacts, self.least_gap = 0, math.inf
        self._touching: set[object] = set()

    def step(self, now: float, seconds: float) -> None:
        for body in self.bodies.values():
            speed, turn_rate = body.command if now - body.commanded_at <= COMMAND_LASTS else (0.0, 0.0)
            before = body.speed, body.turn_rate
            body.speed = _towards(body.speed, speed, ACCELERATION * seconds)
            body.turn_rate = _towards(body.turn_rate, turn_rate, TURN_ACCELERATION * seconds)
            metres, turn = (before[0] + body.speed) / 2 * seconds, (before[1] + body.turn_rate) / 2 * seconds
            body.pose, body.driven = _moved(body.pose, metres, turn), body.driven + abs(metres)
            body.trail.append((body.pose, metres))
            slip = 1 + self._random.normal(body.bias[:2], ODOMETRY_NOISE)
            body.odometry = _moved(body.odometry, metres * slip[0], turn * slip[1] + metres * body.bias[2])
        self._count_contacts()

    def scan(self, name: str) -> np.ndarray:
        """The range at each of `BEARINGS`; infinite where nothing is near enough."""
        pose, grid = self.bodies[name].pose, self._grid
        rays = np.stack([np.cos(BEARINGS + pose.yaw), np.sin(BEARINGS + pose.yaw)], 1)
        start = grid.to_cells(np.array(pose.xy))
        strides = (grid.to_cells(pose.xy + rays) - start).astype(np.float32)
        columns, rows = (
            (np.float32(start[i]) + np.outer(strides[:, i], self._ranges)).astype(np.int32) for i in (0, 1)
        )
        height, width = self._walls.shape
        hits = self._walls.take(rows.clip(0, height - 1) * width + columns.clip(0, width - 1))
        ranges = np.where(hits.any(1), self._ranges[hits.argmax(1)], np.inf)
        others = [(body.pose.xy, RADIUS) for other, body in self.bodies.items() if other != name]
        for centre, radius in others + self.obstacles:
            towards = np.subtract(centre, pose.xy)
            along = rays @ towards
            inside = radius**2 - towards @ towards + along**2
            struck = (inside > 0) & (along > 0)
            ranges[struck] = np.minimum(ranges[struck], along[struck] - np.sqrt(inside[struck]))
        return ranges + self._random.normal(0, LIDAR_NOISE, BEAMS)

    def _count_contacts(self) -> None:
        gaps: dict[object, float] = {}
        for (one, a), (other, b) in itertools.combinations(self.bodies.items(), 2):
            gaps[one, other] = math.dist(a.pose.xy, b.pose.xy) - 2 * RADIUS
        for name, body in self.bodies.items():
            column, row = self._grid.to_cells(np.array(body.pose.xy)).astype(int)
            gaps[name] = (
                self._gap_of(body.pose, self._size) if self._size else self._clearance[row, column] - RADIUS
            )
            gaps |= {(name, at): math.dist(body.pose.xy, at) - RADIUS - size for at, size in self.obstacles}
        touching = {pair for pair, gap in gaps.items() if gap < 0}
        self.contacts += len(touching - self._touching)
        self._touching, self.least_gap = touching, min(self.least_gap, *gaps.values())

    def _gap_of(self, pose: Pose, size: Point) -> float:
        """From a rectangle to the walls' cells. Two rectangles are nearest at a corner of one of them."""
        grid, half = self._grid, np.divide(size, 2 * self._grid.resolution)
        cos, sin = math.cos(pose.yaw - grid.origin.yaw), math.sin(pose.yaw - grid.origin.yaw)
        turn, cells = np.array([[cos, sin], [-sin, cos]]), self._wall_cells - grid.to_cells(np.array(pose.xy))
        return grid.resolution * min(
            _outside((cells[:, None] + CORNERS / 2) @ turn.T, half),
            _outside(cells[:, None] - CORNERS * half @ turn, np.array([0.5, 0.5])),
        )


def _outside(points: np.ndarray, half: np.ndarray) -> float:
    """How far the nearest point lies outside a box round the origin; negative inside."""
    beyond = np.abs(points) - half
    return float((np.linalg.norm(beyond.clip(min=0), axis=-1) + beyond.max(-1).clip(max=0)).min())


def _towards(value: float, target: float, most: float) -> float:
    return value + min(max(target - value, -most), most)


def _moved(pose: Pose, metres: float, turn: float) -> Pose:
    heading = pose.yaw + turn / 2
    return Pose(
        pose.x + metres * math.cos(heading), pose.y + metres * math.sin(heading), wrap_angle(pose.yaw + turn)
    )
