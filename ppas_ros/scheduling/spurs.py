"""The ways between places off the roadmap and its vertices: which there are, and which a robot may use."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.body import Body, Capsule, Sweep
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, corners, distance_to_lane, nearest_on_lane
from ppas_ros.model.marks import Mark, swept
from ppas_ros.model.settings import Settings
from ppas_ros.planning.timed.fields import HEAD, LINK, SHUT, TOLL, WORK
from ppas_ros.roadmap import Floor, Roadmap, build_roadmap
from ppas_ros.roadmap.straight import has_room_to_turn
from ppas_ros.safety.ledger import ROUNDING, Ledger, least_distance
from ppas_ros.scheduling.proximity import LANE, REST
from ppas_ros.scheduling.schedule import Spur, SpurKind

if TYPE_CHECKING:
    from ppas_ros.scheduling.draft import DraftSchedule
    from ppas_ros.scheduling.index import RoadmapIndex
    from ppas_ros.scheduling.layer import Layer
    from ppas_ros.scheduling.tolls import Tolls

Way = tuple[Point, ...]  # from a place outwards
Join = tuple[int, int]  # a vertex, and the work and toll between it and the place
_Segment = tuple[Capsule, float]  # and its kind, as `Proximity` has it

_JOINS, _NEAREST = 12, 5
_CACHED = 8192
_ENOUGH = 4  # ways that bend, or lead out of a forbidden place
_TRIED_EXITS = 60
LEGS = (1.0, 1.7, 3.0)  # spacings from a hemmed-in place to the bend


class SpurFinder:
    """The ways that the map allows a robot with room to turn. It keeps them from one plan to the next."""

    def __init__(self, roadmap: Roadmap, places: Sequence[Point], settings: Settings) -> None:
        """The `places` of its vertices and the `settings` are those of one class."""
        self._roadmap, self._places, self._settings = roadmap, places, settings
        self.plain = lru_cache(_CACHED)(self._plain)
        self.bent = lru_cache(256)(self._bent)
        self.escapes = lru_cache(256)(self._escapes)

    def direct(self, start: Point, end: Point) -> bool:
        """Whether a robot may drive from one place to another nearby, without joining the roadmap."""
        roadmap, half, length = self._roadmap, self._settings.spacing / 2, math.dist(start, end)
        if not 0 < length <= 6 * half:
            return False
        needed = half
        if length <= half:
            needed = min(roadmap.floor.lane_clearance(point, point, half) for point in (start, end))
        elif not roadmap.may_cut([start], [end])[0]:
            return False
        return roadmap.floor.lane_clearance(start, end, half) >= max(needed, roadmap.robot_radius) - 1e-6

    def _plain(self, place: Point) -> list[Way]:
        """From a nook in which no vertex is in sight, a way must bend."""
        ways = self._unbent(place)
        return ways if ways or self._roadmap.drawn else self._bent(place, ())

    def _unbent(self, place: Point) -> list[Way]:
        """Along the drawn lanes, or else straight."""
        roadmap = self._roadmap
        ways = roadmap.ways_along_lanes(place) or [(vertex, ()) for vertex in roadmap.joins(place, _JOINS)]
        ends = ((self._places[vertex], bends) for vertex, bends in ways)
        return [tuple(corners((place, *bends, end))) for end, bends in ends if end != place]

    def _bent(self, place: Point, neighbours: tuple[Capsule, ...]) -> list[Way]:
        """Ways that first lead straight out from among resting robots or walls, and only then to a vertex."""
        settings, floor, ledger = self._settings, self._roadmap.floor, Ledger(self._settings)
        ledger.hold("neighbours", neighbours)
        nearest = sorted(
            (nearest_on_lane(place, *lane) for lane, _ in neighbours), key=lambda p: math.dist(p, place)
        )
        bearings = [math.atan2(y - place[1], x - place[0]) for x, y in nearest[:3]]
        turns = [bearing + turn * math.pi / 2 for turn in (1, -1, 2) for bearing in bearings]
        turns += [self._along_walls + eighth * math.pi / 4 for eighth in range(8)]
        ways, radius = list[Way](), settings.robot_radius
        for leg in LEGS:
            for angle in turns:
                reach = leg * settings.spacing
                bend = (place[0] + reach * math.cos(angle), place[1] + reach * math.sin(angle))
                if (
                    floor.lane_clearance(bend, bend, settings.spacing) >= settings.spacing / 2
                    and floor.can_join(place, bend, settings.robot_radius, settings.margin)
                    and not ledger.blockers("", ((place, bend), radius), (place, place))
                ):
                    onward = [
                        way for way in self._unbent(bend) if not ledger.blockers("", ((bend, way[1]), radius))
                    ]
                    ways += [(place, *way) for way in onward[:2]]
                if len(ways) >= _ENOUGH:
                    return ways
        return ways

    def _escapes(self, place: Point) -> list[Way]:
        """From a place where the map or the mask allows no robot, such as a new keep-out zone."""
        roadmap, radius = self._roadmap, self._settings.robot_radius
        is_allowed = roadmap.floor.lane_clearance(place, place, radius) >= radius
        if is_allowed or roadmap.floor.grid.metres_outside(place) > self._settings.spacing:
            return []
        if roadmap.body.outline and self._unmasked_floor.lane_clearance(place, place, radius) < radius:
            return []
        ways = self._straight_escapes(place)
        return ways if ways or roadmap.floor.keepout is None else self._long_escapes(place)

    def _straight_escapes(self, place: Point) -> list[Way]:
        distances = np.hypot(*(self._roadmap.xy - place).T) + 1e3 * (self._roadmap.islands > 0)
        ways: list[Way] = []
        for vertex in np.argsort(distances)[:_TRIED_EXITS].tolist():
            if len(ways) < _ENOUGH and self._leads_out(place, self._places[vertex]):
                ways.append((place, self._places[vertex]))
        return ways

    def _leads_out(self, place: Point, vertex: Point) -> bool:
        """The lane draws steadily away from what is forbidden, and is in no real wall once it has left."""
        half = self._settings.spacing / 2
        step = min(self._roadmap.floor.grid.resolution, half / 4)
        points = np.linspace(place, vertex, 2 + int(math.dist(place, vertex) / step))
        real = self._unmasked_floor.clearance(points, half)
        walled = np.count_nonzero(real == 0) * step > half
        return not walled and _widens(real) and _widens(self._roadmap.floor.clearance(points, half))

    def _long_escapes(self, place: Point) -> list[Way]:
        """Round corners inside a keep-out zone, on the roadmap that the map would have without the mask."""
        roadmap = self._unmasked_roadmap
        starts = roadmap.joins(place, 1) if roadmap else []
        if roadmap is None or not starts:
            return []
        came_from = {starts[0]: starts[0]}
        for before, vertex in nx.bfs_edges(roadmap.graph(), starts[0]):
            came_from[vertex] = before
            x, y = roadmap.xy[vertex].tolist()
            onward = self.plain((x, y))
            if onward and self._roadmap.islands[self._roadmap.joins((x, y), 1)[0]] == 0:
                path = [vertex]
                while path[-1] != starts[0]:
                    path.append(came_from[path[-1]])
                points = [place, *((x, y) for x, y in roadmap.xy[path[::-1]].tolist())]
                way = (place, *(b for a, b in pairwise(points) if math.dist(a, b) > ROUNDING))
                return [(*way, *rest[1:]) for rest in onward[:_ENOUGH]]
        return []

    @cached_property
    def _along_walls(self) -> float:
        """The direction of most edges, up to a right angle, which is the lattice's."""
        dx, dy = np.diff(self._roadmap.xy[self._roadmap.edges], axis=1)[:, 0].T
        angles, counts = np.unique(np.round(np.arctan2(dy, dx) + 1e-9, 6) % (math.pi / 2), return_counts=True)
        return float(angles[counts.argmax()]) if len(angles) else 0.0

    @cached_property
    def _unmasked_floor(self) -> Floor:
        floor = self._roadmap.floor
        return floor if floor.keepout is None else Floor(floor.grid, None, floor.unknown_is_free)

    @cached_property
    def _unmasked_roadmap(self) -> Roadmap | None:
        floor, settings = self._roadmap.floor, self._settings
        try:
            return build_roadmap(
                floor.grid, settings.robot_radius, settings.margin, unknown_is_free=floor.unknown_is_free
            )
        except InputError:
            return None


def _widens(clearances: NDArray[np.float64]) -> bool:
    return bool((np.maximum.accumulate(clearances) - clearances).max() <= 5 * ROUNDING)


class Places:
    """The places and spurs that plans add to the roadmap's network, and the floor that each takes up.

    Only one may be in use for an index at a time: making it forgets what the last one added.
    """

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

    def node(self, layer: "Layer", point: Point, heading: float | None = None) -> int:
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

    def node_at(self, layer: "Layer", mark: Mark) -> int:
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


class Joins:
    """The spurs by which one robot may leave a place, or reach one, among the robots of a draft.

    Each method adds them to the network, so that the robot's next search can choose among them.
    """

    def __init__(self, draft: "DraftSchedule", tolls: "Tolls") -> None:
        self.draft, self.tolls, self._index, self._places = draft, tolls, draft.index, draft.places
        self._known: dict[tuple[int, Spur], tuple[int, int, int]] = {}  # its arc, work and toll

    def exits(self, robot: int, node: int) -> list[Join]:
        layer, stance = self.draft.layers[robot], self._places.stance(node)
        if node < self._index.vertices:
            spurs = layer.round_exits(stance.point) if self._is_hemmed(robot, node) else []
            return [(node, 0), *self._open(robot, spurs, stance, SpurKind.EXIT)]
        spurs = layer.exits(stance)
        if layer.body.outline and stance.turns and not has_room_to_turn(layer.roadmap, stance.point):
            facing = stance._replace(heading=round(self.draft.robots[robot].yaw, 2))  # The map has changed.
            spurs = layer.straight_exits(facing) or spurs
        return self._open(robot, spurs, stance, SpurKind.EXIT)

    def back_out(self, robot: int, node: int, yaw: float) -> None:
        """For a robot at rest that reverses."""
        self._admit_all(robot, self.draft.layers[robot].backing(self._places.stance(node), yaw))

    def entries(self, robot: int, point: Point) -> list[Join]:
        """Not those that a fixed robot shuts."""
        layer, berth = self.draft.layers[robot], self.draft.berth(robot, point)
        vertex = None if berth.ways else layer.vertex_at.get(point)
        joins = [] if vertex is None else [(vertex, 0)]
        if vertex is None or self._is_hemmed(robot, vertex):
            joins += self._open(robot, layer.entries(berth), berth.mark, SpurKind.ENTRY)
        return joins

    def nearest(self, robot: int, spurs: list[Spur]) -> list[tuple[int, int, int]]:
        """The arc, vertex and toll of each of the first few that are not shut."""
        draft, found = self.draft, []
        for spur in spurs:
            arc, toll = self._places.arc(robot, spur), self.tolls.of_spur(spur)
            if toll != SHUT and not (
                draft.fixed
                and draft.fixed.intersection(draft.table.resting_near(robot, self._places.link(arc)))
            ):
                self._places.charge(arc, toll)
                found.append((arc, draft.layers[robot].vertex_at[spur.vertex], toll))
                if len(found) == _NEAREST:
                    break
        return found

    def link_directly(self, robot: int, node: int, point: Point, yaw: float | None = None) -> bool:
        """`yaw` is that of a robot at rest that reverses."""
        if node < self._index.vertices and yaw is None:
            return False
        draft = self.draft
        spurs = draft.layers[robot].direct(self._places.stance(node), draft.berth(robot, point), yaw)
        return bool([spur for spur in spurs if self._admit(robot, spur) != SHUT])

    def _is_hemmed(self, robot: int, vertex: int) -> bool:
        """Whether robots that rest off the roadmap shut its edges, so that even a vertex needs spurs."""
        index, walled = self._index, self.tolls.walled
        if walled and not index.roadmap.drawn and any(edge in walled for edge, _ in index.neighbours(vertex)):
            return True
        return bool(self._neighbours(robot, index.links.places[vertex], self.draft.layers[robot].reach))

    def _open(self, robot: int, spurs: list[Spur], stance: Mark, kind: SpurKind) -> list[Join]:
        """Further ways are tried only where resting robots are in the way of all these."""
        if not spurs:
            return []
        (joins, hemmed), layer = self._admit_all(robot, spurs), self.draft.layers[robot]
        if hemmed:
            neighbours = self._neighbours(robot, stance.point, 3 * layer.reach)
            joins += self._admit_all(robot, layer.from_among(stance, neighbours, kind))[0]
        return joins

    def _admit_all(self, robot: int, spurs: list[Spur]) -> tuple[list[Join], bool]:
        draft, vertex_at, joins, hemmed = self.draft, self.draft.layers[robot].vertex_at, [], True
        for spur in spurs:
            cost = self._admit(robot, spur)
            if hemmed or draft.fixed:
                resting = draft.table.resting_near(robot, self._places.link(self._known[robot, spur][0]))
                hemmed &= bool(resting)
                cost = cost if draft.fixed.isdisjoint(resting) else SHUT
            if cost != SHUT:
                joins.append((vertex_at[spur.vertex], cost))
        return joins, hemmed

    def _admit(self, robot: int, spur: Spur) -> int:
        if (robot, spur) not in self._known:
            arc = self._places.arc(robot, spur)
            work = int(self._index.network.arc_table[arc, WORK])
            self._known[robot, spur] = arc, work, self.tolls.of_spur(spur)
        arc, work, toll = self._known[robot, spur]
        self._places.charge(arc, toll)
        return SHUT if toll == SHUT else work + toll

    def _neighbours(self, robot: int, point: Point, reach: float) -> tuple[Capsule, ...]:
        """What the other robots that end their routes near the point occupy there."""
        draft, near = self.draft, self._index.proximity.near(point, point, reach)
        ends, usual = (
            [draft.end(other) for other in draft.table.resting_on(robot, near)],
            draft.settings.robot_radius,
        )
        shapes = (capsule for end in ends for capsule in self._places.shape(end))
        return tuple(sorted(c for c in shapes if distance_to_lane(point, *c[0]) < reach + (c[1] - usual)))
