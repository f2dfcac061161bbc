"""The ways between places off the roadmap and its vertices: which there are, and which a robot may use."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Lane, Point, corners, distance_to_lane, nearest_on_lane
from ppas_ros.model.settings import Settings
from ppas_ros.planning.timed.fields import HEAD, LINK, SHUT, TOLL, WORK
from ppas_ros.roadmap import Floor, Roadmap, build_roadmap
from ppas_ros.safety.ledger import ROUNDING, Ledger, least_gap
from ppas_ros.scheduling.links import Links
from ppas_ros.scheduling.proximity import LANE, REST
from ppas_ros.scheduling.schedule import Spur, SpurKind

if TYPE_CHECKING:
    from ppas_ros.scheduling.draft import DraftSchedule
    from ppas_ros.scheduling.index import RoadmapIndex
    from ppas_ros.scheduling.tolls import Tolls

Way = tuple[Point, ...]  # from a place outwards
Join = tuple[int, int]  # a vertex, and the work and toll between it and the place

_JOINS, _NEAREST = 12, 5
_CACHED = 8192
_ENOUGH = 4  # ways that bend, or lead out of a forbidden place
_TRIED_EXITS = 60
_LEGS = (1.0, 1.7, 3.0)  # spacings from a hemmed-in place to the bend


class SpurFinder:
    """The ways that the map allows. It keeps them from one plan to the next."""

    def __init__(self, links: Links, settings: Settings) -> None:
        self._roadmap, self._places, self._settings = links.roadmap, links.places, settings
        self.plain = lru_cache(_CACHED)(self._plain)
        self.joining = lru_cache(_CACHED)(self._joining)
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

    def _joining(self, place: Point, kind: SpurKind) -> list[tuple[Spur, Point]]:
        """The plain ways as spurs, each with its vertex."""
        return [(Spur.along(way, kind), way[-1]) for way in self.plain(place)]

    def _bent(self, place: Point, neighbours: tuple[Lane, ...]) -> list[Way]:
        """Ways that first lead straight out from among resting robots or walls, and only then to a vertex."""
        settings, floor, ledger = self._settings, self._roadmap.floor, Ledger(self._settings)
        ledger.hold("neighbours", neighbours)
        nearest = sorted(
            (nearest_on_lane(place, *lane) for lane in neighbours), key=lambda p: math.dist(p, place)
        )
        bearings = [math.atan2(y - place[1], x - place[0]) for x, y in nearest[:3]]
        turns = [bearing + turn * math.pi / 2 for turn in (1, -1, 2) for bearing in bearings]
        turns += [self._along_walls + eighth * math.pi / 4 for eighth in range(8)]
        ways: list[Way] = []
        for leg in _LEGS:
            for angle in turns:
                reach = leg * settings.spacing
                bend = (place[0] + reach * math.cos(angle), place[1] + reach * math.sin(angle))
                if (
                    floor.lane_clearance(bend, bend, settings.spacing) >= settings.spacing / 2
                    and floor.can_join(place, bend, settings.robot_radius, settings.margin)
                    and not ledger.blockers("", (place, bend), place)
                ):
                    onward = [way for way in self._unbent(bend) if not ledger.blockers("", (bend, way[1]))]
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
    """The places and spurs that plans add to the roadmap's network.

    Only one may be in use for an index at a time: making it forgets what the last one added.
    """

    def __init__(self, index: "RoadmapIndex") -> None:
        self._index, self._network, self._settings = index, index.network, index.settings
        index.network.reset()
        index.proximity.reset()
        self.spurs: list[Spur] = []  # by their arc, from the network's first added one
        self._nodes: dict[Point, int] = {}
        self._shapes: dict[int, tuple[Lane, ...]] = {}
        self._arcs: dict[tuple[int, Spur], int] = {}
        self._first_plans_elements = 0

    def reopen(self) -> bool:
        """Shut all spurs for the next plan. False if it had better begin with none."""
        network = self._network
        network.arc_table[network.fixed_arcs : network.arc_count, TOLL] = SHUT
        added = network.element_count - network.fixed_elements
        self._first_plans_elements = self._first_plans_elements or added
        return added <= 2 * self._first_plans_elements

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
        """The arc by which this robot, and no other, may drive the spur. It is shut until it is charged."""
        arc = self._arcs.get((robot, spur))
        if arc is None:
            tail, head = self.node(spur.points[0]), self.node(spur.points[-1])
            measures, owner = self._index.measures(spur.points), -1 if spur.kind is SpurKind.GRANT else robot
            fields = (head, self._add(self._segments(spur)), *measures, measures[0], SHUT, owner)
            arc = self._arcs[robot, spur] = self._network.add_arc(tail, fields)
            self.spurs.append(spur)
        return arc

    def course(self, arc: int) -> tuple[Point, ...]:
        number = arc - self._network.fixed_arcs
        return self.spurs[number].points if number >= 0 else self._index.links.course(arc)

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
        return network.add_element(
            self._index.proximity.add(network.element_count, [(*s, 0.0) for s in segments])
        )


class Joins:
    """The spurs by which one robot may leave a place, or reach one, among the robots of a draft.

    Each method adds them to the network, so that the robot's next search can choose among them.
    """

    def __init__(self, draft: "DraftSchedule", tolls: "Tolls") -> None:
        self.draft, self.tolls, self._index, self._places = draft, tolls, draft.index, draft.places
        self._known: dict[tuple[int, Spur], tuple[int, int, int]] = {}  # its arc, work and toll

    def exits(self, robot: int, node: int) -> list[Join]:
        point = self._places.point(node)
        if node >= self._index.vertices:
            ways = self._index.spurs.plain(point) or self._index.spurs.escapes(point)
            return self._open(robot, ways, SpurKind.EXIT)
        if self._is_hemmed(robot, node):
            return [(node, 0), *self._open(robot, self._index.spurs.plain(point), SpurKind.EXIT)]
        return [(node, 0)]

    def entries(self, robot: int, point: Point) -> list[Join]:
        """Not those that a fixed robot shuts."""
        vertex = self._index.vertex_at.get(point)
        joins = [] if vertex is None else [(vertex, 0)]
        if vertex is None or self._is_hemmed(robot, vertex):
            joins += self._open(robot, self._index.spurs.plain(point), SpurKind.ENTRY)
        return joins

    def nearest(self, robot: int, place: Point, kind: SpurKind) -> list[tuple[int, int, int]]:
        """The arc, vertex and toll of each of the first few straight spurs that are not shut."""
        draft, found = self.draft, []
        for spur, vertex in self._index.spurs.joining(place, kind):
            arc, toll = self._places.arc(robot, spur), self.tolls.of_spur(spur)
            if toll != SHUT and not (
                draft.fixed
                and draft.fixed.intersection(draft.table.resting_near(robot, self._places.link(arc)))
            ):
                self._places.charge(arc, toll)
                found.append((arc, self._index.vertex_at[vertex], toll))
                if len(found) == _NEAREST:
                    break
        return found

    def link_directly(self, robot: int, node: int, point: Point) -> bool:
        start = self._places.point(node)
        if node < self._index.vertices or not self._index.spurs.direct(start, point):
            return False
        return self._admit(robot, Spur((start, point), SpurKind.ENTRY)) != SHUT

    def _is_hemmed(self, robot: int, vertex: int) -> bool:
        """Whether robots that rest off the roadmap shut its edges, so that even a vertex needs spurs."""
        index, walled = self._index, self.tolls.walled
        if walled and not index.roadmap.drawn and any(edge in walled for edge, _ in index.neighbours(vertex)):
            return True
        return bool(self._neighbours(robot, index.links.places[vertex], index.clear))

    def _open(self, robot: int, ways: list[Way], kind: SpurKind) -> list[Join]:
        """Ways that bend are tried only where resting robots are in the way of every straight one."""
        joins, hemmed = self._admit_all(robot, ways, kind)
        if ways and hemmed and not self._index.roadmap.drawn:
            neighbours = self._neighbours(robot, ways[0][0], 3 * self._index.clear)
            joins += self._admit_all(robot, self._index.spurs.bent(ways[0][0], neighbours), kind)[0]
        return joins

    def _admit_all(self, robot: int, ways: list[Way], kind: SpurKind) -> tuple[list[Join], bool]:
        draft, joins, hemmed = self.draft, [], True
        for way in ways:
            spur = Spur.along(way, kind)
            cost = self._admit(robot, spur)
            if hemmed or draft.fixed:
                resting = draft.table.resting_near(robot, self._places.link(self._known[robot, spur][0]))
                hemmed &= bool(resting)
                cost = cost if draft.fixed.isdisjoint(resting) else SHUT
            if cost != SHUT:
                joins.append((self._index.vertex_at[way[-1]], cost))
        return joins, hemmed

    def _admit(self, robot: int, spur: Spur) -> int:
        if (robot, spur) not in self._known:
            arc = self._places.arc(robot, spur)
            work = int(self._index.network.arc_table[arc, WORK])
            self._known[robot, spur] = arc, work, self.tolls.of_spur(spur)
        arc, work, toll = self._known[robot, spur]
        self._places.charge(arc, toll)
        return SHUT if toll == SHUT else work + toll

    def _neighbours(self, robot: int, point: Point, reach: float) -> tuple[Lane, ...]:
        """What the other robots that end their routes near the point occupy there."""
        draft, near = self.draft, self._index.proximity.near(point, point, reach)
        ends = [draft.end(other) for other in draft.table.resting_on(robot, near)]
        lanes = (lane for end in ends for lane in self._places.shape(end))
        return tuple(sorted(lane for lane in lanes if distance_to_lane(point, *lane) < reach))
