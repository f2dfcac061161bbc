"""What the windowed planner keeps of each robot's trip from one plan to the next."""

import math
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from ppas_ros.planning.arrays import IntArray
from ppas_ros.planning.constants import FOREVER
from ppas_ros.planning.timed.fields import HEAD, IN, NODE, OUT, RATE, WORK
from ppas_ros.planning.windowed.guidance import Guidance
from ppas_ros.scheduling.aims import Aim, Purpose
from ppas_ros.scheduling.draft import DraftSchedule
from ppas_ros.scheduling.index import RoadmapIndex
from ppas_ros.scheduling.pace import heading, spin, thousandths

_FILLING_WORK = 4_000_000  # arcs looked at for new tables in one plan, so that a burst holds up nobody
_REFILLING_WORK = 400_000  # the same for tables that are only brought up to the traffic as it now is
_REFILLED = 20  # robots, of which each plan does that for one
_BESIDE = 2  # vertices that a shortcut takes from others, each worth a spacing as often as it is in use
_OBSTRUCTED = 20_000  # a toll that is meant to be driven round
_LONGEST_DETOUR = 50  # arcs that the guidance may add to a way without its robot counting as put off
_NO_WAY = np.zeros(0, np.int32)


@dataclass
class Trip:
    aim: Aim
    filled_in: int = 0  # the number of the plan that last filled its table, if one has
    is_due: bool = True  # it has no table, or one that the site has made wrong
    way: IntArray = field(default_factory=lambda: _NO_WAY)  # the arcs from where the robot is committed
    is_cut_off: bool = False
    nearest: float = math.inf  # the fewest arcs that its way has had
    nearest_at: float = 0.0  # its goal's age then
    detour: int = 0  # arcs that new tables have added to its way


class Trips:
    """For one roadmap and one list of robots."""

    def __init__(self, index: RoadmapIndex, names: list[str], reach: int) -> None:
        """A table covers all that is `reach` milliseconds further from the goal than its robot."""
        self.names, self._index, self._reach = names, index, reach
        self.guidance = Guidance(index.network, len(names))
        self._trips: dict[int, Trip] = {}
        self._plans = 0
        self._site: object = None

    def known_to_lead_on(self, draft: DraftSchedule) -> set[int]:
        """The robots that had a way to the same goal in the last plan."""
        return {
            number
            for number, trip in self._trips.items()
            if trip.aim.pose == draft.robots[number].goal and not (trip.is_due or trip.is_cut_off)
        }

    def update(self, draft: DraftSchedule, aims: list[Aim]) -> dict[int, Trip]:
        """The trips that have a table. Those that are due are filled first, and then the oldest."""
        tolls, before, robots = self._tolls(draft, walls=True), self._trips, draft.robots
        is_new_site, self._site, self._plans = (
            draft.tolls.site != self._site,
            draft.tolls.site,
            self._plans + 1,
        )
        self.guidance.begin(tolls, draft.paces)
        trips = self._trips = {
            number: before[number] if number in before and before[number].aim == aim else Trip(aim)
            for number, aim in enumerate(aims)
            if aim.purpose is not Purpose.ASIDE
        }
        for number, trip in trips.items():
            if is_new_site:
                on_way = tolls[trip.way]
                trip.is_due |= trip.is_cut_off or bool(np.any((on_way < 0) | (on_way >= _OBSTRUCTED)))
            if trip.filled_in:
                was_cut_off = trip.is_cut_off
                self._follow(draft, number, trip)
                trip.is_due |= (
                    trip.is_cut_off and not was_cut_off
                )  # It may only have been pushed off its table.
        due = sorted(
            (n for n in trips if trips[n].is_due), key=lambda n: (trips[n].filled_in, -robots[n].waited)
        )
        spent = self._fill(draft, due, _FILLING_WORK)
        oldest = sorted(trips, key=lambda n: trips[n].filled_in)[: 1 + len(trips) // _REFILLED]
        self._fill(draft, oldest, _REFILLING_WORK - spent // 2)
        return {number: trip for number, trip in trips.items() if trip.filled_in}

    def onward(self, draft: DraftSchedule, robot: int) -> IntArray:
        """The vertices of its way on from the end of its route."""
        arcs = self._way_from(draft, robot, draft.last(robot))
        return np.asarray(self._index.network.arc_table[_NO_WAY if arcs is None else arcs, HEAD])

    def left_after(self, robot: int, arcs: int) -> int:
        """The milliseconds that its table has left after so many arcs of its way, and at least one."""
        arc = self._trips[robot].way[arcs - 1]
        return self.guidance.left(robot, *self._index.network.arc_table[arc, [HEAD, IN]].tolist())

    def _tolls(self, draft: DraftSchedule, walls: bool) -> IntArray:
        tolls, index = draft.tolls.table(walls).copy(), self._index
        shortcuts, fullness = tolls[2 * len(index.roadmap.edges) :], min(len(self.names) / index.vertices, 1)
        shortcuts[shortcuts >= 0] += thousandths(_BESIDE * index.settings.spacing * fullness)
        return tolls

    def _fill(self, draft: DraftSchedule, robots: list[int], work: int) -> int:
        """Returns the work spent. A robot that queues is guided as if the held robots were gone."""
        spent, tolls = 0, cache(partial(self._tolls, draft))
        for robot in robots:
            if spent >= work:
                break
            trip, starts = self._trips[robot], self._vertices_at(draft, robot, draft.committed[robot])
            self.guidance.add_flow(trip.way, -1)
            ends, start = _ends(draft, robot, trip.aim), starts[0] if starts else -1
            spent += self.guidance.fill(robot, tolls(trip.aim.is_exact), ends, start, self._reach)
            before, trip.is_due, trip.filled_in = len(trip.way), False, self._plans
            self._follow(draft, robot, trip)
            longer = min(max(len(trip.way) - before, 0), _LONGEST_DETOUR - trip.detour) if before else 0
            trip.nearest, trip.detour = trip.nearest + longer, trip.detour + longer
        return spent

    def _follow(self, draft: DraftSchedule, robot: int, trip: Trip) -> None:
        way, waited = self._way_from(draft, robot, draft.committed[robot]), draft.robots[robot].waited
        trip.way, trip.is_cut_off = _NO_WAY if way is None else way, way is None
        self.guidance.add_flow(trip.way, 1)
        if (len(trip.way) < trip.nearest and not trip.is_due) or trip.is_cut_off or waited < trip.nearest_at:
            trip.nearest, trip.nearest_at = math.inf if trip.is_cut_off else len(trip.way), waited

    def _way_from(self, draft: DraftSchedule, robot: int, visit: int) -> IntArray | None:
        facing = draft.heading_at(robot, draft.routes[robot], visit)
        for vertex in self._vertices_at(draft, robot, visit):
            if self.guidance.left(robot, vertex, facing) < FOREVER:
                return self.guidance.onward(robot, vertex, facing)
        return None

    def _vertices_at(self, draft: DraftSchedule, robot: int, visit: int) -> list[int]:
        index, node = self._index, draft.routes[robot].item(visit, NODE)
        if node < index.vertices:
            return [node]
        layer = draft.layers[robot]
        return [layer.vertex_at[spur.vertex] for spur in layer.joined_exits(draft.places.stance(node))]


def _ends(draft: DraftSchedule, robot: int, aim: Aim) -> list[tuple[int, int, int]]:
    """As `Guidance.fill` takes them."""
    index, goal, pace, facing = draft.index, aim.pose, draft.paces[robot], heading(aim.pose.yaw)
    layer = draft.layers[robot]
    if goal.xy in layer.vertex_at or not aim.is_exact:
        return [(vertex, 0, facing) for vertex in draft.vertices_before(robot, goal.xy)[:1]]
    ends = []
    for arc, vertex, toll in draft.lawful_joins.nearest(robot, layer.entries(draft.berth(robot, goal.xy))):
        work, first, last = index.network.arc_table[arc, [WORK, OUT, IN]].tolist()
        ends.append((vertex, (work + toll) * int(pace[RATE]) // 1000 + spin(pace, last, facing), first))
    return ends
