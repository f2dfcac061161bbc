"""A drawing while it is being mended: nodes, and at most one straight lane between any two."""

import math
from collections.abc import Iterable
from itertools import pairwise

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point
from ppas_ros.model.rules import Drawing, DrawnNode, LaneRule, Remark, Treatment
from ppas_ros.roadmap.segments import SegmentIndex, along

MAX_LENGTH = 400_000  # spacings of lane, counting each direction: 120 km of two-way lanes at 0.6 m
MAX_CROWD = 300  # lanes within a few spacings of one place

Pair = tuple[int, int]  # a lane's nodes, the lower number first


class LaneLayout:
    def __init__(self, spacing: float, remarks: Iterable[Remark]) -> None:
        self.spacing = spacing
        self.nodes: list[DrawnNode] = []
        self.lanes: dict[Pair, LaneRule] = {}
        self.remarks = list(remarks)

    def place(self, node: int) -> Point:
        return self.nodes[node].place

    def ends(self, pair: Pair) -> tuple[Point, Point]:
        return self.nodes[pair[0]].place, self.nodes[pair[1]].place

    def label(self, pair: Pair) -> str:
        a, b = (self.nodes[node].id or "({:.2f}, {:.2f})".format(*self.place(node)) for node in pair)
        return f"the lane between nodes {a} and {b}"

    def remark(self, treatment: Treatment, text: str, *points: Point) -> None:
        self.remarks.append(Remark(treatment, text, points, len(points) == 2))

    def add_node(self, place: Point) -> int:
        """One that was not drawn, and so has no id."""
        self.nodes.append(DrawnNode("", place))
        return len(self.nodes) - 1

    def connect(self, a: int, b: int, rule: LaneRule) -> None:
        """Where a lane is there already, it keeps the directions of both and the stricter limits."""
        if a > b:
            a, b, rule = b, a, rule.reversed()
        if known := self.lanes.get((a, b)):
            rule = rule._replace(
                forward=known.forward or rule.forward,
                backward=known.backward or rule.backward,
                penalty=max(known.penalty, rule.penalty),
                names=known.named(*rule.names).names,
            ).limited(known.speed_limit, known.speed_share)
        self.lanes[a, b] = rule

    def divide(self, pair: Pair, inner: Iterable[int]) -> None:
        """Lead a lane through some nodes. Its penalty is shared out by length."""
        rule, (start, end) = self.lanes.pop(pair), self.ends(pair)
        nodes = sorted(inner, key=lambda node: math.dist(start, self.place(node)))
        for a, b in pairwise([pair[0], *nodes, pair[1]]):
            share = math.dist(*self.ends((a, b))) / math.dist(start, end)
            self.connect(a, b, rule._replace(penalty=rule.penalty * share))

    def index(self) -> tuple[list[Pair], SegmentIndex]:
        """The lanes as they are now, and an index that gives positions in that list."""
        pairs = list(self.lanes)
        return pairs, SegmentIndex(self.spacing, map(self.ends, pairs))


def check_size(drawing: Drawing, spacing: float) -> None:
    """Refuse what would take minutes to mend, which is nearly always a drawing in the wrong units."""
    lanes = [(drawing.nodes[lane.start].place, drawing.nodes[lane.end].place) for lane in drawing.lanes]
    advice = "Check that the drawing is in metres, and the robot's radius"
    length = sum(math.dist(*ends) for ends in lanes)
    if length > MAX_LENGTH * spacing:
        raise InputError(
            f"the lanes are {length:,.0f} m long in all; the limit is {MAX_LENGTH:,} spacings of "
            f"{spacing:g} m. {advice}"
        )
    crowds: dict[tuple[float, float], int] = {}
    side = 2 * spacing
    for ends in lanes:
        for square in {(x // side, y // side) for x, y in along(*ends, spacing)}:
            crowds[square] = crowds.get(square, 0) + 1
            if crowds[square] > MAX_CROWD:
                x, y = (side * (corner + 0.5) for corner in square)
                raise InputError(
                    f"more than {MAX_CROWD} lanes pass within {spacing:g} m of ({x:.1f}, {y:.1f}). {advice}"
                )
