"""Who holds which space. All space is capsules, and a *gap* is the distance between their surfaces."""

from collections.abc import Sequence

from ppas_ros.model.body import Capsule
from ppas_ros.model.geometry import Lane, Point, gap_between
from ppas_ros.model.settings import Settings

ROUNDING = 1e-3  # metres short of two margins that still count as clear
SLIP = 1e-6  # metres by which a lane may draw nearer to a robot that is already too near

_Cell = tuple[int, int]


def least_distance(radii: float, margin: float) -> float:
    """Capsules whose lanes are nearer than this overlap by more than noise explains, and are not moved."""
    return max(radii - margin / 2, radii / 2)


class Ledger:
    """Capsules by their holder's name, in a spatial hash. Results come in a repeatable order."""

    def __init__(self, settings: Settings) -> None:
        self._margin = settings.margin
        self._clear = 2 * settings.margin - ROUNDING
        self._docked = settings.docking_gap - ROUNDING
        self._grazing = min(settings.margin / 2 - ROUNDING, self._docked)
        self._cell_size = 3 * settings.spacing
        self._largest = 0.0  # of all radii so far
        self._held: dict[str, tuple[Sequence[Capsule], set[_Cell]]] = {}
        self._holders: dict[_Cell, list[str]] = {}

    def __bool__(self) -> bool:
        return bool(self._held)

    def hold(self, name: str, capsules: Sequence[Capsule]) -> None:
        """Replace all that `name` holds."""
        old, cells = self._held[name][1] if name in self._held else set(), set[_Cell]()
        for lane, radius in capsules:
            cells.update(self._cells(lane, 0))
            if radius > self._largest:
                self._largest = radius
        self._held[name] = (capsules, cells)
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
        self, name: str, capsule: Capsule, standing: Lane | None = None, docks: bool = False
    ) -> list[str]:
        """Who, other than `name`, holds space within two margins of the capsule.

        One that leads on from where a robot stands may give the lane of that part as `standing`. It may then
        be nearer to another, if they do not overlap there and it is nowhere tighter. One that `docks` need
        only keep the gap of the closest goals.
        """
        least = self._docked if docks else self._clear
        return [
            other
            for other in self._near(capsule, least)
            if other != name and self._conflicts(capsule, other, least, standing)
        ]

    def intruders(self, name: str, ahead: Sequence[Capsule], standing: Sequence[Capsule]) -> list[str]:
        """Whom a robot would run into from where it is standing. They were never granted that space."""
        near = {other: None for own in ahead for other in self._near(own, self._grazing) if other != name}
        return [n for n in near if any(self._runs_into(ahead, standing, held) for held in self._held[n][0])]

    def overlapping(self, name: str, capsules: Sequence[Capsule]) -> list[str]:
        """Who is too near to these for either to be moved."""
        return [
            other
            for other in {other: None for own in capsules for other in self._near(own, 0.0)}
            if other != name
            if any(
                gap_between(lane, theirs) < least_distance(radius + size, self._margin) - ROUNDING
                for lane, radius in capsules
                for theirs, size in self._held[other][0]
            )
        ]

    def within(self, point: Point, distance: float) -> list[str]:
        """Whose capsules come nearer to the point than this."""
        spot = ((point, point), 0.0)
        near = self._near(spot, distance)
        return [n for n in near if any(_gap(held, spot) < distance - ROUNDING for held in self._held[n][0])]

    def _near(self, capsule: Capsule, gap: float) -> dict[str, None]:
        cells = self._cells(capsule[0], capsule[1] + gap + self._largest)
        return {other: None for cell in cells for other in self._holders.get(cell, ())}

    def _conflicts(self, capsule: Capsule, other: str, least: float, standing: Lane | None) -> bool:
        lane, radius = capsule
        for held, size in self._held[other][0]:
            distance = gap_between(lane, held)
            if distance < radius + size + least and (
                standing is None
                or distance < least_distance(radius + size, self._margin) - ROUNDING
                or distance < gap_between(held, standing) - SLIP
            ):
                return True
        return False

    def _runs_into(self, ahead: Sequence[Capsule], standing: Sequence[Capsule], held: Capsule) -> bool:
        least = min(self._grazing, min(_gap(held, own) for own in standing) - self._margin / 2)
        return any(_gap(own, held) < least for own in ahead)

    def _cells(self, lane: Lane, reach: float) -> list[_Cell]:
        (left, bottom), (right, top), size = *lane, self._cell_size
        if left > right:
            left, right = right, left
        if bottom > top:
            bottom, top = top, bottom
        rows = range(int((bottom - reach) // size), int((top + reach) // size) + 1)
        columns = range(int((left - reach) // size), int((right + reach) // size) + 1)
        return [(column, row) for column in columns for row in rows]


def _gap(one: Capsule, other: Capsule) -> float:
    return gap_between(one[0], other[0]) - one[1] - other[1]
