"""What a search in time is asked, and what it answers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import FOREVER


@dataclass
class Query:
    """A robot that is on `node` at `time`, and may leave `rest` later, wants to end on one of `ends`.

    It may run over a resting robot for that one's entry in `fines`, unless that is negative. Whoever keeps
    such a route must then move the resting robot away in time.
    """

    robot: int
    pace: IntArray
    node: int
    heading: int
    time: int
    rest: int
    rolling: bool
    tolls: IntArray  # work that is added to the cost of each of the graph's arcs, or SHUT
    estimates: IntArray  # from an `Estimator`, or zeros
    ends: Sequence[int]
    any_vertex: bool = False  # each vertex that is not avoided is an end, too
    avoid: Sequence[int] = ()
    end_heading: int = -1  # -1 for any
    fines: IntArray | None = None
    patience: int = FOREVER  # how long a resting robot is given to get away, before it may be run over
    brief: int = FOREVER  # a stay this long counts as an end too, for `brief_fine`, though others come later
    brief_fine: int = 0
    alone: bool = False  # ignore the moves that others are not committed to
    hurried: bool = False  # a route that is somewhat longer than the quickest will do
    bound: int = FOREVER  # on the cost
    most_states: int = 100_000


class Found(NamedTuple):
    """The visits after the start. `cost` is the time at their end, with the last turn, tolls and fines."""

    visits: IntArray
    cost: int
    brief: bool  # another robot comes to the end later
