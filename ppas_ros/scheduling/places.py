"""The places and spurs that plans add to the roadmap's network, and the floor that each takes up."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from ppas_ros.model.body import Body, Capsule, Sweep
from ppas_ros.model.geometry import Point
from ppas_ros.model.marks import Mark, swept
from ppas_ros.planning.timed.fields import HEAD, LINK, SHUT, TOLL
from ppas_ros.safety.ledger import least_distance
from ppas_ros.scheduling.layer import Layer
from ppas_ros.scheduling.proximity import LANE, REST
from ppas_ros.scheduling.schedule import Spur, SpurKind

if TYPE_CHECKING:
    from ppas_ros.scheduling.index import RoadmapIndex

_Segment = tuple[Capsule, float]  # and its kind, as `Proximity` has it


class Places:
    """Only one may be in use for an index at a time: making it forgets what the last one added."""

    def __init__(self, index: "RoadmapIndex") -> None:
        self._index, self._network, self._settings = index, index.network, index.settings
        index.network.reset()
        index.proximity.reset()
        self.spurs: list[Spur] = []  # by their arc, from the network's first added one
        self._nodes: dict[tuple[int, Point, float | None], int] = {}
        self._shapes: dict[int, tuple[Capsule, ...]] = {}
        self._stances: dict[int, Mark] = {}
        self._arcs: dict[tuple[int, Spur], int] = {}
        self._first_plans_elements = 0

    def reopen(self) -> bool:
        """Shut all spurs for the next plan. False if it had better begin with none."""
        network = self._network
        network.arc_table[network.fixed_arcs : network.arc_count, TOLL] = SHUT
        added = network.element_count - network.fixed_elements
        self._first_plans_elements = self._first_plans_elements or added
        return added <= 2 * self._first_plans_elements

    def node(self, layer: Layer, point: Point, heading: float | None = None) -> int:
        """With a `heading`, for an outline that may not turn there."""
        node = layer.vertex_at.get(point) if heading is None else None
        if node is None:
            node = self._nodes.get(key := (layer.number, point, heading))
            if node is None:
                shape = layer.body.capsules(Sweep((point, point), heading))
                node = self._nodes[key] = self.obstacle(
                    shape, Mark(point, heading=heading, turns=heading is None)
                )
        return node

    def node_at(self, layer: Layer, mark: Mark) -> int:
        return self.node(layer, mark.point, None if mark.turns or not layer.body.outline else mark.heading)

    def end_of(self, spur: Spur, end: int) -> int:
        """The node at its first or last point."""
        layer = self._index.layers[spur.layer]
        return self.node_at(layer, spur.manner[end]) if spur.manner else self.node(layer, spur.points[end])

    def obstacle(self, shape: Sequence[Capsule], stance: Mark) -> int:
        """A node for a robot that may be anywhere in this shape."""
        node = self._add([(capsule, REST) for capsule in shape])
        self._shapes[node], self._stances[node] = tuple(shape), stance
        return node

    def shape(self, node: int) -> tuple[Capsule, ...]:
        return self._shapes.get(node) or (((self.point(node),) * 2, self._index.radii.item(node)),)

    def point(self, node: int) -> Point:
        return self._index.links.places[node] if node < self._index.vertices else self._stances[node].point

    def stance(self, node: int) -> Mark:
        return self._stances.get(node) or Mark(self._index.links.places[node])

    def arc(self, robot: int, spur: Spur) -> int:
        """The arc by which this robot, and no other, may drive the spur. It is shut until it is charged."""
        arc = self._arcs.get((robot, spur))
        if arc is None:
            tail, head, layer = self.end_of(spur, 0), self.end_of(spur, -1), self._index.layers[spur.layer]
            measures, owner = layer.measures(spur), -1 if spur.kind is SpurKind.GRANT else robot
            fields = (head, self._add(self._segments(spur, layer.body)), *measures, measures[0], SHUT, owner)
            arc = self._arcs[robot, spur] = self._network.add_arc(tail, fields)
            self.spurs.append(spur)
        return arc

    def plain_course(self, arc: int) -> tuple[Point, ...]:
        """Its points if it is driven forwards with room to turn, and else none."""
        number, links = arc - self._network.fixed_arcs, self._index.links
        if number >= 0:
            return () if self.spurs[number].manner else self.spurs[number].points
        return () if arc in links.roadmap.manners else links.course(arc)

    def head(self, arc: int) -> int:
        return int(self._network.arc_table[arc, HEAD])

    def link(self, arc: int) -> int:
        return int(self._network.arc_table[arc, LINK])

    def charge(self, arc: int, toll: int) -> None:
        self._network.arc_table[arc, TOLL] = toll

    def _segments(self, spur: Spur, body: Body) -> list[_Segment]:
        """An exit may be as tight as its start is, and with `tight_docking` so may a disc's entry."""
        settings, points, radius = self._settings, spur.points, body.radius
        least = least_distance(2 * settings.robot_radius, settings.margin)
        if body.outline and spur.manner:
            return _outlined(spur, body, least)
        segments = [((lane, radius), LANE) for lane in pairwise(points)]
        if spur.kind is SpurKind.EXIT:
            segments[0] = (segments[0][0], least)
        elif spur.kind is SpurKind.ENTRY and settings.tight_docking:
            segments[-1] = (((points[-1], points[-2]), radius), settings.closest_goals)
        return segments

    def _add(self, segments: Sequence[_Segment]) -> int:
        network, usual = self._network, self._settings.robot_radius
        rows = [(start, end, kind, radius - usual) for ((start, end), radius), kind in segments]
        return network.add_element(self._index.proximity.add(network.element_count, rows))


def _outlined(spur: Spur, body: Body, least: float) -> list[_Segment]:
    """What it stands on counts as a rest, so that it can leave a robot that is too near."""
    (start, first), sweeps = spur.manner[:2], swept(spur.manner)
    resting, leading = body.capsules(start.stance), list[Capsule]()
    if spur.kind is SpurKind.EXIT and first.heading is not None:
        resting += body.capsules(Sweep((start.point, start.point), first.heading))
        leading = body.leading(sweeps.pop(0).lane, first.heading)
    elif spur.kind is SpurKind.EXIT and start.turns:
        leading = body.capsules(sweeps.pop(0))
    lanes = [capsule for sweep in sweeps for capsule in body.capsules(sweep)]
    return [
        (capsule, kind)
        for kind, some in ((REST, resting), (least, leading), (LANE, lanes))
        for capsule in some
    ]
