"""Who holds which space. Of all the kernel, only this knows that robots are discs."""

from collections.abc import Sequence

from ppas_ros.model.geometry import Lane, Point, distance_to_lane, gap_between
from ppas_ros.model.settings import Settings

ROUNDING = 1e-3  # metres short of the spacing that still count as clear
SLIP = 1e-6  # metres by which a lane may draw nearer to a robot that is already too near

_Cell = tuple[int, int]


def least_gap(settings: Settings) -> float:
    """Robots whose centres are nearer than this overlap by more than noise explains, and are not moved."""
    return max(2 * settings.robot_radius - settings.margin / 2, settings.robot_radius)


class Ledger:
    """Lanes by their holder's name, in a spatial hash. Results come in a repeatable order."""

    def __init__(self, settings: Settings) -> None:
        self._clear = settings.spacing - ROUNDING
        self._least_gap = least_gap(settings) - ROUNDING
        self._docked = settings.closest_goals - ROUNDING
        self._grazing = min(2 * settings.robot_radius + settings.margin / 2 - ROUNDING, self._docked)
        self._noise = settings.margin / 2
        self._cell_size = 3 * settings.spacing
        self._held: dict[str, tuple[Sequence[Lane], set[_Cell]]] = {}
        self._holders: dict[_Cell, list[str]] = {}

    def __bool__(self) -> bool:
        return bool(self._held)

    def hold(self, name: str, lanes: Sequence[Lane]) -> None:
        """Replace all that `name` holds."""
        old = self._held[name][1] if name in self._held else set()
        cells = {cell for lane in lanes for cell in self._cells(lane, 0)}
        self._held[name] = (lanes, cells)
        for cell in cells - old:
            self._holders.setdefault(cell, []).append(name)
        for cell in old - cells:
            self._holders[cell].remove(name)
            if not self._holders[cell]:
                del self._holders[cell]

    def release(self, name: str) -> None:
        self.hold(name, ())
        del self._held[name]

    def blockers(
        self, name: str, lane: Lane, tight_end: Point | None = None, docks: bool = False
    ) -> list[str]:
        """Who, other than `name`, holds space within one spacing of the lane.

        A lane from where a robot stands may give that end as `tight_end`. It may then be nearer to another,
        if the discs fit at that end and the lane is nowhere tighter. One that `docks` need only keep the
        distance of the closest goals.
        """
        least = self._docked if docks else self._clear
        return [
            other
            for other in self._near(lane, least)
            if other != name and self._conflicts(lane, other, least, tight_end)
        ]

    def intruders(self, name: str, lanes: Sequence[Lane]) -> list[str]:
        """Whom a robot at the start of these lanes would run into. They were never granted that space."""
        near = {other: None for lane in lanes for other in self._near(lane, self._grazing) if other != name}
        return [other for other in near if any(self._runs_into(lanes, held) for held in self._held[other][0])]

    def within(self, point: Point, distance: float) -> list[str]:
        """Who holds space nearer to the point than this."""
        near = self._near((point, point), distance)
        return [
            n
            for n in near
            if any(distance_to_lane(point, *lane) < distance - ROUNDING for lane in self._held[n][0])
        ]

    def _near(self, lane: Lane, reach: float) -> dict[str, None]:
        return {other: None for cell in self._cells(lane, reach) for other in self._holders.get(cell, ())}

    def _conflicts(self, lane: Lane, other: str, least: float, tight_end: Point | None) -> bool:
        for held in self._held[other][0]:
            gap = gap_between(lane, held)
            if gap < least and (
                tight_end is None or gap < max(self._least_gap, distance_to_lane(tight_end, *held) - SLIP)
            ):
                return True
        return False

    def _runs_into(self, lanes: Sequence[Lane], held: Lane) -> bool:
        least = min(self._grazing, distance_to_lane(lanes[0][0], *held) - self._noise)
        return any(gap_between(lane, held) < least for lane in lanes)

    def _cells(self, lane: Lane, reach: float) -> list[_Cell]:
        (left, bottom), (right, top), size = *lane, self._cell_size
        if left > right:
            left, right = right, left
        if bottom > top:
            bottom, top = top, bottom
        rows = range(int((bottom - reach) // size), int((top + reach) // size) + 1)
        columns = range(int((left - reach) // size), int((right + reach) // size) + 1)
        return [(column, row) for column in columns for row in rows]
