"""Reasons to make a new plan, gathered until the worker is free."""

import math


class PlanRequests:
    """A reason counts once, with the earliest time for which it was given."""

    def __init__(self) -> None:
        self._due: dict[str, float] = {}
        self.due_at = math.inf

    def add(self, reason: str, at: float) -> None:
        self._due[reason] = min(at, self._due.get(reason, at))
        self.due_at = min(self.due_at, at)

    def withdraw(self, reason: str) -> None:
        self._due.pop(reason, None)
        self.due_at = min(self._due.values(), default=math.inf)

    def take(self, time: float) -> None:
        """A plan is begun, which serves all requests that are due."""
        self._due = {reason: at for reason, at in self._due.items() if at > time}
        self.due_at = min(self._due.values(), default=math.inf)
