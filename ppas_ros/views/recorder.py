"""Collects a run for its replay, in bounded memory."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.recording import Recording

_MAX_POSES = 4_000_000
_MAX_FRAMES = 50_000


def frame_limit(robots: int) -> int:
    """How many frames a recording of this many robots may hold."""
    return max(2, min(_MAX_FRAMES, _MAX_POSES // max(robots, 1)))


class _Frame(NamedTuple):
    time: float
    poses: NDArray[np.float32]
    goals: NDArray[np.float64]  # shared between frames until a goal changes


class Recorder:
    """Keeps a frame every `interval` seconds, and always the first and the latest.

    When `max_frames` are held, every other one is dropped and the interval doubles.
    """

    def __init__(self, names: Sequence[str], interval: float = 0.1, max_frames: int | None = None) -> None:
        self._names = list(names)
        self._indices = {name: index for index, name in enumerate(names)}
        self._interval = interval
        self._max_frames = max_frames or frame_limit(len(names))
        self._goals = np.full((len(names), 2), np.nan)
        self._frames: list[_Frame] = []
        self._latest: _Frame | None = None

    def set_goal(self, name: str, goal: Point | Pose | None) -> None:
        """Shown from the next call of `add` on. None takes the robot's goal away."""
        if self._latest and self._latest.goals is self._goals:
            self._goals = self._goals.copy()
        self._goals[self._indices[name]] = np.nan if goal is None else goal[:2]

    def add(self, now: float, poses: ArrayLike) -> None:
        """One (x, y, yaw) for each name, NaN for a robot that is absent. Call it as often as you like.

        A time that is not later than the one before is ignored.
        """
        if self._latest and now <= self._latest.time:
            return
        self._latest = _Frame(now, np.array(poses, np.float32).reshape(len(self._names), 3), self._goals)
        if self._frames and now - self._frames[-1].time < 0.999 * self._interval:
            return
        self._frames.append(self._latest)
        if len(self._frames) >= self._max_frames:
            del self._frames[1::2]
            span = self._frames[-1].time - self._frames[0].time
            self._interval = max(2 * self._interval, span / len(self._frames))

    def recording(
        self,
        title: str,
        grid: Grid,
        vertices: NDArray[np.float64],
        edges: NDArray[np.int32],
        robot_radius: float,
        bodies: Mapping[str, Body] | None = None,
    ) -> Recording:
        """What has been added so far, with time counted from the first frame.

        A robot that is not in `bodies` is a disc of `robot_radius`.
        """
        frames = self._frames or [
            _Frame(0.0, np.full((len(self._names), 3), np.nan, np.float32), self._goals)
        ]
        if self._latest and self._latest is not frames[-1]:
            frames = [*frames, self._latest]
        times = np.array([frame.time - frames[0].time for frame in frames])
        poses = np.stack([frame.poses for frame in frames])
        goals = _goal_changes(frames)
        return Recording(
            title, grid, vertices, edges, self._names, robot_radius, times, poses, goals, bodies=bodies or {}
        )


def _goal_changes(frames: Sequence[_Frame]) -> list[tuple[float, int, Point | None]]:
    changes: list[tuple[float, int, Point | None]] = []
    before = np.full_like(frames[0].goals, np.nan)
    for time, _, goals in frames:
        if goals is before:
            continue
        same = (goals == before) | (np.isnan(goals) & np.isnan(before))
        for robot in np.flatnonzero(~same.all(axis=1)).tolist():
            x, y = goals[robot].tolist()
            changes.append((time - frames[0].time, robot, None if np.isnan(x) else (x, y)))
        before = goals
    return changes
