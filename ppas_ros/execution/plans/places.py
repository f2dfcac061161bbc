"""The places and spurs that one plan adds to the roadmap's network."""

from collections.abc import Sequence
from itertools import pairwise

from ppas_ros.execution.ledger import least_gap
from ppas_ros.execution.plans.index import RoadmapIndex
from ppas_ros.execution.plans.proximity import LANE, REST
from ppas_ros.execution.plans.schedule import Spur, SpurKind
from ppas_ros.model.geometry import Lane, Point
from ppas_ros.planning.timed.fields import HEAD, LINK, TOLL


class Places:
    """Only one may be in use for an index at a time: making it forgets what the last one added."""

    def __init__(self, index: RoadmapIndex) -> None:
        self._index, self._network, self._settings = index, index.network, index.settings
        index.network.reset()
        index.proximity.reset()
        self.spurs: list[Spur] = []  # by their arc, from the network's first added one
        self._nodes: dict[Point, int] = {}
        self._shapes: dict[int, tuple[Lane, ...]] = {}
        self._arcs: dict[tuple[int, Spur], int] = {}

    def node(self, point: Point) -> int:
        node = self._index.vertex_at.get(point, self._nodes.get(point))
        if node is None:
            node = self._nodes[point] = self.obstacle(((point, point),))
        return node

    def obstacle(self, lanes: tuple[Lane, ...]) -> int:
        """A node for a robot that may be anywhere on these lanes."""
        node = self._add([(start, end, REST) for start, end in lanes])
        self._shapes[node] = lanes
        return node

    def shape(self, node: int) -> tuple[Lane, ...]:
        return self._shapes.get(node) or ((self.point(node),) * 2,)

    def point(self, node: int) -> Point:
        return self._index.links.places[node] if node < self._index.vertices else self._shapes[node][0][0]

    def arc(self, robot: int, spur: Spur) -> int:
        """The arc by which this robot, and no other, may drive the spur."""
        arc = self._arcs.get((robot, spur))
        if arc is None:
            tail, head = self.node(spur.points[0]), self.node(spur.points[-1])
            measures, owner = self._index.measures(spur.points), -1 if spur.kind is SpurKind.GRANT else robot
            fields = (head, self._add(self._segments(spur)), *measures, measures[0], 0, owner)
            arc = self._arcs[robot, spur] = self._network.add_arc(tail, fields)
            self.spurs.append(spur)
        return arc

    def head(self, arc: int) -> int:
        return int(self._network.arc_table[arc, HEAD])

    def link(self, arc: int) -> int:
        return int(self._network.arc_table[arc, LINK])

    def charge(self, arc: int, toll: int) -> None:
        self._network.arc_table[arc, TOLL] = toll

    def _segments(self, spur: Spur) -> list[tuple[Point, Point, float]]:
        segments = [(start, end, LANE) for start, end in pairwise(spur.points)]
        if spur.kind is SpurKind.EXIT:
            segments[0] = (spur.points[0], spur.points[1], least_gap(self._settings))
        elif spur.kind is SpurKind.ENTRY and self._settings.tight_docking:
            segments[-1] = (spur.points[-1], spur.points[-2], self._settings.closest_goals)
        return segments

    def _add(self, segments: Sequence[tuple[Point, Point, float]]) -> int:
        network = self._network
        return network.add_element(self._index.proximity.add(network.element_count, list(segments)))
