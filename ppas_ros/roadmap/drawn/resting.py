"""Choose the places on drawn lanes where a robot may rest, and divide long lanes at them.

A robot can rest at a point if all the lanes within a spacing of it lead to that point without branching.
Every edge that comes so near then ends there, whichever other places are chosen.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ppas_ros.model.geometry import Point, distance_to_lane
from ppas_ros.model.rules import Treatment, Zone
from ppas_ros.roadmap.drawn.layout import LaneLayout
from ppas_ros.roadmap.drawn_lanes import DrawnLanes
from ppas_ros.roadmap.floor import ROUNDING
from ppas_ros.roadmap.network import LaneNetwork
from ppas_ros.roadmap.segments import SegmentIndex
from ppas_ros.roadmap.survey import between
from ppas_ros.roadmap.zones import may_wait

_TRIES = 12  # places to a spacing, on a lane that cannot be divided evenly


class RestingPlaces:
    def __init__(self, layout: LaneLayout, zones: Sequence[Zone], robot_radius: float) -> None:
        self._layout, self._robot_radius = layout, robot_radius
        self._zones = [zone for zone in zones if zone.forbids_rest]
        self._apart = layout.spacing - ROUNDING / 2
        self._pairs, self._lanes = layout.index()
        self._links: dict[int, list[int]] = {}  # each node's lanes
        for lane, pair in enumerate(self._pairs):
            for node in pair:
                self._links.setdefault(node, []).append(lane)
        self._resting: list[int] = []
        self._taken = SegmentIndex(layout.spacing)
        self._passed = SegmentIndex(layout.spacing)  # the nodes that were drawn as no place to wait
        for node in self._links:
            if layout.nodes[node].no_waiting:
                self._passed.add(node, layout.place(node), layout.place(node))

    def network(self, preferred: Sequence[int], lanes: DrawnLanes | None = None) -> LaneNetwork:
        """Where nodes are too close for all to rest, the `preferred` go first, then junctions and ends."""
        layout = self._layout
        others = sorted(self._links, key=lambda node: (len(self._links[node]) == 2, node))
        nodes = list(dict.fromkeys([*preferred, *others]))
        for node, allowed in zip(nodes, self._may_wait([layout.place(n) for n in nodes]), strict=True):
            place, name = layout.place(node), layout.nodes[node].id
            if not allowed or layout.nodes[node].no_waiting:
                continue
            if not self._is_clear(place, self._links[node], node):
                if name:
                    text = f"node {name} is within {layout.spacing:g} m of another lane or a junction"
                    layout.remark(Treatment.SHARED, f"{text}, so robots pass it without stopping", place)
            elif self._is_vacant(place):
                self._take(node)
        whole = [
            lanes is not None and lanes.manner_on(layout.ends(pair)).keeps_heading for pair in self._pairs
        ]
        inner = [[] if is_whole else list(self._divisions(lane)) for lane, is_whole in enumerate(whole)]
        for pair, added in zip(self._pairs, inner, strict=True):
            layout.divide(pair, added)
        return LaneNetwork(
            np.array([node.place for node in layout.nodes], float),
            np.array(list(layout.lanes), np.intp),
            np.isin(np.arange(len(layout.nodes)), self._resting),
            dict(enumerate(layout.lanes.values())),
            layout.spacing,
        )

    def _divisions(self, lane: int) -> Iterator[int]:
        """New resting nodes on a lane: evenly spread if all of those can be, else as many as fit."""
        layout, (start, end) = self._layout, self._layout.ends(self._pairs[lane])
        length = math.dist(start, end)

        def can_rest(place: Point) -> bool:
            return self._is_vacant(place) and self._is_clear(place, [lane]) and not self._is_passed(place)

        count = int(length / self._apart)
        places = [between(start, end, step / count) for step in range(1, count)]
        at_rest = not self._is_vacant(start, ROUNDING) and not self._is_vacant(end, ROUNDING)
        if not (at_rest and all(map(can_rest, places)) and all(self._may_wait(places))):
            shares = np.arange(layout.spacing / _TRIES, length - ROUNDING, layout.spacing / _TRIES) / length
            places = [between(start, end, share) for share in shares.tolist()]
        for place, allowed in zip(places, self._may_wait(places), strict=True):
            if allowed and can_rest(place):
                yield self._take(layout.add_node(place))

    def _take(self, node: int) -> int:
        self._resting.append(node)
        self._taken.add(node, self._layout.place(node), self._layout.place(node))
        return node

    def _may_wait(self, places: Sequence[Point]) -> list[bool]:
        return list(may_wait(self._zones, np.array(places).reshape(-1, 2), self._robot_radius))

    def _is_vacant(self, place: Point, within: float | None = None) -> bool:
        apart = within or self._apart
        return all(math.dist(place, self._layout.place(node)) >= apart for node in self._taken.near(place))

    def _is_passed(self, place: Point) -> bool:
        """Whether a robot here would stand on a node that was drawn as no place to wait."""
        near = (math.dist(place, self._layout.place(node)) for node in self._passed.near(place))
        return any(distance < self._layout.spacing / 2 for distance in near)

    def _is_clear(self, place: Point, lanes: list[int], node: int | None = None) -> bool:
        """For a point of one lane, or for a node with all of its lanes."""
        own = list(lanes)
        for lane in own:  # which grows as far as the lanes stay within a spacing
            for end in self._pairs[lane]:
                if end != node and math.dist(place, self._layout.place(end)) < self._apart:
                    if len(self._links[end]) > 2:
                        return False
                    own += [other for other in self._links[end] if other not in own]
        return all(
            distance_to_lane(place, *self._layout.ends(self._pairs[lane])) >= self._apart
            for lane in self._lanes.near(place).difference(own)
        )
