"""The last minutes of the fleet: goals a minute, and a recording for a replay."""

import bisect
import math
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ppas_ros.console.snapshots import Layout, Snapshot
from ppas_ros.history import replays
from ppas_ros.history.frames import Backdrop, Frame
from ppas_ros.model.body import Body
from ppas_ros.model.recording import Recording
from ppas_ros.views.recorder import frame_limit

REPLAY_SECONDS = 300.0
_FRAME_SECONDS = 0.19  # every other snapshot of a small fleet
_RATE_MINUTES = 15


class History:
    """Its time runs with the fleet's clock, and on when a restart sets that clock or the count back."""

    def __init__(self) -> None:
        self.frames: deque[Frame] = deque()
        self.bodies: dict[str, Body] = {}  # the last that was heard of each robot
        self._time, self._reached = 0.0, 0
        self._last: Snapshot | None = None
        self._counts: deque[tuple[float, int]] = deque([(0.0, 0)])  # when the count rose, and to what

    def add(self, snapshot: Snapshot) -> None:
        last, self._last = self._last, snapshot
        if last is not None:
            passed = snapshot.time - last.time
            self._time += passed if passed >= 0 else max(snapshot.taken_at - last.taken_at, 0.0)
            self._count(snapshot.goals_reached - last.goals_reached)
        interval = max(_FRAME_SECONDS, REPLAY_SECONDS / frame_limit(len(snapshot.robots)))
        if not self.frames or self._time - self.frames[-1].time >= interval:
            self._record(snapshot)

    def bodies_with(self, layout: Layout) -> dict[str, Body]:
        """The layout's, and those of the robots that have left."""
        present = {robot.name for robot in self._last.robots} if self._last else set()
        return {**{name: body for name, body in self.bodies.items() if name not in present}, **layout.bodies}

    def goals_per_minute(self) -> list[int]:
        """The goals reached in each of the last minutes, oldest first. The last minute ends now."""
        minutes = min(_RATE_MINUTES, max(1, int(self._time // 60)))
        ends = [self._time - 60 * back for back in range(minutes, -1, -1)]
        counts = [self._counts[max(bisect.bisect(self._counts, (end, math.inf)) - 1, 0)][1] for end in ends]
        return [after - before for before, after in pairwise(counts)]

    def _count(self, more: int) -> None:
        if more > 0:
            self._reached += more
            self._counts.append((self._time, self._reached))
        while len(self._counts) > 1 and self._counts[1][0] < self._time - 60 * _RATE_MINUTES:
            self._counts.popleft()

    def _record(self, snapshot: Snapshot) -> None:
        frame = Frame.of(self._time, snapshot.robots, snapshot.closed)
        if self.frames and self.frames[-1].names == frame.names:
            frame = frame._replace(names=self.frames[-1].names)  # one copy serves all frames
        self.frames.append(frame)
        while self.frames[0].time < self._time - REPLAY_SECONDS:
            self.frames.popleft()


def recording(title: str, frames: Sequence[Frame], layout: Layout, bodies: Mapping[str, Body]) -> Recording:
    ends = layout.lanes.reshape(-1, 2)
    edges = np.arange(len(ends), dtype=np.int32).reshape(-1, 2)
    backdrop = Backdrop(layout.floor, ends, edges, layout.robot_radius, layout.landmarks, bodies)
    return replays.recording(title, frames, backdrop)
