"""What must survive a restart, and the interface of the place that keeps it."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ppas_ros.model.geometry import Lane, Point, Pose

FARTHEST = 1e9  # no coordinate or heading of a pose is larger, so that sums and squares stay finite


Manner = tuple[bool, float | None, bool]  # a mark's `backwards`, `heading` and `turns`


class SavedRobot(NamedTuple):
    """`lane` runs from the start of the robot's grant to its end, where `yaw` is the heading to take."""

    name: str
    lane: Lane | None
    yaw: float
    goal: Pose | None
    home: Pose | None
    via: tuple[Point, ...] = ()  # the grant's points between those two
    speed_limit: float = 0.0  # the lowest on the grant
    settled: bool = True
    accepted: bool = False  # a map has allowed its goal
    holders: tuple[str, ...] = ()
    seen: Point | None = None  # where it seems to be, if that is off its grant
    leap: Lane | None = None  # where it was last believed, and by how much its poses have leapt since
    retained: tuple[Lane, ...] = ()  # where older instructions may take it
    recalled: tuple[Point, ...] = ()  # where it stood when it was recalled, and then the grant that it had
    owner: str = ""  # of its goal
    manner: tuple[
        Manner, ...
    ] = ()  # of each point of its grant, unless it may turn on all and drives forwards
    retained_headings: tuple[float | None, ...] = ()  # that it keeps on those lanes, if it does on any
    recalled_manner: tuple[Manner, ...] = ()


@dataclass(frozen=True)
class SavedState:
    """Robots come in the order of their goals' age, the oldest first."""

    plan_id: int
    robots: tuple[SavedRobot, ...]
    paused: bool = False
    grant_number: int = 0
    removed: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()
    blockages: tuple[Point, ...] = ()


class Store(Protocol):
    """Both methods raise InputError, naming the cause, when they fail."""

    def load(self) -> SavedState | None:
        """None if nothing has been saved yet."""

    def save(self, state: SavedState) -> "Future[object] | None":
        """The state survives a crash once this returns None, or once the future that it returns is done."""


class StateInMemory:
    """Survives a restart of the fleet within one process, as in a simulation."""

    def __init__(self) -> None:
        self.state: SavedState | None = None

    def load(self) -> SavedState | None:
        return self.state

    def save(self, state: SavedState) -> None:
        self.state = state


class BackgroundStore:
    """Saves to another store on a thread of its own, so that no tick waits for a disk."""

    def __init__(self, store: Store) -> None:
        self._store, self._thread = store, ThreadPoolExecutor(1, "state")

    def load(self) -> SavedState | None:
        return self._store.load()

    def save(self, state: SavedState) -> "Future[object]":
        return self._thread.submit(self._store.save, state)

    def close(self) -> None:
        """Waits for the save that is under way."""
        self._thread.shutdown()
