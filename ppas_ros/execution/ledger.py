"""Who holds which space. Every grant is checked here, whatever the plan says."""

from collections.abc import Container, Sequence

from ppas_ros.execution.lanes import Lane, distance_to, gap
from ppas_ros.execution.settings import Settings
from ppas_ros.model.geometry import Point

ROUNDING = 1e-3  # metres short of the spacing that still count as clear

_Cell = tuple[int, int]


class Ledger:
    """Lanes by their holder's name, in a spatial hash. Results come in a repeatable order."""

    def __init__(self, settings: Settings) -> None:
        self._clear = settings.spacing - ROUNDING
        self._touching = 2 * settings.robot_radius
        self._cell_size = 3 * settings.spacing
        self._held: dict[str, tuple[Sequence[Lane], list[_Cell]]] = {}
        self._holders: dict[_Cell, list[str]] = {}

    def hold(self, name: str, lanes: Sequence[Lane]) -> None:
        """Replace all that `name` holds."""
        self.release(name)
        cells = [cell for lane in lanes for cell in self._cells(lane, 0)]
        self._held[name] = (lanes, cells)
        for cell in cells:
            self._holders.setdefault(cell, []).append(name)

    def release(self, name: str) -> None:
        for cell in self._held.pop(name, ((), ()))[1]:
            holders = self._holders[cell]
            holders.remove(name)
            if not holders:
                del self._holders[cell]

    def blockers(
        self, name: str, lane: Lane, tight_end: Point | None = None, beside: Container[str] | None = None
    ) -> list[str]:
        """Who, other than `name`, holds space within one spacing of the lane.

        A lane that joins or leaves the roadmap gives its off-roadmap end as `tight_end`. It may be
        nearer than the spacing to a robot (of those in `beside`, if given), as long as the discs
        do not touch at that end and the lane is nowhere tighter.
        """
        if not self._held:
            return []
        near = {
            other: None for cell in self._cells(lane, self._clear) for other in self._holders.get(cell, ())
        }
        near.pop(name, None)
        return [
            other
            for other in near
            if self._conflicts(lane, other, tight_end if beside is None or other in beside else None)
        ]

    def _conflicts(self, lane: Lane, other: str, tight_end: Point | None) -> bool:
        for held in self._held[other][0]:
            distance = gap(lane, held)
            if distance < self._clear and (
                tight_end is None or distance < max(self._touching, distance_to(held, tight_end) - ROUNDING)
            ):
                return True
        return False

    def _cells(self, lane: Lane, reach: float) -> list[_Cell]:
        (left, bottom), (right, top), size = *lane, self._cell_size
        if left > right:
            left, right = right, left
        if bottom > top:
            bottom, top = top, bottom
        rows = range(int((bottom - reach) // size), int((top + reach) // size) + 1)
        columns = range(int((left - reach) // size), int((right + reach) // size) + 1)
        return [(column, row) for column in columns for row in rows]
