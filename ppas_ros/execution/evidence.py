"""What one robot's poses have lately shown of its progress, its speed and its rest."""

import math
import statistics
from collections import deque

from ppas_ros.model.geometry import Point, Pose

_LEAST_TURN = 0.1  # radians that count as progress
_SPEED_SECONDS = 1.0  # over which a speed is measured
_SPEED_UP, _SPEED_DOWN = 0.5, 0.1  # how far a measurement moves the top speed


class Evidence:
    def __init__(self, top_speed: float) -> None:
        self.skew = 0.0  # of the robot's clock against ours
        self.top_speed = top_speed
        self.progress_at = 0.0
        self._least_distance = self._least_turn = math.inf
        self._resting: deque[Point] = deque(maxlen=50)
        self._resting_at, self._resting_since = (0.0, 0.0), 0.0
        self._cruising: tuple[float, Point] | None = None

    def expect_progress(self, time: float | None) -> None:
        """The robot has a new place to go to. With a time, its patience begins then."""
        self._least_distance = self._least_turn = math.inf
        if time is not None:
            self.progress_at, self._cruising = time, None

    def note_progress(self, distance: float, turn: float, least: float, time: float) -> bool:
        """Only a new best counts, so that neither noise nor spinning passes for progress."""
        if distance >= self._least_distance - least and turn >= self._least_turn - _LEAST_TURN:
            return False
        progressed = self._least_distance < math.inf
        if progressed:
            self.progress_at = time
        self._least_distance, self._least_turn = (
            min(distance, self._least_distance),
            min(turn, self._least_turn),
        )
        return progressed

    def note_speed(self, place: Point, time: float, unhindered: bool) -> None:
        """Learn the robot's top speed from the stretches on which nothing makes it slow down."""
        if not unhindered:
            self._cruising = None
        elif self._cruising is None:
            self._cruising = (time, place)
        elif (seconds := time - self._cruising[0]) >= _SPEED_SECONDS:
            change = math.dist(place, self._cruising[1]) / seconds - self.top_speed
            if change > -0.75 * self.top_speed:
                self.top_speed += change * (_SPEED_UP if change > 0 else _SPEED_DOWN)
            self._cruising = (time, place)

    def rested_for(self, place: Point, within: float, time: float) -> float:
        if not self._resting or math.dist(self._resting_at, place) > within:
            self._resting.clear()
            self._resting_at, self._resting_since = place, time
        self._resting.append(place)
        return time - self._resting_since

    def take_resting_pose(self, yaw: float) -> Pose:
        """The middle of the poses at rest, which one wild pose does not move."""
        x, y = (statistics.median_low(values) for values in zip(*self._resting, strict=True))
        self.forget_rest()
        return Pose(x, y, yaw)

    def forget_rest(self) -> None:
        self._resting.clear()
