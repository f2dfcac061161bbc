"""The spurs by which one robot may leave a place, or reach one, among the robots of a draft."""

from typing import TYPE_CHECKING

from ppas_ros.model.body import Capsule
from ppas_ros.model.geometry import Point, distance_to_lane
from ppas_ros.model.marks import Mark
from ppas_ros.planning.timed.fields import SHUT, WORK
from ppas_ros.roadmap.straight import has_room_to_turn
from ppas_ros.scheduling.schedule import Spur, SpurKind

if TYPE_CHECKING:
    from ppas_ros.scheduling.draft import DraftSchedule
    from ppas_ros.scheduling.tolls import Tolls

Join = tuple[int, int]  # a vertex, and the work and toll between it and the place

_NEAREST = 5


class Joins:
    """Each method adds them to the network, so that the robot's next search can choose among them."""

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
