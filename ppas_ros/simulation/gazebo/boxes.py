"""Cover a map's blocked cells, and no others, with few boxes.

The fewest is NP-hard to find. Here each cell that is still uncovered grows a box as far as the blocked
cells go. Boxes may overlap, so a wall stays one box where others cross or join it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.errors import InputError

MAX_BOXES = 50_000

Mask = NDArray[np.bool_]


class Box(NamedTuple):
    """The cells from (left, bottom) up to, but not including, (right, top)."""

    left: int
    bottom: int
    right: int
    top: int

    def cut(self, mask: Mask) -> Mask:
        return mask[self.bottom : self.top, self.left : self.right]

    def transposed(self) -> "Box":
        return Box(self.bottom, self.left, self.top, self.right)


def cover(blocked: Mask) -> list[Box]:
    """Boxes whose union is exactly the blocked cells."""
    # A cell with no blocked cell to its left or below it can only be the corner of a box of its own.
    _check_count(int(np.count_nonzero(blocked[1:, 1:] & ~blocked[:-1, 1:] & ~blocked[1:, :-1])))
    uncovered = blocked.copy()
    boxes = []
    for row, cells in enumerate(uncovered):
        while cells.any():
            column = int(cells.argmax())
            choices = _grow(blocked, column, row), _grow(blocked.T, row, column).transposed()
            box = max(choices, key=lambda choice: int(np.count_nonzero(choice.cut(uncovered))))
            box.cut(uncovered)[:] = False
            boxes.append(box)
            _check_count(len(boxes))
    return boxes


def _grow(blocked: Mask, column: int, row: int) -> Box:
    """Widen a cell along its row, then stretch that run up and down."""
    left = column - _run(blocked[row, column::-1, None]) + 1
    right = column + _run(blocked[row, column:, None])
    strip = blocked[:, left:right]
    return Box(left, row - _run(strip[row::-1]) + 1, right, row + _run(strip[row:]))


def _run(rows: Mask) -> int:
    """How many rows, from the first, are wholly blocked. The work is in proportion to the answer."""
    count, batch = 0, 8
    while count < len(rows):
        whole = rows[count : count + batch].all(axis=1)
        if not whole.all():
            return count + int(whole.argmin())
        count, batch = count + batch, batch * 4
    return len(rows)


def _check_count(count: int) -> None:
    if count > MAX_BOXES:
        raise InputError(
            f"the map's obstacles need more than {MAX_BOXES:,} boxes, the limit for a Gazebo world; "
            "crop the map, or clean the speckles from it"
        )
