"""The lanes of a drawing that a straight way runs along, and what they ask of a robot on it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ppas_ros.model.body import Body
from ppas_ros.model.geometry import Lane, bearing, runs_along
from ppas_ros.model.marks import Mark
from ppas_ros.model.rules import FOR_DIRECTED, Drawing, DrawnLane, LaneManner, LaneRule, Remark, Treatment
from ppas_ros.roadmap.segments import SegmentIndex, along

_CELL = 1.0  # metres


class DrawnLanes:
    """As they were drawn, with those that are too narrow to turn in. A way may be `reach` beside one."""

    def __init__(self, drawing: Drawing, reach: float) -> None:
        self._drawing, self._reach = drawing, reach
        self._ends = [
            (drawing.nodes[start].place, drawing.nodes[end].place) for start, end, _ in drawing.lanes
        ]
        self._index = SegmentIndex(_CELL + reach, self._ends)

    def rules_along(self, way: Lane) -> list[LaneRule]:
        """Of each lane, as seen from the way's start. A lane and its way back are one."""
        rules: dict[frozenset[int], LaneRule] = {}
        for number, is_along in self._under(way):
            lane = self._drawing.lanes[number]
            rule = lane.rule if is_along else lane.rule.reversed()
            back = rules.get(key := frozenset(lane[:2]), rule)
            rule = rule.limited(back.speed_limit, back.speed_share).named(*back.names)
            rules[key] = rule._replace(
                forward=rule.forward or back.forward, backward=rule.backward or back.backward
            )
        return list(rules.values())

    def manner_on(self, way: Lane) -> LaneManner:
        manners = [(self._drawing.manners.get(n, LaneManner()), is_along) for n, is_along in self._under(way)]
        ways = {manner.backwards for manner, is_along in manners if is_along and manner.backwards is not None}
        return LaneManner(max(ways, default=None), any(manner.keeps_heading for manner, _ in manners))

    def obeyed(self, marks: Sequence[Mark]) -> tuple[Mark, ...]:
        """The same way, facing as the lanes ask. It is empty if the robot has no room to face that way."""
        obeyed = [marks[0]]
        for before, mark in pairwise(marks):
            backwards, keeps = self.manner_on((before.point, mark.point))
            backwards = mark.backwards if backwards is None else backwards
            if backwards != mark.backwards and mark.heading is not None and not (before.turns and mark.turns):
                return ()
            heading = mark.heading
            if backwards != mark.backwards or heading is None:
                is_kept = heading is not None or (keeps and before.turns)
                heading = bearing(before.point, mark.point) + math.pi * backwards if is_kept else None
            obeyed.append(mark._replace(backwards=backwards, heading=heading))
        return tuple(obeyed)

    def _under(self, way: Lane) -> list[tuple[int, bool]]:
        """Each lane's number, and whether it leads in the way's direction."""
        near = sorted({number for point in along(*way, _CELL) for number in self._index.near(point)})
        return [
            (number, math.cos(bearing(*self._ends[number]) - bearing(*way)) > 0)
            for number in near
            if runs_along(way, self._ends[number], self._reach)
        ]


def drawing_for(body: Body, drawing: Drawing) -> Drawing:
    """For a class that obeys orientations. It lacks the lanes that only a robot which reverses can drive."""
    remarks = [remark for remark in drawing.remarks if not remark.text.startswith(FOR_DIRECTED)]
    lanes, manners = list[DrawnLane](), {}
    for number, lane in enumerate(drawing.lanes):
        manner = drawing.manners.get(number)
        if manner and manner.backwards and not body.reverses:
            ends = (drawing.nodes[lane.start].place, drawing.nodes[lane.end].place)
            text = "a lane that must be driven backwards, which this robot cannot"
            remarks.append(Remark(Treatment.LEFT_OUT, text, ends, True))
            continue
        if manner:
            manners[len(lanes)] = manner
        lanes.append(lane)
    return replace(drawing, lanes=tuple(lanes), manners=manners, remarks=tuple(remarks))
