# cython: annotation_typing=False, infer_types=True, cdivision=True, auto_pickle=False, binding=False
"""How much a stage of refinement may spend: time, or else work, which is the same on every machine."""

from __future__ import annotations

from ppas_ros.planning.deadline import Deadline


class Budget:
    """A share of the time left before the deadline, or if `work` is not 0, that much `StayTable.work`."""

    def __init__(self, deadline: Deadline, share: float, work: int) -> None:
        self.deadline = deadline
        self.at_first = self.deadline.remaining()
        self.seconds = share * self.at_first
        self.work = work
        self.closed = False

    def spent(self, work: int) -> float:
        """The fraction used, given the stay table's work so far. At 1 the stage must stop."""
        left = self.deadline.remaining()
        if self.closed or left <= 0:
            return 1.0
        return 1.0 * work / self.work if self.work else (self.at_first - left) / self.seconds

    def close(self) -> None:
        """Stop every thread that draws on this budget."""
        self.closed = True
