"""What is kept across a restart, and the one interface to wherever it is kept."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ppas_ros.tasks.reports import Duty, TaskStatus

REMEMBERED_TASKS = 10_000  # ended tasks whose ids still make a repeated submission harmless


class SavedDuty(NamedTuple):
    """What a robot does besides its task, which the task's own record tells."""

    robot: str
    duty: Duty
    station: str
    battery: float | None
    charge_to: float
    ordered: bool
    may_park: bool
    energy_use: float = 0.0
    load: str = ""  # the ended task whose load it may still carry


Record = TaskStatus | SavedDuty


class Store(Protocol):
    """A later record of a task or robot replaces the earlier one. Failures are InputErrors."""

    @property
    def warning(self) -> str:
        """What could not be read."""

    def load(self) -> Sequence[Record]:
        """The latest record of each robot and task.

        Open tasks come in the order in which they were sent, and the others in that in which they ended.
        """

    def append(self, records: Sequence[Record]) -> None:
        """Returns when the records would survive a power cut."""


class MemoryStore:
    """Survives a restart of the manager within one process, as in a simulation."""

    warning = ""

    def __init__(self) -> None:
        self._records: dict[tuple[bool, str], Record] = {}

    def load(self) -> Sequence[Record]:
        return list(self._records.values())

    def append(self, records: Sequence[Record]) -> None:
        for record in records:
            key = (True, record.task.id) if isinstance(record, TaskStatus) else (False, record.robot)
            if isinstance(record, TaskStatus) and record.state.is_ended:
                self._records.pop(key, None)
            self._records[key] = record
