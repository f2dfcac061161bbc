"""Automatic doors that open while they are asked for, and take a while to."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ppas_ros.model.parameters import Parameters, parameter


@dataclass(frozen=True)
class DoorModel(Parameters):
    """How simulated doors behave."""

    door_seconds: float = parameter(3.0, "Seconds that a door takes to open.", at_least=0)


class SimulatedDoors:
    """A door is no longer open from the moment that it is let go. `jammed` may be changed from outside."""

    def __init__(self, model: DoorModel | None = None) -> None:
        self.model = model or DoorModel()
        self.jammed: set[str] = set()
        self._asked_at: dict[str, float] = {}

    def states(self, doors: Iterable[str], wanted: Collection[str], now: float) -> dict[str, bool]:
        """Whether each door is open."""
        self._asked_at = {name: self._asked_at.get(name, now) for name in wanted if name not in self.jammed}
        return {
            name: name in self._asked_at and now - self._asked_at[name] >= self.model.door_seconds
            for name in doors
        }
