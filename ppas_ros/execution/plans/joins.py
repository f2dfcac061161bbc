"""The spurs by which one robot may leave a place, or reach one, among the robots of a draft."""

from ppas_ros.execution.plans.draft import DraftSchedule
from ppas_ros.execution.plans.schedule import Spur, SpurKind
from ppas_ros.execution.plans.spurs import Way
from ppas_ros.execution.plans.tolls import BLOCKAGE, WRONG_WAY
from ppas_ros.model.geometry import Lane, Point, distance_to_lane
from ppas_ros.planning.timed.fields import SHUT, WORK

Join = tuple[int, int]  # a vertex, and the work and toll between it and the place


class Joins:
    """Each method adds the spurs to the network, so that the robot's next search can choose among them."""

    def __init__(self, draft: DraftSchedule) -> None:
        self._draft, self._index, self._places = draft, draft.index, draft.places
        self._known: dict[tuple[int, Spur], tuple[int, int, int]] = {}  # its arc, work and toll

    def exits(self, robot: int, node: int, lenient: bool = True) -> list[Join]:
        point = self._places.point(node)
        if node >= self._index.vertices:
            ways = self._index.spurs.plain(point) or self._index.spurs.escapes(point)
            return self._open(robot, ways, SpurKind.EXIT, lenient)
        if self._is_hemmed(robot, node):
            return [(node, 0), *self._open(robot, self._index.spurs.plain(point), SpurKind.EXIT, lenient)]
        return [(node, 0)]

    def entries(self, robot: int, point: Point, lenient: bool = True) -> list[Join]:
        """Not those that a fixed robot shuts."""
        vertex = self._index.vertex_at.get(point)
        joins = [] if vertex is None else [(vertex, 0)]
        if vertex is None or self._is_hemmed(robot, vertex):
            joins += self._open(robot, self._index.spurs.plain(point), SpurKind.ENTRY, lenient)
        return joins

    def link_directly(self, robot: int, node: int, point: Point) -> bool:
        start = self._places.point(node)
        if node < self._index.vertices or not self._index.spurs.direct(start, point):
            return False
        return self._admit(robot, Spur((start, point), SpurKind.ENTRY), lenient=False) != SHUT

    def _is_hemmed(self, robot: int, vertex: int) -> bool:
        """Whether robots that rest off the roadmap shut its edges, so that even a vertex needs spurs."""
        index, walled = self._index, self._draft.tolls.walled
        if walled and not index.roadmap.drawn and any(edge in walled for edge, _ in index.neighbours(vertex)):
            return True
        return bool(self._neighbours(robot, index.links.places[vertex], index.clear))

    def _open(self, robot: int, ways: list[Way], kind: SpurKind, lenient: bool) -> list[Join]:
        """Ways that bend are tried only where resting robots are in the way of every straight one."""
        joins, hemmed = self._admit_all(robot, ways, kind, lenient)
        if ways and hemmed and not self._index.roadmap.drawn:
            neighbours = self._neighbours(robot, ways[0][0], 3 * self._index.clear)
            joins += self._admit_all(robot, self._index.spurs.bent(ways[0][0], neighbours), kind, lenient)[0]
        return joins

    def _admit_all(
        self, robot: int, ways: list[Way], kind: SpurKind, lenient: bool
    ) -> tuple[list[Join], bool]:
        draft, joins, hemmed = self._draft, [], True
        for way in ways:
            spur = Spur.along(way, kind)
            cost = self._admit(robot, spur, lenient)
            if hemmed or draft.fixed:
                resting = draft.table.resting_near(robot, self._places.link(self._known[robot, spur][0]))
                hemmed &= bool(resting)
                cost = cost if draft.fixed.isdisjoint(resting) else SHUT
            if cost != SHUT:
                joins.append((self._index.vertex_at[way[-1]], cost))
        return joins, hemmed

    def _admit(self, robot: int, spur: Spur, lenient: bool) -> int:
        if (robot, spur) not in self._known:
            arc = self._places.arc(robot, spur)
            work = int(self._index.network.arc_table[arc, WORK])
            self._known[robot, spur] = arc, work, self._draft.tolls.of_spur(spur)
        arc, work, toll = self._known[robot, spur]
        if toll == SHUT or (not lenient and toll % BLOCKAGE >= WRONG_WAY):
            toll = SHUT
        self._places.charge(arc, toll)
        return SHUT if toll == SHUT else work + toll

    def _neighbours(self, robot: int, point: Point, reach: float) -> tuple[Lane, ...]:
        """What the other robots that end their routes near the point occupy there."""
        draft, near = self._draft, self._index.proximity.near(point, point, reach)
        ends = [draft.end(other) for other in draft.table.resting_on(robot, near)]
        lanes = (lane for end in ends for lane in self._places.shape(end))
        return tuple(sorted(lane for lane in lanes if distance_to_lane(point, *lane) < reach))
